//! Keys, signatures and randomness, checked with the `bitcoin` crate.

use bitcoin::bip32::{ChainCode, ChildNumber, Xpub};
use bitcoin::hashes::Hash;
use bitcoin::key::TapTweak;
use bitcoin::secp256k1::{Message, PublicKey, Secp256k1, XOnlyPublicKey, schnorr};
use bitcoin::{NetworkKind, TapNodeHash};
use candid::{CandidType, Principal};
use ic_management_canister_types::{
    Bip341, SchnorrAlgorithm, SchnorrAux, SchnorrKeyId, SchnorrPublicKeyArgs, SchnorrPublicKeyResult,
    SignWithSchnorrArgs, SignWithSchnorrResult,
};

use crate::support::*;

const DIGEST: [u8; 32] = [7; 32];
const KEY_1_FEE: u128 = 26_153_846_153;

fn key_args(name: &str) -> SchnorrPublicKeyArgs {
    SchnorrPublicKeyArgs {
        canister_id: None,
        derivation_path: vec![b"pool".to_vec()],
        key_id: SchnorrKeyId { algorithm: SchnorrAlgorithm::Bip340secp256k1, name: name.into() },
    }
}

fn sign_args(name: &str, merkle_root: Option<Vec<u8>>) -> SignWithSchnorrArgs {
    let SchnorrPublicKeyArgs { derivation_path, key_id, .. } = key_args(name);
    SignWithSchnorrArgs {
        message: DIGEST.to_vec(),
        derivation_path,
        key_id,
        aux: merkle_root.map(|merkle_root_hash| SchnorrAux::Bip341(Bip341 { merkle_root_hash })),
    }
}

fn ask(sandbox: &mut Sandbox, probe: Principal, method: &str, args: impl CandidType, cycles: u128) -> Seen {
    let arg = candid::encode_one(args).unwrap();
    let call = Outgoing { arg, cycles, ..outgoing(MANAGEMENT, method, &[]) };
    sandbox.run_update(probe, &[Op::Call(call)]).unwrap().remove(0)
}

fn public_key(sandbox: &mut Sandbox, probe: Principal, args: SchnorrPublicKeyArgs) -> Xpub {
    let reply = ask(sandbox, probe, "schnorr_public_key", args, 0).bytes();
    let key: SchnorrPublicKeyResult = candid::decode_one(&reply).unwrap();
    Xpub {
        network: NetworkKind::Test,
        depth: 0,
        parent_fingerprint: Default::default(),
        child_number: ChildNumber::from(0),
        public_key: PublicKey::from_slice(&key.public_key).unwrap(),
        chain_code: ChainCode::try_from(&key.chain_code[..]).unwrap(),
    }
}

fn sign(sandbox: &mut Sandbox, probe: Principal, args: SignWithSchnorrArgs, cycles: u128) -> Seen {
    ask(sandbox, probe, "sign_with_schnorr", args, cycles)
}

fn verifies(reply: &Seen, key: XOnlyPublicKey) -> bool {
    let result: SignWithSchnorrResult = candid::decode_one(&reply.bytes()).unwrap();
    let signature = schnorr::Signature::from_slice(&result.signature).unwrap();
    Secp256k1::new().verify_schnorr(&signature, &Message::from_digest(DIGEST), &key).is_ok()
}

#[test]
fn a_signature_without_aux_verifies_under_the_derived_key() {
    let (mut sandbox, [a]) = probes();
    for name in ["key_1", "test_key_1", "dfx_test_key"] {
        let key = public_key(&mut sandbox, a, key_args(name)).to_x_only_pub();
        let signature = sign(&mut sandbox, a, sign_args(name, None), KEY_1_FEE);
        assert!(verifies(&signature, key));
    }
    assert_eq!(sandbox.signatures_made(), 3);
}

#[test]
fn a_bip341_signature_verifies_under_the_tweaked_key() {
    let (mut sandbox, [a]) = probes();
    let internal = public_key(&mut sandbox, a, key_args("key_1")).to_x_only_pub();
    for root in [vec![], vec![9; 32]] {
        let (tweaked, _) = internal.tap_tweak(&Secp256k1::new(), TapNodeHash::from_slice(&root).ok());
        let signature = sign(&mut sandbox, a, sign_args("key_1", Some(root)), KEY_1_FEE);
        assert!(verifies(&signature, tweaked.into()));
        assert!(!verifies(&signature, internal));
    }
}

