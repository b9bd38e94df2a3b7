//! Keeps the users able to pay, and has them act through the router.

use anyhow::{Result, anyhow};
use bitcoin::absolute::LockTime;
use bitcoin::transaction::Version;
use bitcoin::{Amount, CompressedPublicKey, OutPoint, Psbt, ScriptBuf, Sequence, Transaction, TxIn, TxOut};
use rand::Rng;
use runeway_api::ledger::FaucetRequest;
use runeway_api::router::{Account, Action, PrepareRequest, Prepared, Wallet};
use runeway_api::{CoinId, Txid, Utxo};
use runeway_client::{Key, Signer};
use runeway_tests::{BTC, ORCHESTRATOR, ROUTER, coin};
use runeway_tx::ReadPsbt;

use crate::breach::Refused;
use crate::pools::{COINS, worth};
use crate::simulation::{Simulation, Then};

const AMPLE_SATS: u128 = 300_000_000;
const MAX_UTXOS: usize = 14;
const MERGER_FEE: u64 = 6_000;
pub const CARRIER: Amount = Amount::from_sat(546);

pub fn outpoint(utxo: &Utxo) -> OutPoint {
    OutPoint::new(utxo.txid.into(), utxo.vout)
}

fn utxos(wallet: &Wallet) -> Vec<&Utxo> {
    [&wallet.payment].into_iter().chain(&wallet.runes).flat_map(|account| &account.utxos).collect()
}

impl Simulation {
    /// A random amount that is worth 20,000 to 20,000,000 sats at the opening prices, and is small more
    /// often than large.
    pub fn any_amount(&mut self, id: CoinId) -> u128 {
        worth(id, (20_000.0 * 10f64.powf(self.random.gen_range(0.0..3.0))) as u128)
            + self.random.gen_range(0..7)
    }

    /// An address's confirmed UTXOs. Users read them from the ledger, as from a node of their own, so that
    /// they go on acting while the Bitcoin canister lags or fails.
    pub fn confirmed_utxos(&mut self, address: &str) -> Result<Vec<Utxo>> {
        let confirmed = self.world.utxos(address)?.into_iter().filter(|entry| entry.height.is_some());
        Ok(confirmed.map(|entry| entry.utxo).collect())
    }

    fn wallet_of(&mut self, user: &Signer) -> Result<Wallet> {
        let mut account = |key: &Key| -> Result<_> {
            let address = key.address().to_string();
            Ok(Account {
                utxos: self.confirmed_utxos(&address)?,
                address,
                public_key: Some(key.public_key()),
            })
        };
        Ok(Wallet { payment: account(&user.payment)?, runes: user.runes.as_ref().map(account).transpose()? })
    }

    /// Starts an action. A refusal by the router is no breach.
    pub fn act(&mut self, user: &Signer, action: impl Into<Action>) -> Result<()> {
        let wallet = self.wallet_of(user)?;
        self.restock_wallet(user, &wallet)?;
        let request = PrepareRequest { action: action.into(), wallet, owner: None };
        match self.world.query::<Prepared>(ROUTER, "prepare", request) {
            Ok(prepared) => self.invoke(user, prepared.try_into()?)?,
            Err(refusal) => {
                self.trace(format_args!("  {refusal}"));
                self.last_refusal = refusal.to_string();
            }
        }
        Ok(())
    }

    /// Carries an action through, in a block. A refusal is a breach.
    pub fn insist(&mut self, user: &Signer, action: Action) -> Result<Txid> {
        while self.restock(user)? {
            self.drain()?;
            self.mine(1);
            self.drain()?;
        }
        let before = self.recent.last().copied();
        self.act(user, action.clone())?;
        self.drain()?;
        let txid = self.recent.last().copied().filter(|&txid| Some(txid) != before);
        let txid = txid.ok_or_else(|| anyhow!(Refused(format!("{action:?}: {}", self.last_refusal))))?;
        self.mine(1);
        self.drain()?;
        Ok(txid)
    }

    /// Asks the faucet for what the wallet cannot spend now, and merges UTXOs that have piled up.
    /// Says whether there was anything to do.
    pub fn restock(&mut self, user: &Signer) -> Result<bool> {
        let wallet = self.wallet_of(user)?;
        self.restock_wallet(user, &wallet)
    }

