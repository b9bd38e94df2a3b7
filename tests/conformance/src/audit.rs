//! Compares three things with what ord reports: the exchanges' books, the changes that the router
//! promised each wallet, and the ledger of the local stand-in for Bitcoin.

use anyhow::{Result, ensure};
use candid::{Int, Nat};
use runeway_api::router::{Action, Prepared};
use runeway_api::{CoinId, Utxo};
use runeway_client::Signer;
use runeway_tests::{BTC, coin};
use runeway_tx::{Coins, DUST_SATS};

use crate::ree::{Ree, Signed};

/// What ord showed at an address before an action, and what the router said would change.
pub struct Promise {
    address: String,
    before: Coins,
    changes: Vec<(CoinId, Int)>,
}

pub fn coins_in(utxos: &[Utxo]) -> Result<Coins> {
    let coins = utxos.iter().flat_map(|utxo| utxo.coins.iter().copied().chain([coin(BTC, utxo.sats.into())]));
    Ok(Coins::sum(coins)?)
}

fn shown(utxos: &[Utxo]) -> Result<String> {
    Ok(format!("{} in {:?}", coins_in(utxos)?, utxos.iter().map(Utxo::outpoint).collect::<Vec<_>>()))
}

impl Ree {
    /// Mines the mempool, and compares every pool, every rune's supply and these wallets.
    pub fn settle(&mut self, wallets: &[Signer]) -> Result<()> {
        self.mine()?;
        ensure!(self.chain.mempool.is_empty(), "Core leaves {:?} unmined", self.chain.mempool);
        self.ord.wait_for(self.chain.tip().block_hash())?;
        for (pool, exchange) in self.pools.clone() {
            let (utxos, state) = (self.compared_utxos(&pool)?, self.chain.world.pool_state(exchange, &pool)?);
            ensure!(
                utxos == state.utxo.as_slice(),
                "at {pool}, ord has {} and the books {}",
                shown(&utxos)?,
                shown(state.utxo.as_slice())?
            );
            let carrier = state.utxo.is_some().then(|| coin(BTC, DUST_SATS.into()));
            let booked = Coins::sum(state.balances.iter().map(|balance| balance.coin).chain(carrier))?;
            let held = coins_in(&utxos)?;
            ensure!(held == booked, "at {pool}, ord has {held} and the balances come to {booked}");
            ensure!(state.queue_length == 0 && state.stopped_by.is_none(), "{pool} waits: {state:?}");
        }
        for &rune in &self.ord.runes {
            ensure!(self.ord.burned(rune)? == 0, "by ord, some of {rune} is burned");
        }
        for key in wallets.iter().flat_map(Signer::keys) {
            self.compared_utxos(&key.address().to_string())?;
        }
        Ok(())
    }

    /// Sends an action of a wallet that has nothing else in the mempool.
    pub fn invoke_with_promises(
        &mut self,
        user: &Signer,
        prepared: Prepared,
    ) -> Result<(Signed, Vec<Promise>)> {
        let mut promises = Vec::new();
        for address in user.keys().map(|key| key.address().to_string()) {
            let own = prepared.changes.iter().filter(|change| change.address == address);
            let changes = own.map(|change| (change.coin, change.amount.clone())).collect();
            promises.push(Promise { before: coins_in(&self.ord.utxos(&address)?)?, address, changes });
        }
        Ok((self.invoke(user, prepared.try_into()?)?, promises))
    }

    /// Settles, and checks that each wallet got what it was promised.
    pub fn settle_promises(&mut self, promises: &[Promise]) -> Result<()> {
        self.settle(&[])?;
        for Promise { address, before, changes } in promises {
            let after = coins_in(&self.compared_utxos(address)?)?;
            for id in self.ord.runes.iter().copied().chain([BTC]) {
                let own = changes.iter().filter(|(coin, _)| *coin == id);
                let promised = own.fold(Int::from(0), |sum, (_, amount)| sum + amount.clone());
                let [before, after] = [before, &after].map(|coins| Int::from(Nat::from(coins.get(id))));
                let gained = after - before;
                ensure!(
                    gained == promised,
                    "by ord {address} gained {gained} of {id}; the router said {promised}"
                );
            }
        }
        Ok(())
    }

    /// Runs one action in a block of its own. Returns the action names of its intentions.
    pub fn act_and_settle(&mut self, user: &Signer, action: impl Into<Action>) -> Result<Vec<String>> {
        let prepared = self.prepare(user, action)?;
        let actions =
            prepared.intention_set.intentions.iter().map(|intention| intention.action.clone()).collect();
        let (_, promises) = self.invoke_with_promises(user, prepared)?;
        self.settle_promises(&promises)?;
        Ok(actions)
    }

    /// ord's UTXOs at an address, after a check that the stand-in has the same.
    fn compared_utxos(&mut self, address: &str) -> Result<Vec<Utxo>> {
        let theirs = self.ord.utxos(address)?;
        let mut ours: Vec<Utxo> =
            self.chain.world.utxos(address)?.into_iter().map(|entry| entry.utxo).collect();
        ours.sort_by_key(Utxo::outpoint);
        ensure!(
            ours == theirs,
            "at {address}, ord has {} and the stand-in {}",
            shown(&theirs)?,
            shown(&ours)?
        );
        self.chain.tally.balances += 1;
        Ok(theirs)
    }
}
