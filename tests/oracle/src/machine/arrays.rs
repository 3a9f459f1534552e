//! The operations that make, edit and walk arrays.

use thac::internals::ir::{Constant, Tag, Type};

use super::heap::{Array, Body, Heap, Value};
use super::{Run, broken};
use crate::reference::Fault;

/// Fails as the language does unless the value has this tag.
pub fn expect(value: Value, tag: Tag) -> Run<Value> {
    match value.tag()? {
        found if found == tag => Ok(value),
        found => Err(Fault::WrongKind { expected: tag.noun(), found: found.noun() }.into()),
    }
}

pub fn checked_size(size: Value) -> Run<usize> {
    let size = size.int()?;
    Ok(usize::try_from(size).map_err(|_| Fault::NegativeSize(size))?)
}

impl Heap {
    pub fn len(&mut self, array: Value) -> Run<usize> {
        Ok(self.array(array)?.visible().len())
    }

    fn position(&mut self, array: Value, index: Value) -> Run<usize> {
        let (length, index) =
            (self.len(expect(array, Tag::Array)?)?, expect(index, Tag::Int)?.int()?);
        let position = usize::try_from(index).ok().filter(|&position| position < length);
        Ok(position.ok_or(Fault::IndexOutOfRange { index, length })?)
    }

    pub fn index(&mut self, array: Value, index: Value) -> Run<Value> {
        let position = self.position(array, index)?;
        Ok(self.array(array)?.cells[position])
    }

    /// Gives what was there.
    pub fn set(&mut self, array: Value, position: usize, value: Value) -> Run<Value> {
        let counted = self.counted;
        self.object(array)?.types.clear();
        let array = self.array(array)?;
        if counted && !array.tagged && !matches!(value, Value::Int(_) | Value::Hole) {
            return broken("an array without tags gets a cell that needs one");
        }
        let Some(cell) = array.cells.get_mut(position) else { return broken("there is no room") };
        Ok(std::mem::replace(cell, value))
    }

    /// The array with room for more cells, ready to be of the given type.
    pub fn reserve(&mut self, array: Value, more: usize, ty: Type) -> Run<Value> {
        self.fuel.burn(more)?;
        let writable = self.writable(array)?;
        let array = self.array(writable)?;
        array.cells.resize(array.cells.len() + more, Value::Hole);
        (array.open, array.tagged) = (more, array.tagged || ty.has_tags());
        Ok(writable)
    }

    pub fn fresh(&mut self) -> Value {
        self.add(Tag::Array, Body::Array(Array::default()))
    }

    pub fn constant(&mut self, parts: &[Constant]) -> Run<Value> {
        let mut values = Vec::new();
        for &part in parts {
            let value = match part {
                Constant::Nil => Value::NIL,
                Constant::Int(value) => Value::Int(value),
                Constant::Array(len) => {
                    let cells = values.split_off(values.len() - len);
                    let tagged = cells.iter().any(|cell| !matches!(cell, Value::Int(_)));
                    self.add(Tag::Array, Body::Array(Array { cells, tagged, ..Array::default() }))
                }
            };
            values.push(value);
        }
        Ok(values[0])
    }

    pub fn close(&mut self, open: Value, length: Value) -> Run<Value> {
        self.object(open)?.types.clear();
        let array = self.array(open)?;
        array.open = 0;
        if array.cells.len() as i64 != length.int()? || array.cells.contains(&Value::Hole) {
            return broken("the array has not been filled");
        }
        Ok(open)
    }

    /// Takes over the references to the array and the cells.
    pub fn append(&mut self, array: Value, cells: &[Value], ty: Type) -> Run<Value> {
        let start = self.len(array)?;
        let longer = self.reserve(array, cells.len(), ty)?;
        (start..).zip(cells).try_for_each(|(at, &cell)| self.set(longer, at, cell).map(drop))?;
        self.array(longer)?.open = 0;
        Ok(longer)
    }

    pub fn partitioned_append(
        &mut self,
        table: Value,
        index: Value,
        cells: &[Value],
    ) -> Run<Value> {
        let table = self.writable(table)?;
        self.array(table)?.queue.extend(cells.iter().map(|&cell| (index, cell)));
        Ok(table)
    }

    pub fn drain(&mut self, table: Value) -> Run<()> {
        for (index, cell) in std::mem::take(&mut self.array(table)?.queue) {
            let position = self.position(table, index)?;
            let row = self.set(table, position, Value::Hole)?;
            let row = self.append(row, &[cell], Type::NEVER)?;
            self.set(table, position, row)?;
        }
        Ok(())
    }

    pub fn concatenate(&mut self, left: Value, right: Value) -> Run<Value> {
        let left = self.writable(left)?;
        let Array { cells, tagged, .. } = self.array(right)?.clone();
        cells.iter().try_for_each(|&cell| self.retain(cell))?;
        self.array(left)?.tagged |= tagged;
        self.release(right)?;
        self.append(left, &cells, Type::NEVER)
    }

