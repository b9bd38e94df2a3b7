//! Derives keys from one entry of a key file, which is a single private key or a BIP-32 range of them.

use anyhow::{Context, Result, anyhow, bail, ensure};
use bitcoin::bip32::{ChildNumber, Xpriv};
use bitcoin::secp256k1::{Secp256k1, SecretKey};
use bitcoin::{Network, NetworkKind, PrivateKey, base58};
use runeway_client::{Key, ScriptKind};

/// How far into a range an address is looked for.
pub const MAX_INDEX: u32 = 1_000;
/// Of a seed's later accounts, only the first address is tried.
const MAX_ACCOUNTS: u32 = 10;
const MAX_PATH_STEPS: usize = 16;
/// BIP-86, BIP-84 and BIP-49.
const PURPOSES: [(u32, ScriptKind); 3] =
    [(86, ScriptKind::P2tr), (84, ScriptKind::P2wpkh), (49, ScriptKind::P2sh)];
const MISTYPED: &str = "its key's checksum fails, so the key is mistyped or cut short";

pub struct Source {
    keys: Keys,
    /// `None` if the file does not say which kind of address the key is for.
    pub kind: Option<ScriptKind>,
}

enum Keys {
    One(SecretKey),
    ChildrenOf { parent: Xpriv, are_hardened: bool },
}

fn child(parent: &Xpriv, path: &[ChildNumber]) -> Result<Xpriv> {
    parent.derive_priv(&Secp256k1::signing_only(), &path).ok().context("its derivation path is too long")
}

fn hardened(index: u32) -> ChildNumber {
    ChildNumber::Hardened { index }
}

fn normal(index: u32) -> ChildNumber {
    ChildNumber::Normal { index }
}

impl Source {
    pub fn is_ranged(&self) -> bool {
        matches!(self.keys, Keys::ChildrenOf { .. })
    }

    pub fn key(&self, index: u32, kind: ScriptKind, network: Network) -> Option<Key> {
        let secret = match &self.keys {
            Keys::One(secret) => *secret,
            Keys::ChildrenOf { parent, are_hardened } => {
                child(parent, &[if *are_hardened { hardened(index) } else { normal(index) }])
                    .ok()?
                    .private_key
            }
        };
        Some(Key::new(secret, kind, network))
    }

    /// Parses a key as WIF or hex, or an extended key with the path that a descriptor gives it.
    pub fn parse(text: &str, kind: Option<ScriptKind>, network: Network) -> Result<Vec<Self>> {
        // A descriptor may give the key's origin in brackets before the key.
        let text = text.rsplit(']').next().unwrap_or(text);
        let one = |secret| Ok(vec![Self { keys: Keys::One(secret), kind }]);
        if let Ok(secret) = text.trim_start_matches("0x").parse() {
            return one(secret);
        }
        if text.get(1..4) != Some("prv") {
            let wif = PrivateKey::from_wif(text).map_err(|_| anyhow!(MISTYPED))?;
            ensure!(wif.network == NetworkKind::from(network), "its key is not for {network}");
            return one(wif.inner);
        }
        let (key, path) = text.split_once('/').unwrap_or((text, ""));
        let (root, named_kind) = extended(key, network)?;
        match (path, kind) {
            ("", None) if root.depth == 0 => Self::of_root(&root, network),
            ("", None) => Self::along(&root, "<0;1>/*", named_kind),
            _ => Self::along(&root, path, kind.or(named_kind)),
        }
    }

    fn along(root: &Xpriv, path: &str, kind: Option<ScriptKind>) -> Result<Vec<Self>> {
        // "<0;1>" stands for the receiving addresses and for those of change.
        if let Some((before, (choices, after))) =
            path.split_once('<').and_then(|(before, rest)| Some((before, rest.split_once('>')?)))
        {
            ensure!(!after.contains('<') && choices.len() <= 32, "its derivation path has too many branches");
            let each =
                choices.split(';').map(|choice| Self::along(root, &format!("{before}{choice}{after}"), kind));
            return Ok(each.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect());
        }
        let mut steps: Vec<&str> = path.split('/').filter(|step| !step.is_empty()).collect();
        let wildcard = steps.pop_if(|step| step.starts_with('*'));
        let steps: Option<Vec<ChildNumber>> =
            steps.iter().map(|step| step.replace('H', "h").parse().ok()).collect();
        let steps = steps.filter(|steps| steps.len() <= MAX_PATH_STEPS);
        let parent = child(root, &steps.context("its derivation path is not one such as /86h/0h/0h/0/*")?)?;
        let keys = match wildcard {
            Some(star) => Keys::ChildrenOf { parent, are_hardened: star != "*" },
            None => Keys::One(parent.private_key),
        };
        Ok(vec![Self { keys, kind }])
    }

    /// The standard accounts of a seed.
    pub fn of_root(root: &Xpriv, network: Network) -> Result<Vec<Self>> {
        // Some wallets keep mainnet's coin type on test networks.
        let coin_types: &[u32] = if network == Network::Bitcoin { &[0] } else { &[1, 0] };
        let mut sources = Vec::new();
        for account in 0..MAX_ACCOUNTS {
            for change in 0..if account == 0 { 2 } else { 1 } {
                for (&coin_type, (purpose, kind)) in
                    coin_types.iter().flat_map(|it| PURPOSES.map(|purpose| (it, purpose)))
                {
                    let parent = child(
                        root,
                        &[hardened(purpose), hardened(coin_type), hardened(account), normal(change)],
                    )?;
                    let keys = match account {
                        0 => Keys::ChildrenOf { parent, are_hardened: false },
                        _ => Keys::One(child(&parent, &[normal(0)])?.private_key),
                    };
                    sources.push(Self { keys, kind: Some(kind) });
                }
            }
        }
        Ok(sources)
    }
}

/// Decodes an extended private key. Its first letter may name the kind of its addresses (SLIP-132).
fn extended(text: &str, network: Network) -> Result<(Xpriv, Option<ScriptKind>)> {
    const XPRV: [u8; 4] = [0x04, 0x88, 0xad, 0xe4];
    let (is_mainnet, kind) = match &text[..1] {
        "x" => (true, None),
        "y" => (true, Some(ScriptKind::P2sh)),
        "z" => (true, Some(ScriptKind::P2wpkh)),
        "t" => (false, None),
        "u" => (false, Some(ScriptKind::P2sh)),
        "v" => (false, Some(ScriptKind::P2wpkh)),
        _ => bail!("its key is one of several that must sign together, which REE does not take"),
    };
    ensure!(is_mainnet == (network == Network::Bitcoin), "its key is not for {network}");
    let bytes = base58::decode_check(text).ok().context(MISTYPED)?;
    let key = Xpriv::decode(&[&XPRV, bytes.get(4..).unwrap_or_default()].concat()).ok().context(MISTYPED)?;
    Ok((key, kind))
}
