//! The keys of the devnet's only subnet, and the certificates and query replies that it signs.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use candid::Principal;
use ic_certification::{Certificate, HashTree, empty, fork, label, leaf};
use ic_transport_types::{NodeSignature, QueryResponse, RequestId};
use ic_verify_bls_signature::PrivateKey;
use serde::Serialize;

/// What precedes the 96 bytes of a BLS12-381 public key in DER.
const ROOT_KEY_PREFIX: &[u8] = b"\x30\x81\x82\x30\x1d\
    \x06\x0d\x2b\x06\x01\x04\x01\x82\xdc\x7c\x05\x03\x01\x02\x01\
    \x06\x0c\x2b\x06\x01\x04\x01\x82\xdc\x7c\x05\x03\x02\x01\x03\x61\x00";

pub static SUBNET: LazyLock<Subnet> = LazyLock::new(|| {
    let root =
        PrivateKey::deserialize(b"\0runeway devnet root key, public").expect("it is below the group's order");
    let root_key = [ROOT_KEY_PREFIX, &root.public_key().serialize()].concat();
    let node = ic_ed25519::PrivateKey::generate_from_seed(b"runeway devnet node");
    Subnet { id: Principal::self_authenticating(&root_key), root, root_key, node }
});

pub struct Subnet {
    pub id: Principal,
    /// The public root key, in DER.
    pub root_key: Vec<u8>,
    root: PrivateKey,
    node: ic_ed25519::PrivateKey,
}

/// The part of the state that one certificate shows. Whatever it lacks is provably absent.
#[derive(Default)]
pub struct Tree {
    value: Option<Vec<u8>>,
    children: BTreeMap<Vec<u8>, Tree>,
}

impl Tree {
    pub fn insert(&mut self, path: &[&[u8]], value: impl Into<Vec<u8>>) {
        let node = path.iter().fold(self, |node, label| node.children.entry(label.to_vec()).or_default());
        node.value = Some(value.into());
    }

    fn hash_tree(self) -> HashTree {
        let children = self.children.into_iter().map(|(name, child)| label(name, child.hash_tree()));
        self.value.map(leaf).or_else(|| children.reduce(fork)).unwrap_or_else(empty)
    }
}

impl Subnet {
    /// Adds the subnet to a state tree. It lists `nodes` nodes, to match the prices, but only the first
    /// ever signs.
    pub fn describe(&self, tree: &mut Tree, nodes: u32) {
        let (id, node_key) = (self.id.as_slice(), self.node.public_key().serialize_rfc8410_der());
        let (first, last) = (Principal::management_canister(), Principal::from_slice(&[0xff; 29]));
        let ranges = cbor(&[(first, last)]);
        tree.insert(&[b"subnet", id, b"public_key"], &*self.root_key);
        tree.insert(&[b"subnet", id, b"type"], "application");
        tree.insert(&[b"subnet", id, b"canister_ranges"], &*ranges);
        tree.insert(&[b"subnet", id, b"node", self.node_id().as_slice(), b"public_key"], &*node_key);
        for number in 1..nodes {
            let silent = Principal::self_authenticating(number.to_be_bytes());
            tree.insert(&[b"subnet", id, b"node", silent.as_slice(), b"public_key"], &*node_key);
        }
        tree.insert(&[b"canister_ranges", id, first.as_slice()], ranges);
    }

    fn node_id(&self) -> Principal {
        Principal::self_authenticating(self.node.public_key().serialize_rfc8410_der())
    }

    pub fn certify(&self, mut tree: Tree, time: u64) -> Vec<u8> {
        tree.insert(&[b"time"], natural(time));
        let tree = tree.hash_tree();
        let signature = self.root.sign(&[b"\x0dic-state-root", &tree.digest()[..]].concat());
        cbor(&Certificate { tree, signature: signature.serialize().to_vec(), delegation: None })
    }

    pub fn sign(&self, response: &mut QueryResponse, request: RequestId, timestamp: u64) {
        let signature = self.node.sign_message(&response.signable(request, timestamp)).to_vec();
        let (QueryResponse::Replied { signatures, .. } | QueryResponse::Rejected { signatures, .. }) =
            response;
        signatures.push(NodeSignature { timestamp, signature, identity: self.node_id() });
    }
}

pub fn data_certificate(canister: Principal, data: &[u8], time: u64) -> Vec<u8> {
    let mut tree = Tree::default();
    tree.insert(&[b"canister", canister.as_slice(), b"certified_data"], data);
    SUBNET.certify(tree, time)
}

/// A number as the state tree holds it.
pub fn natural(number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    leb128::write::unsigned(&mut bytes, number).expect("a vector takes any bytes");
    bytes
}

/// Encodes a value as CBOR, with the self-describing tag.
pub fn cbor(value: &impl Serialize) -> Vec<u8> {
    let mut serializer = serde_cbor::Serializer::new(Vec::new());
    serializer
        .self_describe()
        .and_then(|()| value.serialize(&mut serializer))
        .expect("a vector takes any bytes");
    serializer.into_inner()
}
