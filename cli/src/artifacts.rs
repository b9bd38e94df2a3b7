//! Finds the canisters' Wasm and the web app's files: in `--wasm-dir` if that is given, and otherwise
//! among the files that this binary embeds.

use std::path::Path;

use anyhow::Result;
use runeway_client::{Canisters, Modules, read_wasm};
use runeway_devnet::Site;

const EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));
/// Where `scripts/canisters` writes. A build that embeds nothing reads from here.
const DEFAULT_FOLDER: &str = "target/canisters";

pub fn modules(folder: Option<&Path>) -> Result<Modules> {
    match (folder, Canisters::LOCAL.named().map(|(name, _)| embedded(name))) {
        (None, [Some(a), Some(b), Some(c), Some(d)]) => Ok(Modules([a, b, c, d])),
        _ => Ok(Modules::read(folder.unwrap_or(DEFAULT_FOLDER.as_ref()))?),
    }
}

/// The vouchers canister's Wasm. A folder with the modules of release 0.1.0 has none.
pub fn vouchers(folder: Option<&Path>) -> Option<Vec<u8>> {
    let embedded = embedded("vouchers").filter(|_| folder.is_none());
    embedded.or_else(|| read_wasm(folder.unwrap_or(DEFAULT_FOLDER.as_ref()), "vouchers").ok())
}

fn embedded(name: &str) -> Option<Vec<u8>> {
    EMBEDDED.iter().find(|(path, _)| *path == format!("{name}.wasm.gz")).map(|file| file.1.to_vec())
}

/// The web app's files, or none if the app was not built.
pub fn site(folder: Option<&Path>) -> Site {
    let embedded = EMBEDDED
        .iter()
        .filter_map(|&(path, bytes)| Some((path.strip_prefix("web/")?.to_owned(), bytes.to_vec())));
    if folder.is_none() && !EMBEDDED.is_empty() {
        return embedded.collect();
    }
    let files =
        folder.unwrap_or(DEFAULT_FOLDER.as_ref()).join("web").read_dir().into_iter().flatten().flatten();
    files
        .filter_map(|file| Some((file.file_name().into_string().ok()?, std::fs::read(file.path()).ok()?)))
        .collect()
}
