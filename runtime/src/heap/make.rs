//! Makes arrays from nothing.

use super::{Array, End, Heap, Owned, Value};
use crate::layout::{Constant, Tag};

impl Heap {
    /// It is empty until generated code has filled it, so it can be released halfway.
    #[inline]
    pub fn array(&mut self, capacity: usize, tagged: bool) -> Owned<Array> {
        Array::with_capacity(&mut self.blocks, capacity, tagged)
    }

    pub fn run(&mut self, first: i64, len: usize) -> Owned<Array> {
        let mut array = self.array(len, false);
        // SAFETY: the array is new, with room for that many.
        unsafe {
            let header = array.0.as_mut();
            (0..len).for_each(|index| header.cells.add(index).write(first + index as i64));
            header.len = len;
        }
        array
    }

    pub fn constant(&mut self, parts: &[Constant]) -> Value {
        let mut values = Vec::new();
        for &part in parts {
            let value = match part {
                Constant::Nil => Value::new(Tag::Nil, 0),
                Constant::Int(value) => Value::int(value),
                Constant::Array(len) => {
                    let start = values.len() - len;
                    let tagged = values[start..].iter().any(|cell: &Value| cell.tag != Tag::Int);
                    let mut array = self.array(len, tagged);
                    values.drain(start..).for_each(|cell| push(&mut array, cell));
                    array.into()
                }
            };
            values.push(value);
        }
        values.pop().expect("a constant is an array")
    }
}

/// The array is new, with room for the cell and for its tag if it needs one.
pub(super) fn push(array: &mut Owned<Array>, cell: Value) {
    assert!(
        array.is_writable()
            && array.spare_capacity(End::Back) > 0
            && (array.is_tagged() || cell.tag == Tag::Int)
    );
    // SAFETY: as asserted.
    unsafe {
        let array = array.0.as_mut();
        array.cells.add(array.len).write(cell.payload);
        if array.is_tagged() {
            array.tags.add(array.len).write(cell.tag);
        }
        array.len += 1;
    }
}
