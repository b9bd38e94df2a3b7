//! Reads the canisters' Wasm from a folder, for an install or an upgrade.

use std::path::Path;

use crate::ClientError;

/// The Wasm of the four canisters, gzipped or not, in the order of `Canisters::named`.
pub struct Modules(pub [Vec<u8>; 4]);

impl Modules {
    pub fn read(folder: &Path) -> Result<Self, ClientError> {
        let read = |name| read_wasm(folder, name);
        Ok(Self([read("orchestrator")?, read("amm")?, read("lending")?, read("router")?]))
    }
}

/// Reads `NAME.wasm.gz` from a folder, or else `NAME.wasm`.
pub fn read_wasm(folder: &Path, name: &str) -> Result<Vec<u8>, ClientError> {
    let path = folder.join(name).with_extension("wasm");
    let read = std::fs::read(path.with_extension("wasm.gz")).or_else(|_| std::fs::read(&path));
    read.map_err(|cause| ClientError::Wasm { path: path.display().to_string(), cause })
}
