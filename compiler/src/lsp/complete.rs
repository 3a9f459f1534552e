//! Completion: the names in reach of the cursor, nearest first.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::calls::open_brackets;
use super::describe::Markup;
use super::positions::{self, object};
use super::snapshot::Snapshot;
use super::{Answer, Query};
use crate::resolve::{self, ScopeKind, Var};
use crate::source::Span;
use crate::syntax::ast::ScopeId;
use crate::syntax::{LIBRARY, Token, lossless};

/// A longer list is cut, and the editor asks again as more is typed.
const MOST_ITEMS: usize = 200;

const KEYWORDS: [&str; 16] = [
    "assert", "break", "continue", "else", "for", "foreach", "graph", "if", "import", "len", "mod",
    "nil", "node", "param", "trace", "with",
];

/// The protocol's number for a request that typing a character has set off.
const BY_CHARACTER: u64 = 2;

// The protocol's numbers for kinds of item.
const FUNCTION: u8 = 3;
const VARIABLE: u8 = 6;
const KEYWORD: u8 = 14;
const FILE: u8 = 17;

#[derive(Clone, Copy)]
enum Offer {
    Variable(Var),
    Word(u8),
}

/// Of two with one name, the first hides the second.
type Offers<'a> = IndexMap<&'a str, Offer>;

pub fn complete(query: &mut Query) -> Answer {
    let (snapshot, offset) = (query.snapshot, query.cursor()?);
    let (main, cursor) = (snapshot.main(), Span { start: offset, end: offset });
    let (before, typed, kind) = match snapshot.tokens_before(offset) {
        [before @ .., (token, span)] if offset <= span.end && is_word(*token) => {
            (before, span.to(cursor), Some(*token))
        }
        before => (before, cursor, None),
    };
    let after_last = before.last().map_or(main.start, |(_, span)| span.end);
    if after_last > typed.start
        || is_in_comment(main.slice(Span { start: after_last, end: typed.start }))
    {
        return Ok(Value::Null);
    }
    // The characters that open a list have other uses too, which should not.
    let is_unasked = match query.params["context"]["triggerKind"].as_u64() {
        Some(kind) => kind == BY_CHARACTER,
        None => main.text[..offset as usize].ends_with('/'),
    };

    let (mut offers, mut typed) = (Offers::default(), typed);
    let letters: Vec<String> = ('a'..='z').map(|letter| format!("@{letter}")).collect();
    match (before, kind) {
        ([.., (_, word)], Some(Token::String)) if main.slice(*word) == "import" => {
            typed.start += 1;
            offers.extend(LIBRARY.iter().map(|&(name, _)| (name, Offer::Word(FILE))));
        }
        (_, Some(Token::Number | Token::String)) => {}
        (_, Some(Token::At)) => at_names(snapshot, offset, &letters, &mut offers),
        ([call @ .., (Token::CloseParen, _), (Token::Dot, _)], _) => {
            members(snapshot, &modules_called(snapshot, call), &mut offers);
        }
        ([.., (Token::Dot, _)], _) => {}
        _ if is_unasked => return Ok(Value::Null),
        ([.., (Token::Name, word)], _) if main.slice(*word) == "graph" => {
            offers.extend(["node", "edge", "undirected"].map(|it| (it, Offer::Word(KEYWORD))));
        }
        _ => in_reach(snapshot, typed, &mut offers),
    }

    let wanted = main.slice(typed).to_ascii_lowercase();
    let mut matching = offers.into_iter().filter(|(name, _)| {
        let mut letters = name.bytes().map(|byte| byte.to_ascii_lowercase());
        wanted.bytes().all(|wanted| letters.any(|letter| letter == wanted))
    });
    let range = positions::range(main, typed);
    let support = &query.capabilities["completion"]["completionItem"];
    let markup = Markup::Plain.unless(&support["documentationFormat"]);
    let items = matching.by_ref().take(MOST_ITEMS).enumerate();
    let items = items.map(|(rank, offer)| item(snapshot, rank, offer, &range, markup)).collect();
    Ok(object([("items", items), ("isIncomplete", matching.next().is_some().into())]))
}

fn is_word(token: Token) -> bool {
    token.is_keyword() || matches!(token, Token::Name | Token::At | Token::Number | Token::String)
}

fn is_in_comment(gap: &str) -> bool {
    let (comments, line_ends) = lossless::comments(gap);
    comments.last().is_some_and(|last| match last.ends_line() {
        true => line_ends == 0,
        false => last.text.len() < 4 || !last.text.ends_with("*/"),
    })
}

