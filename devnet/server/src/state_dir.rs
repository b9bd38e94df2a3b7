//! Stores a devnet's state on disk: the file `state`, and each module under its hash.
//!
//! `state` is one byte of format version, the SHA-256 of the rest, and CBOR. It is replaced in one
//! rename, so a killed process leaves either the old file or the new one.

use std::fs::{self, File};
use std::io::{Error, ErrorKind, Result, Write};
use std::path::{Path, PathBuf};

use runeway_sandbox::{ModuleHash, Sandbox, Snapshot};
use sha2::{Digest, Sha256};

use crate::history::History;

const FORMAT_VERSION: u8 = 1;

pub struct StateDir {
    folder: PathBuf,
    _lock: File,
}

impl StateDir {
    /// Creates the folder if need be, and locks it against other devnets.
    pub fn lock(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder)?;
        let lock = File::options().create(true).append(true).open(folder.join("lock"))?;
        lock.try_lock().map_err(|_| Error::other("another devnet is using it"))?;
        Ok(Self { folder: folder.to_owned(), _lock: lock })
    }

    pub(crate) fn load(&self) -> Result<Option<(Sandbox, History)>> {
        let path = self.folder.join("state");
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => read?,
        };
        let unusable = |cause: &dyn std::fmt::Display| {
            Error::other(format!("cannot resume from {}: {cause}", path.display()))
        };
        let cbor = match bytes
            .split_first()
            .and_then(|(&version, rest)| Some((version, rest.split_first_chunk::<32>()?)))
        {
            Some((FORMAT_VERSION, (hash, cbor))) if Sha256::digest(cbor)[..] == hash[..] => cbor,
            _ => return Err(unusable(&"it is damaged, or from a later release")),
        };
        let (snapshot, history): (Snapshot, History) =
            minicbor::decode(cbor).map_err(|cause| unusable(&cause))?;
        let sandbox = Sandbox::restore(snapshot, |hash| fs::read(self.module_path(hash)));
        Ok(Some((sandbox.map_err(|cause| unusable(&cause))?, history)))
    }

    pub(crate) fn save(&self, sandbox: &Sandbox, history: &History) -> Result<()> {
        let snapshot = sandbox.snapshot().ok_or_else(|| Error::other("a call does not end"))?;
        for (hash, module) in sandbox.modules() {
            if !self.module_path(hash).exists() {
                self.replace(&self.module_path(hash), &[module])?;
            }
        }
        let cbor = minicbor::to_vec((snapshot, history)).map_err(Error::other)?;
        self.replace(&self.folder.join("state"), &[&[FORMAT_VERSION], &Sha256::digest(&cbor), &cbor])
    }

    fn module_path(&self, hash: ModuleHash) -> PathBuf {
        self.folder.join(const_hex::encode(hash)).with_extension("module")
    }

    fn replace(&self, path: &Path, parts: &[&[u8]]) -> Result<()> {
        let temporary = self.folder.join("runeway-devnet.draft");
        let mut file = File::create(&temporary)?;
        parts.iter().try_for_each(|part| file.write_all(part))?;
        file.sync_data()?;
        fs::rename(temporary, path)
    }
}
