//! Checks that the imports of a crate run one way.

use std::fs;
use std::path::{Path, PathBuf};

pub fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// The first name of a path, or of each path in a group.
fn heads(path: &str) -> Vec<&str> {
    fn head(path: &str) -> &str {
        path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
    }
    let (mut heads, mut depth) = (Vec::new(), 0);
    for (offset, c) in path.char_indices() {
        depth += i32::from(c == '{') - i32::from(c == '}');
        match c {
            _ if depth == 0 && offset == 0 => return vec![head(path)],
            _ if depth == 0 => break,
            '{' | ',' if depth == 1 && !path[offset + 1..].trim_start().starts_with('}') => {
                heads.push(head(&path[offset + 1..]));
            }
            _ => {}
        }
    }
    heads
}

/// What the code of a module that lies `depth` below the crate's root names from that root.
fn imports(text: &str, depth: usize) -> Vec<&str> {
    let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    let roots = ["crate::".to_owned(), "super::".repeat(depth)];
    roots.iter().flat_map(|root| code.split(root).skip(1)).flat_map(heads).collect()
}

/// Each layer of the crate under test may use only those before it.
pub fn check(layers: &[&str]) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let rank = |name: &str| layers.iter().position(|&layer| layer == name);
    let mut seen = vec![false; layers.len()];
    for file in sources(&root)
        .iter()
        .filter(|&file| !["lib.rs", "main.rs"].map(|it| root.join(it)).contains(file))
    {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let module: Vec<_> =
            path.iter().map(|name| name.to_str().unwrap()).filter(|&name| name != "mod").collect();
        let own = rank(module[0]).unwrap_or_else(|| panic!("`{}` is in no layer", module[0]));
        seen[own] = true;
        for used in imports(&fs::read_to_string(file).unwrap(), module.len()) {
            let below = rank(used).is_some_and(|used| used <= own);
            assert!(below, "{} uses `{used}`, which is not a layer below it", file.display());
        }
    }
    assert!(!seen.contains(&false), "every layer exists");
}

#[test]
fn every_way_to_name_a_layer_is_seen() {
    let text =
        "use crate::{a::{x, y}, b,\n};\nuse super::z;\nfn f() { super::super::c::g(crate::D) }";
    assert_eq!(imports(text, 2), ["a", "b", "D", "c"]);
}
