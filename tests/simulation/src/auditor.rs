//! Judges the exchanges by their replies and by the raw transactions, with none of their code. The
//! *ledger* is the stand-in's Bitcoin: its blocks and its mempool.
//!
//! Each execution is checked against the state that its transaction spends, and remembered. A pool must
//! always be in the state that its latest transaction left, whatever came and went since. By induction,
//! that is the replay of only the transactions that survived. The pool's latest transaction must be the
//! ledger's latest too, as soon as the exchange can know it. A vault is such a pool, and `vouchers` checks
//! what it backs.

mod books;
mod chain;
mod followed;
mod history;
mod ledger;
mod orders;
mod requests;
mod rules;
mod vaults;
mod vouchers;

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use bitcoin::Psbt;
use bitcoin::hex::FromHex;
use candid::Principal;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::exchange::{PoolState, PoolsRequest, TxStatus};
use runeway_api::orchestrator::{ExchangeStatus, ExchangeView};
use runeway_api::{CoinBalance, CoinId, Txid};
use runeway_client::CallKind;
use runeway_tests::{AMM, LENDING, ORCHESTRATOR, World};

pub use self::books::Books;
use self::books::Terms;
use self::chain::Chain;
pub use self::chain::{FINALITY_DEPTH, PATIENCE};
use self::followed::{Followed, Pools};
use self::history::History;
use self::ledger::Ledger;
pub use self::ledger::{script_of, whereabouts};
use self::rules::Execution;
use self::vaults::SECOND;
pub use self::vouchers::Vouchers;
use crate::breach::Kind;

#[derive(Default)]
pub struct Auditor {
    pub ledger: Ledger,
    pub history: History,
    pub chain: Chain,
    pub users: Vec<String>,
    /// `None` in a run without the vouchers canister.
    pub vouchers: Option<Vouchers>,
    pools: Pools,
    /// The version of each canister's stable memory at the last audit.
    seen: BTreeMap<Principal, u64>,
    /// The version of lending's stable memory when its prices were last read. It is set only while a
    /// call to lending may be open.
    priced: Option<u64>,
}

impl Auditor {
    pub fn follow(&mut self, exchange: Principal, pool: &str) {
        self.pools.entry(pool.to_owned()).or_insert_with(|| Followed::new(exchange));
        self.seen.clear();
    }

    pub fn forget(&mut self, pool: &str) {
        self.pools.remove(pool);
    }

    /// A pool's state at the last audit. `None` if the exchange has no such pool now.
    pub fn state(&self, pool: &str) -> Option<&PoolState> {
        self.pools.get(pool)?.state.as_ref()
    }

    /// A pool's books as its latest transaction left them.
    pub fn books(&self, pool: &str) -> Option<Rc<Books>> {
        self.pools.get(pool)?.books()
    }

    pub fn exchanges(&self) -> Vec<Principal> {
        [AMM, LENDING].into_iter().chain(self.vouchers.as_ref().map(|vouchers| vouchers.canister)).collect()
    }

    /// The vaults that the canister has now, each with its coin.
    pub fn vaults(&self) -> Vec<(String, CoinId)> {
        let vaults = self.pools.iter().filter(|(_, pool)| ![AMM, LENDING].contains(&pool.exchange));
        let coin = |vault: &Followed| Some(vault.state.as_ref()?.balances.first()?.coin.id);
        vaults.filter_map(|(address, vault)| Some((address.clone(), coin(vault)?))).collect()
    }

    /// What each vault has released to an address, and has not paid on its present branch.
    pub fn unclaimed(&self, owner: &str) -> Vec<(String, CoinBalance)> {
        let flows = self.vouchers.iter().flat_map(|vouchers| &vouchers.vaults.flows);
        let unclaimed = flows.filter_map(|(vault, flows)| {
            let books = self.books(vault)?;
            let value = flows.released_to(owner) - books.position(owner).claimed;
            (value > 0).then(|| (vault.clone(), CoinBalance { value, ..books.balances[0].coin }))
        });
        unclaimed.collect()
    }

    /// The pools that differed from the ledger when last compared, each with its exchange.
    pub fn lagging(&self) -> Vec<(Principal, String)> {
        let lagging = self.pools.iter().filter(|(_, pool)| pool.lags);
        lagging.map(|(address, pool)| (pool.exchange, address.clone())).collect()
    }

    /// The transactions that came back to the ledger after a rollback and are in a pool that lags,
    /// oldest first.
    pub fn overlooked(&self) -> Vec<Txid> {
        let lags =
            |txid: &Txid| self.pools.values().any(|pool| pool.lags && pool.executions.contains_key(txid));
        self.chain.unheard().iter().copied().filter(lags).collect()
    }

