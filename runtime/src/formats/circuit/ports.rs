//! The inputs, outputs and registers of a circuit, gathered from their bits and named.

use std::collections::{BTreeMap, BTreeSet};

use super::{CLOCK, Kind, no_circuit};
use crate::fault::{Culprit, Flaw};
use crate::graph::Named;

/// Yosys reads no wider vector.
const WIDEST: i64 = (1 << 24) - 1;

#[derive(Default)]
pub struct Port {
    pub name: String,
    pub width: u32,
    /// The node of each bit that has one.
    nodes: BTreeMap<u32, u32>,
}

impl Port {
    /// The bits below the highest that no node stands for.
    pub fn gaps(&self) -> impl Iterator<Item = u32> {
        (0..self.width).filter(|bit| !self.nodes.contains_key(bit))
    }

    /// What follows the name to select a bit. A port of one bit is no vector.
    pub fn subscript(&self, bit: u32) -> String {
        if self.width == 1 { String::new() } else { format!("[{bit}]") }
    }
}

#[derive(Default)]
pub struct Ports(BTreeMap<(Kind, i64), Port>);

impl Ports {
    pub fn add(&mut self, node: u32, kind: Kind, properties: &[i64]) -> Result<(), Flaw> {
        let refuse = |what: String, rule: &str| {
            Err(no_circuit(
                format!("node {node} is {} {what}", kind.noun()),
                rule,
                Culprit::Node(node),
            ))
        };
        let &[_, number, bit, ref rest @ ..] = properties else {
            return refuse(
                "without a port and a bit".into(),
                "they are its second and third properties",
            );
        };
        if number < 0 {
            return refuse(format!("with the negative port {number}"), "ports are numbered from 0");
        }
        if !(0..WIDEST).contains(&bit) {
            return refuse(
                format!("with the bit {bit}"),
                &format!("bits run from 0 to {}", WIDEST - 1),
            );
        }
        if let (Kind::Register, [initial @ (..0 | 2..), ..]) = (kind, rest) {
            return refuse(
                format!("with the initial value {initial}"),
                "a register starts as 0 or 1",
            );
        }
        let port = self.0.entry((kind, number)).or_default();
        port.width = port.width.max(bit as u32 + 1);
        match port.nodes.insert(bit as u32, node) {
            Some(other) if kind != Kind::Input => refuse(
                format!("for bit {bit} of port {number}, as node {other} is"),
                "a pin cannot be driven twice",
            ),
            _ => Ok(()),
        }
    }

    /// A name goes to the clock first, then to labelled inputs, outputs and registers, then to the
    /// other ports. One that finds its name taken adds what it is: `count_reg`.
    pub fn name(&mut self, labels: Option<&Named>) {
        let mut taken: BTreeSet<String> =
            self.of(Kind::Register).take(1).map(|_| CLOCK.into()).collect();
        let label = |number: i64| labels.and_then(|labels| labels.get(&number));
        for (labelled, renaming) in [(true, false), (false, false), (true, true), (false, true)] {
            for (&(kind, number), port) in &mut self.0 {
                if !port.name.is_empty() || label(number).is_some() != labelled {
                    continue;
                }
                let role = match kind {
                    Kind::Input => "in",
                    Kind::Output => "out",
                    _ => "reg",
                };
                let mut name = label(number).cloned().unwrap_or_else(|| format!("{role}{number}"));
                while renaming && taken.contains(&name) {
                    name = format!("{name}_{role}");
                }
                if taken.insert(name.clone()) {
                    port.name = name;
                }
            }
        }
    }

    /// Letters that no port has before a digit.
    pub fn free_prefix(&self) -> String {
        let mut prefix = String::from("n");
        let is_used = |prefix: &str| {
            let mut rests = self.0.values().filter_map(|port| port.name.strip_prefix(prefix));
            rests.any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        };
        while is_used(&prefix) {
            prefix.push('n');
        }
        prefix
    }

    pub fn get(&self, kind: Kind, number: i64) -> &Port {
        &self.0[&(kind, number)]
    }

    pub fn of(&self, kind: Kind) -> impl Iterator<Item = &Port> {
        self.0.range((kind, 0)..=(kind, i64::MAX)).map(|(_, port)| port)
    }
}
