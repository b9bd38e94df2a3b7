//! Plays REE's Orchestrator on top of Bitcoin Core. The exchanges hear of Core's blocks and of what
//! leaves Core's mempool, and of nothing else. No transaction is ever reapplied, so the exchanges must
//! recover without an operator.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, anyhow, bail, ensure};
use bitcoin::{Address, Network, Transaction, Txid};
use candid::Principal;
use ordinals::Runestone;
use ree_types::exchange_interfaces::NewBlockInfo;
use runeway_api::Utxo;
use runeway_api::ledger::TrackRequest;
use runeway_api::router::{Action, Prepared};
use runeway_client::{Signer, Unsigned};
use runeway_tests::{ORCHESTRATOR, execute_args};
use runeway_tx::{Coins, ReadPsbt, allocate, parse_address};

use crate::bitcoind::Verdict;
use crate::chain::Chain;
use crate::ord::Ord;
use crate::payment::Coin;

pub struct Ree {
    pub ord: Ord,
    pub chain: Chain,
    /// The canister of each exchange's id.
    pub exchanges: BTreeMap<&'static str, Principal>,
    /// Every pool that signed anything, by address, with its exchange.
    pub pools: BTreeMap<String, Principal>,
    signed: BTreeMap<Txid, Signed>,
}

/// A transaction that pools have signed.
#[derive(Clone)]
pub struct Signed {
    pub read: ReadPsbt,
    /// Each intention as its exchange's id, its action and its pool.
    intentions: Vec<[String; 3]>,
}

impl Signed {
    pub fn coins_spent(&self) -> Vec<Coin> {
        let inputs = self.read.tx.input.iter().zip(&self.read.prevouts);
        inputs.map(|(input, spent)| Coin { outpoint: input.previous_output, txout: spent.clone() }).collect()
    }

    fn concerns(&self, exchange_id: &str) -> bool {
        self.intentions.iter().any(|[id, ..]| id == exchange_id)
    }

    fn spends(&self, pool: &str) -> bool {
        self.intentions.iter().any(|[.., address]| address == pool)
    }
}

impl Ree {
    pub fn new(chain: Chain, ord: Ord) -> Self {
        let exchanges = chain.world.canisters.exchanges().into();
        Self { ord, chain, exchanges, pools: BTreeMap::new(), signed: BTreeMap::new() }
    }

    pub fn prepare(&mut self, user: &Signer, action: impl Into<Action>) -> Result<Prepared> {
        self.chain.world.refresh();
        Ok(self.chain.world.prepare(user, action)?)
    }

    /// Has the router build an action and the pools sign it. Fails unless Core accepts the transaction.
    pub fn act(&mut self, user: &Signer, action: impl Into<Action>) -> Result<Signed> {
        let prepared = self.prepare(user, action)?;
        self.invoke(user, prepared.try_into()?)
    }

    pub fn invoke(&mut self, user: &Signer, unsigned: Unsigned) -> Result<Signed> {
        let signed = self.sign(user, unsigned)?;
        self.expect(&signed.read.tx, Ok(()))?;
        Ok(signed)
    }