    pub fn slice(&mut self, array: Value, low: Value, high: Value) -> Run<Value> {
        let slice = self.writable(array)?;
        let cells = &mut self.array(slice)?.cells;
        let [low, high] = [low.int()?, high.int()?].map(|it| it.clamp(0, cells.len() as i64));
        let kept = cells.drain(low as usize..high.max(low) as usize).collect();
        std::mem::replace(cells, kept).into_iter().try_for_each(|cell| self.release(cell))?;
        Ok(slice)
    }

    /// The array with the cell down a path replaced by what `change` makes of it, which is given
    /// the cell's reference and its type.
    pub fn edit(
        &mut self,
        array: Value,
        path: &[Value],
        ty: Type,
        change: impl FnOnce(&mut Self, Value, Type) -> Run<Value>,
    ) -> Run<Value> {
        let Some((&index, deeper)) = path.split_first() else { return change(self, array, ty) };
        let position = self.position(array, index)?;
        // An edit that is sure to fail further down has no type.
        let edited = self.reserve(array, 0, if deeper.is_empty() { ty } else { Type::NEVER })?;
        let old = self.set(edited, position, Value::Hole)?;
        let new = self.edit(old, deeper, ty.restrict(Tag::Array).cell(), change)?;
        self.set(edited, position, new)?;
        Ok(edited)
    }

    /// Unlike an edit, it trusts that nothing else holds the arrays on the way.
    pub fn put_cell(&mut self, array: Value, path: &[Value], value: Value) -> Run<()> {
        let position = self.position(array, path[0])?;
        self.object(array)?.types.clear();
        match (self.array(array)?.cells[position], &path[1..]) {
            (Value::Hole, []) => self.set(array, position, value).map(drop),
            (_, []) => broken("the cell has not been taken"),
            (row, deeper) => self.put_cell(row, deeper, value),
        }
    }

    /// Allows stores into the row down a path, if that can be changed in place.
    pub fn claim(&mut self, mut row: Value, path: &[Value], mut ty: Type) -> Run<bool> {
        if self.counted && !self.is_unique(row)? {
            return Ok(false);
        }
        for &index in path {
            let Ok(position) = self.position(row, index) else { return Ok(false) };
            let below = self.index(row, index)?;
            if self.counted && !self.is_unique(below)? {
                return Ok(false);
            }
            let below = self.writable(below)?;
            self.set(row, position, below)?;
            (row, ty) = (below, ty.cell());
        }
        let counted = self.counted;
        let row = self.array(row)?;
        row.claimed = !counted || row.tagged || !ty.has_tags();
        Ok(row.claimed)
    }

    pub fn store_cell(&mut self, row: Value, index: Value, value: Value) -> Run<()> {
        let position = self.position(row, index)?;
        if !self.array(row)?.claimed {
            return broken("a store goes into a row that may be shared");
        }
        match [self.set(row, position, value)?, value] {
            [Value::Object(..), _] | [_, Value::Object(..)] => broken("a count is not kept"),
            _ => Ok(()),
        }
    }

    /// A walk's array, and the index of the next cell at each level.
    fn walk(&mut self, walk: Value) -> Run<(Value, &mut Vec<usize>)> {
        let Body::Walk(root, path) = &mut self.object(walk)?.body else { return broken("no walk") };
        Ok((*root, path))
    }

    /// What lies down the first so many indices of a walk.
    fn descend(&mut self, walk: Value, depth: usize) -> Run<Value> {
        let (root, path) = self.walk(walk)?;
        let path = path[..depth].to_vec();
        path.iter().try_fold(root, |row, &next| self.index(row, Value::Int(next as i64 - 1)))
    }

    pub fn advance(&mut self, walk: Value) -> Run<bool> {
        while let Some(depth) = self.walk(walk)?.1.len().checked_sub(1) {
            let row = self.descend(walk, depth)?;
            let len = self.len(row)?;
            let path = self.walk(walk)?.1;
            if path.pop_if(|next| *next == len).is_none() {
                path[depth] += 1;
                if self.leaf(walk)?.tag()? != Tag::Array {
                    return Ok(true);
                }
                self.walk(walk)?.1.push(0);
            }
        }
        Ok(false)
    }

    pub fn leaf(&mut self, walk: Value) -> Run<Value> {
        let depth = self.walk(walk)?.1.len();
        self.descend(walk, depth)
    }

    pub fn leaf_index(&mut self, walk: Value, depth: u32) -> Run<Option<Value>> {
        Ok(self.walk(walk)?.1.get(depth as usize).map(|&next| Value::Int(next as i64 - 1)))
    }
}
