//! Each layer uses only those before it.
#![cfg(not(target_family = "wasm"))]

use std::path::Path;

fn code_in(path: &Path) -> String {
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| code_in(&entry.unwrap().path())).collect();
    }
    let text =
        if path.ends_with("tests.rs") { String::new() } else { std::fs::read_to_string(path).unwrap() };
    text.lines().filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| [line, "\n"]).collect()
}

/// Each layer is its module's name, and the names that the crate's root takes from it.
fn check(source: &str, layers: &[&[&str]]) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    for (index, layer) in layers.iter().enumerate() {
        let folder = source.join(layer[0]);
        let code = code_in(&if folder.is_dir() { folder } else { folder.with_extension("rs") });
        for path in code.split("crate::").skip(1) {
            let used: Vec<&str> = match path.strip_prefix('{') {
                Some(list) => list.split('}').next().unwrap().split(',').map(str::trim).collect(),
                None => path.split(|c: char| !c.is_alphanumeric() && c != '_').take(1).collect(),
            };
            let later = layers[index + 1..].concat();
            assert!(!used.iter().any(|name| later.contains(name)), "{} uses {used:?}", layer[0]);
        }
    }
}

#[test]
fn the_library() {
    let raw = [
        "raw",
        "Codec",
        "Integer",
        "Gaps",
        "Transform",
        "Positive",
        "NonNegative",
        "ZigZag",
        "page",
        "stream",
    ];
    check(
        "src",
        &[
            &["code"],
            &["kernels"],
            &raw,
            &["block"],
            &["postings"],
            &["rank"],
            &["file"],
            &["codes"],
            &["linear_form"],
        ],
    );
}

#[test]
fn the_classics() {
    let modules =
        "error frame stored alphabet checks prefix arithmetic tunstall dictionary grammar numbers method";
    let layers: Vec<[&str; 1]> = modules.split(' ').map(|module| [module]).collect();
    check("classics/src", &layers.iter().map(|layer| &layer[..]).collect::<Vec<_>>());
}