    /// Passes a transaction through its exchanges, and broadcasts nothing.
    pub fn sign(&mut self, user: &Signer, unsigned: Unsigned) -> Result<Signed> {
        let mut args = execute_args(user, unsigned);
        let read = ReadPsbt::from_hex(&args.psbt_hex)?;
        let carried = self.runes_spent_by(&read)?;
        let runes = allocate(&read.tx, Runestone::decipher(&read.tx).as_ref(), &carried).outputs;
        let mut intentions = Vec::new();
        for intention in &mut args.intention_set.intentions {
            let pool = parse_address(&intention.pool_address, Network::Regtest)?.script_pubkey();
            let spent =
                read.tx.input.iter().zip(&read.prevouts).filter(|(_, spent)| spent.script_pubkey == pool);
            intention.pool_utxo_spent = spent.map(|(input, _)| input.previous_output.to_string()).collect();
            let received =
                (0..).zip(&read.tx.output).zip(&runes).filter(|((_, out), _)| out.script_pubkey == pool);
            intention.pool_utxo_received = received
                .map(|((vout, out), runes)| Utxo {
                    txid: args.txid,
                    vout,
                    sats: out.value.to_sat(),
                    coins: runes.into(),
                })
                .collect();
            intentions.push(
                [&intention.exchange_id, &intention.action, &intention.pool_address].map(String::clone),
            );
        }
        for (index, [exchange_id, action, pool]) in (0..).zip(&intentions) {
            args.intention_index = index;
            args.zero_confirmed_tx_queue_length = self.queue_length(pool);
            let exchange = self.exchanges[exchange_id.as_str()];
            let reply = self.chain.world.direct_to(exchange).execute(&args);
            args.psbt_hex = reply.map_err(|refusal| anyhow!("{exchange_id} refuses {action}: {refusal}"))?;
            self.pools.insert(pool.clone(), exchange);
        }
        let signed = Signed { read: ReadPsbt::from_hex(&args.psbt_hex)?, intentions };
        self.signed.insert(read.txid, signed.clone());
        Ok(signed)
    }

    fn runes_spent_by(&mut self, read: &ReadPsbt) -> Result<Coins> {
        let mut runes = Coins::default();
        for (input, spent) in read.tx.input.iter().zip(&read.prevouts) {
            let utxos = self
                .chain
                .world
                .utxos(&Address::from_script(&spent.script_pubkey, Network::Regtest)?.to_string())?;
            let outpoint = input.previous_output.to_string();
            let found = utxos.iter().find(|entry| entry.utxo.outpoint() == outpoint);
            runes.add_all(&Coins::sum(
                found.with_context(|| format!("{outpoint} is spent"))?.utxo.coins.iter().copied(),
            )?)?;
        }
        Ok(runes)
    }

    /// How many of the pool's transactions are in Core's mempool.
    pub fn queue_length(&self, pool: &str) -> u32 {
        let pending = self.chain.mempool.iter().filter_map(|txid| self.signed.get(txid));
        pending.filter(|signed| signed.spends(pool)).count() as u32
    }

    /// Hands anybody's transaction to the mempools, and rolls back what it replaces.
    pub fn send(&mut self, tx: &Transaction) -> Result<Verdict> {
        let before = self.chain.mempool.clone();
        let verdict = self.chain.send(tx)?;
        if verdict.is_ok() {
            self.count(tx.compute_txid());
            self.track(tx.compute_txid())?;
        }
        self.roll_back_all(&before - &self.chain.mempool, "01")?;
        Ok(verdict)
    }

    /// Sends a transaction, and fails unless it gets the `expected` answer. This keeps a case from
    /// passing for the wrong reason.
    pub fn expect(&mut self, tx: &Transaction, expected: Result<(), &str>) -> Result<()> {
        let verdict = self.send(tx)?;
        ensure!(
            verdict == expected.map_err(str::to_owned),
            "both mempools say {verdict:?}, not {expected:?}"
        );
        Ok(())
    }

    /// Mines a block of Core's own choice from its mempool.
    pub fn mine(&mut self) -> Result<()> {
        self.try_mine(None)?.map_err(anyhow::Error::msg)
    }

    pub fn mine_only(&mut self, txs: &[Transaction]) -> Result<()> {
        self.try_mine(Some(txs))?.map_err(anyhow::Error::msg)
    }

    pub fn try_mine(&mut self, txs: Option<&[Transaction]>) -> Result<Verdict> {
        let before = self.chain.mempool.clone();
        if let Err(reason) = self.chain.mine(txs)? {
            return Ok(Err(reason));
        }
        let mined = self.announce_tip()?;
        self.roll_back_all(&(&before - &self.chain.mempool) - &mined, "02").map(Ok)
    }

