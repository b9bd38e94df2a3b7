//! What is the same for every canister: the subnet's keys, and how it certifies data.

use std::collections::BTreeSet;
use std::sync::Arc;

use candid::Principal;

/// What precedes the 96 bytes of a BLS12-381 public key in DER.
const ROOT_KEY_PREFIX: &[u8] = b"\x30\x81\x82\x30\x1d\
    \x06\x0d\x2b\x06\x01\x04\x01\x82\xdc\x7c\x05\x03\x01\x02\x01\
    \x06\x0c\x2b\x06\x01\x04\x01\x82\xdc\x7c\x05\x03\x02\x01\x03\x61\x00";

/// Makes the certificate of a canister's certified data at a time.
pub type Certifier = fn(Principal, &[u8], u64) -> Vec<u8>;

#[derive(Clone)]
pub struct Subnet {
    pub root_key: Arc<[u8]>,
    pub certifier: Certifier,
    pub key_names: BTreeSet<String>,
}

impl Default for Subnet {
    fn default() -> Self {
        Self {
            root_key: [ROOT_KEY_PREFIX, &[0x5a; 96]].concat().into(),
            certifier: unsigned_certificate,
            key_names: ["key_1", "test_key_1", "dfx_test_key"].map(str::to_owned).into(),
        }
    }
}

impl Subnet {
    pub fn id(&self) -> Principal {
        Principal::self_authenticating(&self.root_key)
    }

    /// The cycles that a signature costs, if a key has this name.
    pub fn signing_fee(&self, key_name: &[u8]) -> Option<u128> {
        let name = self.key_names.get(str::from_utf8(key_name).ok()?)?;
        Some(if name == "key_1" { 26_153_846_153 } else { 10_000_000_000 })
    }
}

/// A certificate with the right tree, and a signature that no key made.
fn unsigned_certificate(canister: Principal, data: &[u8], time: u64) -> Vec<u8> {
    const FORK: u8 = 1;
    const LABEL: u8 = 2;
    const LEAF: u8 = 3;
    let mut leb_time = Vec::new();
    leb128::write::unsigned(&mut leb_time, time).expect("a vector takes any bytes");
    let mut out = minicbor::Encoder::new(Vec::new());
    let mut write = || {
        out.tag(minicbor::data::Tag::new(55_799))?.map(2)?.str("tree")?.array(3)?.u8(FORK)?;
        let paths: [(&[&[u8]], &[u8]); 2] =
            [(&[b"canister", canister.as_slice(), b"certified_data"], data), (&[b"time"], &leb_time)];
        for (path, value) in paths {
            for label in path {
                out.array(3)?.u8(LABEL)?.bytes(label)?;
            }
            out.array(2)?.u8(LEAF)?.bytes(value)?;
        }
        out.str("signature")?.bytes(&[0; 48]).map(drop)
    };
    write().expect("a vector takes any bytes");
    out.into_writer()
}
