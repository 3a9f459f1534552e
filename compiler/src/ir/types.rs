//! What is known about a value before the program runs.

use std::fmt;

use cranelift_entity::EntityRef;

use super::{Module, Tag, Tags};

const LEVELS: u32 = 8;
const MOST_MODULES: usize = 7;

/// A set of values. Types form a lattice of small height, from [`Type::NEVER`] to [`Type::ANY`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type {
    /// The [`Tags`] of the value in the lowest byte, those of its cells in the next, and so on.
    /// Below the last level, anything goes.
    levels: u64,
    /// The integer, or the length of the array, if the type has just that one tag.
    known: Option<i64>,
    /// The modules at all levels together.
    modules: Modules,
    /// A bit for each level, set unless every array there counts up by one from cell to cell, as
    /// `[n]node()` does. Indexing such an array needs no trip to memory.
    scattered: u8,
}

/// A few modules, each as its number plus one, in descending order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Modules([u16; MOST_MODULES]);

impl Modules {
    const NONE: Self = Self([0; _]);
    const MANY: Self = Self([u16::MAX; _]);

    fn one(module: Module) -> Self {
        match u16::try_from(module.index() + 1) {
            Ok(number) if number < u16::MAX => {
                Self(std::array::from_fn(|at| if at == 0 { number } else { 0 }))
            }
            _ => Self::MANY,
        }
    }

    fn union(self, other: Self) -> Self {
        if self == other || other == Self::NONE || self == Self::MANY {
            return self;
        }
        if self == Self::NONE {
            return other;
        }
        let mut all = self.0;
        for number in other.0.into_iter().filter(|number| *number != 0 && !self.0.contains(number))
        {
            if number == u16::MAX || all[MOST_MODULES - 1] != 0 {
                return Self::MANY;
            }
            all[MOST_MODULES - 1] = number;
            all.sort_unstable_by(|a, b| b.cmp(a));
        }
        Self(all)
    }
}

const fn every_level(tags: Tags) -> u64 {
    u64::from_le_bytes([tags.0; LEVELS as usize])
}

impl Default for Type {
    fn default() -> Self {
        Self::NEVER
    }
}

impl Type {
    /// The type of a value that is never computed.
    pub const NEVER: Self = Self { levels: 0, known: None, modules: Modules::NONE, scattered: 0 };
    /// Whatever an expression can give.
    pub const VALUE: Self = Self {
        levels: every_level(Tags::VALUES),
        known: None,
        modules: Modules::MANY,
        scattered: u8::MAX,
    };
    pub const ANY: Self = Self { levels: Self::VALUE.levels | Tags::ALL.0 as u64, ..Self::VALUE };
    pub const INT: Self = Self::plain(Tag::Int);

    /// For a tag with nothing inside.
    pub const fn plain(tag: Tag) -> Self {
        Self { levels: Tags::of(&[tag]).0 as u64, ..Self::NEVER }
    }

    pub fn int(value: i64) -> Self {
        Self { known: Some(value), ..Self::INT }
    }

    pub fn module(module: Module) -> Self {
        Self { modules: Modules::one(module), ..Self::plain(Tag::Module) }
    }

    pub fn array(cell: Self, length: Option<i64>) -> Self {
        Self {
            levels: cell.levels << 8 | Self::plain(Tag::Array).levels,
            known: length,
            modules: cell.modules,
            scattered: cell.scattered << 1 | u8::from(!cell.is_never()),
        }
    }

    /// An array of integers, each one more than the last.
    pub fn iota() -> Self {
        Self { scattered: 0, ..Self::array(Self::INT, None) }
    }

    pub fn is_iota(self) -> bool {
        self.widen() == Self::iota()
    }

    /// The same cells in any order.
    pub fn scattered(self) -> Self {
        Self { scattered: self.scattered | 1, ..self }
    }

    /// A walk over an array of this type.
    pub fn walk(self) -> Self {
        Self { levels: self.levels & !0xff | Self::plain(Tag::Walk).levels, known: None, ..self }
    }

    fn level(self, depth: u32) -> Tags {
        Tags((self.levels >> (8 * depth)) as u8)
    }

    pub fn tags(self) -> Tags {
        self.level(0)
    }

    /// Whether a value of this type can stand in for one of the other.
    pub fn is_subtype(self, other: Self) -> bool {
        self.join(other) == other
    }

    pub fn is_never(self) -> bool {
        self.levels == 0
    }

    pub fn is(self, tag: Tag) -> bool {
        self.tags().within(tag)
    }

    /// Whether it may be an object with a reference count.
    pub fn is_counted(self) -> bool {
        self.tags().meets(Tags::COUNTED)
    }

    pub fn constant(self) -> Option<i64> {
        self.known.filter(|_| self.is(Tag::Int))
    }

    pub fn length(self) -> Option<i64> {
        self.known.filter(|_| self.is(Tag::Array))
    }

    /// The modules that it may be, unless they are too many to list.
    pub fn modules(self) -> Option<impl Iterator<Item = Module> + Clone> {
        let numbers = self.modules.0.into_iter().rev().filter(|&number| number != 0);
        (self.modules != Modules::MANY)
            .then(|| numbers.map(|number| Module::new(usize::from(number) - 1)))
    }

    /// Whether an array of this type needs a tag for each cell. One whose type does not is sure
    /// to have none, because the type of an array's cells only ever widens.
    pub fn has_tags(self) -> bool {
        !self.level(1).within(Tag::Int)
    }

