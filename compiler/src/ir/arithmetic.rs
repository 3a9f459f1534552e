//! The operators on integers.

use super::Failure;

/// `Divide`, `Remainder`, `Power` and the shifts check their right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
}

impl Arithmetic {
    pub fn check(self) -> Option<Failure> {
        match self {
            Self::Divide | Self::Remainder => Some(Failure::Division),
            Self::Power => Some(Failure::Exponent),
            Self::ShiftLeft | Self::ShiftRight => Some(Failure::Shift),
            _ => None,
        }
    }

    pub fn compares(self) -> bool {
        use Arithmetic::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal)
    }

    pub fn accepts(self, right: i64) -> bool {
        match self.check() {
            Some(Failure::Division) => right != 0,
            Some(Failure::Exponent) => right >= 0,
            Some(_) => (0..64).contains(&right),
            None => true,
        }
    }

    /// The right side must be one that the operator [accepts](Self::accepts).
    pub fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.wrapping_div(right),
            Self::Remainder => left.wrapping_rem(right),
            Self::Power => thac_runtime::abi::power(left, right as u64),
            Self::ShiftLeft => left << right,
            Self::ShiftRight => left >> right,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::Less => (left < right).into(),
            Self::LessOrEqual => (left <= right).into(),
            Self::Greater => (left > right).into(),
            Self::GreaterOrEqual => (left >= right).into(),
            Self::Equal => (left == right).into(),
        }
    }
}
