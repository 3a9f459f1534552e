//! Sums of multiples of values, in which the other analyses state what they know.

use smallvec::{SmallVec, smallvec};

use crate::ir::{Arithmetic, Block, Function, Op, Value, View};

/// A longer or larger sum is given up, which keeps work short and arithmetic within 128 bits.
const MOST_TERMS: usize = 4;
const LARGEST_FACTOR: i128 = 1 << 32;
const LARGEST_CONSTANT: u128 = 1 << 80;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// In the order of their values. No factor is 0.
    pub terms: SmallVec<[(Value, i64); 2]>,
    pub constant: i128,
}

impl From<Value> for Linear {
    fn from(value: Value) -> Self {
        Self { terms: smallvec![(value, 1)], constant: 0 }
    }
}

impl From<i64> for Linear {
    fn from(constant: i64) -> Self {
        Self { terms: smallvec![], constant: constant.into() }
    }
}

impl Linear {
    /// What an instruction gives if nothing wraps, or else up to a multiple of 2^64.
    pub fn of(view: &View<Value>, operand: impl Fn(Value) -> Option<Self>) -> Option<Self> {
        use Arithmetic::*;
        let &View::Arithmetic {
            operator: operator @ (Add | Subtract | Multiply | ShiftLeft),
            left,
            right,
        } = view
        else {
            return None;
        };
        let (left, right) = (operand(left)?, operand(right)?);
        match (operator, left.as_constant(), right.as_constant()) {
            (Add, ..) => left.plus(1, &right),
            (Subtract, ..) => left.plus(-1, &right),
            (Multiply, _, Some(factor)) => Self::default().plus(factor, &left),
            (Multiply, Some(factor), _) => Self::default().plus(factor, &right),
            (ShiftLeft, _, Some(count @ 0..32)) => Self::default().plus(1 << count, &left),
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.constant.try_into().ok().filter(|_| self.terms.is_empty())
    }

    pub fn factor_of(&self, value: Value) -> i64 {
        self.terms.iter().find(|term| term.0 == value).map_or(0, |term| term.1)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let constant = other.constant.checked_mul(factor.into())?.checked_add(self.constant)?;
        let mut terms = self.terms.clone();
        for &(value, theirs) in &other.terms {
            let sum = i128::from(self.factor_of(value)) + i128::from(factor) * i128::from(theirs);
            terms.retain(|term| term.0 != value);
            terms.extend((sum != 0).then_some((value, sum as i64)));
            (sum.abs() <= LARGEST_FACTOR).then_some(())?;
        }
        terms.sort_unstable();
        let fits = terms.len() <= MOST_TERMS && constant.unsigned_abs() <= LARGEST_CONSTANT;
        fits.then_some(Self { terms, constant })
    }

    /// The same sum of what stands for each value.
    pub fn substituted(&self, each: impl Fn(Value) -> Option<Self>) -> Option<Self> {
        let constant = Self { constant: self.constant, ..Self::default() };
        self.terms
            .iter()
            .try_fold(constant, |sum, &(value, factor)| sum.plus(factor, &each(value)?))
    }

    /// Computes it at the end of a block, in arithmetic that wraps.
    pub fn emit(&self, function: &mut Function, block: Block) -> Value {
        let mut emit = |op, args: &[Value]| function.append_unfolded(block, op, args);
        let mut sum = (self.constant != 0).then(|| emit(Op::Int(self.constant as i64), &[]));
        for &(mut term, factor) in &self.terms {
            if factor != 1 {
                let factor = emit(Op::Int(factor), &[]);
                term = emit(Op::Arithmetic(Arithmetic::Multiply), &[term, factor]);
            }
            sum = Some(sum.map_or(term, |sum| emit(Op::Arithmetic(Arithmetic::Add), &[term, sum])));
        }
        sum.unwrap_or_else(|| emit(Op::Int(0), &[]))
    }
}
