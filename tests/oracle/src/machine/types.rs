//! Checks a value against the type that the compiler has given it.

use thac::internals::ir::{Tag, Type};

use super::heap::{Body, Heap, Value};
use super::{Run, broken};

impl Heap {
    pub fn check(&mut self, value: Value, ty: Type) -> Run<()> {
        if self.has_type(value, ty)? {
            return Ok(());
        }
        let shown = self.plain(value).map_or_else(|_| format!("{value:?}"), |it| it.to_string());
        broken(format!("{shown} is not of its type, {ty}"))
    }

    fn has_type(&mut self, value: Value, ty: Type) -> Run<bool> {
        if !ty.tags().has(value.tag()?) {
            return Ok(false);
        }
        let counted = self.counted;
        let object = match value {
            Value::Int(value) => return Ok(ty.constant().is_none_or(|constant| constant == value)),
            Value::Unit(_) | Value::Hole => return Ok(true),
            Value::Object(..) => self.object(value)?,
        };
        if object.types.contains(&ty) {
            return Ok(true);
        }
        object.types.push(ty);
        let array = match &object.body {
            Body::Array(array) => array,
            Body::Closure(module, _) => {
                return Ok(ty.modules().is_none_or(|mut all| all.any(|it| it == *module)));
            }
            Body::Box(_) | Body::Walk(..) | Body::Gone(_) => return Ok(true),
        };
        let cells = array.visible().to_vec();
        let counts_up =
            |pair: &[Value]| matches!(*pair, [Value::Int(a), Value::Int(b)] if b == a + 1);
        let shape_fits = ty.length().is_none_or(|length| length == cells.len() as i64)
            && (!ty.restrict(Tag::Array).is_iota() || cells.windows(2).all(counts_up))
            // Types are final only by then.
            && (!counted || ty.has_tags() || !array.tagged);
        let cell_type = ty.restrict(Tag::Array).cell();
        let mut cells = cells.into_iter().filter(|&cell| cell != Value::Hole);
        cells.try_fold(shape_fits, |fits, cell| Ok(fits && self.has_type(cell, cell_type)?))
    }
}
