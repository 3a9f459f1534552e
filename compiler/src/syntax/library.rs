//! The standard library, which is written in thalatta and travels inside thac.

pub const PREFIX: &str = "std/";

macro_rules! library {
    ($($name:literal),*) => {
        pub const FILES: &[(&str, &str)] =
            &[$((concat!("std/", $name), include_str!(concat!("../../std/", $name, ".tha")))),*];
    };
}

library!("array", "circuit", "graph", "math", "models", "random");

/// The file that offers a module of this name.
pub fn home_of(module: &str) -> Option<&'static str> {
    let definition = format!("\n{module} = mod(");
    let found = FILES.iter().find(|(_, text)| text.contains(&definition));
    found.map(|&(name, _)| name).filter(|_| !module.starts_with('_'))
}
