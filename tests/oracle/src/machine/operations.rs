//! What each operation does.

use thac::internals::ir::{Failure, Inst, Module, Names, Place, Side, Tag, Type, View};

use super::arrays::{checked_size, expect};
use super::heap::{Body, Heap, Value};
use super::{Frame, Machine, Run, broken};
use crate::reference::{self, Fault, Shape};

fn truth(holds: bool) -> Value {
    Value::Int(holds.into())
}

impl<'a> Machine<'a> {
    pub(super) fn execute(&mut self, frame: &mut Frame, inst: &'a Inst, args: &[Value]) -> Run<()> {
        use View::*;
        let ty = inst.results.first().map_or(Type::NEVER, |&it| frame.function.types[it]);
        let heap = &mut self.heap;
        let result = match inst.op.view(args) {
            Int { value } => Value::Int(value),
            Unit { tag } => Value::Unit(tag),
            Empty {} => Heap::EMPTY,
            Argument { parameter } => {
                let name = &self.program.parameters[parameter as usize].name;
                let settings = self.arguments.iter().filter_map(|word| reference::setting(word));
                settings.rev().find(|it| it.0 == name).map_or(Value::ABSENT, |it| Value::Int(it.1))
            }
            Arithmetic { operator, left, right } => match (right.int()?, operator.check()) {
                (right, _) if operator.accepts(right) => {
                    Value::Int(operator.apply(left.int()?, right))
                }
                (right, Some(Failure::Exponent)) => Err(Fault::NegativeExponent(right))?,
                (right, Some(Failure::Shift)) => Err(Fault::ShiftCount(right))?,
                _ => Err(Fault::DivisionByZero)?,
            },
            Equal { left, right } => truth(heap.equal(left, right)?),
            Select { condition, yes, no } => {
                if condition.int()? != 0 {
                    yes
                } else {
                    no
                }
            }
            Is { tags, value } => truth(tags.has(value.tag()?)),
            // The result's type says what is assumed.
            Assume { value, .. }
            | AssumeModule { closure: value, .. }
            | Unpack { array: value } => value,
            Expect { check, value } => self.expect(value, check)?,
            Assert { value: Value::Int(0), .. } => Err(Fault::Assertion)?,
            Assert { .. } => return Ok(()),

            Len { array } => Value::Int(heap.len(array)? as i64),
            Index { array, index } => heap.index(array, index)?,
            LoadCell { row, index } => {
                self.iteration.iter_mut().try_for_each(|it| it.touch(row, index, false))?;
                heap.index(row, index)?
            }
            InRange { index, length } => match (index.int()?, length.int()? as usize) {
                (at, length) if (at as usize) < length => index,
                (index, length) => Err(Fault::IndexOutOfRange { index, length })?,
            },
            Iota { first, length } => {
                let (first, length) = (first.int()?, checked_size(length)?);
                heap.fuel.burn(length)?;
                let (cells, empty) = ((first..).take(length).map(Value::Int), heap.fresh());
                heap.append(empty, &cells.collect::<Vec<_>>(), ty)?
            }
            NodeCount {} => Value::Int(self.graph.node_count()),
            Outer { position } => self.outer[position as usize],
            Parallel { body, start, bound, step, outer } => {
                let results =
                    self.parallel(body, [start.int()?, bound.int()?, step.int()?], outer)?;
                self.current = Some(inst);
                return self.define(frame, &inst.results, &results);
            }
            Slice { array, low, high } => heap.slice(array, low, high)?,
            Concatenate { left, right } => heap.concatenate(left, right)?,
            Update { array, value, path } => {
                heap.edit(array, path, ty, |heap, old, _| heap.release(old).map(|()| value))?
            }
            TakeCell { array, path } => {
                heap.edit(array, path, ty, |heap, old, _| heap.release(old).map(|()| Value::Hole))?
            }
            PutCell { array, value, path } => heap.put_cell(array, path, value).map(|()| array)?,
            List { cells } => {
                let empty = heap.fresh();
                heap.append(empty, cells, ty)?
            }
            Constant { number } => heap.constant(&self.program.constants[number as usize].0)?,
            Append { array, cells } => heap.append(array, cells, ty)?,
            Push { array, path, cells, .. } => {
                heap.edit(array, path, ty, |heap, row, ty| heap.append(row, cells, ty))?
            }
            PartitionedAppend { table, index, cells } => {
                heap.partitioned_append(table, index, cells)?
            }
            Drain { table } => return heap.drain(table),

            Pin { array } if heap.counted && !heap.is_unique(array)? => array,
            Pin { array } => heap.writable(array)?,
            // Without counts either answer may be true, and each leads to its own code.
            IsUnique { .. } if !heap.counted && heap.fuel.0.count_ones().is_multiple_of(3) => {
                truth(false)
            }
            IsUnique { array, path } => {
                truth(heap.claim(array, path, frame.function.types[inst.args[0]])?)
            }
            StoreCell { row, index, value, pinned, .. } => {
                self.iteration.iter_mut().try_for_each(|it| it.touch(row, index, true))?;
                heap.store_cell(row, index, value)?;
                heap.object(pinned)?.types.clear();
                let types = inst.args.iter().map(|&arg| frame.function.types[arg]);
                return args.iter().zip(types).try_for_each(|(&arg, ty)| heap.check(arg, ty));
            }

            Allocate { size } => {
                let empty = heap.fresh();
                heap.reserve(empty, checked_size(size)?, ty)?
            }
            Reserve { array, size } => heap.reserve(array, checked_size(size)?, ty)?,
            Fill { open, index, value, .. } => {
                self.iteration.iter().try_for_each(|it| it.fill(open, value))?;
                return heap.set(open, index.int()? as usize, value).map(drop);
            }
            Filled { open, length } => heap.close(open, length)?,

            Node { properties } => {
                let properties =
                    properties.iter().map(|it| it.int().map(reference::Value::Integer));
                let properties: Vec<_> = properties.collect::<super::Run<_>>()?;
                Value::Int(self.graph.add_node(&properties)?.integer()?)
            }
            Connect { left, right } => return self.connect([left, right]),
            ConnectWith { link, left, right, properties } => {
                let properties = properties.iter().map(|it| it.int()).collect::<super::Run<_>>()?;
                let (left, right) = (heap.plain(left)?, heap.plain(right)?);
                return Ok(self.graph.connect(&left, &right, &Shape { link, properties })?);
            }
            Label { of_edges, property, label, value } => {
                let (all, value) = (&self.program.description, value.int()?);
                let names = &if of_edges { &all.edge } else { &all.node }[property as usize].labels;
                let name = &names[label as usize];
                return match self.labels.insert((of_edges, property, value), name) {
                    Some(first) => Err(Fault::SameLabels(first.into(), name.into(), value))?,
                    None => Ok(()),
                };
            }
            ConnectSlice { left, array, low, high } => {
                heap.retain(array)?;
                let slice = heap.slice(array, low, high)?;
                self.connect([left, slice])?;
                return self.heap.release(slice);
            }
            CheckSize { size } => return checked_size(size).map(drop),
            FusedConnect { side, other, index, cell } => {
                return self.fused_connect(side, other, index, cell);
            }
            Settle { length, size, .. } => return self.settle(length, size),

            Walk { array } => heap.add(Tag::Walk, Body::Walk(array, vec![0])),
            Advance { walk } => truth(heap.advance(walk)?),
            Leaf { walk } => heap.leaf(walk)?,
            LeafIndex { depth, walk, fallback } => {
                heap.leaf_index(walk, depth)?.unwrap_or(fallback)
            }

            NewBox {} => heap.add(Tag::Box, Body::Box(Value::UNSET)),
            Load { place, assigned, boxed } => {
                assume(assigned, *self.variable(frame, place, boxed)?)?
            }
            Take { place, assigned, boxed } => assume(
                assigned,
                std::mem::replace(self.variable(frame, place, boxed)?, Value::Hole),
            )?,
            Store { place, vacant, boxed, value } => {
                heap.check(value, self.program.variables[place.variable()].ty)?;
                self.iteration.iter().try_for_each(|it| it.store(place, boxed))?;
                return match std::mem::replace(self.variable(frame, place, boxed)?, value) {
                    _ if vacant => Ok(()),
                    old => old.tag().and_then(|_| self.heap.release(old)),
                };
            }

            Closure { module, captures } => {
                heap.add(Tag::Module, Body::Closure(module, captures.to_vec()))
            }
            Capture { module, position, closure } => match &heap.object(closure)?.body {
                Body::Closure(its, captures) if *its == module => captures[position as usize],
                _ => return broken("the closure is of another module"),
            },
            ExpectArity { arity, value } => {
                let module = self.module_of(expect(value, Tag::Module)?)?;
                match (self.program.modules[module].arity, arity as usize) {
                    (expected, found) if expected == found => value,
                    (expected, found) => Err(Fault::ArgumentCount { expected, found })?,
                }
            }
            IsModule { module, closure } => truth(self.module_of(closure)? == module),
            Call { callee, arguments } => {
                let results = self.call(callee, arguments.to_vec())?;
                self.current = Some(inst);
                return self.define(frame, &inst.results, &results);
            }
            Instantiate { names, closure, arguments } => {
                let results = self.instantiate(names, closure, arguments)?;
                self.current = Some(inst);
                return self.define(frame, &inst.results, &results);
            }

            Trace { .. } if self.iteration.is_some() => return broken("a parallel loop prints"),
            Trace { values } => return self.trace(values),
            Retain { value } => return heap.retain(value),
            Release { value } => return heap.release(value),
        };
        self.define(frame, &inst.results, &[result])
    }

