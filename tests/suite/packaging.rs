//! `cargo install --git URL` needs no package name only while the repository has one package with programs.

use std::fs;
use std::path::{Path, PathBuf};

/// The manifests at and below `folder`. Like Cargo, this skips hidden folders and build output.
fn manifests(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        let is_skipped = name.starts_with('.') || name == "target" || path.join("CACHEDIR.TAG").exists();
        if name == "Cargo.toml" {
            found.push(path);
        } else if entry.file_type().unwrap().is_dir() && !is_skipped {
            found.extend(manifests(&path));
        }
    }
    found
}

fn has_programs(manifest: &Path) -> bool {
    fs::read_to_string(manifest).unwrap().contains("[[bin]]")
        || ["src/main.rs", "src/bin"].iter().any(|source| manifest.with_file_name(source).exists())
}

#[test]
fn only_the_root_package_has_programs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let packages: Vec<_> = manifests(root).into_iter().filter(|manifest| has_programs(manifest)).collect();
    assert_eq!(packages, [root.join("Cargo.toml")]);
}