#[test]
fn derivation_by_four_byte_indices_is_bip32() {
    let (mut sandbox, [a]) = probes();
    let mut args = key_args("key_1");
    let parent = public_key(&mut sandbox, a, args.clone());
    args.derivation_path.push(44_u32.to_be_bytes().to_vec());
    let child = public_key(&mut sandbox, a, args);
    let expected = parent.ckd_pub(&Secp256k1::new(), ChildNumber::from(44)).unwrap();
    assert_eq!((child.public_key, child.chain_code), (expected.public_key, expected.chain_code));
}

#[test]
fn keys_depend_on_the_canister_and_the_name_but_not_on_the_seed() {
    let (mut sandbox, [a, b]) = seeded_probes(1);
    let key = public_key(&mut sandbox, a, key_args("key_1"));
    assert_ne!(public_key(&mut sandbox, b, key_args("key_1")), key);
    assert_ne!(public_key(&mut sandbox, a, key_args("test_key_1")), key);

    let (mut other, [_, b]) = seeded_probes(2);
    let of_a = SchnorrPublicKeyArgs { canister_id: Some(a), ..key_args("key_1") };
    assert_eq!(public_key(&mut other, b, of_a), key);
}

#[test]
fn signing_takes_its_fee_and_refunds_the_rest() {
    let (mut sandbox, [a]) = probes();
    sandbox.set_subnet_size(0);
    for (name, fee) in [("key_1", KEY_1_FEE), ("test_key_1", 10_000_000_000)] {
        let quoted = sandbox.run_query(a, &[Op::SigningFee(name.into())]);
        assert_eq!(quoted.unwrap(), [Seen::Cycles(fee)]);
        sandbox.set_cycles(a, fee + 10);
        sign(&mut sandbox, a, sign_args(name, None), fee - 1).assert_rejected(4, "signing costs");
        assert_eq!(sandbox.cycles(a), fee + 10);
        sign(&mut sandbox, a, sign_args(name, None), fee + 3);
        assert_eq!(sandbox.cycles(a), 10);
    }
    assert_eq!(sandbox.signatures_made(), 2);
}

#[test]
fn bad_requests_are_rejected_free_of_charge() {
    let (mut sandbox, [a]) = probes();
    sandbox.set_subnet_size(0);
    let balance = sandbox.cycles(a);
    let mut ed25519 = sign_args("key_1", None);
    ed25519.key_id.algorithm = SchnorrAlgorithm::Ed25519;
    let long_path = SignWithSchnorrArgs { derivation_path: vec![vec![]; 256], ..sign_args("key_1", None) };
    for (args, reason) in [
        (sign_args("key_2", None), "named 'key_2'"),
        (ed25519, "no Ed25519 key"),
        (sign_args("key_1", Some(vec![0; 31])), "Merkle root"),
        (long_path, "too long"),
    ] {
        sign(&mut sandbox, a, args, KEY_1_FEE).assert_rejected(4, reason);
    }
    ask(&mut sandbox, a, "schnorr_public_key", key_args("key_2"), 0).assert_rejected(4, "key_2");
    ask(&mut sandbox, a, "sign_with_schnorr", 1_u8, 0).assert_rejected(4, "invalid argument");
    ask(&mut sandbox, a, "http_request", (), 0).assert_rejected(3, "no method");
    assert_trapped(sandbox.run_query(a, &[Op::SigningFee("key_2".into())]), "InvalidKeyName");
    assert_eq!((sandbox.cycles(a), sandbox.signatures_made()), (balance, 0));
}

#[test]
fn users_and_composite_queries_cannot_call_the_management_canister() {
    let (mut sandbox, [a]) = probes();
    let result = sandbox.update(ingress(MANAGEMENT, "raw_rand", &[]));
    assert_rejected(result, RejectCode::DestinationInvalid, "aaaaa-aa");
    let seen = sandbox.run_composite(a, &[call(MANAGEMENT, "raw_rand", &[])]);
    seen.unwrap()[0].assert_rejected(3, "aaaaa-aa");
}

#[test]
fn raw_rand_gives_fresh_bytes_that_follow_from_the_seed() {
    let draw = |seed| {
        let (mut sandbox, [a]) = seeded_probes(seed);
        [(); 2].map(|()| {
            let reply = ask(&mut sandbox, a, "raw_rand", (), 0).bytes();
            candid::decode_one::<Vec<u8>>(&reply).unwrap()
        })
    };
    let [first, second] = draw(1);
    assert_eq!(first.len(), 32);
    assert_ne!(first, second);
    assert_ne!(draw(2)[0], first);
    assert_eq!(draw(1), [first, second]);
}
