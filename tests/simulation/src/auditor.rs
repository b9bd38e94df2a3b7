//! Judges the exchanges by their replies and by the raw transactions, with none of their code. The
//! *ledger* is the stand-in's Bitcoin: its blocks and its mempool.
//!
//! Each execution is checked against the state that its transaction spends, and remembered. A pool must
//! always be in the state that its latest transaction left, whatever came and went since. By induction,
//! that is the replay of only the transactions that survived. The pool's latest transaction must be the
//! ledger's latest too, as soon as the exchange can know it.

mod books;
mod chain;
mod followed;
mod history;
mod ledger;
mod rules;

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use bitcoin::Psbt;
use bitcoin::hex::FromHex;
use candid::Principal;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::Txid;
use runeway_api::exchange::{PoolState, PoolsRequest, TxStatus};
use runeway_api::orchestrator::{ExchangeStatus, ExchangeView};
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
use crate::breach::Kind;

#[derive(Default)]
pub struct Auditor {
    pub ledger: Ledger,
    pub history: History,
    pub chain: Chain,
    pub users: Vec<String>,
    pools: Pools,
    /// The versions of the stable memory of the AMM, lending and the Orchestrator at the last audit.
    seen: [u64; 3],
    /// The version of lending's stable memory when its prices were last read. It is set only while a
    /// call to lending may be open.
    priced: Option<u64>,
}

impl Auditor {
    pub fn follow(&mut self, exchange: Principal, pool: &str) {
        self.pools.entry(pool.to_owned()).or_insert_with(|| Followed::new(exchange));
        self.seen = [0; 3];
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
        let pool = self.pools.get(pool)?;
        Some(pool.executions.get(&pool.head()?)?[1].clone())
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

    /// Runs after every message. It checks that no canister trapped, and notes any new price.
    pub fn watch(&mut self, world: &mut World) -> Result<()> {
        ensure!(world.sandbox().traps().is_empty(), "a canister trapped: {:?}", world.sandbox().traps());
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
        let after = Rc::new(Books::read(world, pool.exchange, &state, &self.users)?);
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
        execution.check().with_context(|| {
            format!("in {address}: {:?}\nbefore {before:?}\nafter {after:?}", execution.intentions)
        })?;
        pool.executions.insert(txid, [before, after]);
        parent.into_iter().for_each(|parent| self.history.built_on(parent, txid));
        Ok(())
    }

    /// Runs after every step. A canister whose stable memory has not changed is not read again.
    pub fn audit(&mut self, world: &mut World) -> Result<()> {
        let versions = [AMM, LENDING, ORCHESTRATOR].map(|canister| world.sandbox().stable_version(canister));
        let seen = std::mem::replace(&mut self.seen, versions);
        for (place, exchange) in [AMM, LENDING].into_iter().enumerate() {
            if seen[place] != versions[place] {
                self.check_books(world, exchange)?;
            }
        }
        if seen[2] != versions[2] {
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
            let books = Books::read(world, exchange, state, &self.users)?;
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
        [AMM, LENDING].into_iter().try_for_each(|exchange| self.check_books(world, exchange))?;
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
