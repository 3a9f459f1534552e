//! What the formats show beside the numbers: names, labels, and whether edges have a direction.

use super::Names;
use super::buffer::Buffer;
use crate::graph::{Graph, Named};

pub struct Schema {
    /// The stem of the source file's name.
    pub name: String,
    pub undirected: bool,
    pub keys: [String; 3],
    pub has_header: bool,
    /// A column for each position among the properties.
    pub node: Vec<Column>,
    pub edge: Vec<Column>,
}

pub struct Column {
    pub name: String,
    pub labels: Named,
}

impl Schema {
    pub fn new(
        name: &str,
        undirected: bool,
        Names { node, edge, keys, has_header }: &Names,
        [node_labels, edge_labels]: [Vec<Named>; 2],
        graph: &Graph,
    ) -> Self {
        Self {
            name: name.into(),
            undirected,
            keys: keys.clone(),
            has_header: *has_header,
            node: columns(node, node_labels, 'p', graph.width),
            edge: columns(edge, edge_labels, 'e', graph.edge_width),
        }
    }
}

fn columns(names: &[String], labels: Vec<Named>, letter: char, width: usize) -> Vec<Column> {
    let defaults = (names.len()..width).map(|position| format!("{letter}{position}"));
    let mut labels = labels.into_iter();
    let column = |name| Column { name, labels: labels.next().unwrap_or_default() };
    names.iter().cloned().chain(defaults).map(column).collect()
}

impl Column {
    /// With labels every value is a string, so that the column has one type.
    #[inline]
    pub fn is_text(&self) -> bool {
        !self.labels.is_empty()
    }

    /// The label, or else the decimal. Neither needs escaping.
    #[inline(always)]
    pub fn bare(&self, out: &mut Buffer, value: i64) {
        match self.is_text() {
            false => _ = out.number(value),
            true => self.label(out, "", value),
        }
    }

    /// The same, in double quotes if it is a string.
    #[inline(always)]
    pub fn quoted(&self, out: &mut Buffer, value: i64) {
        match self.is_text() {
            false => _ = out.number(value),
            true => self.label(out, "\"", value),
        }
    }

    #[inline(never)]
    fn label(&self, out: &mut Buffer, quote: &str, value: i64) {
        match self.labels.get(&value) {
            Some(label) => out.text(quote).text(label).text(quote),
            None => out.text(quote).number(value).text(quote),
        };
    }
}

/// Each column, with the text that goes before its values.
pub fn keyed(columns: &[Column], key: impl Fn(&str) -> String) -> Vec<(String, &Column)> {
    columns.iter().map(|column| (key(&column.name), column)).collect()
}
