//! The text form, which `--emit ir` prints.

use std::fmt::{self, Display, Formatter};

use super::{Function, Inst, Op, Place, Program, Terminator, Value};

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// `LessOrEqual` as `less_or_equal`.
fn snake_case(name: impl fmt::Debug) -> String {
    let name = format!("{name:?}");
    let words = name.char_indices().map(|(at, c)| match at > 0 && c.is_uppercase() {
        true => format!("_{}", c.to_ascii_lowercase()),
        false => c.to_ascii_lowercase().to_string(),
    });
    words.collect()
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (module, data) in &self.modules {
            data.entry.map_or(Ok(()), |entry| writeln!(f, "entry {module} = {entry}"))?;
        }
        for (func, function) in self.live() {
            writeln!(f, "function {func} {} -> ({}) {{", function.name, list(&function.results))?;
            self.write_body(f, function)?;
            writeln!(f, "}}")?;
        }
        Ok(())
    }
}

impl Program {
    fn write_body(&self, f: &mut Formatter, function: &Function) -> fmt::Result {
        let typed = |values: &[Value]| {
            list(values.iter().map(|&value| format!("{value}: {}", function.types[value])))
        };
        for (block, data) in &function.blocks {
            match data.params.is_empty() {
                true => writeln!(f, "{block}:")?,
                false => writeln!(f, "{block}({}):", typed(&data.params))?,
            }
            for inst in &data.insts {
                let equals = if inst.results.is_empty() { "" } else { " = " };
                writeln!(f, "    {}{equals}{}", typed(&inst.results), self.inst_text(inst))?;
            }
            match &data.terminator {
                Terminator::Jump(target, args) => writeln!(f, "    jump {target}({})", list(args))?,
                Terminator::Branch(condition, [yes, no]) => {
                    writeln!(f, "    branch {condition}, {yes}, {no}")?
                }
                Terminator::Return(args) => writeln!(f, "    return ({})", list(args))?,
                Terminator::Unreachable => writeln!(f, "    unreachable")?,
            }
        }
        Ok(())
    }

    /// The operation and its operands.
    pub fn inst_text(&self, inst: &Inst) -> String {
        let mark = if inst.is_proven { "_in_range" } else { "" };
        format!("{}{mark} {}", self.op_text(inst.op), list(&inst.args)).trim_end().into()
    }

    fn op_text(&self, op: Op) -> String {
        let access = |verb: &str, place: Place, sure: bool| {
            let home = match place {
                Place::Global(_) => "global",
                Place::Local(_) => "local",
                Place::Boxed(_) => "boxed",
            };
            format!(
                "{verb}_{home}{}({})",
                if sure { "" } else { "?" },
                self.variables[place.variable()].name
            )
        };
        match op {
            Op::Unit(tag) => snake_case(tag),
            Op::Assert { .. } => "assert".into(),
            Op::Fill { iota } => if iota { "fill_iota" } else { "fill" }.into(),
            Op::ConnectWith { link } => if link { "link" } else { "connect_with" }.into(),
            Op::Label { property, label, .. } => format!("label({property}, {label})"),
            Op::Arithmetic(op) => snake_case(op),
            Op::FusedConnect(side) => format!("fused_connect({})", snake_case(side)),
            Op::Settle(side) => format!("settle({})", snake_case(side)),
            Op::Is(tags) => format!("is({})", list(tags.iter().map(snake_case))),
            Op::Assume(tags) => format!("assume({})", list(tags.iter().map(snake_case))),
            Op::Expect(check) => format!("expect({})", snake_case(check)),
            Op::Load { place, assigned } => access("load", place, assigned),
            Op::Take { place, assigned } => access("take", place, assigned),
            Op::Store { place, vacant } => {
                access(if vacant { "put" } else { "store" }, place, true)
            }
            _ => snake_case(op),
        }
    }
}
