//! The addresses and UTXOs of the wallet that pays for a transaction, and their conversion into inputs.

use std::collections::BTreeSet;

use bitcoin::psbt::Input;
use bitcoin::secp256k1::Secp256k1;
use bitcoin::{Address, Amount, CompressedPublicKey, OutPoint, ScriptBuf, TxOut, XOnlyPublicKey};
use ree_types::{CoinId, Utxo};

use super::error::BuildError;
use crate::{Coins, MAX_COINS, MAX_WALLET_UTXOS, Overflow, ScriptKind};

#[derive(Clone, Debug)]
pub struct Account {
    pub address: Address,
    /// The address's key: compressed, or x-only for Taproot. P2SH needs it, and so do some wallets for P2TR.
    pub public_key: Option<Vec<u8>>,
}

#[derive(Clone, Debug)]
pub struct WalletUtxo {
    pub address: Address,
    pub utxo: Utxo,
}

/// BTC returns to `payment` and runes to `runes`. They may be one account.
#[derive(Clone, Debug)]
pub struct Wallet {
    pub payment: Account,
    pub runes: Account,
    pub utxos: Vec<WalletUtxo>,
}

/// A UTXO that is ready to be an input.
#[derive(Clone, Debug)]
pub(super) struct Spendable {
    pub address: Address,
    pub outpoint: OutPoint,
    /// The UTXO's runes and its sats.
    pub coins: Coins,
    pub psbt_input: Input,
}

impl Spendable {
    pub fn new(address: &Address, utxo: &Utxo, mut psbt_input: Input) -> Result<Self, BuildError> {
        let mut coins = Coins::sum(utxo.coins.iter().take(MAX_COINS).copied())?;
        if coins.sats() > 0 || utxo.coins.iter().count() > MAX_COINS {
            return Err(BuildError::InvalidUtxo(utxo.outpoint()));
        }
        let value = Amount::from_sat(utxo.sats);
        if value > Amount::MAX_MONEY {
            return Err(Overflow(CoinId::btc()).into());
        }
        coins.set(CoinId::btc(), utxo.sats.into());
        psbt_input.witness_utxo = Some(TxOut { value, script_pubkey: address.script_pubkey() });
        let outpoint = OutPoint::new(utxo.txid.into(), utxo.vout);
        Ok(Self { address: address.clone(), outpoint, coins, psbt_input })
    }

    pub fn rune_count(&self) -> usize {
        self.coins.iter().filter(|coin| coin.id != CoinId::btc()).count()
    }
}

impl Wallet {
    /// The address that pays and receives `coin`.
    pub fn address_for(&self, coin: CoinId) -> &Address {
        if coin == CoinId::btc() { &self.payment.address } else { &self.runes.address }
    }

    pub(super) fn owns(&self, address: &Address) -> bool {
        *address == self.payment.address || *address == self.runes.address
    }

    /// The offered UTXOs, checked against each other and against the pools' inputs.
    pub(super) fn spendables(&self, pool_inputs: &[Spendable]) -> Result<Vec<Spendable>, BuildError> {
        if self.utxos.len() > MAX_WALLET_UTXOS {
            return Err(BuildError::TooManyUtxos);
        }
        let (payment_hints, rune_hints) = (self.payment.signing_hints()?, self.runes.signing_hints()?);
        let mut seen: BTreeSet<OutPoint> = pool_inputs.iter().map(|input| input.outpoint).collect();
        let check = |WalletUtxo { address, utxo }: &WalletUtxo| {
            if !self.owns(address) {
                return Err(BuildError::ForeignAddress(address.to_string()));
            }
            let hints = if *address == self.payment.address { &payment_hints } else { &rune_hints };
            let spendable = Spendable::new(address, utxo, hints.clone())?;
            if !seen.insert(spendable.outpoint) {
                return Err(BuildError::InvalidUtxo(utxo.outpoint()));
            }
            Ok(spendable)
        };
        self.utxos.iter().map(check).collect()
    }
}

impl Account {
    /// The PSBT fields without which a wallet cannot sign for this address.
    fn signing_hints(&self) -> Result<Input, BuildError> {
        let script = self.address.script_pubkey();
        let wrong_key = || BuildError::PublicKey(self.address.to_string());
        let mut input = Input::default();
        match (ScriptKind::of(&script), self.public_key.as_deref()) {
            (Some(ScriptKind::P2tr), Some(key)) => {
                let x_only = if key.len() == 33 { &key[1..] } else { key };
                let key = XOnlyPublicKey::from_slice(x_only).map_err(|_| wrong_key())?;
                if ScriptBuf::new_p2tr(&Secp256k1::verification_only(), key, None) != script {
                    return Err(wrong_key());
                }
                input.tap_internal_key = Some(key);
            }
            (Some(ScriptKind::P2sh), key) => {
                let key =
                    key.and_then(|key| CompressedPublicKey::from_slice(key).ok()).ok_or_else(wrong_key)?;
                let redeem_script = ScriptBuf::new_p2wpkh(&key.wpubkey_hash());
                if redeem_script.to_p2sh() != script {
                    return Err(wrong_key());
                }
                input.redeem_script = Some(redeem_script);
            }
            (Some(_), _) => {}
            (None, _) => return Err(crate::AddressError::Unsupported(self.address.to_string()).into()),
        }
        Ok(input)
    }
}
