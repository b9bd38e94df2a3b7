//! Caches on disk whether each transaction carries other assets. That never changes, so a server is
//! asked only once. If the file is missing or damaged, the server is asked again.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use bitcoin::Txid;
use bitcoin::hashes::{Hash, sha256};

use super::payload::Payload;

/// About 100,000 transactions. A larger file starts afresh.
const MAX_FILE_BYTES: u64 = 8 << 20;
const MAX_REMEMBERED: usize = 200_000;
const NAMES: [(Payload, &str); 3] =
    [(Payload::Plain, "plain"), (Payload::Inscription, "inscription"), (Payload::OtherProtocol, "other")];

pub struct Verdicts {
    known: BTreeMap<Txid, Payload>,
    path: Option<PathBuf>,
}

impl Verdicts {
    /// Each server has a file of its own, so that one server's mistakes are not used with another.
    pub fn of(url: &str) -> Self {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let folder = variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
        let name = format!("runeway/transactions-{:.16}", sha256::Hash::hash(url.as_bytes()));
        let path = folder.map(|folder| folder.join(name));
        if let Some(path) =
            path.as_ref().filter(|path| path.metadata().is_ok_and(|it| it.len() > MAX_FILE_BYTES))
        {
            std::fs::remove_file(path).ok();
        }
        let text = path.as_ref().and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default();
        let read = |line: &str| {
            let (txid, name) = line.split_once(' ')?;
            Some((txid.parse().ok()?, NAMES.iter().find(|(_, known)| *known == name)?.0))
        };
        Self { known: text.lines().filter_map(read).collect(), path }
    }

    pub fn get(&self, txid: Txid) -> Option<Payload> {
        self.known.get(&txid).copied()
    }

    pub fn note(&mut self, txid: Txid, payload: Payload) {
        if self.known.len() >= MAX_REMEMBERED {
            self.known.clear();
        }
        self.known.insert(txid, payload);
        self.append(txid, payload);
    }

    fn append(&self, txid: Txid, payload: Payload) -> Option<()> {
        let (path, (_, name)) = (self.path.as_ref()?, NAMES.iter().find(|(known, _)| *known == payload)?);
        std::fs::create_dir_all(path.parent()?).ok()?;
        let mut options = File::options();
        // Only the user may read the file, because the txids reveal which coins are theirs.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options
            .append(true)
            .create(true)
            .open(path)
            .ok()?
            .write_all(format!("{txid} {name}\n").as_bytes())
            .ok()
    }
}