    fn restock_wallet(&mut self, user: &Signer, wallet: &Wallet) -> Result<bool> {
        let utxos = utxos(wallet);
        // A few stay, to pay with until the merger is mined.
        if utxos.len() > MAX_UTXOS && self.merge(user, &utxos[4..])? {
            return Ok(true);
        }
        let held = |id| {
            let values =
                utxos.iter().map(|utxo| if id == BTC { utxo.sats.into() } else { utxo.coins.value_of(&id) });
            values.sum::<u128>()
        };
        let lacking: Vec<_> = COINS.into_iter().filter(|&id| held(id) < worth(id, AMPLE_SATS)).collect();
        lacking.iter().for_each(|&id| self.give(user, id, worth(id, 2 * AMPLE_SATS)));
        Ok(!lacking.is_empty())
    }

    /// Has the faucet give a user an amount, in a UTXO of its own.
    pub fn give(&mut self, user: &Signer, id: CoinId, value: u128) {
        let request = match id {
            BTC => FaucetRequest { address: user.owner(), sats: value as u64, runes: Vec::new() },
            _ => FaucetRequest {
                address: user.rune_key().address().to_string(),
                sats: CARRIER.to_sat(),
                runes: vec![coin(id, value)],
            },
        };
        self.submit(ORCHESTRATOR, "faucet", &request, Then::Minted(request.address.clone()));
    }

    /// Merges up to 40 UTXOs. Returns whether they had the sats for the fee.
    pub fn merge(&mut self, user: &Signer, utxos: &[&Utxo]) -> Result<bool> {
        let outpoints: Vec<_> = utxos.iter().take(40).map(|utxo| outpoint(utxo)).collect();
        let merger = self.spend_to_self(user, &outpoints, MERGER_FEE, None)?;
        merger.iter().for_each(|merger| self.send("send_raw_transaction", merger, Then::Ignore));
        Ok(merger.is_some())
    }

    /// A user's payment to itself. Any runes go to the first output, and the change to the last. `None`
    /// if there are too few sats.
    pub fn spend_to_self(
        &mut self,
        user: &Signer,
        outpoints: &[OutPoint],
        fee: u64,
        gift: Option<TxOut>,
    ) -> Result<Option<Transaction>> {
        let ledger = &self.auditor.ledger;
        let spent: Vec<TxOut> =
            outpoints.iter().map(|outpoint| ledger.txout(outpoint)).collect::<Result<_>>()?;
        let carrier = TxOut { value: CARRIER, script_pubkey: user.rune_key().address().script_pubkey() };
        let has_runes = outpoints.iter().any(|outpoint| ledger.carries_runes(outpoint));
        let mut output: Vec<TxOut> = has_runes.then_some(carrier).into_iter().chain(gift).collect();
        let total = |txouts: &[TxOut]| txouts.iter().map(|txout| txout.value).sum::<Amount>();
        let change = total(&spent).checked_sub(total(&output) + Amount::from_sat(fee));
        let Some(value) = change.filter(|&change| change >= CARRIER) else { return Ok(None) };
        output.push(TxOut { value, script_pubkey: user.payment.address().script_pubkey() });

        let spend = |&previous_output| TxIn {
            previous_output,
            sequence: Sequence::ENABLE_RBF_NO_LOCKTIME,
            ..TxIn::default()
        };
        let input = outpoints.iter().map(spend).collect();
        let mut psbt = Psbt::from_unsigned_tx(Transaction {
            version: Version::TWO,
            lock_time: LockTime::ZERO,
            input,
            output,
        })?;
        let nested = ScriptBuf::new_p2wpkh(
            &CompressedPublicKey::from_slice(&user.payment.public_key())?.wpubkey_hash(),
        );
        for (input, txout) in psbt.inputs.iter_mut().zip(spent) {
            input.redeem_script = txout.script_pubkey.is_p2sh().then(|| nested.clone());
            input.witness_utxo = Some(txout);
        }
        user.sign(&mut psbt)?;
        Ok(Some(ReadPsbt::new(psbt)?.tx))
    }

    /// Those of a transaction's inputs that the user can sign for.
    pub fn inputs_of(&self, user: &Signer, tx: &Transaction) -> Vec<OutPoint> {
        let is_own = |outpoint: &OutPoint| {
            let spent = self.auditor.ledger.txout(outpoint);
            spent.is_ok_and(|txout| {
                user.keys().any(|key| key.address().script_pubkey() == txout.script_pubkey)
            })
        };
        tx.input.iter().map(|input| input.previous_output).filter(is_own).collect()
    }
}
