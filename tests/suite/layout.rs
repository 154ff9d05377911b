//! Imports in `src/` run one way. Unit tests may import from anywhere.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// Each layer may import only from the layers after it.
const LAYERS: [&[&str]; 9] = [
    &["recipe", "preview"],
    &["formats"],
    &["scene"],
    &["ops"],
    &["engine"],
    &["validate"],
    &["planar"],
    &["bvh", "mesh"],
    &["exact"],
];

/// The folders of `engine/`, each of which may import only from those before it.
const STAGES: [&str; 11] = [
    "quantise", "prepare", "split", "classify", "select", "contact", "traverse", "assemble", "snap", "round",
    "sum",
];

/// A path of modules from the crate's root.
type Module = Vec<String>;

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// Adds each path of a `use` tree such as `a::{b, c::d}`, and returns the text after the tree.
fn expand<'a>(mut prefix: Module, text: &'a str, paths: &mut Vec<Module>) -> &'a str {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        loop {
            rest = expand(prefix.clone(), rest, paths);
            let end = rest.find([',', '}']).unwrap();
            if rest[end..].starts_with('}') {
                return &rest[end + 1..];
            }
            rest = &rest[end + 1..];
        }
    }
    let (name, rest) =
        text.split_at(text.find(|c: char| !(c.is_alphanumeric() || c == '_')).unwrap_or(text.len()));
    match name {
        "crate" => prefix.clear(),
        "super" => drop(prefix.pop()),
        "" | "self" => {}
        _ => prefix.push(name.into()),
    }
    match rest.strip_prefix("::") {
        Some(rest) => expand(prefix, rest, paths),
        None => {
            paths.extend((!name.is_empty()).then_some(prefix));
            rest
        }
    }
}

/// The paths that the text of a module names through `crate` or `super`.
fn paths_in(module: &Module, text: &str) -> Vec<Module> {
    let without_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<&str> = without_tests.lines().map(|line| line.split("//").next().unwrap()).collect();
    let (code, mut paths) = (code.join("\n"), Vec::new());
    let mut rest = &code[..];
    while let Some(start) = ["crate::", "super::"].iter().filter_map(|word| rest.find(word)).min() {
        rest = expand(module.clone(), &rest[start..], &mut paths);
    }
    paths
}

/// Each module at or below `module`, with each path that it names.
fn imports(module: Module) -> Vec<(Module, Module)> {
    let mut found = Vec::new();
    for path in fs::read_dir(source().join(module.join("/"))).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = if name == "mod" { module.clone() } else { [&module[..], &[name.into()]].concat() };
        if path.is_dir() && name != "tests" {
            found.extend(imports(own));
        } else if !name.starts_with("test") {
            let paths = paths_in(&own, &fs::read_to_string(&path).unwrap());
            found.extend(paths.into_iter().map(|target| (own.clone(), target)));
        }
    }
    found
}

/// The edges that remain once those that lead to a dead end are removed. None do unless there is a cycle.
fn edges_into_cycles<T: Ord + Clone>(mut edges: BTreeSet<(T, T)>) -> BTreeSet<(T, T)> {
    loop {
        let (starts, count): (BTreeSet<T>, _) =
            (edges.iter().map(|edge| edge.0.clone()).collect(), edges.len());
        edges.retain(|edge| starts.contains(&edge.1));
        if edges.len() == count {
            return edges;
        }
    }
}

#[test]
fn no_folders_import_each_other_in_a_cycle() {
    let between_sibling_folders = |(from, to): (Module, Module)| {
        let depth = from.iter().zip(&to).position(|(a, b)| a != b)?;
        let [from, to] = [from, to].map(|module| module[..=depth].join("/"));
        (source().join(&from).is_dir() && source().join(&to).is_dir()).then_some((from, to))
    };
    let edges: BTreeSet<_> = imports(Vec::new()).into_iter().filter_map(between_sibling_folders).collect();
    assert!(edges.contains(&("engine/round".into(), "engine/assemble".into())));
    assert_eq!(edges_into_cycles(edges), BTreeSet::new());
}

#[test]
fn each_layer_imports_only_from_lower_ones_and_not_through_the_crate_root() {
    let layer = |module: &Module| LAYERS.iter().position(|names| names.contains(&module[0].as_str()));
    let is_library = |module: &Module| !["cli", "main", "lib"].contains(&module[0].as_str());
    for (from, to) in imports(Vec::new()).iter().filter(|(from, to)| is_library(from) && from[0] != to[0]) {
        assert!(layer(from).is_some() && layer(from) < layer(to), "{from:?} imports {to:?}");
    }
}

#[test]
fn each_stage_imports_only_from_earlier_ones() {
    let stage = |module: &Module| {
        STAGES.iter().position(|&name| module[0] == "engine" && module.get(1).is_some_and(|own| own == name))
    };
    for (from, to) in imports(vec!["engine".into()]) {
        assert!(stage(&from).is_none() || stage(&to) <= stage(&from), "{from:?} imports {to:?}");
    }
}

#[test]
fn the_checks_see_nested_imports_and_cycles() {
    let module = ["a", "b"].map(String::from).to_vec();
    let paths =
        paths_in(&module, "use super::{c, d::{self, E as F},\n};\nfn f() { crate::g::h() } // crate::i");
    assert_eq!(
        paths.iter().map(|path| path.join("::")).collect::<Vec<_>>(),
        ["a::c", "a::d", "a::d::E", "g::h"]
    );
    assert_eq!(edges_into_cycles([(1, 2), (2, 3), (3, 1), (3, 4)].into()), [(1, 2), (2, 3), (3, 1)].into());
}
