//! The compiler's imports run one way.

#[path = "../../tests/support/layers.rs"]
mod layers;

use std::fs;
use std::path::Path;

/// Each may use only those before it. docs/architecture.md says what they are for.
#[rustfmt::skip]
const LAYERS: [&str; 15] = [
    "source", "syntax", "format", "resolve", "variation", "ir", "analysis", "lower", "passes", "lint",
    "codegen", "link", "driver", "lsp", "cli",
];

/// What some layers may not name, although it lies below them or in another crate.
const UNKNOWN: [(&[&str], &[&str]); 4] = [
    (&["ir", "analysis", "passes", "codegen", "link"], &["syntax::", "resolve::"]),
    (&["ir", "analysis", "lower", "passes", "lint", "link", "lsp"], &["cranelift_codegen"]),
    (&["codegen", "lint"], &["passes::"]),
    (&["link"], &["crate::ir"]),
];

#[test]
fn no_layer_uses_one_above_it() {
    layers::check(&LAYERS);
}

#[test]
fn no_layer_knows_what_it_must_not() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (folders, names) in UNKNOWN {
        for file in folders.iter().flat_map(|folder| layers::sources(&root.join(folder))) {
            let text = fs::read_to_string(&file).unwrap();
            let known = names.iter().find(|&name| text.contains(name));
            assert_eq!(known, None, "in {}", file.display());
        }
    }
}
