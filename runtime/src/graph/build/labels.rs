//! The values that a run has given to the labels of the `graph` statements.

use std::collections::BTreeMap;

use crate::layout::{Description, Property};
use crate::report::Report;
use crate::stop;

/// The label of each value of one property.
pub type Named = BTreeMap<i64, String>;

pub struct Labels<'a> {
    description: &'a Description,
    /// For each property that the description has.
    pub node: Vec<Named>,
    pub edge: Vec<Named>,
}

impl<'a> Labels<'a> {
    pub fn new(description: &'a Description) -> Self {
        let none = |properties: &[Property]| vec![Named::new(); properties.len()];
        Self { description, node: none(&description.node), edge: none(&description.edge) }
    }

    pub fn give(&mut self, of_edges: bool, property: usize, label: usize, value: i64) {
        let (declared, named) = match of_edges {
            false => (&self.description.node[property], &mut self.node[property]),
            true => (&self.description.edge[property], &mut self.edge[property]),
        };
        let name = &declared.labels[label];
        if let Some(earlier) = named.insert(value, name.clone()) {
            let title = format!("the labels `{earlier}` and `{name}` have the same value, {value}");
            let rule = format!("a value of `{}` is shown by one name", declared.name);
            stop::raise(Report::error(title).note("note", rule));
        }
    }
}
