//! The values that a parallel loop's counter takes.

use std::ops::Range;

use super::Comparison;

impl Comparison {
    /// The sign of the steps that take a counter toward its bound. For `!=`, that of this step does.
    pub fn direction(self, step: i64) -> i64 {
        match self {
            Self::Less | Self::LessOrEqual => 1,
            Self::NotEqual if step >= 0 => 1,
            Self::Greater | Self::GreaterOrEqual | Self::NotEqual => -1,
        }
    }

    pub fn is_inclusive(self) -> bool {
        matches!(self, Self::LessOrEqual | Self::GreaterOrEqual)
    }

    /// The same with its sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::NotEqual => Self::NotEqual,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Iterations {
    pub count: u64,
    start: i64,
    step: i64,
    is_inclusive: bool,
}

impl Iterations {
    /// `None` if the counter would wrap around, or never reach its bound.
    pub fn new(comparison: Comparison, start: i64, bound: i64, step: i64) -> Option<Self> {
        let (sign, is_inclusive) =
            (i128::from(comparison.direction(step)), comparison.is_inclusive());
        let way = sign * (i128::from(bound) - i128::from(start)) + i128::from(is_inclusive);
        let stride = Some(sign * i128::from(step)).filter(|&stride| stride > 0)?;
        let count = (way.max(0) + stride - 1) / stride;
        i64::try_from(i128::from(start) + count * i128::from(step)).ok()?;
        let ends = comparison != Comparison::NotEqual || count * stride == way;
        ends.then_some(Self { count: count as u64, start, step, is_inclusive })
    }

    /// The arguments with which a loop's function runs just these, of which there is at least one: how
    /// many come before them, and a bound for its counter.
    pub fn part(self, part: &Range<u64>) -> [i64; 2] {
        let steps = part.end - u64::from(self.is_inclusive);
        [part.start as i64, self.start.wrapping_add(self.step.wrapping_mul(steps as i64))]
    }
}

#[cfg(test)]
mod tests {
    use super::Comparison::*;
    use super::*;

    #[test]
    fn counts_are_exact_at_the_edges() {
        let count =
            |how, start, bound, step| Iterations::new(how, start, bound, step).map(|it| it.count);
        assert_eq!(count(Less, 0, 10, 3), Some(4));
        assert_eq!(count(LessOrEqual, 1, 10, 3), Some(4));
        assert_eq!(count(Greater, 10, 1, -3), Some(3));
        assert_eq!(count(GreaterOrEqual, 0, 1, -1), Some(0));
        assert_eq!(count(Less, i64::MIN, i64::MAX, 1), Some(u64::MAX));
        assert_eq!(count(LessOrEqual, 0, i64::MAX, 1), None);
        assert_eq!(count(Less, 0, i64::MAX, 2), None);
        assert_eq!(count(Less, 0, 10, 0), None);
        assert_eq!(count(Less, 0, 10, -1), None);
        assert_eq!(count(NotEqual, 9, -3, -4), Some(3));
        assert_eq!(count(NotEqual, 0, 10, 3), None);
        assert_eq!(count(NotEqual, 0, -1, 1), None);
    }
}