    /// Tells the exchanges of the latest block, and returns the block's txids.
    pub fn announce_tip(&mut self) -> Result<BTreeSet<Txid>> {
        let (height, header) = (self.chain.height(), self.chain.tip().header);
        let txids: Vec<Txid> = self.chain.tip().txdata.iter().map(Transaction::compute_txid).collect();
        txids.iter().for_each(|&txid| self.count(txid));
        for (id, &exchange) in &self.exchanges {
            let is_own = |txid: &&Txid| self.signed.get(*txid).is_some_and(|signed| signed.concerns(id));
            let block = NewBlockInfo {
                block_height: height,
                block_hash: header.block_hash().to_string(),
                block_timestamp: header.time.into(),
                confirmed_txids: txids.iter().filter(is_own).map(|&txid| txid.into()).collect(),
            };
            if let Err(refusal) = self.chain.world.direct_to(exchange).call::<()>("new_block", block) {
                bail!("an exchange refuses block {height}: {refusal}");
            }
        }
        self.chain.world.sandbox().run();
        Ok(txids.into_iter().collect())
    }

    /// Removes the latest blocks. The exchanges learn of it from the next one.
    pub fn undo(&mut self, depth: u32) -> Result<()> {
        let mut before = self.chain.mempool.clone();
        before.extend(
            self.chain.undo(depth)?.iter().flat_map(|block| &block.txdata).map(Transaction::compute_txid),
        );
        self.chain.mempool.clone().into_iter().try_for_each(|txid| self.track(txid))?;
        self.roll_back_all(&before - &self.chain.mempool, "00")
    }

    /// The Orchestrator loses sight of a transaction: no block will list it.
    pub fn forget(&mut self, txid: Txid) {
        self.signed.remove(&txid);
    }

    /// Rolls back a transaction that one exchange refused, perhaps after another had signed.
    pub fn give_up(&mut self, txid: Txid) -> Result<()> {
        for &exchange in self.exchanges.values() {
            self.chain.world.direct_to(exchange).rollback(txid.into(), "70").map_err(anyhow::Error::msg)?;
        }
        self.chain.world.sandbox().run();
        Ok(())
    }

    pub fn roll_back_all(&mut self, txids: impl IntoIterator<Item = Txid>, reason_code: &str) -> Result<()> {
        for signed in txids.into_iter().filter_map(|txid| self.signed.get(&txid)) {
            let txid = signed.read.txid;
            for (_, &exchange) in self.exchanges.iter().filter(|(id, _)| signed.concerns(id)) {
                let reply = self.chain.world.direct_to(exchange).rollback(txid.into(), reason_code);
                reply.map_err(|refusal| anyhow!("an exchange refuses to roll back {txid}: {refusal}"))?;
            }
            self.chain.tally.rollbacks += 1;
        }
        self.chain.world.sandbox().run();
        Ok(())
    }

    /// Tells the stand-in of a pending transaction, because the exchanges ask the stand-in which
    /// transactions the Orchestrator has.
    fn track(&mut self, txid: Txid) -> Result<()> {
        let Some(signed) = self.signed.get(&txid) else { return Ok(()) };
        let pool_addresses = signed.intentions.iter().map(|[.., pool]| pool.clone()).collect();
        Ok(self.chain.world.update(
            ORCHESTRATOR,
            "track",
            TrackRequest { txid: txid.into(), pool_addresses },
        )?)
    }

    fn count(&mut self, txid: Txid) {
        let tally = &mut self.chain.tally;
        if let Some(signed) = self.signed.get(&txid).filter(|_| !tally.signed.contains(&txid)) {
            tally.signed.insert(txid);
            for [exchange_id, action, _] in &signed.intentions {
                *tally.actions.entry((exchange_id.clone(), action.clone())).or_default() += 1;
            }
        }
    }
}
