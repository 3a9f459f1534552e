//! The runtime's imports run one way.

#[path = "../../tests/support/layers.rs"]
mod layers;

/// Each may use only those before it. docs/architecture.md says what they are for.
const LAYERS: [&str; 18] = [
    "report", "layout", "system", "stop", "memory", "heap", "graph", "fault", "connect", "context",
    "parallel", "formats", "output", "checks", "cli", "job", "start", "abi",
];

#[test]
fn no_layer_uses_one_above_it() {
    layers::check(&LAYERS);
}
