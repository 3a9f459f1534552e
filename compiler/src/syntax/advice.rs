//! The wording of syntax errors. Most come from habits of other languages, so each habit that
//! the tokens give away gets advice of its own.

use super::ast::{Expr, ExprKind};
use super::characters::stray;
use super::lexer::Token;
use super::parser::{Parsed, Parser, Reported};
use super::words::{MODULE_HELP, foreign_function, foreign_word, misspelt_keyword};
use crate::source::{Diagnostic, Span};

const FOR_HELP: &str =
    "count with `for (i = 0; i < n; ++i) ...`, or walk an array with `foreach (array) ...`";
const IMPORT_HELP: &str = "write `import \"std/graph\";`";

impl Parser<'_> {
    pub fn unexpected(&mut self, wanted: &str) -> Reported {
        if self.gave_up || self.mend() {
            return Reported;
        }
        let diagnostic = self.advice().unwrap_or_else(|| {
            let found = match self.peek() {
                Token::End => "the end of the file".into(),
                _ => format!("`{}`", self.text(self.span())),
            };
            let title = format!("expected {wanted}, found {found}");
            let error = Diagnostic::error(title, self.span(), format!("expected {wanted}"));
            match self.open_bracket() {
                Some(open) if wanted.ends_with("`)`") || wanted.ends_with("`]`") => {
                    error.label(self.look(open).1, "to close this")
                }
                _ => error,
            }
        });
        self.report(diagnostic)
    }

    /// At the end of a line, parsing goes on as if the `;` were there.
    pub fn missing_semicolon(&mut self) -> Parsed<()> {
        let line_ends =
            self.gap().contains('\n') || matches!(self.peek(), Token::CloseBrace | Token::End);
        if !line_ends || self.bad_token().is_some() {
            return Err(self.unexpected("`;`"));
        }
        let error = Diagnostic::error("expected `;`", self.last_span().after(), "add `;` here");
        self.report(error);
        Ok(())
    }

    fn advice(&self) -> Option<Diagnostic> {
        self.bad_token()
            .or_else(|| self.after_name())
            .or_else(|| self.foreign_operator())
            .or_else(|| self.misplaced())
            .or_else(|| self.bad_header())
    }

    /// The current token is wrong wherever it stands.
    fn bad_token(&self) -> Option<Diagnostic> {
        let span = self.span();
        let error = |title: &str, label: &str| Diagnostic::error(title, span, label);
        Some(match self.peek() {
            Token::Stray => stray(self.text(span).chars().next()?, span),
            Token::UnclosedComment => {
                let opening = Span { end: span.start + 2, ..span };
                Diagnostic::error(
                    "this comment is never closed",
                    opening,
                    "the file ends before its `*/`",
                )
            }
            Token::Float => error("thalatta has no floating-point numbers", "not an integer")
                .help("scale it to an integer, such as 250 thousandths for 0.25"),
            Token::Range => error("thalatta has no ranges", "")
                .help("a slice is `a[0:3]`, and a loop `for (i = 0; i < 3; ++i) ...`"),
            Token::Character if self.text(self.last_span()) == "import" => {
                error("the path of an import goes in double quotes", "").help(IMPORT_HELP)
            }
            Token::String | Token::Character => error("thalatta has no strings", "not an integer")
                .help(
                    "give the meaning a number, as in `xor = 1;`; \
                 only `import \"path\";` takes quotes",
                ),
            Token::Arrow => {
                error("there is no `->` operator", "edges are written from right to left")
                    .help("`b <- a` makes an edge from `a` to `b`, and `a <-> b` one each way")
            }
            Token::Dot if self.look(-1).0 == Token::CloseParen && self.look(1).0 == Token::Name => {
                error("only an instance has variables", "this follows no module's arguments")
                    .help("`m(x).name` instantiates the module `m`, and gives its `name`")
            }
            Token::Dot => error("values have no fields", "")
                .help("write `len a` for a length, and `m(x).name` for a variable of a module"),
            _ => return None,
        })
    }

    /// A name has been followed by something that cannot follow one.
    fn after_name(&self) -> Option<Diagnostic> {
        let (Token::Name, name) = self.look(-1) else { return None };
        let (word, next) = (self.text(name), self.peek());
        let starts_something = next.is_keyword()
            || matches!(
                next,
                Token::Name | Token::Number | Token::At | Token::OpenParen | Token::OpenBrace
            );
        // A word that the file assigns is one of its variables, whatever it looks like.
        let may_be_keyword = starts_something && !self.assigns(word);
        if self.look(-2).0 == Token::With && next != Token::OpenParen {
            let error =
                Diagnostic::error("`with` needs a list of arguments", name.after(), "expected `(`");
            Some(error.help(format!("write `with {word}() ...` even if the module takes none")))
        } else if may_be_keyword && let Some((title, help)) = foreign_word(word) {
            Some(Diagnostic::error(title, name, "").help(help))
        } else if may_be_keyword
            && next == Token::OpenParen
            && self.look(-3).0 != Token::With
            && let Some(help) = foreign_function(word)
            && !self
                .tokens()
                .iter()
                .any(|it| it.0 == Token::String && help.contains(self.text(it.1)))
        {
            let title = format!("thalatta has no function `{word}`");
            Some(Diagnostic::error(title, name, "").help(help).note(
                "a module gives its results as variables, as in `m(...).out` or `with m(...) statement`",
            ))
        } else if may_be_keyword && let Some(keyword) = misspelt_keyword(word) {
            let error = Diagnostic::error(format!("unknown word `{word}`"), name, "");
            Some(error.help(format!("did you mean `{keyword}`?")))
        } else if next == Token::OpenParen
            && (self.look(-3).0, self.look(-2).0) == (Token::With, Token::OpenParen)
        {
            let error =
                Diagnostic::error("`with` has no parentheses of its own", self.look(-2).1, "");
            Some(error.help(format!("write `with {word}(...) statement`")))
        } else if next == Token::OpenParen {
            let error = Diagnostic::error(
                "a module has no value of its own",
                name.to(self.span()),
                "this looks like a call",
            );
            Some(error.help(match word {
                "trace" => "`trace(...);` is a statement, and has no value".into(),
                _ => format!(
                    "name the variable that you want, as in `{word}(...).out`, \
                     or write `with {word}(...) statement`"
                ),
            }))
        } else if word == "import" && next == Token::Name {
            Some(
                Diagnostic::error("the path of an import goes in quotes", self.span(), "")
                    .help(IMPORT_HELP),
            )
        } else if word == "trace" && starts_something {
            let error = Diagnostic::error("`trace` needs parentheses", self.span(), "expected `(`");
            Some(error.help("write `trace(a, b);`"))
        } else {
            None
        }
    }

    fn assigns(&self, word: &str) -> bool {
        self.tokens().windows(2).any(|it| it[1].0 == Token::Assign && self.text(it[0].1) == word)
    }

    /// The current token, alone or with the one before it, is an operator of another language.
    fn foreign_operator(&self) -> Option<Diagnostic> {
        let ((last, last_span), span) = (self.look(-1), self.span());
        if last == Token::End {
            return None;
        }
        let (pair, operand) = (last_span.to(span), self.peek() == Token::Name);
        let (marked, help) = match (self.text(last_span), self.gap(), self.text(span)) {
            (op @ ("><" | "**" | "<-" | "<->" | "&&" | "||"), "", "=") => {
                (pair, format!("write `a = a {op} b`"))
            }
            (op @ ("==" | "!="), "", "=") => (pair, format!("write `{op}`")),
            ("<", "", ">") => (pair, "`><` joins arrays, and `!=` compares".into()),
            ("<-", " ", ">") => (pair, "write `<->`, with no space in it".into()),
            ("--", ..) if operand => {
                let error =
                    Diagnostic::error("`--` does not connect", last_span, "this subtracts 1");
                return Some(error.help("`a <-> b` makes an edge each way"));
            }
            ("=", "", ">") => {
                (pair, "`b <- a` makes an edge from `a` to `b`, and `>=` compares".into())
            }
            ("*", "", "/") => {
                let error = Diagnostic::error("this `*/` closes nothing", pair, "");
                return Some(error.note("comments do not nest: the first `*/` ends one"));
            }
            (_, _, ":") if self.look(1).0 == Token::Assign => {
                (span.to(self.look(1).1), "write `=`".into())
            }
            (_, _, "mod") if last == Token::Name || last == Token::Number => {
                return Some(self.reserved(span).help("the remainder is `a % b`"));
            }
            _ => return None,
        };
        let title = format!("there is no `{}` operator", self.text(marked));
        Some(Diagnostic::error(title, marked, "").help(help))
    }

    /// Something is amiss between a keyword and the end of its parentheses.
    fn bad_header(&self) -> Option<Diagnostic> {
        let error =
            |title: &str, help: &str| Some(Diagnostic::error(title, self.span(), "").help(help));
        let last = self.look(-1).0;
        let inside = self.open_bracket().map(|open| self.look(open - 1).0);
        match (last, inside, self.peek()) {
            (Token::If, ..) => error("a condition goes in parentheses", "write `if (a < b) ...`"),
            (Token::For | Token::Foreach, ..) => {
                error("the header of a loop goes in parentheses", FOR_HELP)
            }
            (Token::Mod, ..) => error(
                "a module needs a list of parameters",
                "write `mod() { ... }` even if it takes none",
            ),
            (Token::Node, ..) => error(
                "`node` needs a list of properties",
                "`node()` makes a node with none, and `[3]node()` makes three",
            ),
            (_, Some(Token::For), Token::Colon | Token::CloseParen)
                if !matches!(last, Token::Operator(_) | Token::Assign) =>
            {
                error("a `for` has three parts, with `;` between them", FOR_HELP)
            }
            (Token::Name, Some(Token::Mod), Token::Assign) => {
                error("a module's parameters have no defaults", "every `with` passes all of them")
            }
            (_, Some(Token::Assert), Token::Comma) => error(
                "`assert` takes one operand, and no message",
                "a failure shows its line, so put the reason in a comment there",
            ),
            (_, _, Token::Comma)
                if !matches!(last, Token::Comma | Token::OpenParen | Token::Operator(_)) =>
            {
                error("there is no comma operator", "write separate statements")
            }
            (_, None, Token::CloseParen | Token::CloseBracket) => {
                let title = format!("this `{}` closes nothing", self.text(self.span()));
                Some(Diagnostic::error(title, self.span(), ""))
            }
            _ => None,
        }
    }

    /// The current token is fine, but not here.
    fn misplaced(&self) -> Option<Diagnostic> {
        let ((last, last_span), span) = (self.look(-1), self.span());
        let error = |title: &str, help: &str| Some(Diagnostic::error(title, span, "").help(help));
        match (last, self.peek()) {
            (Token::OpenBracket, Token::Colon) => {
                error("a slice needs both bounds", "write 0 for the start, as in `a[0:2]`")
            }
            (Token::Colon, Token::CloseBracket) => error(
                "a slice needs both bounds",
                "write the length for the end, as in `a[2:len a]`",
            ),
            (Token::OpenBracket, Token::CloseBracket) => {
                error("a list has at least one cell", "`[0]0` is an empty array")
            }
            (Token::Assign, Token::OpenBrace) => {
                error("a list goes in square brackets", "write `[x, y, z]`, or `[x,]` for one cell")
            }
            (Token::CloseBracket, Token::Semicolon | Token::Comma | Token::CloseParen)
                if self.after_generator_size() =>
            {
                error(
                    "a generator needs an expression for its cells",
                    "`[3]0` is three zeros, and `[3,]` is a list of one cell",
                )
            }
            (Token::Comma, Token::CloseParen | Token::CloseBrace) => Some(Diagnostic::error(
                "only a list in `[ ]` may end with a comma",
                last_span,
                "remove this",
            )),
            (Token::Mod, Token::Name) => error("a module has no name of its own", MODULE_HELP),
            (_, Token::With)
                if matches!(last, Token::Assign | Token::OpenParen | Token::Operator(_)) =>
            {
                error(
                    "`with` is a statement, and has no value",
                    "name the variable that you want, as in `y = f(x).out;`",
                )
            }
            (_, Token::Else) => error(
                "this `else` has no `if`",
                "an `if` takes one statement; put several in `{ }`, with no `;` after it",
            ),
            (_, Token::Name) if self.at_word("in") => error(
                "a loop does not name its element",
                "write `foreach (array) ...`, where `@` is the element",
            ),
            (_, Token::Name) if self.at_word("and") || self.at_word("or") => {
                error("`and` and `or` are ordinary names", "the operators are `&&` and `||`")
            }
            (keyword, Token::Assign) if keyword.is_keyword() => Some(self.reserved(last_span)),
            (Token::OpenParen | Token::Comma, keyword)
                if keyword.is_keyword()
                    && matches!(self.look(1).0, Token::Comma | Token::CloseParen) =>
            {
                Some(self.reserved(span))
            }
            _ => None,
        }
    }

    fn reserved(&self, keyword: Span) -> Diagnostic {
        Diagnostic::error(
            format!("`{}` is a reserved word", self.text(keyword)),
            keyword,
            "not a name",
        )
    }

    /// Whether the `]` just behind closes a `[` that follows no operand.
    fn after_generator_size(&self) -> bool {
        let open = (2..)
            .map(|distance| -distance)
            .find(|&at| matches!(self.look(at).0, Token::OpenBracket | Token::End));
        open.is_some_and(|at| {
            !matches!(
                self.look(at - 1).0,
                Token::Name | Token::At | Token::CloseParen | Token::CloseBracket
            )
        })
    }

    /// A `[` on the line after a module continues the module's statement, which is never meant.
    pub fn note_subscripted_module(&mut self, module: Span, open: Span) -> Parsed<()> {
        let closes = (0..)
            .map(|at| (at, self.look(at).0))
            .find(|(_, token)| matches!(token, Token::CloseBracket | Token::End));
        let operand_follows = closes.is_some_and(|(at, _)| {
            let is_list = (0..at).any(|at| self.look(at).0 == Token::Comma)
                && self.text(module.after().to(open)).contains('\n');
            let next = self.look(at + 1).0;
            is_list
                || next.is_keyword() && next != Token::Else
                || matches!(next, Token::Name | Token::Number)
        });
        if !operand_follows {
            return Ok(());
        }
        let error =
            Diagnostic::error("expected `;` after the module", module.after(), "add `;` here");
        Err(self.report(error.label(open, "without it, this indexes the module")))
    }

    pub fn not_assignable(&mut self, target: &Expr) -> Reported {
        let (what, help) = match target.kind {
            ExprKind::Slice(_) => {
                ("a slice", "build the new array with `><`, or assign one cell at a time")
            }
            ExprKind::At(..) => (
                "an `@` name",
                "to change a cell, assign it through its array, as in `a[@0] = ...`",
            ),
            ExprKind::Member(..) => {
                ("a variable of an instance", "assign it in the body of a `with`")
            }
            ExprKind::List(_) => ("a list", "assign each variable by itself"),
            ExprKind::Nil => ("`nil`", "it is a reserved word"),
            ExprKind::Module(_) => {
                ("a module", "if a statement ends with this module, add `;` after it")
            }
            _ => (
                "this expression",
                "only a variable or one of its cells can be assigned; `==` compares",
            ),
        };
        self.report(
            Diagnostic::error(format!("cannot assign to {what}"), target.span, "").help(help),
        )
    }
}
