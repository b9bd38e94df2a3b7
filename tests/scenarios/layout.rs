//! Holds the source to its layout: what is deployed uses no stand-in, and imports point one way.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

/// The workspace's packages, as cargo sees them.
fn packages() -> Vec<Value> {
    let mut cargo = Command::new(env!("CARGO"));
    let output =
        cargo.args(["metadata", "--no-deps", "--offline", "--format-version", "1"]).output().unwrap();
    serde_json::from_slice::<Value>(&output.stdout).unwrap()["packages"].as_array().unwrap().clone()
}

/// Everything that can be reached from `start`, without `start` itself unless a cycle leads back.
fn reached<T: Ord + Clone>(edges: &BTreeMap<T, BTreeSet<T>>, start: &T) -> BTreeSet<T> {
    let (mut found, mut unvisited) = (BTreeSet::new(), vec![start.clone()]);
    while let Some(node) = unvisited.pop() {
        let next = edges.get(&node).into_iter().flatten();
        unvisited.extend(next.filter(|&next| found.insert(next.clone())).cloned());
    }
    found
}

#[test]
fn nothing_that_is_deployed_depends_on_a_stand_in() {
    let mut edges = BTreeMap::new();
    for package in packages() {
        let folder = Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap().to_owned();
        let built_in = package["dependencies"].as_array().unwrap().iter().filter(|it| it["kind"] != "dev");
        edges.insert(folder, built_in.filter_map(|it| it["path"].as_str()).map(PathBuf::from).collect());
    }
    let uses_a_stand_in =
        |folder| reached(&edges, folder).iter().any(|it| it.starts_with(root().join("devnet")));
    let deployed: Vec<_> =
        edges.keys().filter(|folder| folder.starts_with(root().join("canisters"))).collect();
    assert!(deployed.len() >= 3);
    for canister in deployed {
        assert!(!uses_a_stand_in(canister), "{}", canister.display());
    }
    // The command line carries the devnet, which shows that this test can fail.
    let command_line = root().join("cli");
    assert!(uses_a_stand_in(&command_line));
}

/// Cargo compiles a crate again, and all that depends on it, when its features differ.
#[test]
fn the_tests_need_no_feature_that_the_demos_build_lacks() {
    let crates = |edges: &str| -> BTreeSet<String> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args([
            "tree",
            "--workspace",
            "--offline",
            "--prefix=none",
            "--format={p} {f}",
            "--edges",
            edges,
        ]);
        let listed = String::from_utf8(cargo.output().unwrap().stdout).unwrap();
        listed.lines().map(|line| line.trim_end_matches("(*)").trim().to_owned()).collect()
    };
    let (plain, with_tests) = (crates("normal,build"), crates("normal,build,dev"));
    assert!(plain.len() > 100 && plain.len() < with_tests.len());
    assert_eq!(Vec::from_iter(plain.difference(&with_tests)), [""; 0]);
}

#[test]
fn no_file_imports_one_that_imports_it() {
    let mut cycles = Vec::new();
    for target in packages().iter().flat_map(|package| package["targets"].as_array().unwrap()) {
        if target["kind"][0] != "test" {
            let file = Path::new(target["src_path"].as_str().unwrap());
            cycles.extend(
                imports::cycles(file).into_iter().map(|cycle| format!("{}: {cycle}", target["name"])),
            );
        }
    }
    assert!(cycles.is_empty(), "{cycles:#?}");
}

#[test]
fn a_cycle_is_found_through_a_re_export_a_macro_and_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    let cycles = |files: &[(&str, &str)]| {
        std::fs::create_dir_all(folder.path().join("b")).unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        imports::cycles(&folder.path().join("lib.rs"))
    };
    let layered = [
        ("lib.rs", "mod a; mod b; pub use a::A; pub use b::*;"),
        ("a.rs", "use crate::Low; pub struct A(Low);"),
        ("b.rs", "mod high; mod low; pub use self::low::Low;"),
        ("b/high.rs", "pub fn high() {}"),
        ("b/low.rs", "pub struct Low;"),
    ];
    assert_eq!(cycles(&layered), [""; 0]);
    assert_eq!(cycles(&[("b/high.rs", "pub fn high() { m!(crate::A); }")]), ["a, b"]);
    assert_eq!(cycles(&[("b/low.rs", "use super::super::A; pub struct Low;")]), ["a, b", "a, b::low"]);
}

#[test]
fn every_module_opens_with_a_word_on_its_job() {
    let sources = packages().into_iter().flat_map(|package| package["targets"].as_array().unwrap().clone());
    let roots = sources.filter(|target| target["kind"][0] != "test");
    let files = roots.flat_map(|target| imports::files(Path::new(target["src_path"].as_str().unwrap())));
    let bare: Vec<_> =
        files.filter(|file| !std::fs::read_to_string(file).unwrap().starts_with("//!")).collect();
    assert!(bare.is_empty(), "{bare:#?}");
}
