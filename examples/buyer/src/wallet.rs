//! The canister's wallet: one Taproot address, under the threshold key of a local network.

use bitcoin::hashes::Hash;
use bitcoin::secp256k1::{Secp256k1, XOnlyPublicKey};
use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::{Address, Network, Psbt, TapSighashType, Witness};
use ic_cdk::management_canister::{
    Bip341, SchnorrAlgorithm, SchnorrAux, SchnorrKeyId, SchnorrPublicKeyArgs, SignWithSchnorrArgs,
    schnorr_public_key, sign_with_schnorr,
};

use crate::router::InputToSign;

fn key_id() -> SchnorrKeyId {
    SchnorrKeyId { algorithm: SchnorrAlgorithm::Bip340secp256k1, name: "dfx_test_key".to_owned() }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

pub async fn address() -> Result<String, String> {
    let args = SchnorrPublicKeyArgs { key_id: key_id(), ..SchnorrPublicKeyArgs::default() };
    let compressed = schnorr_public_key(&args).await.map_err(text)?.public_key;
    let key = XOnlyPublicKey::from_slice(&compressed[1..]).map_err(text)?;
    Ok(Address::p2tr(&Secp256k1::verification_only(), key, None, Network::Regtest).to_string())
}

/// Signs the given inputs without reading the transaction. A canister that does not trust the router
/// should check the outputs first.
pub async fn sign(psbt_hex: &str, inputs: &[InputToSign]) -> Result<String, String> {
    let mut psbt = Psbt::deserialize(&const_hex::decode(psbt_hex).map_err(text)?).map_err(text)?;
    let prevouts: Vec<_> = psbt.inputs.iter().filter_map(|input| input.witness_utxo.clone()).collect();
    let mut cache = SighashCache::new(psbt.unsigned_tx.clone());
    for index in inputs.iter().map(|input| input.index as usize) {
        let sighash =
            cache.taproot_key_spend_signature_hash(index, &Prevouts::All(&prevouts), TapSighashType::Default);
        let args = SignWithSchnorrArgs {
            message: sighash.map_err(text)?.to_byte_array().to_vec(),
            derivation_path: Vec::new(),
            key_id: key_id(),
            aux: Some(SchnorrAux::Bip341(Bip341 { merkle_root_hash: Vec::new() })),
        };
        let signature = sign_with_schnorr(&args).await.map_err(text)?.signature;
        psbt.inputs[index].final_script_witness = Some(Witness::from_slice(&[signature]));
    }
    Ok(psbt.serialize_hex())
}