fn item(
    snapshot: &Snapshot,
    rank: usize,
    (name, offer): (&str, Offer),
    range: &Value,
    markup: Markup,
) -> Value {
    let mut item = json!({
        "label": name,
        "sortText": format!("{rank:03}"),
        "textEdit": { "range": range, "newText": name },
    });
    match offer {
        Offer::Word(kind) => item["kind"] = kind.into(),
        Offer::Variable(var) => {
            let is_module = snapshot.resolution.variables[var].module.is_some();
            item["kind"] = if is_module { FUNCTION } else { VARIABLE }.into();
            item["detail"] = snapshot.heading(var).into();
            item["documentation"] = markup.content(&snapshot.documentation(var));
        }
    }
    item
}

fn offer<'a>(
    snapshot: &'a Snapshot,
    variables: impl Iterator<Item = Var>,
    offers: &mut Offers<'a>,
) {
    for var in variables {
        offers.entry(snapshot.name(var)).or_insert(Offer::Variable(var));
    }
}

/// Results come first. What the library marks as private is left out.
fn members<'a>(snapshot: &'a Snapshot, modules: &[ScopeId], offers: &mut Offers<'a>) {
    let all = || modules.iter().flat_map(|&module| snapshot.members(module));
    let is_ours =
        |&var: &Var| !snapshot.sources.file(snapshot.resolution.variables[var].span).builtin;
    offer(
        snapshot,
        all().filter(|&var| snapshot.is_result(var)).chain(all().filter(is_ours)),
        offers,
    );
}

/// The modules whose arguments end where these tokens do. If the name tells nothing, that is all
/// which take so many.
fn modules_called(snapshot: &Snapshot, call: &[(Token, Span)]) -> Vec<ScopeId> {
    let resolution = &snapshot.resolution;
    let Some(bracket) = open_brackets(call).into_iter().next() else { return Vec::new() };
    let callees = snapshot.callees(&bracket);
    if !callees.is_empty() {
        return callees.into_iter().filter_map(|var| resolution.variables[var].module).collect();
    }
    let arity = bracket.commas + usize::from(bracket.before.len() + 1 < call.len());
    let can_be_module = !matches!(bracket.before.last(), None | Some((Token::Node, _)));
    let fits = |&module: &ScopeId| can_be_module && resolution.scopes[module].arity == arity;
    resolution.modules.iter().copied().filter(fits).collect()
}

/// From the innermost outwards.
fn scopes_around(snapshot: &Snapshot, offset: u32) -> impl Iterator<Item = ScopeId> {
    let main = snapshot.main();
    let is_around = move |&&(span, scope): &&(Span, ScopeId)| {
        let is_over = || main.text[..offset as usize].ends_with(['}', ';']);
        let is_file = snapshot.resolution.scopes[scope].kind == ScopeKind::File;
        span.start <= offset && (offset < span.end || offset == span.end && (is_file || !is_over()))
    };
    snapshot.extents.iter().rev().filter(is_around).map(|&(_, scope)| scope)
}

fn in_reach<'a>(snapshot: &'a Snapshot, typed: Span, offers: &mut Offers<'a>) {
    let resolution = &snapshot.resolution;
    let is_other = |&var: &Var| resolution.variables[var].span.start != typed.start;
    for scope in scopes_around(snapshot, typed.end) {
        if resolution.scopes[scope].kind == ScopeKind::With {
            members(snapshot, &snapshot.modules_of(scope), offers);
        }
        offer(snapshot, snapshot.members(scope).filter(is_other), offers);
    }
    if let Some(unit) = snapshot.tree.units.last() {
        let imported = resolve::offers(unit, &snapshot.tree, resolution);
        let mut imported: Vec<Var> = imported.values().map(|offer| offer.variable).collect();
        imported.sort_by_key(|&var| snapshot.name(var));
        offer(snapshot, imported.into_iter(), offers);
    }
    for word in KEYWORDS {
        offers.entry(word).or_insert(Offer::Word(KEYWORD));
    }
}

fn at_names<'a>(snapshot: &Snapshot, offset: u32, letters: &'a [String], offers: &mut Offers<'a>) {
    let kinds: Vec<ScopeKind> =
        scopes_around(snapshot, offset).map(|it| snapshot.resolution.scopes[it].kind).collect();
    // The letters start again in each module.
    let generators =
        |kinds: &[ScopeKind]| kinds.iter().filter(|&&it| it == ScopeKind::Generator).count();
    let depth = kinds.split(|&kind| kind == ScopeKind::Module).map(generators).max().unwrap_or(0);
    offers.extend(letters.iter().take(depth).map(|name| (name.as_str(), Offer::Word(VARIABLE))));
    if kinds.contains(&ScopeKind::Foreach) {
        offers.extend(["@", "@0", "@1", "@2"].map(|name| (name, Offer::Word(VARIABLE))));
    }
}
