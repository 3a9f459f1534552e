//! What `thac build --remarks` says of each loop.

use super::{Program, Site, Variable};
use crate::source::Sources;

#[derive(Clone)]
pub struct Remark {
    pub site: Site,
    /// Unless the loop is parallel, why not, and where that shows.
    pub serial: Option<(Serial, Option<Site>)>,
    /// Whether the shards of a stream each run a part of it.
    pub is_divisible: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Serial {
    Changes(Option<Variable>),
    Traces,
    Nodes,
    Fused,
    Objects,
    Breaks,
    Uncounted,
    Recursive,
    Cheap,
    Few,
    Large,
}

impl Program {
    /// A line for each, in the order of the text. The library's serial loops are left out.
    pub fn remarks(&self, sources: &Sources) -> String {
        let mut lines = Vec::new();
        for &Remark { site, serial, is_divisible } in &self.remarks {
            let span = |site: Site| self.sites[site].span;
            let is_users = |site: &Site| !sources.file(span(*site)).builtin;
            // The place itself, or the innermost `with` that leads from the user's code to it.
            let own = |site: Site| {
                std::iter::successors(Some(site), |&it| self.sites[it].caller).find(is_users)
            };
            let place = |site: Site| {
                let at = sources.locate(span(site));
                format!("{}:{}", at.file.name, at.line)
            };
            let verdict = match serial {
                None if is_divisible => "parallel".into(),
 None => "parallel on threads, but whole in every shard: it fills an array or adds up a sum".into(),
                Some((Serial::Cheap | Serial::Few, _)) if !is_users(&site) => continue,
                Some((_, cause)) if !is_users(&site) && !cause.as_ref().is_some_and(is_users) => {
                    continue;
                }
                Some((serial, cause)) => {
                    let cause = cause.map(|cause| own(cause).unwrap_or(cause));
                    let at = cause.map_or(String::new(), |cause| format!(", at {}", place(cause)));
                    format!("serial: {}{at}", self.reason(serial))
                }
            };
            let user = own(site).filter(|&user| user != site);
            let from = user.map_or(String::new(), |user| format!(" (from {})", place(user)));
            lines.push((span(user.unwrap_or(site)), format!("{}{from}: {verdict}\n", place(site))));
        }
        lines.sort();
        lines.dedup();
        lines.into_iter().map(|(_, line)| line).collect()
    }

    fn reason(&self, serial: Serial) -> String {
        match serial {
            Serial::Changes(Some(variable)) => {
                return format!(
                    "an iteration changes `{}` for the next",
                    self.variables[variable].name
                );
            }
            Serial::Changes(None) => "an iteration changes a value for the next",
            Serial::Traces => "traces must come in order",
            Serial::Nodes => "the nodes of an iteration cannot be numbered in advance",
            Serial::Fused => "its cells are connected while nodes are still being made",
            Serial::Objects => "its cells may be arrays or modules",
            Serial::Breaks => "it may end early",
            Serial::Uncounted => "its number of iterations is not known on entry",
            Serial::Recursive => "it is in a module that instantiates itself",
            Serial::Cheap => "it does too little to gain from threads",
            Serial::Few => "it has few iterations, and a loop inside it is parallel",
            Serial::Large => "it is too large",
        }
        .into()
    }
}