    /// Whether a value of this type may hold other objects.
    pub fn may_hold_objects(self) -> bool {
        self.tags().has(Tag::Module) || self.tags().has(Tag::Array) && self.has_tags()
    }

    /// The cells of an array, or of the array that a walk is over.
    pub fn cell(self) -> Self {
        let below = if self.level(LEVELS - 1).has(Tag::Array) {
            u64::from(Tags::VALUES.0) << 56
        } else {
            0
        };
        let scattered = self.scattered >> 1 | u8::from(below != 0) << (LEVELS - 1);
        Self { levels: self.levels >> 8 | below, known: None, scattered, ..self }.tidied()
    }

    /// The types of the cells, of their cells, and so on, and whether that is all of them.
    pub fn depths(self) -> (impl Iterator<Item = Tags>, bool) {
        let levels =
            (1..LEVELS).map(move |depth| self.level(depth)).take_while(|tags| !tags.is_empty());
        (levels, !self.level(LEVELS - 1).has(Tag::Array))
    }

    /// What a walk can find.
    pub fn leaf(self) -> Self {
        let (levels, complete) = self.depths();
        let tags =
            levels.fold(if complete { Tags::NONE } else { Tags::VALUES }, |all, tags| all | tags);
        Self { levels: (tags - Tag::Array).0.into(), known: None, ..self }.tidied()
    }

    pub fn restrict(self, tags: impl Into<Tags>) -> Self {
        let tags = self.tags() & tags;
        let inner =
            if tags.meets(Tags::of(&[Tag::Array, Tag::Walk])) { self.levels & !0xff } else { 0 };
        Self { levels: inner | u64::from(tags.0), ..self }.tidied()
    }

    fn tidied(self) -> Self {
        let may_hold_modules =
            self.levels & every_level(Tag::Module.into()) != 0 || !self.depths().1;
        let modules = if may_hold_modules { self.modules } else { Modules::NONE };
        let scattered = if self.levels >> 8 == 0 { 0 } else { self.scattered };
        if self.levels == 0 { Self::NEVER } else { Self { modules, scattered, ..self } }
    }

    /// The same without the integer or the length.
    pub fn widen(self) -> Self {
        Self { known: None, ..self }
    }

    pub fn with_length(self, length: Option<i64>) -> Self {
        Self { known: length, ..self }
    }

    pub fn join(self, other: Self) -> Self {
        let known = match (self.levels, other.levels) {
            (0, _) => other.known,
            (_, 0) => self.known,
            _ => self.known.filter(|_| self.known == other.known && self.tags() == other.tags()),
        };
        Self {
            levels: self.levels | other.levels,
            known,
            modules: self.modules.union(other.modules),
            scattered: self.scattered | other.scattered,
        }
    }

    fn write_level(self, f: &mut fmt::Formatter, depth: u32) -> fmt::Result {
        if depth == LEVELS || self.levels >> (8 * depth) == Self::VALUE.levels >> (8 * depth) {
            return f.write_str("value");
        }
        for (position, tag) in self.level(depth).iter().enumerate() {
            f.write_str(if position > 0 { "|" } else { "" })?;
            match (tag, self.modules()) {
                (Tag::Array, _) => {
                    f.write_str("[")?;
                    self.write_level(f, depth + 1)?;
                    self.known
                        .filter(|_| depth == 0)
                        .map_or(Ok(()), |length| write!(f, "; {length}"))?;
                    f.write_str("]")?;
                }
                (Tag::Module, Some(modules)) => {
                    f.write_str(
                        &modules.map(|module| module.to_string()).collect::<Vec<_>>().join("|"),
                    )?;
                }
                _ => f.write_str(&format!("{tag:?}").to_lowercase())?,
            }
        }
        Ok(())
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (*self, self.constant()) {
            (Self::NEVER, _) => f.write_str("never"),
            (Self::ANY, _) => f.write_str("any"),
            (_, Some(constant)) => write!(f, "{constant}"),
            _ if self.is_iota() => self.write_level(f, 0).and_then(|()| f.write_str("++")),
            _ => self.write_level(f, 0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joins_forget_only_what_differs() {
        let pair = Type::array(Type::int(1), Some(2));
        assert_eq!(
            pair.join(Type::array(Type::plain(Tag::Nil), Some(2))).to_string(),
            "[nil|int; 2]"
        );
        assert_eq!(pair.join(Type::int(2)).to_string(), "int|[int]");
        assert_eq!(Type::NEVER.join(pair).to_string(), "[int; 2]");
    }

    #[test]
    fn a_module_below_the_last_level_is_not_lost() {
        let module = Type::module(Module::new(3));
        let deep = (0..20).fold(module, |cell, _| Type::array(cell, None));
        let bottom = (0..20).fold(deep, |array, _| array.restrict(Tag::Array).cell());
        assert!(bottom.restrict(Tag::Module) == module);
    }

    #[test]
    fn one_module_too_many_makes_the_set_unknown() {
        let set =
            |count| (0..count).map(|n| Type::module(Module::new(n))).fold(Type::NEVER, Type::join);
        assert_eq!(set(4).to_string(), "m0|m1|m2|m3");
        assert!(set(MOST_MODULES).modules().is_some());
        assert!(set(MOST_MODULES + 1).modules().is_none());
    }
}
