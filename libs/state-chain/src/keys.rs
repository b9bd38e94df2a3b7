//! Derives each pool's key, and signs with it, through the Internet Computer's threshold Schnorr
//! service. A pool's address commits to no script, as BIP-86 advises.

use bitcoin::TapSighash;
use bitcoin::hashes::Hash;
use bitcoin::secp256k1::XOnlyPublicKey;
use ic_cdk::management_canister::{
    Bip341, SchnorrAlgorithm, SchnorrAux, SchnorrKeyId, SchnorrPublicKeyArgs, SignWithSchnorrArgs,
    schnorr_public_key, sign_with_schnorr,
};
use runeway_canister::cycles::OpenCall;

use crate::store;

pub(crate) fn derivation_path(seed: &[u8]) -> Vec<Vec<u8>> {
    vec![seed.to_vec()]
}

fn key_id() -> SchnorrKeyId {
    SchnorrKeyId { algorithm: SchnorrAlgorithm::Bip340secp256k1, name: store::config().key_name }
}

/// The key before Taproot's tweak.
pub(crate) async fn internal_key(seed: &[u8]) -> Result<XOnlyPublicKey, String> {
    let args =
        SchnorrPublicKeyArgs { canister_id: None, derivation_path: derivation_path(seed), key_id: key_id() };
    let compressed = schnorr_public_key(&args).await.map_err(|error| error.to_string())?.public_key;
    XOnlyPublicKey::from_slice(compressed.get(1..).unwrap_or_default()).map_err(|error| error.to_string())
}

/// The signature that spends the pool's output by its tweaked key.
pub(crate) async fn sign(seed: &[u8], sighash: TapSighash) -> Result<[u8; 64], String> {
    let args = SignWithSchnorrArgs {
        message: sighash.to_byte_array().to_vec(),
        derivation_path: derivation_path(seed),
        key_id: key_id(),
        aux: Some(SchnorrAux::Bip341(Bip341 { merkle_root_hash: Vec::new() })),
    };
    let _open = OpenCall::begin();
    let bytes = sign_with_schnorr(&args).await.map_err(|error| error.to_string())?.signature;
    bytes.try_into().map_err(|_| "the signature does not have 64 bytes".to_owned())
}
