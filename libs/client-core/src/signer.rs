//! Private keys held in memory.

use std::collections::BTreeSet;

use bitcoin::hashes::{Hash, sha256};
use bitcoin::key::{Keypair, TapTweak};
use bitcoin::secp256k1::{Message, Secp256k1, SecretKey};
use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::{Address, CompressedPublicKey, Network, Psbt, ScriptBuf, TxOut, Witness, ecdsa, taproot};
use runeway_tx::{ScriptKind, encode_message_signature, message_psbt};

use crate::ClientError;

/// One key and its address.
#[derive(Clone)]
pub struct Key {
    pair: Keypair,
    address: Address,
}

impl Key {
    pub fn new(secret: SecretKey, kind: ScriptKind, network: Network) -> Self {
        let secp = Secp256k1::new();
        let pair = secret.keypair(&secp);
        let public = CompressedPublicKey(pair.public_key());
        let address = match kind {
            ScriptKind::P2tr => Address::p2tr(&secp, pair.x_only_public_key().0, None, network),
            ScriptKind::P2wpkh => Address::p2wpkh(&public, network),
            ScriptKind::P2sh => Address::p2shwpkh(&public, network),
        };
        Self { pair, address }
    }

    /// A regtest key that anybody who knows `name` has too.
    pub fn named(name: &str, kind: ScriptKind) -> Self {
        let hash = sha256::Hash::hash(name.as_bytes());
        Self::new(
            SecretKey::from_slice(hash.as_ref()).expect("a hash is a valid key"),
            kind,
            Network::Regtest,
        )
    }

    pub fn address(&self) -> &Address {
        &self.address
    }

    pub fn public_key(&self) -> Vec<u8> {
        self.pair.public_key().serialize().to_vec()
    }

    /// A BIP-322 signature in its simple format, as wallets make it.
    pub fn sign_message(&self, message: &str) -> Result<String, ClientError> {
        let mut psbt = message_psbt(&self.address.script_pubkey(), message);
        let prevouts = Vec::from_iter(psbt.inputs[0].witness_utxo.clone());
        self.sign(&mut psbt, 0, &prevouts).map_err(|cause| ClientError::Signing(cause.to_string()))?;
        let input = &psbt.inputs[0];
        let segwit = || {
            input.partial_sigs.iter().next().map(|(key, signature)| Witness::p2wpkh(signature, &key.inner))
        };
        let witness = input.tap_key_sig.as_ref().map(Witness::p2tr_key_spend).or_else(segwit);
        Ok(encode_message_signature(&witness.unwrap_or_default()))
    }

    /// With the sighash type that the input asks for, and by default over everything.
    fn sign(
        &self,
        psbt: &mut Psbt,
        index: usize,
        prevouts: &[TxOut],
    ) -> Result<(), Box<dyn std::error::Error>> {
        let secp = Secp256k1::new();
        let mut sighashes = SighashCache::new(&psbt.unsigned_tx);
        let input = &mut psbt.inputs[index];
        if prevouts[index].script_pubkey.is_p2tr() {
            let sighash_type = input.taproot_hash_ty()?;
            let sighash =
                sighashes.taproot_key_spend_signature_hash(index, &Prevouts::All(prevouts), sighash_type)?;
            let tweaked = self.pair.tap_tweak(&secp, None).to_keypair();
            let signature = secp.sign_schnorr_no_aux_rand(&Message::from(sighash), &tweaked);
            input.tap_key_sig = Some(taproot::Signature { signature, sighash_type });
        } else {
            let public = CompressedPublicKey(self.pair.public_key());
            let program = ScriptBuf::new_p2wpkh(&public.wpubkey_hash());
            let sighash_type = input.ecdsa_hash_ty()?;
            let sighash =
                sighashes.p2wpkh_signature_hash(index, &program, prevouts[index].value, sighash_type)?;
            let signature = secp.sign_ecdsa(&Message::from(sighash), &self.pair.secret_key());
            input.partial_sigs.insert(public.into(), ecdsa::Signature { signature, sighash_type });
        }
        Ok(())
    }
}

/// A wallet's keys.
#[derive(Clone)]
pub struct Signer {
    pub payment: Key,
    /// `None` if the payment address holds the runes too.
    pub runes: Option<Key>,
}

impl From<Key> for Signer {
    fn from(payment: Key) -> Self {
        Self { payment, runes: None }
    }
}

impl Signer {
    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        std::iter::once(&self.payment).chain(&self.runes)
    }

    pub fn rune_key(&self) -> &Key {
        self.runes.as_ref().unwrap_or(&self.payment)
    }

    /// The address that owns the wallet's positions.
    pub fn owner(&self) -> String {
        self.payment.address.to_string()
    }

    pub fn addresses(&self) -> Vec<String> {
        self.keys().map(|key| key.address.to_string()).collect()
    }

    /// What a transaction spends of its addresses, as "txid:vout".
    pub fn inputs_of(&self, psbt: &Psbt) -> BTreeSet<String> {
        let is_own =
            |spent: &TxOut| self.keys().any(|key| key.address.script_pubkey() == spent.script_pubkey);
        let inputs = psbt.unsigned_tx.input.iter().zip(&psbt.inputs);
        let own = inputs.filter(|(_, input)| input.witness_utxo.as_ref().is_some_and(is_own));
        own.map(|(input, _)| input.previous_output.to_string()).collect()
    }

    /// Signs every input of its addresses, and finalizes none.
    pub fn sign(&self, psbt: &mut Psbt) -> Result<(), ClientError> {
        let prevouts: Option<Vec<TxOut>> =
            psbt.inputs.iter().map(|input| input.witness_utxo.clone()).collect();
        let prevouts =
            prevouts.ok_or_else(|| ClientError::Signing("an input has no witness_utxo".to_owned()))?;
        for (index, prevout) in prevouts.iter().enumerate() {
            if let Some(key) = self.keys().find(|key| key.address.script_pubkey() == prevout.script_pubkey) {
                key.sign(psbt, index, &prevouts).map_err(|cause| ClientError::Signing(cause.to_string()))?;
            }
        }
        Ok(())
    }
}
