//! What a branch or an assertion says about integers, however it is written.

use smallvec::{SmallVec, smallvec};

use super::Flow;
use crate::ir::{Arithmetic, Comparison, Tag, Value, View};

/// A side that is `None` is 0.
pub type Condition = (Option<Value>, Comparison, Option<Value>);

impl Flow<'_> {
    /// Conditions that all hold just if a value has this truth. There are none unless it is an integer.
    pub(super) fn conditions(&self, mut value: Value, mut truth: bool) -> SmallVec<[Condition; 2]> {
        use Comparison::*;
        let types = &self.function.types;
        let (left, operator, right) = loop {
            match self.source(value).map(|(_, inst)| inst.view()) {
                _ if !types[value].is(Tag::Int) => return smallvec![],
                Some(View::Arithmetic { operator: Arithmetic::Equal, left, right })
                    if types[right].constant() == Some(0) =>
                {
                    (value, truth) = (left, !truth)
                }
                Some(View::Arithmetic { operator, left, right }) if operator.compares() => {
                    break (Some(left), operator, Some(right));
                }
                _ => {
                    truth = !truth;
                    break (Some(value), Arithmetic::Equal, None);
                }
            }
        };
        let comparisons: &[_] = match (operator, truth) {
            (Arithmetic::Less, true) | (Arithmetic::GreaterOrEqual, false) => &[Less],
            (Arithmetic::LessOrEqual, true) | (Arithmetic::Greater, false) => &[LessOrEqual],
            (Arithmetic::Greater, true) | (Arithmetic::LessOrEqual, false) => &[Greater],
            (Arithmetic::GreaterOrEqual, true) | (Arithmetic::Less, false) => &[GreaterOrEqual],
            (_, true) => &[LessOrEqual, GreaterOrEqual],
            (_, false) => &[NotEqual],
        };
        comparisons.iter().map(|&comparison| (left, comparison, right)).collect()
    }
}
