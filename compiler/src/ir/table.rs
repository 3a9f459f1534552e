//! What a row of the table of operations says, and the code that is derived from the rows.

use std::ops::{BitOr, RangeFull};

use super::Tag;

/// What an operation asks of one operand.
#[derive(Clone, Copy)]
pub struct Operand {
    /// The tag that it assumes. Lowering puts an `Expect` in front where that is not evident.
    pub tag: Option<Tag>,
    /// Whether it takes over a reference. Otherwise it only borrows.
    pub consumed: bool,
}

impl Operand {
    pub const ANY: Self = Self { tag: None, consumed: false };

    pub const fn of(tag: Tag) -> Self {
        Self { tag: Some(tag), consumed: false }
    }

    pub const fn consumed(self) -> Self {
        Self { consumed: true, ..self }
    }
}

/// The results of an operation, and whose references they are.
#[derive(Clone, Copy, PartialEq)]
pub enum Gives {
    Nothing,
    /// One value, with a reference of its own if it is an object.
    Owned,
    /// One value, which the first operand keeps alive, or else a variable or the runtime.
    Borrowed,
    /// The first operand, under a narrower type.
    Narrowed,
    /// Any number of owned values.
    Several,
}

/// What an operation does beside computing its results from its operands.
#[derive(Clone, Copy, PartialEq)]
pub struct Effects(u16);

impl Effects {
    pub const NONE: Self = Self(0);
    /// It may fail. [`Op::may_fail`](super::Op::may_fail) knows for which types.
    pub const CHECKS: Self = Self(1);
    /// Its result depends on something that changes: a variable, a walk or a pinned cell.
    pub const READS: Self = Self(1 << 1);
    /// It changes such a thing, or a count, or is one of several steps that belong together.
    pub const WRITES: Self = Self(1 << 2);
    /// It makes an object as a matter of course.
    pub const ALLOCATES: Self = Self(1 << 3);
    /// Its result holds more than any operand, so a loop around it can run out of memory.
    pub const GROWS: Self = Self(1 << 4);
    /// It wants an array to itself, to change or free it. Nothing may stay borrowed across it.
    pub const EDITS: Self = Self(1 << 5);
    pub const MAKES_NODES: Self = Self(1 << 6);
    pub const MAKES_EDGES: Self = Self(1 << 7);
    pub const PRINTS: Self = Self(1 << 8);
    /// It runs a module, which may do any of the others.
    pub const CALLS: Self = Self(1 << 9);

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }
}

impl BitOr for Effects {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// How many values stand for an operand that is a list: a number, or `..` for all that are left.
pub trait Length {
    fn fixed(self) -> Option<usize>;
}

impl Length for u32 {
    fn fixed(self) -> Option<usize> {
        Some(self as usize)
    }
}

impl Length for RangeFull {
    fn fixed(self) -> Option<usize> {
        None
    }
}

macro_rules! operand {
    (type $each:ty) => { $each };
    (type $each:ty, $lifetime:lifetime, $length:expr) => { &$lifetime [$each] };
    (length) => { Some(1) };
    (length $length:expr) => { $crate::ir::table::Length::fixed($length) };
    (take $args:ident) => { *$args.split_off_first()? };
    (take $args:ident $length:expr) => {
        $args.split_off(..operand!(length $length).unwrap_or($args.len()))?
    };
}

/// A row is `Name(immediates) [operands] -> Gives, EFFECTS;`.
macro_rules! operations {
    ($(
        $(#[$doc:meta])*
        $name:ident
        $(($($position:ident: $position_type:ty),*))?
        $({$($field:ident: $field_type:ty),*})?
        [$($operand:ident $([$length:expr])?: $demand:expr),*]
        -> $gives:ident, $($effect:ident)|+;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($(#[$doc])* $name $(($($position_type),*))? $({$($field: $field_type),*})?,)*
        }

        /// An operation with its immediates and operands by name. The operands are values, or
        /// what stands for them, such as their types.
        #[allow(dead_code, reason = "every operand has a name, whether or not a pass needs it")]
        pub enum View<'a, T> {
            $($name {
                $($($position: $position_type,)*)?
                $($($field: $field_type,)*)?
                $($operand: operand!(type T $(, 'a, $length)?),)*
            },)*
        }

        #[allow(unused_variables, unused_assignments, reason = "rows differ in what they use")]
        impl Op {
            /// `None` if the number of operands is wrong.
            #[inline]
            pub fn try_view<T: Copy>(self, mut args: &[T]) -> Option<View<'_, T>> {
                let view = match self {$(
                    Self::$name $(($($position),*))? $({$($field),*})? => View::$name {
                        $($($position,)*)?
                        $($($field,)*)?
                        $($operand: operand!(take args $($length)?),)*
                    },
                )*};
                args.is_empty().then_some(view)
            }

            /// What the operation asks of the operand at a position.
            pub fn operand(self, mut position: usize) -> Operand {
                match self {$(
                    Self::$name $(($($position),*))? $({$($field),*})? => {$(
                        let length: Option<usize> = operand!(length $($length)?);
                        match length.and_then(|length| position.checked_sub(length)) {
                            Some(later) => position = later,
                            None => return $demand,
                        }
                    )*}
                )*}
                unreachable!("{self:?} has fewer operands")
            }

            pub fn gives(self) -> Gives {
                match self {
                    $(Self::$name { .. } => Gives::$gives,)*
                }
            }

            pub fn effects(self) -> Effects {
                match self {
                    $(Self::$name { .. } => $(Effects::$effect)|+,)*
                }
            }
        }
    };
}

pub(super) use {operand, operations};
