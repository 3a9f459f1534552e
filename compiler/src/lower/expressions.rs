//! Expressions. An operation evaluates all its operands, then checks their types, then acts.

use super::Lowerer;
use crate::ir::{Arithmetic, Failure, Op, Tag, Type, Value, Values};
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, Expr, ExprKind, Generator, Link, Syntax, UnaryOp};

/// A generator of up to this many cells is written out, if its expression is up to this large.
const UNROLLED_CELLS: i64 = 4;
const UNROLLED_SIZE: usize = 32;
/// The cells of a list are all alive at once, so a long one is built in steps.
const JOINED_GENERATORS: usize = 16;

/// A value, and the text that it came from.
pub type Operand = (Value, Span);

/// The start of a chain of operators.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub first: &'a Expr,
    pub links: &'a [Link],
}

impl<'a> Terms<'a> {
    pub fn of(expr: &'a Expr) -> Self {
        match &expr.kind {
            ExprKind::Chain(first, links) => Self { first, links },
            _ => Self { first: expr, links: &[] },
        }
    }

    pub fn span(self) -> Span {
        self.first.span.to(self.links.last().map_or(self.first, |last| &last.right).span)
    }

    /// Splits off the links at the end whose operators are `wanted`.
    pub fn split_off(self, wanted: impl Fn(BinaryOp) -> bool) -> (Self, &'a [Link]) {
        let count = self.links.iter().rev().take_while(|link| wanted(link.op)).count();
        let (links, last) = self.links.split_at(self.links.len() - count);
        (if links.is_empty() { Self::of(self.first) } else { Self { links, ..self } }, last)
    }
}

