//! Judges the exchanges by their replies and by the raw transactions, with none of their code.
//!
//! Each execution is checked against the state that its transaction spends, and remembered. A
//! pool must always be in the state that its latest transaction left, whatever came and went since.
//! By induction, that is the replay of only the transactions that survived.

mod books;
mod ledger;
mod rules;

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use bitcoin::Psbt;
use bitcoin::hex::FromHex;
use candid::Principal;
use ree_types::IntentionSet;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::Txid;
use runeway_api::exchange::{PoolState, PoolsRequest, TxStatus};
use runeway_api::ledger::Whereabouts;
use runeway_tests::{AMM, LENDING, ORCHESTRATOR, World};

use self::books::Books;
use self::ledger::{Ledger, script_of};
use self::rules::Execution;

#[derive(Default)]
pub struct Auditor {
    pub ledger: Ledger,
    pub users: Vec<String>,
    /// Back on the ledger after a rollback, and not yet reapplied. Their pools lag behind it.
    pub revived: Vec<Txid>,
    pools: BTreeMap<String, Followed>,
    /// As their signers meant them.
    intended: BTreeMap<Txid, IntentionSet>,
    /// The stable versions at the last audit, and at the last comparison with the ledger.
    seen: [[u64; 3]; 2],
    /// Lending's stable version when its prices were last read.
    priced: u64,
}

struct Followed {
    exchange: Principal,
    state: Option<PoolState>,
    /// By txid: the books before and after.
    legs: BTreeMap<Txid, [Rc<Books>; 2]>,
    /// The terms that a call that is still open may have seen.
    terms: Vec<books::Terms>,
}

impl Auditor {
    pub fn follow(&mut self, exchange: Principal, pool: &str) {
        self.ledger.addresses.push(pool.to_owned());
        self.pools.insert(
            pool.to_owned(),
            Followed { exchange, state: None, legs: BTreeMap::new(), terms: Vec::new() },
        );
    }

    pub fn intend(&mut self, txid: Txid, set: IntentionSet) {
        self.intended.insert(txid, set);
    }

    /// After every message.
    pub fn watch(&mut self, world: &mut World) -> Result<()> {
        ensure!(world.sandbox().traps().is_empty(), "a canister trapped: {:?}", world.sandbox().traps());
        self.watch_prices(world)?;
        for (call, answer) in world.sandbox().take_tapped() {
            if let Ok(Ok(returned)) =
                candid::decode_one::<Result<String, String>>(&answer.unwrap_or_default())
            {
                let args: ExecuteTxArgs = candid::decode_one(&call.arg)?;
                self.check_execution(world, &args, &returned)
                    .with_context(|| format!("executing {}", args.txid))?;
            }
        }
        Ok(())
    }

    /// A price can come and go within one step.
    fn watch_prices(&mut self, world: &mut World) -> Result<()> {
        let version = world.sandbox().stable_version(LENDING);
        if std::mem::replace(&mut self.priced, version) != version {
            for (address, market) in self.pools.iter_mut().filter(|(_, pool)| pool.exchange == LENDING) {
                market.terms.push(books::Terms::of_market(world, address)?);
            }
        }
        Ok(())
    }

    fn check_execution(&mut self, world: &mut World, args: &ExecuteTxArgs, returned: &str) -> Result<()> {
        let (intentions, txid) = (&args.intention_set.intentions, args.txid);
        let address = &intentions[args.intention_index as usize].pool_address;
        let Some(pool) = self.pools.get_mut(address) else { return Ok(()) };
        if intentions[..args.intention_index as usize].iter().any(|earlier| earlier.pool_address == *address)
        {
            return (returned == args.psbt_hex).then_some(()).context("a pool signed twice");
        }
        let (after, is_reapply) = (
            Rc::new(Books::read(world, pool.exchange, address, &self.users)?),
            args.is_reapply == Some(true),
        );
        if after.head() != Some(txid) {
            let stands = is_reapply && pool.chain(after.head()).any(|earlier| earlier == txid);
            return stands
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
            Some(parent) => pool.legs.get(&parent).context("it spends what the pool never held")?[1].clone(),
            None => Rc::default(),
        };
        if let Some(parent) = parent.filter(|_| !is_reapply) {
            let status = world.tx_status(pool.exchange, parent)?;
            ensure!(
                !matches!(status, Some(TxStatus::RolledBack { .. })),
                "it was committed on top of {parent}, which had fallen"
            );
        }
        pool.terms.push(after.terms);
        let execution = Execution {
            psbt: &psbt,
            script,
            intentions: intentions.iter().filter(|intention| intention.pool_address == *address).collect(),
            intended: self.intended.get(&txid).context("nobody signed it")?,
            before: &before,
            after: &after,
            terms: (!is_reapply).then_some(&pool.terms),
        };
        execution.check().with_context(|| {
            format!("in {address}: {:?}\nbefore {before:?}\nafter {after:?}", execution.intentions)
        })?;
        if let Some([_, first]) =
            pool.legs.get(&txid).filter(|[found, _]| is_reapply && found.is_same(&before))
        {
            ensure!(first.is_same(&after), "its reapply differs from its first run:\n{first:?}\n{after:?}");
        }
        pool.legs.insert(txid, [before, after]);
        Ok(())
    }

