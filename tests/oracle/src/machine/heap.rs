//! Values, objects and their counts. No address is used twice, so a stale one is always caught.

use thac::internals::ir::{Module, Tag, Type};

use super::{Run, broken};
use crate::reference::{self, Fuel};

pub type Address = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Int(i64),
    Unit(Tag),
    Object(Tag, Address),
    /// What is left where a value has been taken, or is yet to come.
    Hole,
}

impl Value {
    pub const UNSET: Self = Self::Unit(Tag::Unset);
    pub const ABSENT: Self = Self::Unit(Tag::Absent);
    pub const NIL: Self = Self::Unit(Tag::Nil);

    pub fn tag(self) -> Run<Tag> {
        match self {
            Self::Int(_) => Ok(Tag::Int),
            Self::Unit(tag) | Self::Object(tag, _) => Ok(tag),
            Self::Hole => broken("a value is used that has been taken, or is yet to come"),
        }
    }

    pub fn int(self) -> Run<i64> {
        let Self::Int(value) = self else { return broken(format!("{self:?} is no integer")) };
        Ok(value)
    }
}

#[derive(Clone, Default)]
pub struct Array {
    pub cells: Vec<Value>,
    /// How many of the cells are not part of the array until `Filled`.
    pub open: usize,
    /// Whether native code would have given it a tag for each cell.
    pub tagged: bool,
    /// Whether `IsUnique` has allowed stores into it.
    pub claimed: bool,
    /// The cells that wait for `Drain`, each with its row.
    pub queue: Vec<(Value, Value)>,
}

impl Array {
    pub fn visible(&self) -> &[Value] {
        &self.cells[..self.cells.len() - self.open]
    }
}

pub enum Body {
    Array(Array),
    Closure(Module, Vec<Value>),
    Box(Value),
    /// The array, and the index of the next cell at each level down to the leaf.
    Walk(Value, Vec<usize>),
    /// Why it is no longer there.
    Gone(&'static str),
}

impl Body {
    fn contents(&self) -> &[Value] {
        match self {
            Self::Array(Array { cells: values, .. }) | Self::Closure(_, values) => values,
            Self::Box(value) | Self::Walk(value, _) => std::slice::from_ref(value),
            Self::Gone(_) => &[],
        }
    }
}

pub struct Object {
    count: usize,
    pub body: Body,
    /// Those that it has been seen to have since it last changed. It may be shared at many depths.
    pub types: Vec<Type>,
}

pub struct Heap {
    /// Whether the IR counts references. Until then nothing is freed, and every edit copies.
    pub counted: bool,
    pub fuel: Fuel,
    objects: Vec<Object>,
}

impl Heap {
    pub const EMPTY: Value = Value::Object(Tag::Array, 0);

    pub fn new(counted: bool, fuel: usize) -> Self {
        let mut heap = Self { counted, fuel: Fuel(fuel), objects: Vec::new() };
        heap.add(Tag::Array, Body::Array(Array::default()));
        heap
    }

    pub fn add(&mut self, tag: Tag, body: Body) -> Value {
        self.objects.push(Object { count: 1, body, types: Vec::new() });
        Value::Object(tag, self.objects.len() - 1)
    }

    pub fn next_address(&self) -> Address {
        self.objects.len()
    }

    pub fn object(&mut self, value: Value) -> Run<&mut Object> {
        let Value::Object(_, address) = value else {
            return broken(format!("{value:?} is no object"));
        };
        match &mut self.objects[address] {
            Object { body: Body::Gone(why), .. } => {
                broken(format!("an object is used after {why}"))
            }
            object => Ok(object),
        }
    }

    pub fn array(&mut self, value: Value) -> Run<&mut Array> {
        let Body::Array(array) = &mut self.object(value)?.body else { return broken("no array") };
        Ok(array)
    }

    pub fn is_unique(&mut self, value: Value) -> Run<bool> {
        Ok(self.counted && self.object(value)?.count == 1)
    }

    /// Takes over a reference to an array, and gives one that nothing else knows of.
    pub fn writable(&mut self, value: Value) -> Run<Value> {
        let mut array;
        if self.is_unique(value)? {
            array = std::mem::take(self.array(value)?);
            self.object(value)?.body = Body::Gone("it has been changed in place");
        } else {
            array = self.array(value)?.clone();
            self.fuel.burn(array.cells.len())?;
            array.cells.iter().try_for_each(|&cell| self.retain(cell))?;
            self.release(value)?;
        }
        array.claimed = false;
        Ok(self.add(Tag::Array, Body::Array(array)))
    }

    pub fn retain(&mut self, value: Value) -> Run<()> {
        if self.counted && matches!(value, Value::Object(..)) {
            let object = self.object(value)?;
            if matches!(&object.body, Body::Array(array) if !array.queue.is_empty()) {
                return broken("a table is shared while it has a queue");
            }
            object.count += 1;
        }
        Ok(())
    }

    pub fn release(&mut self, value: Value) -> Run<()> {
        if self.counted && matches!(value, Value::Object(..)) {
            let object = self.object(value)?;
            object.count -= 1;
            if object.count == 0 {
                let body = std::mem::replace(&mut object.body, Body::Gone("it has been freed"));
                if matches!(&body, Body::Array(array) if !array.queue.is_empty()) {
                    return broken("a table is freed while it has a queue");
                }
                body.contents().iter().try_for_each(|&held| self.release(held))?;
            }
        }
        Ok(())
    }

    /// When the program has ended, all that is left are closures that hold each other.
    pub fn audit(&mut self) -> Run<()> {
        if !self.counted {
            return Ok(());
        }
        let mut references = vec![0; self.objects.len()];
        let held = self.objects.iter().flat_map(|object| object.body.contents());
        for &value in held.chain([&Self::EMPTY]) {
            if let Value::Object(_, address) = value {
                references[address] += 1;
            }
        }
        for (object, references) in self.objects.iter().zip(references) {
            let count = if let Body::Gone(_) = object.body { 0 } else { object.count };
            if count != references {
                return broken(format!("an object ends with count {count}, not {references}"));
            }
        }
        Ok(())
    }

    /// The same value as the reference interpreter has it, to connect or to print.
    pub fn plain(&mut self, value: Value) -> Run<reference::Value> {
        Ok(match value {
            Value::NIL => reference::Value::Nil,
            Value::Int(value) => reference::Value::Integer(value),
            Value::Object(Tag::Module, address) => reference::Value::Module(address),
            _ => {
                let cells = self.array(value)?.visible().to_vec();
                let cells = cells.into_iter().map(|cell| self.plain(cell)).collect::<Run<_>>()?;
                reference::Value::array(cells, &mut self.fuel)?
            }
        })
    }

    pub fn equal(&mut self, left: Value, right: Value) -> Run<bool> {
        if (left.tag()?, right.tag()?) != (Tag::Array, Tag::Array) {
            return Ok(left == right);
        }
        let (left, right) = (self.array(left)?.cells.clone(), self.array(right)?.cells.clone());
        self.fuel.burn(left.len())?;
        let same_length = left.len() == right.len();
        let mut pairs = left.into_iter().zip(right);
        pairs.try_fold(same_length, |same, (left, right)| Ok(same && self.equal(left, right)?))
    }
}
