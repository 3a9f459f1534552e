//! Intervals of integers, and what the operators do to them.

use crate::ir::Arithmetic;

/// It holds both ends. They are wide enough for sums that would wrap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const ANY: Self = Self::new(i64::MIN, i64::MAX);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low: low as i128, high: high as i128 }
    }

    /// Whether 64 bits hold both ends.
    pub fn fits(self) -> bool {
        self == self.clamped()
    }

    pub fn clamped(self) -> Self {
        let [low, high] = [self.low, self.high].map(|it| it.clamp(Self::ANY.low, Self::ANY.high));
        Self { low, high }
    }

    /// Where the values lie once they have wrapped.
    pub fn wrapped(self) -> Self {
        if self.fits() { self } else { Self::ANY }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { low: self.low.saturating_add(other.low), high: self.high.saturating_add(other.high) }
    }

    pub fn times(self, other: Self) -> Self {
        self.corners(other, i128::saturating_mul)
    }

    /// For an operation that only rises or only falls with each side.
    fn corners(self, other: Self, apply: fn(i128, i128) -> i128) -> Self {
        let with = |end| {
            let [a, b] = [other.low, other.high].map(|it| apply(end, it));
            Self { low: a.min(b), high: a.max(b) }
        };
        with(self.low).hull(with(self.high))
    }

    /// The results of an operator that has passed its check, for operands that fit.
    pub fn apply(self, operator: Arithmetic, right: Self) -> Self {
        use Arithmetic::*;
        let natural = |high| Self { low: 0, high };
        let result = match operator {
            Multiply => self.times(right),
            Divide if right.low.min(right.high) > 0 => self.corners(right, |a, b| a / b),
            Remainder => {
                let most = right.low.abs().max(right.high.abs()) - 1;
                Self { low: self.low.max(-most).min(0), high: self.high.min(most).max(0) }
            }
            ShiftRight => self.corners(right, |a, count| a >> count.clamp(0, 63)),
            And if self.low >= 0 && right.low >= 0 => natural(self.high.min(right.high)),
            And if self.low >= 0 => natural(self.high),
            And if right.low >= 0 => natural(right.high),
            _ if operator.compares() => natural(1),
            _ => Self::ANY,
        };
        result.wrapped()
    }
}