    /// Runs after every message. It checks that no canister trapped, reads the vouchers' log, and notes
    /// any new price.
    pub fn watch(&mut self, world: &mut World) -> Result<()> {
        ensure!(world.sandbox().traps().is_empty(), "a canister trapped: {:?}", world.sandbox().traps());
        if let Some(vouchers) = &mut self.vouchers {
            vouchers.read_log(world, self.chain.height())?;
        }
        // A price can come and go within one step.
        let version = world.sandbox().stable_version(LENDING);
        if self.priced.as_mut().is_some_and(|priced| std::mem::replace(priced, version) != version) {
            for (address, market) in self.pools.iter_mut().filter(|(_, pool)| pool.has_price) {
                let view = world.market_view(address);
                market.terms.push(Terms::of_market(world, &view)?);
            }
        }
        Ok(())
    }

    /// Starts noting lending's prices. Call it before a transaction is sent to lending.
    pub fn watch_prices(&mut self, world: &mut World) -> Result<()> {
        if self.priced.is_none() {
            self.pools.values_mut().filter(|pool| pool.has_price).for_each(|market| market.terms.clear());
            self.priced = Some(0);
        }
        self.watch(world)
    }

    /// Marks a market as one that will be given prices.
    pub fn expect_prices(&mut self, market: &str) {
        self.pools.get_mut(market).into_iter().for_each(|market| market.has_price = true);
    }

    /// Checks one `execute_tx`. The exchange must still be in the state that the call left.
    pub fn check_execution(&mut self, world: &mut World, args: &ExecuteTxArgs, returned: &str) -> Result<()> {
        let (intentions, txid) = (&args.intention_set.intentions, args.txid);
        let address = &intentions[args.intention_index as usize].pool_address;
        let Some(pool) = self.pools.get_mut(address) else { return Ok(()) };
        pool.is_due = true;
        if intentions[..args.intention_index as usize].iter().any(|earlier| earlier.pool_address == *address)
        {
            return (returned == args.psbt_hex).then_some(()).context("a pool signed twice");
        }
        let state = world.pool_state(pool.exchange, address)?;
        let after = Rc::new(read_books(world, pool.exchange, &state, &self.users, self.vouchers.as_ref())?);
        pool.state = Some(state);
        let is_reapply = args.is_reapply == Some(true);
        if after.head() != Some(txid) {
            let stands = || pool.chain(after.head()).any(|earlier| earlier == txid);
            let is_harmless = (is_reapply && returned == args.psbt_hex) || stands();
            return is_harmless
                .then_some(())
                .context("a signature was released for a state that is not committed");
        }

        let (psbt, script) = (Psbt::deserialize(&Vec::from_hex(&args.psbt_hex)?)?, script_of(address));
        let spent = psbt
            .inputs
            .iter()
            .position(|input| input.witness_utxo.as_ref().is_some_and(|spent| spent.script_pubkey == script));
        let parent = spent.map(|input| Txid::from(psbt.unsigned_tx.input[input].previous_output.txid));
        let before = match parent {
            Some(parent) => {
                pool.executions.get(&parent).context("it spends what the pool never held")?[1].clone()
            }
            None => Rc::default(),
        };
        if let Some(parent) = parent.filter(|_| !is_reapply) {
            let status = world.tx_status(pool.exchange, parent)?;
            ensure!(
                !matches!(status, Some(TxStatus::RolledBack { .. })),
                "it was committed on top of {parent}, which had fallen"
            );
        }
        if let Some([_, first]) = pool.executions.get(&txid) {
            let changed = || Kind::OutcomeChanged.because(format!("in {address}:\n{first:?}\n{after:?}"));
            return first.is_same(&after).then_some(()).ok_or_else(changed);
        }

        pool.terms.push(after.terms);
        let execution = Execution {
            psbt: &psbt,
            script,
            intentions: intentions.iter().filter(|intention| intention.pool_address == *address).collect(),
            intended: self.history.meaning(txid, &args.intention_set).context("nobody signed it")?,
            before: &before,
            after: &after,
            terms: &pool.terms,
        };
        let check_vault = |vouchers: &mut Vouchers| {
            vouchers.vaults.execute(address, txid, &execution, world.sandbox().time() / SECOND)
        };
        let vouchers = self.vouchers.as_mut().filter(|vouchers| vouchers.canister == pool.exchange);
        execution.check().and_then(|()| vouchers.map_or(Ok(()), check_vault)).with_context(|| {
            format!("in {address}: {:?}\nbefore {before:?}\nafter {after:?}", execution.intentions)
        })?;
        pool.executions.insert(txid, [before, after]);
        parent.into_iter().for_each(|parent| self.history.built_on(parent, txid));
        Ok(())
    }

