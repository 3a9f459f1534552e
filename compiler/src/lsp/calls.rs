//! The arguments around the cursor, and signature help. They are found among the tokens, since
//! `m(a, ` is no call until its `).name` has been typed.

use serde_json::{Value, json};

use super::describe::Markup;
use super::snapshot::Snapshot;
use super::{Answer, Query};
use crate::resolve::Var;
use crate::source::Span;
use crate::syntax::Token;
use crate::syntax::ast::{BinaryOp, Stmt, Subject};

/// A bracket that is still open at the end of some tokens.
pub struct Bracket<'a> {
    pub token: Token,
    pub before: &'a [(Token, Span)],
    /// How many commas it has had.
    pub commas: usize,
}

/// From the innermost outwards, as far as the start of the statement.
pub fn open_brackets(tokens: &[(Token, Span)]) -> Vec<Bracket<'_>> {
    let (mut brackets, mut closed, mut commas) = (Vec::new(), 0, 0);
    for (position, &(token, _)) in tokens.iter().enumerate().rev() {
        match token {
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => closed += 1,
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace if closed > 0 => closed -= 1,
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => {
                let commas = std::mem::take(&mut commas);
                brackets.push(Bracket { token, before: &tokens[..position], commas });
                if token == Token::OpenBrace {
                    break;
                }
            }
            Token::Comma if closed == 0 => commas += 1,
            Token::Semicolon if closed == 0 => break,
            _ => {}
        }
    }
    brackets
}

impl Snapshot {
    /// The variables with known modules that the name before a `(` may mean.
    pub fn callees(&self, bracket: &Bracket) -> Vec<Var> {
        let (Token::OpenParen, [.., (Token::Name, name)]) = (bracket.token, bracket.before) else {
            return Vec::new();
        };
        let mut meanings =
            self.occurrence_at(name.start).map_or(Vec::new(), |it| self.meanings(it));
        meanings.retain(|&var| self.resolution.variables[var].module.is_some());
        meanings
    }

    /// The names that a `graph` statement gives to properties.
    fn properties(&self, subject: Subject) -> Option<Vec<&str>> {
        self.tree.units.last()?.body.statements.iter().find_map(|stmt| match stmt {
            Stmt::Graph(graph) if graph.subject == subject => {
                Some(graph.properties.iter().map(|it| self.sources.text(it.name)).collect())
            }
            _ => None,
        })
    }
}

pub fn signature(query: &mut Query) -> Answer {
    let (snapshot, offset) = (query.snapshot, query.cursor()?);
    let support = &query.capabilities["signatureHelp"]["signatureInformation"];
    let by_offset = support["parameterInformation"]["labelOffsetSupport"] == true;
    let markup = Markup::Plain.unless(&support["documentationFormat"]);
    for bracket in open_brackets(snapshot.tokens_before(offset)) {
        let of_graph = |subject, opening, closing| {
            let names = snapshot.properties(subject);
            names
                .map(|names| one(opening, &names, closing, markup.content(""), by_offset))
                .into_iter()
                .collect()
        };
        let signatures: Vec<Value> = match (bracket.before.last(), bracket.token) {
            (Some((Token::Node, _)), Token::OpenParen) => of_graph(Subject::Node, "node(", ")"),
            (
                Some((Token::Operator(BinaryOp::Connect | BinaryOp::ConnectBoth), _)),
                Token::OpenBrace,
            ) => of_graph(Subject::Edge, "{", "}"),
            _ => (snapshot.callees(&bracket).into_iter())
                .filter_map(|var| {
                    let names = snapshot.parameters(snapshot.resolution.variables[var].module?);
                    let opening = format!("{}(", snapshot.name(var));
                    let documentation = markup.content(&snapshot.documentation(var));
                    Some(one(&opening, &names, ")", documentation, by_offset))
                })
                .collect(),
        };
        if !signatures.is_empty() {
            let active = bracket.commas;
            return Ok(json!({ "signatures": signatures, "activeParameter": active }));
        }
    }
    Ok(Value::Null)
}

/// Offsets are better if the client takes them, since one parameter's name may be a part of another's.
fn one(
    opening: &str,
    names: &[&str],
    closing: &str,
    documentation: Value,
    by_offset: bool,
) -> Value {
    let mut next = opening.len();
    let parameter = |name: &&str| {
        let start = next;
        next += name.len() + ", ".len();
        json!({ "label": if by_offset { json!([start, start + name.len()]) } else { json!(name) } })
    };
    json!({
        "label": format!("{opening}{}{closing}", names.join(", ")),
        "parameters": names.iter().map(parameter).collect::<Value>(),
        "documentation": documentation,
    })
}
