//! The ways of holding a value: owned, lent by generated code, or viewed from safe Rust.

use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use super::{Array, Closure, Count, VariableBox, Walk};
use crate::layout::{Tag, offsets};

/// A value that owns one reference if it is an object. Dropping it leaks that reference.
///
/// In registers the tag fills a whole word, and in memory it is the word's first byte.
#[repr(C)]
pub struct Value {
    pub(super) tag: Tag,
    padding: [u8; 7],
    pub(super) payload: i64,
    /// The payload may be a pointer, which keeps the value on its thread.
    pointer: PhantomData<*mut u8>,
}

offsets!(Value { TAG = tag, PAYLOAD = payload });

impl Value {
    pub const UNSET: Self = Self::new(Tag::Unset, 0);
    pub const ABSENT: Self = Self::new(Tag::Absent, 0);

    pub(super) const fn new(tag: Tag, payload: i64) -> Self {
        Self { tag, padding: [0; 7], payload, pointer: PhantomData }
    }

    pub fn int(value: i64) -> Self {
        Self::new(Tag::Int, value)
    }

    pub(super) fn address(&self) -> NonNull<u8> {
        NonNull::new(self.payload as *mut u8).expect("an object is not null")
    }

    pub(super) fn count(&self) -> Option<&Count> {
        // SAFETY: every object starts with its count, and this value keeps it alive.
        self.tag.is_counted().then(|| unsafe { &*(self.payload as *const Count) })
    }

    /// How much there is to look at in order to find what an object holds.
    pub(super) fn breadth(&self) -> usize {
        // SAFETY: this value keeps it alive.
        let array =
            (self.tag == Tag::Array).then(|| unsafe { self.address().cast::<Array>().as_ref() });
        array.filter(|array| array.is_tagged() && !array.is_slice()).map_or(1, Array::len)
    }

    pub(super) fn retain(&self) {
        if let Some(count) = self.count() {
            count.set(count.get() + 1);
        }
    }

    /// Gives the object back if this was its last reference.
    pub(super) fn release(self) -> Option<Self> {
        let count = self.count()?;
        count.set(count.get() - 1);
        (count.get() == 0).then_some(self)
    }
}

/// A type whose first field is its reference count.
pub trait Object {
    const TAG: Tag;
}

impl Object for Array {
    const TAG: Tag = Tag::Array;
}

impl Object for Closure {
    const TAG: Tag = Tag::Module;
}

impl Object for VariableBox {
    const TAG: Tag = Tag::Box;
}

impl Object for Walk {
    const TAG: Tag = Tag::Walk;
}

/// One reference to an object of a known type. Dropping it leaks that reference.
#[repr(transparent)]
pub struct Owned<T>(pub(super) NonNull<T>);

impl<T> Deref for Owned<T> {
    type Target = T;
    fn deref(&self) -> &T {
        // SAFETY: the reference keeps the object alive.
        unsafe { self.0.as_ref() }
    }
}

impl<T: Object> From<Owned<T>> for Value {
    fn from(object: Owned<T>) -> Self {
        Self::new(T::TAG, object.0.as_ptr() as i64)
    }
}

/// A value that something else keeps alive. It has the layout of [`Value`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Borrowed<'a> {
    tag: Tag,
    padding: [u8; 7],
    payload: i64,
    owner: PhantomData<&'a Value>,
}

impl<'a> Borrowed<'a> {
    /// # Safety
    /// If the value is an object, it lives for `'a`.
    pub(super) unsafe fn new(tag: Tag, payload: i64) -> Self {
        Self { tag, padding: [0; 7], payload, owner: PhantomData }
    }

    pub fn int(value: i64) -> Self {
        // SAFETY: an integer is no object.
        unsafe { Self::new(Tag::Int, value) }
    }

    pub fn tag(self) -> Tag {
        self.tag
    }

    pub fn payload(self) -> i64 {
        self.payload
    }

    #[inline]
    pub fn view(self) -> View<'a> {
        // SAFETY: the tag tells the type, and the object lives for `'a`.
        unsafe {
            match self.tag {
                Tag::Int => View::Int(self.payload),
                Tag::Array => View::Array(&*(self.payload as *const Array)),
                Tag::Module => View::Module(&*(self.payload as *const Closure)),
                _ => View::Nil,
            }
        }
    }
}

/// A value of the language.
#[derive(Clone, Copy)]
pub enum View<'a> {
    Nil,
    Int(i64),
    Array(&'a Array),
    Module(&'a Closure),
}

impl<'a> View<'a> {
    /// The cells of an array that is laid out as plain integers.
    pub fn ints(self) -> Option<&'a [i64]> {
        let Self::Array(array) = self else { return None };
        array.ints()
    }

    pub fn tag(self) -> Tag {
        match self {
            Self::Nil => Tag::Nil,
            Self::Int(_) => Tag::Int,
            Self::Array(_) => Tag::Array,
            Self::Module(_) => Tag::Module,
        }
    }
}

/// The `==` operator.
impl PartialEq for View<'_> {
    fn eq(&self, other: &Self) -> bool {
        let mut pending = Vec::new();
        let mut pair = (*self, *other);
        loop {
            let same = match pair {
                (View::Nil, View::Nil) => true,
                (View::Int(left), View::Int(right)) => left == right,
                (View::Module(left), View::Module(right)) => std::ptr::eq(left, right),
                (View::Array(left), View::Array(right)) if std::ptr::eq(left, right) => true,
                (View::Array(left), View::Array(right)) => match (left.ints(), right.ints()) {
                    (Some(left), Some(right)) => left == right,
                    _ => {
                        pending.push(left.cells().zip(right.cells()));
                        left.len() == right.len()
                    }
                },
                _ => false,
            };
            if !same {
                return false;
            }
            pair = loop {
                let Some(cells) = pending.last_mut() else { return true };
                match cells.next() {
                    Some(next) => break next,
                    None => drop(pending.pop()),
                }
            };
        }
    }
}
