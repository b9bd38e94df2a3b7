//! Keeps the users able to pay, and has them act through the router.

use anyhow::{Result, ensure};
use bitcoin::absolute::LockTime;
use bitcoin::consensus::encode::serialize_hex;
use bitcoin::transaction::Version;
use bitcoin::{Amount, CompressedPublicKey, OutPoint, Psbt, ScriptBuf, Transaction, TxIn, TxOut};
use rand::Rng;
use runeway_api::CoinId;
use runeway_api::ledger::{BroadcastRequest, FaucetRequest};
use runeway_api::router::Action;
use runeway_client::Signer;
use runeway_tests::{BTC, ORCHESTRATOR, coin};
use runeway_tx::ReadPsbt;

use crate::setup::{COINS, worth};
use crate::simulation::{Simulation, Then};

const AMPLE_SATS: u128 = 300_000_000;
const MAX_UTXOS: usize = 14;

impl Simulation {
    /// Worth 20,000 to 20,000,000 sats at the opening prices, and small more often than large.
    pub fn any_amount(&mut self, id: CoinId) -> u128 {
        worth(id, (20_000.0 * 10f64.powf(self.random.gen_range(0.0..3.0))) as u128)
            + self.random.gen_range(0..7)
    }

    /// Starts an action. A refusal by the router is no breach.
    pub fn act(&mut self, user: &Signer, action: impl Into<Action>) -> Result<()> {
        match self.world.prepare(user, action) {
            Ok(prepared) => self.invoke(user, prepared.try_into()?)?,
            Err(refusal) => self.last_refusal = refusal.to_string(),
        }
        self.restock(user)
    }

    /// Carries an action through, in a block. A refusal is a breach.
    pub fn insist(&mut self, user: &Signer, action: Action) -> Result<()> {
        self.mine(1);
        for _ in 0..2 {
            self.drain()?;
            self.restock(user)?;
        }
        self.drain()?;
        let before = self.recent.last().copied();
        self.act(user, action.clone())?;
        self.drain()?;
        ensure!(
            self.recent.last().copied() != before,
            "with no fault, {action:?} fails: {}",
            self.last_refusal
        );
        self.mine(1);
        self.drain()
    }

    /// Asks the faucet for what the wallet cannot spend now, and merges UTXOs that have piled up.
    pub fn restock(&mut self, user: &Signer) -> Result<()> {
        let wallet = self.world.router_wallet(user)?;
        let utxos: Vec<_> =
            [wallet.payment].into_iter().chain(wallet.runes).flat_map(|account| account.utxos).collect();
        if utxos.len() > MAX_UTXOS {
            // A few stay, to pay with until the merger is mined.
            let outpoints: Vec<_> =
                utxos[4..].iter().map(|utxo| OutPoint::new(utxo.txid.into(), utxo.vout)).collect();
            return self.spend_to_self(user, &outpoints, Then::Ignore);
        }
        for id in COINS {
            let held =
                utxos.iter().map(|utxo| if id == BTC { utxo.sats.into() } else { utxo.coins.value_of(&id) });
            if held.sum::<u128>() < worth(id, AMPLE_SATS) {
                let request = match id {
                    BTC => FaucetRequest {
                        address: user.owner(),
                        sats: 2 * AMPLE_SATS as u64,
                        runes: Vec::new(),
                    },
                    _ => FaucetRequest {
                        address: user.rune_key().address().to_string(),
                        sats: 546,
                        runes: vec![coin(id, worth(id, 2 * AMPLE_SATS))],
                    },
                };
                self.submit(ORCHESTRATOR, "faucet", &request, Then::Minted(request.address.clone()));
            }
        }
        Ok(())
    }

    /// Outside REE. The runes go to the first output, and so does too little for a second.
    pub fn spend_to_self(&mut self, user: &Signer, outpoints: &[OutPoint], then: Then) -> Result<()> {
        const FEE: Amount = Amount::from_sat(3_000);
        const CARRIER: Amount = Amount::from_sat(546);
        let spent: Vec<TxOut> =
            outpoints.iter().map(|outpoint| self.auditor.ledger.txout(outpoint)).collect::<Result<_>>()?;
        let Some(change) =
            spent.iter().map(|txout| txout.value).sum::<Amount>().checked_sub(FEE + CARRIER * 2)
        else {
            return Ok(());
        };
        let output = [(user.rune_key(), CARRIER), (&user.payment, change + CARRIER)];
        let mut psbt = Psbt::from_unsigned_tx(Transaction {
            version: Version::TWO,
            lock_time: LockTime::ZERO,
            input: outpoints
                .iter()
                .map(|&previous_output| TxIn { previous_output, ..TxIn::default() })
                .collect(),
            output: output
                .map(|(key, value)| TxOut { value, script_pubkey: key.address().script_pubkey() })
                .into(),
        })?;
        let nested = ScriptBuf::new_p2wpkh(
            &CompressedPublicKey::from_slice(&user.payment.public_key())?.wpubkey_hash(),
        );
        for (input, txout) in psbt.inputs.iter_mut().zip(spent) {
            input.redeem_script = txout.script_pubkey.is_p2sh().then(|| nested.clone());
            input.witness_utxo = Some(txout);
        }
        user.sign(&mut psbt)?;
        self.submit(
            ORCHESTRATOR,
            "broadcast",
            BroadcastRequest { tx_hex: serialize_hex(&ReadPsbt::new(psbt)?.tx) },
            then,
        );
        Ok(())
    }
}