    /// After every step. What has not been written to is not read again.
    pub fn audit(&mut self, world: &mut World) -> Result<()> {
        let versions = [AMM, LENDING, ORCHESTRATOR].map(|canister| world.sandbox().stable_version(canister));
        let seen = std::mem::replace(&mut self.seen[0], versions);
        for (place, exchange) in [AMM, LENDING].into_iter().enumerate() {
            if seen[place] != versions[place] {
                self.check_books(world, exchange)?;
            }
        }
        if seen[2] != versions[2] {
            self.ledger.follow(world)?;
        }
        if world.sandbox().is_idle() && std::mem::replace(&mut self.seen[1], versions) != versions {
            self.compare_with_ledger(world)?;
        }
        Ok(())
    }

    fn check_books(&mut self, world: &mut World, exchange: Principal) -> Result<()> {
        let pool_addresses = self
            .pools
            .iter()
            .filter(|(_, pool)| pool.exchange == exchange)
            .map(|(address, _)| address.clone())
            .collect();
        for state in
            world.query::<Vec<PoolState>>(exchange, "get_pool_states", PoolsRequest { pool_addresses })?
        {
            let pool = self.pools.get_mut(&state.address).context("it names another pool")?;
            if pool.state.replace(state.clone()).as_ref() == Some(&state) {
                pool.terms.push(books::Terms::read(world, exchange, &state)?);
                continue;
            }
            let books = Books::read(world, exchange, &state.address, &self.users)?;
            pool.terms.push(books.terms);
            if let Some(head) = books.head() {
                let [_, left] = pool
                    .legs
                    .get(&head)
                    .context("a pool's UTXO comes from no execution that was answered")?;
                ensure!(
                    left.is_same(&books),
                    "{} is not as {head} left it:\n{left:?}\n{books:?}",
                    state.address
                );
            }
        }
        Ok(())
    }

    /// With no call open, nothing is on its way to either side.
    fn compare_with_ledger(&mut self, world: &mut World) -> Result<()> {
        self.revived
            .retain(|&txid| world.transaction(txid).is_ok_and(|tx| tx.whereabouts != Whereabouts::Dropped));
        for (address, pool) in &mut self.pools {
            pool.terms.drain(..pool.terms.len().saturating_sub(1));
            if !self.revived.iter().any(|txid| pool.legs.contains_key(txid)) {
                let utxo = pool.state.as_ref().and_then(|state| state.utxo.as_ref());
                self.ledger.check_holds(world, address, utxo).with_context(|| format!("pool {address}"))?;
            }
        }
        Ok(())
    }

    /// Neither the transaction is in any pool's books, nor half of another.
    pub fn check_undone(&mut self, world: &mut World, txid: Txid) -> Result<()> {
        [AMM, LENDING].into_iter().try_for_each(|exchange| self.check_books(world, exchange))?;
        let head = |pool: &Followed| Some(pool.state.as_ref()?.utxo.as_ref()?.txid);
        for pool in self.pools.values() {
            for standing in
                pool.chain(head(pool)).take(30).filter(|standing| !self.revived.contains(standing))
            {
                ensure!(standing != txid, "{txid} still stands after its rollback");
                let others = self
                    .pools
                    .values()
                    .filter(|other| other.exchange == pool.exchange && other.legs.contains_key(&standing));
                for other in others {
                    ensure!(
                        other.chain(head(other)).any(|found| found == standing),
                        "{standing} fell in only some of its pools"
                    );
                }
            }
        }
        Ok(())
    }

    pub fn check_totals(&mut self, world: &mut World) -> Result<()> {
        self.ledger.check_totals(world)
    }
}

impl Followed {
    /// From `head` back to the first funding.
    fn chain(&self, head: Option<Txid>) -> impl Iterator<Item = Txid> {
        std::iter::successors(head, |txid| self.legs.get(txid)?[0].head())
    }
}