    fn expect(&self, value: Value, check: Failure) -> Run<Value> {
        Err(match (check, check.accepts().single()) {
            _ if check.accepts().has(value.tag()?) => return Ok(value),
            (Failure::Unset, _) => Fault::NoValue(self.text()),
            (Failure::NoMember, _) => Fault::NoInstanceVariable(self.text()),
            (Failure::NoIndex, _) => Fault::NoLevel(self.text()[1..].parse().expect("it is `@N`")),
            (_, tag) => return expect(value, tag.expect("any other check wants one tag")),
        })?
    }

    fn variable<'v>(
        &'v mut self,
        frame: &'v mut Frame,
        place: Place,
        boxed: &[Value],
    ) -> Run<&'v mut Value> {
        match place {
            Place::Local(variable) => Ok(frame.locals.entry(variable).or_insert(Value::Hole)),
            Place::Global(variable) => Ok(self.globals.entry(variable).or_insert(Value::UNSET)),
            Place::Boxed(_) => match &mut self.heap.object(boxed[0])?.body {
                Body::Box(value) => Ok(value),
                _ => broken("no box"),
            },
        }
    }

    fn module_of(&mut self, closure: Value) -> Run<Module> {
        let Body::Closure(module, _) = self.heap.object(closure)?.body else {
            return broken("no closure");
        };
        Ok(module)
    }

    fn instantiate(&mut self, names: Names, closure: Value, args: &[Value]) -> Run<Vec<Value>> {
        let module = &self.program.modules[self.module_of(closure)?];
        let Some(entry) = module.entry.filter(|_| module.arity == args.len()) else {
            return broken("the module has no entry for these arguments");
        };
        self.heap.retain(closure)?;
        let mut members = self.call(entry, [&[closure], args].concat())?;
        let take = |name| match module.members.get_index_of(name) {
            Some(position) => std::mem::replace(&mut members[position], Value::Hole),
            None => Value::ABSENT,
        };
        let results = self.program.names[names].iter().map(take).collect();
        members.into_iter().try_for_each(|unwanted| self.heap.release(unwanted))?;
        Ok(results)
    }

    fn connect(&mut self, [left, right]: [Value; 2]) -> Run<()> {
        Ok(self.graph.connect(
            &self.heap.plain(left)?,
            &self.heap.plain(right)?,
            &Shape::default(),
        )?)
    }

    fn fused_connect(&mut self, side: Side, other: Value, index: Value, cell: Value) -> Run<()> {
        let partner = match other {
            _ if cell == Value::NIL => return Ok(()),
            Value::Int(_) => other,
            _ if index.int()? as usize >= self.heap.len(other)? => return Ok(()),
            _ => self.heap.index(other, index)?,
        };
        let ends = side.order(cell.int()?, partner.int()?).map(Value::Int);
        if !self.postponed.is_empty() || self.connect(ends).is_err() {
            self.postponed.push(ends);
            self.must_fail |= self.iteration.is_some();
        }
        Ok(())
    }

    fn settle(&mut self, length: Value, size: Value) -> Run<()> {
        if length != size {
            Err(Fault::Shapes)?;
        }
        std::mem::take(&mut self.postponed).into_iter().try_for_each(|ends| self.connect(ends))?;
        if std::mem::take(&mut self.must_fail) {
            broken("threads would have made these out of order")
        } else {
            Ok(())
        }
    }

    fn trace(&mut self, values: &[Value]) -> Run<()> {
        let Some((at, column)) = self.place() else { return broken("a trace has no place") };
        self.trace += &format!("{}:{}:{column}:", at.file, at.line);
        for &value in values {
            self.trace += &format!(" {}", self.heap.plain(value)?);
        }
        self.trace.push('\n');
        Ok(())
    }
}

fn assume(assigned: bool, value: Value) -> Run<Value> {
    if assigned && value == Value::UNSET { broken("the variable has no value") } else { Ok(value) }
}
