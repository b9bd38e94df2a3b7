//! The management canister as other canisters see it. It makes threshold signatures and random bytes.

use candid::{CandidType, Deserialize, Principal};
use ic_management_canister_types::{
    SchnorrAlgorithm, SchnorrAux, SchnorrKeyId, SchnorrPublicKeyArgs, SchnorrPublicKeyResult,
    SignWithSchnorrArgs, SignWithSchnorrResult,
};
use ic_secp256k1::{DerivationPath, PrivateKey};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;

use crate::call::{Answer, Call, Reject, RejectCode};
use crate::limits;
use crate::subnet::Subnet;

pub struct Management {
    randomness: ChaCha20Rng,
    pub signatures_made: u64,
}

impl Management {
    pub fn new(seed: u64) -> Self {
        Self { randomness: ChaCha20Rng::seed_from_u64(seed), signatures_made: 0 }
    }

    /// Answers a call, and takes its fee out of `cycles`.
    pub fn answer(&mut self, subnet: &Subnet, call: &Call, cycles: &mut u128) -> Answer {
        match call.method.as_str() {
            "schnorr_public_key" => public_key(subnet, call.sender, decode(&call.arg)?).map(encode),
            "sign_with_schnorr" => (self.sign(subnet, call.sender, decode(&call.arg)?, cycles)).map(encode),
            "raw_rand" => Ok(encode(self.randomness.r#gen::<[u8; 32]>().to_vec())),
            method => Err(Reject::new(
                RejectCode::DestinationInvalid,
                format!("the sandbox's management canister has no method '{method}'"),
            )),
        }
    }

    fn sign(
        &mut self,
        subnet: &Subnet,
        caller: Principal,
        args: SignWithSchnorrArgs,
        cycles: &mut u128,
    ) -> Result<SignWithSchnorrResult, Reject> {
        let fee = fee_of(subnet, &args.key_id)?;
        let Some(change) = cycles.checked_sub(fee) else {
            return Err(refuse(format!("signing costs {fee} cycles, got {cycles}")));
        };
        let (key, _) = derive(&args.key_id, caller, &args.derivation_path)?;
        let signature = match args.aux {
            None => key.sign_message_with_bip340_no_rng(&args.message),
            Some(SchnorrAux::Bip341(aux)) => key
                .sign_message_with_bip341_no_rng(&args.message, &aux.merkle_root_hash)
                .map_err(|_| refuse("a Merkle root is empty or 32 bytes long"))?,
        };
        *cycles = change;
        self.signatures_made += 1;
        Ok(SignWithSchnorrResult { signature: signature.to_vec() })
    }
}

fn public_key(
    subnet: &Subnet,
    caller: Principal,
    args: SchnorrPublicKeyArgs,
) -> Result<SchnorrPublicKeyResult, Reject> {
    fee_of(subnet, &args.key_id)?;
    let owner = args.canister_id.unwrap_or(caller);
    let (key, chain_code) = derive(&args.key_id, owner, &args.derivation_path)?;
    Ok(SchnorrPublicKeyResult {
        public_key: key.public_key().serialize_sec1(true),
        chain_code: chain_code.to_vec(),
    })
}

/// A master key follows from its name alone, so that addresses are the same in every run.
fn derive(
    key_id: &SchnorrKeyId,
    owner: Principal,
    path: &[Vec<u8>],
) -> Result<(PrivateKey, [u8; 32]), Reject> {
    if path.len() > limits::DERIVATION_PATH_LENGTH {
        return Err(refuse("the derivation path is too long"));
    }
    let seed = format!("runeway sandbox {}", key_id.name);
    let path = DerivationPath::from_canister_id_and_path(owner.as_slice(), path);
    Ok(PrivateKey::generate_from_seed(seed.as_bytes()).derive_subkey(&path))
}

fn fee_of(subnet: &Subnet, SchnorrKeyId { algorithm, name }: &SchnorrKeyId) -> Result<u128, Reject> {
    subnet
        .signing_fee(name.as_bytes())
        .filter(|_| *algorithm == SchnorrAlgorithm::Bip340secp256k1)
        .ok_or_else(|| refuse(format!("there is no {algorithm:?} key named '{name}'")))
}

fn decode<T: CandidType + for<'a> Deserialize<'a>>(arg: &[u8]) -> Result<T, Reject> {
    candid::decode_one(arg).map_err(|error| refuse(format!("invalid argument: {error}")))
}

fn encode(value: impl CandidType) -> Vec<u8> {
    candid::encode_one(value).expect("blobs and records of blobs encode")
}

fn refuse(message: impl Into<String>) -> Reject {
    Reject::new(RejectCode::CanisterReject, message)
}