impl Lowerer<'_> {
    pub(super) fn expressions(&mut self, exprs: &[Expr]) -> Values {
        exprs.iter().map(|expr| self.expression(expr)).collect()
    }

    pub(super) fn checked(&mut self, expr: &Expr, check: Failure) -> Value {
        let value = self.expression(expr);
        self.expect(value, check, expr.span)
    }

    fn operands(&mut self, exprs: &[Expr], check: impl Fn(usize) -> Failure) -> Values {
        let values = self.expressions(exprs).into_iter().zip(exprs).enumerate();
        values
            .map(|(position, (value, expr))| self.expect(value, check(position), expr.span))
            .collect()
    }

    pub(super) fn expression(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            &ExprKind::Int(value) => self.int(value),
            ExprKind::Nil => self.unit(Tag::Nil),
            &ExprKind::Name(name) | &ExprKind::At(name, _) => self.read(name),
            ExprKind::Node(properties) => {
                let properties = self.operands(properties, |_| Failure::Property);
                let node = self.emit(Op::Node, &properties, expr.span);
                self.body.nodes.push(Some(node));
                node
            }
            ExprKind::List(cells) => self.list(expr, cells),
            ExprKind::Member(instance, name) => {
                self.instantiate(instance);
                self.read(*name)
            }
            ExprKind::Module(module) => self.module(module, None, expr.span),
            ExprKind::Generator(generator) => match short_generator(expr) {
                Some(short) => self.written_out(&[short], expr.span),
                None => self.generator(generator, expr.span),
            },
            ExprKind::Unary(op, operand) => self.unary(*op, operand, expr.span),
            ExprKind::Chain(..) => self.terms(Terms::of(expr)),
            ExprKind::Conditional(ladder) => self.conditional(ladder, Self::expression),
            ExprKind::Index(parts) => {
                let args = self.operands(&parts[..], |at| {
                    if at == 0 { Failure::Indexed } else { Failure::Index }
                });
                self.emit(Op::Index, &args, expr.span)
            }
            ExprKind::Slice(parts) => {
                let args = self.operands(&parts[..], |at| {
                    if at == 0 { Failure::Sliced } else { Failure::Bound }
                });
                self.emit(Op::Slice, &args, expr.span)
            }
            ExprKind::Assign(assign) => self.assign(assign),
        }
    }

    fn unary(&mut self, op: UnaryOp, operand: &Expr, span: Span) -> Value {
        let (op, constant) = match op {
            UnaryOp::Assert => return self.assert(operand, span),
            UnaryOp::Plus => return self.checked(operand, Failure::Operand),
            UnaryOp::Len => {
                let array = self.checked(operand, Failure::Measured);
                return self.plain(Op::Len, &[array]);
            }
            UnaryOp::Negate => (Arithmetic::Subtract, 0),
            UnaryOp::Complement => (Arithmetic::Xor, -1),
            UnaryOp::Not => (Arithmetic::Equal, 0),
        };
        let args = [self.int(constant), self.checked(operand, Failure::Operand)];
        self.plain(Op::Arithmetic(op), &args)
    }

    pub(super) fn terms(&mut self, terms: Terms) -> Value {
        if terms.links.last().is_some_and(|last| last.op.short_circuits()) {
            return self.logic(terms);
        }
        let (mut left, links) = self.first_term(terms);
        for link in links {
            let span = left.1.to(link.right.span);
            if link.op.connects() {
                self.connect(left.0, link);
            } else {
                let right = (self.expression(&link.right), link.right.span);
                left.0 = self.binary(link.op, link.span, left, right);
            }
            left.1 = span;
        }
        left.0
    }

    fn connect(&mut self, left: Value, link: &Link) {
        let exprs = link.properties.as_deref().unwrap_or_default();
        let most = &mut self.program.description.most_edge_properties;
        *most = exprs.len().max(*most);
        let properties = self.expressions(exprs);
        let mut args: Values = [left, self.expression(&link.right)][..].into();
        for (property, expr) in properties.into_iter().zip(exprs) {
            args.push(self.expect(property, Failure::EdgeProperty, expr.span));
        }
        let op = match link.op == BinaryOp::ConnectBoth {
            false if exprs.is_empty() => Op::Connect,
            link => Op::ConnectWith { link },
        };
        self.effect(op, &args, link.span);
    }

    /// Gives the links that are left. `[1]a >< [1]b` is how the manual spells a list, so short
    /// generators that are joined count as one.
    fn first_term<'a>(&mut self, terms: Terms<'a>) -> (Operand, &'a [Link]) {
        let joins = terms.links.iter().take_while(|link| link.op == BinaryOp::Concatenate);
        let operands = [terms.first].into_iter().chain(joins.map(|link| &link.right));
        let short: Vec<_> = operands.map_while(short_generator).take(JOINED_GENERATORS).collect();
        let Some(joined) = short.len().checked_sub(1) else {
            return ((self.expression(terms.first), terms.first.span), terms.links);
        };
        let span = Terms { links: &terms.links[..joined], ..terms }.span();
        ((self.written_out(&short, span), span), &terms.links[joined..])
    }

    fn both(&mut self, left: Operand, right: Operand, check: Failure) -> [Value; 2] {
        [left, right].map(|(value, span)| self.expect(value, check, span))
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        span: Span,
        left: Operand,
        right: Operand,
    ) -> Value {
        let arithmetic = match op {
            BinaryOp::Connect | BinaryOp::ConnectBoth => unreachable!("these may have properties"),
            BinaryOp::Concatenate => {
                let arrays = self.both(left, right, Failure::Joined);
                return self.emit(Op::Concatenate, &arrays, span);
            }
            BinaryOp::Equal => return self.emit(Op::Equal, &[left.0, right.0], span),
            BinaryOp::NotEqual => {
                let args = [self.emit(Op::Equal, &[left.0, right.0], span), self.int(0)];
                return self.plain(Op::Arithmetic(Arithmetic::Equal), &args);
            }
            BinaryOp::And | BinaryOp::Or => unreachable!("these are branches"),
            BinaryOp::Power => Arithmetic::Power,
            BinaryOp::Multiply => Arithmetic::Multiply,
            BinaryOp::Divide => Arithmetic::Divide,
            BinaryOp::Remainder => Arithmetic::Remainder,
            BinaryOp::Add => Arithmetic::Add,
            BinaryOp::Subtract => Arithmetic::Subtract,
            BinaryOp::ShiftLeft => Arithmetic::ShiftLeft,
            BinaryOp::ShiftRight => Arithmetic::ShiftRight,
            BinaryOp::Less => Arithmetic::Less,
            BinaryOp::LessOrEqual => Arithmetic::LessOrEqual,
            BinaryOp::Greater => Arithmetic::Greater,
            BinaryOp::GreaterOrEqual => Arithmetic::GreaterOrEqual,
            BinaryOp::BitAnd => Arithmetic::And,
            BinaryOp::BitXor => Arithmetic::Xor,
            BinaryOp::BitOr => Arithmetic::Or,
        };
        let integers = self.both(left, right, Failure::Operand);
        self.emit(Op::Arithmetic(arithmetic), &integers, span)
    }

    fn written_out(&mut self, generators: &[(&Generator, i64)], span: Span) -> Value {
        let mut cells = Values::new();
        for &(generator, size) in generators {
            for index in 0..size {
                // Warnings judge an expression by its own text, not by one cell's index.
                let index = self.int(index);
                self.body.function.types[index] = Type::INT;
                cells.push(self.cell(generator, index));
            }
        }
        self.emit(Op::List, &cells, span)
    }

    fn generator(&mut self, generator: &Generator, span: Span) -> Value {
        if let (ExprKind::Int(0), ExprKind::Int(_) | ExprKind::Nil) =
            (&generator.size.kind, &generator.cell.kind)
        {
            return self.plain(Op::Empty, &[]);
        }
        let size = self.checked(&generator.size, Failure::Size);
        let array = self.emit(Op::Allocate, &[size], span);
        let (zero, (header, index)) = (self.int(0), self.new_join(Type::INT));
        self.enter(header, &[zero]);
        let more = self.emit(Op::Arithmetic(Arithmetic::Less), &[index, size], span);
        let exit = self.branch(more);
        let earlier_nodes = self.body.nodes.len();
        let cell = self.maybe(|this| this.cell(generator, index));
        let iota = cell == index || self.body.nodes[earlier_nodes..] == [Some(cell)];
        self.effect(Op::Fill { iota }, &[array, index, cell], span);
        let one = self.int(1);
        let next = self.plain(Op::Arithmetic(Arithmetic::Add), &[index, one]);
        self.jump(header, &[next]);
        self.switch_to(exit);
        self.plain(Op::Filled, &[array, size])
    }

    fn cell(&mut self, generator: &Generator, index: Value) -> Value {
        for &letter in &self.resolution.scopes[generator.scope].variables {
            self.body.homes.insert(letter, index);
        }
        self.body.generators.push(index);
        let cell = self.expression(&generator.cell);
        self.body.generators.pop();
        cell
    }
}

/// The generator with its size, if the expression is one that is to be written out.
fn short_generator(expr: &Expr) -> Option<(&Generator, i64)> {
    let ExprKind::Generator(generator) = &expr.kind else { return None };
    let ExprKind::Int(size @ 1..=UNROLLED_CELLS) = generator.size.kind else { return None };
    (size == 1 || can_repeat(Syntax::Expr(&generator.cell), &mut { UNROLLED_SIZE }))
        .then_some((generator, size))
}

/// Whether an expression fits the budget and may be lowered more than once, as a module may not.
fn can_repeat(syntax: Syntax, budget: &mut usize) -> bool {
    let cost = match syntax {
        Syntax::Expr(Expr { kind: ExprKind::Module(_), .. }) => usize::MAX,
        Syntax::Expr(Expr { kind: ExprKind::Generator(_), .. }) => UNROLLED_SIZE - 4,
        _ => 1,
    };
    let Some(left) = budget.checked_sub(cost) else { return false };
    *budget = left;
    let mut fits = true;
    syntax.each_child(|child| fits = fits && can_repeat(child, budget));
    fits
}