    /// Runs after every step. A canister whose stable memory has not changed is not read again.
    pub fn audit(&mut self, world: &mut World) -> Result<()> {
        for exchange in self.exchanges() {
            if !self.has_changed(world, exchange) {
                continue;
            }
            self.check_books(world, exchange)?;
            if let Some(vouchers) = self.vouchers.as_mut().filter(|vouchers| vouchers.canister == exchange)
                && vouchers.compare(world, &mut self.pools)?
            {
                self.check_books(world, exchange)?;
            }
        }
        if self.has_changed(world, ORCHESTRATOR) {
            self.ledger.follow(world)?;
        }
        // With no call open, nothing is on its way to either side.
        if world.sandbox().is_idle() {
            self.priced = None;
            self.pools.values_mut().for_each(|pool| drop(pool.terms.drain(..pool.terms.len().max(1) - 1)));
            self.chain.compare(world, &self.ledger, &self.history, &mut self.pools)?;
        }
        Ok(())
    }

    fn has_changed(&mut self, world: &mut World, canister: Principal) -> bool {
        let version = world.sandbox().stable_version(canister);
        self.seen.insert(canister, version) != Some(version)
    }

    fn check_books(&mut self, world: &mut World, exchange: Principal) -> Result<()> {
        let pools: Vec<_> = self.pools.iter_mut().filter(|(_, pool)| pool.exchange == exchange).collect();
        let pool_addresses = pools.iter().map(|(address, _)| (*address).clone()).collect();
        let states: Vec<PoolState> =
            world.query(exchange, "get_pool_states", PoolsRequest { pool_addresses })?;
        let mut states: BTreeMap<_, _> =
            states.into_iter().map(|state| (state.address.clone(), state)).collect();
        for (address, pool) in pools {
            let state = states.remove(address);
            if pool.state == state {
                continue;
            }
            // A block alone does not cause a new reading. If it changed a position, the pool's next
            // transaction would show that.
            let unqueued =
                |state: &Option<_>| state.clone().map(|state| PoolState { queue_length: 0, ..state });
            let is_same = unqueued(&pool.state) == unqueued(&state);
            (pool.state, pool.is_due) = (state, true);
            let Some(state) = pool.state.as_ref().filter(|_| !is_same) else { continue };
            let books = read_books(world, exchange, state, &self.users, self.vouchers.as_ref())?;
            pool.terms.push(books.terms);
            if let Some(head) = books.head() {
                let [_, left] = pool
                    .executions
                    .get(&head)
                    .context("a pool's UTXO comes from no execution that was answered")?;
                ensure!(left.is_same(&books), "{address} is not as {head} left it:\n{left:?}\n{books:?}");
            }
        }
        Ok(())
    }

    /// Checks that a rolled-back transaction is in no pool's books, and that no other stands in only
    /// some of its pools.
    pub fn check_undone(&mut self, world: &mut World, txid: Txid) -> Result<()> {
        self.exchanges().into_iter().try_for_each(|exchange| self.check_books(world, exchange))?;
        for pool in self.pools.values() {
            for standing in pool.chain(pool.head()).take(30) {
                if self.chain.may_be_unheard_of(&self.history, standing) {
                    continue;
                }
                ensure!(standing != txid, "{txid} still stands after its rollback");
                // An invoke whose intentions left a pool out has not moved that pool.
                let is_whole = self.history.is_announced(standing);
                let others = (self.pools.values()).filter(|other| {
                    other.exchange == pool.exchange && other.executions.contains_key(&standing)
                });
                for other in others.filter(|_| is_whole) {
                    ensure!(other.has_booked(standing), "{standing} fell in only some of its pools");
                }
            }
        }
        Ok(())
    }

    /// Once the faults have stopped, no difference from the ledger has an excuse.
    pub fn check_caught_up(&mut self, world: &mut World) -> Result<()> {
        self.chain.end_excuses();
        self.audit(world)
    }

    pub fn check_none_is_halted(&self, world: &mut World) -> Result<()> {
        let exchanges: Vec<ExchangeView> =
            world.call(CallKind::Query, ORCHESTRATOR, "get_registered_exchanges", ())?;
        match exchanges.into_iter().find(|exchange| exchange.status != ExchangeStatus::Active) {
            Some(exchange) => {
                Err(Kind::Halted.because(format!("{}: {:?}", exchange.exchange_id, exchange.status)))
            }
            None => Ok(()),
        }
    }
}

fn read_books(
    world: &mut World,
    exchange: Principal,
    state: &PoolState,
    users: &[String],
    vouchers: Option<&Vouchers>,
) -> Result<Books> {
    match vouchers.filter(|vouchers| vouchers.canister == exchange) {
        Some(vouchers) => {
            let released = vouchers.vaults.flows.get(&state.address).map(|flows| &flows.released);
            Books::read_vault(world, exchange, state, released.unwrap_or(&BTreeMap::new()))
        }
        None => Books::read(world, exchange, state, users),
    }
}
