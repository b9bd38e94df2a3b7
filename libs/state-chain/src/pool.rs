//! A read-only view of a pool as it is now, from which an exchange answers its own queries and quotes.

use std::iter::successors;

use bitcoin::ScriptBuf;
use ree_types::{CoinBalance, CoinId, Utxo};
use runeway_api::exchange::{ChainError, NamedBalance, Offer, PoolState, ProposedAction};
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;
use runeway_api::{Page, PageRequest};
use runeway_canister::decode;
use runeway_tx::{MAX_INTENTIONS, quoted};

use crate::balance::overflow;
use crate::exchange::holdings;
use crate::positions::stored_position;
use crate::store::{self, PoolRecord};
use crate::{CARRIER_SATS, Draft, Exchange, Order, PoolId, Positions, Rank, config, reserve};

/// A pool with its decoded books and its present terms.
pub struct Pool<E: Exchange> {
    pub books: E::Pool,
    pub terms: E::Terms,
    pub(crate) record: PoolRecord,
}

impl<E: Exchange> Pool<E> {
    pub fn find(address: &str) -> Result<Self, ChainError> {
        find_record(address).map(Self::open)
    }

    /// # Panics
    /// If the id did not come from the kernel.
    pub fn get(id: PoolId) -> Self {
        Self::open(store::pool(id))
    }

    /// A page of the exchange's pools, in order of address.
    pub fn page(page: &PageRequest) -> Page<Self, String> {
        let after = page.after.as_deref().unwrap_or_default();
        let read = |limit| store::pool_ids_after(after, limit).into_iter().map(Self::get).collect();
        Page::read(page.limit, read, |pool| pool.address().to_owned())
    }

    fn open(record: PoolRecord) -> Self {
        let books = decode(&record.head.books);
        Self { terms: E::terms(record.id, &books), books, record }
    }

    pub fn id(&self) -> PoolId {
        self.record.id
    }

    pub fn address(&self) -> &str {
        &self.record.address
    }

    pub fn name(&self) -> &str {
        &self.record.name
    }

    /// How many of the pool's transactions are in no block.
    pub fn queue_length(&self) -> u32 {
        self.record.queue_length()
    }

    /// Whether the pool's first funding is in a block.
    pub fn is_confirmed(&self) -> bool {
        self.record.confirmed > 0
    }

    /// Whether the pool's first funding was rolled back. That funding may yet be mined, so the address
    /// takes no unrelated one.
    pub fn has_fallen_funding(&self) -> bool {
        self.record.has_rolled_back_funding()
    }

    /// Whether the pool is hidden from lists. See `shelve_pool`.
    pub fn is_shelved(&self) -> bool {
        store::is_shelved(&self.record)
    }

    pub fn position(&self, owner: &str) -> Result<E::Position, ChainError> {
        Ok(stored_position(self.id(), &config::parse_address(owner)?.script_pubkey()))
    }

    /// A page of the addresses that hold a position, in the order of their scripts.
    pub fn positions(&self, page: &PageRequest) -> Result<Page<(String, E::Position), String>, ChainError> {
        let after = script_or_empty(page.after.as_deref())?;
        let read = |limit| {
            let stored = store::positions_after(self.id(), &after, limit).into_iter();
            stored.map(|(owner, bytes)| (config::address_of(&owner), decode(&bytes))).collect()
        };
        Ok(Page::read(page.limit, read, |(owner, _)| owner.clone()))
    }

    /// The positions that have a rank, lowest first. `after` is the rank and owner at which the last
    /// page ended.
    pub fn ranked(
        &self,
        after: Option<(Rank, &str)>,
        limit: usize,
    ) -> Result<Vec<(Rank, String, E::Position)>, ChainError> {
        let (rank, owner) = after.unzip();
        let ranked =
            store::ranked_after(self.id(), rank.unwrap_or_default(), &script_or_empty(owner)?, limit);
        let entry = |(rank, owner): (Rank, ScriptBuf)| {
            (rank, config::address_of(&owner), stored_position(self.id(), &owner))
        };
        Ok(ranked.into_iter().map(entry).collect())
    }

    /// The positions as an action would find them, to run its code outside a transaction.
    pub fn positions_view(&self) -> Positions<E::Position> {
        Positions::new(self.id(), ScriptBuf::new())
    }

    /// The books at the end of each block that changed them and is not final, newest first. The books
    /// of older blocks have gone to `Exchange::on_final`.
    pub fn recent_books(&self) -> Result<impl Iterator<Item = (u32, E::Pool)>, ChainError> {
        self.check_running()?;
        let id = self.id();
        // The Bitcoin canister can show a block before the Orchestrator does.
        let newest = store::last_step_mined(id, 0..=crate::height());
        let steps =
            successors(newest, move |&(height, _)| store::last_step_mined(id, 0..=height.checked_sub(1)?));
        Ok(steps.filter_map(move |(height, nonce)| Some((height, decode(&store::books_after(id, nonce)?)))))
    }

    /// The books as each pending transaction left them, newest first and 25 at most.
    pub fn pending_books(&self) -> impl Iterator<Item = E::Pool> {
        let (id, nonces) = (self.id(), self.record.confirmed..self.record.head.nonce);
        let newest = nonces.rev().take(MAX_QUEUE_LENGTH as usize);
        newest.filter_map(move |nonce| Some(decode(&store::books_after(id, nonce)?)))
    }

    /// The books as this transaction left them. `None` unless it is in the pool's books and not final.
    pub fn books_after(&self, txid: bitcoin::Txid) -> Option<E::Pool> {
        let nonce = store::tx(txid)?.booking(self.id())?.nonce;
        store::step(self.id(), nonce).filter(|step| step.txid == txid)?;
        Some(decode(&store::books_after(self.id(), nonce)?))
    }

    /// Fails while the books may differ from the chain: the pool is stopped, or a backlog waits.
    fn check_running(&self) -> Result<(), ChainError> {
        match store::stopped_by(self.id()) {
            Some(txid) => Err(ChainError::PoolStopped(txid.into())),
            None if store::backlog_length() > 0 => Err(ChainError::Busy),
            None => Ok(()),
        }
    }

    /// Quotes `order`: runs it exactly as `execute_tx` would, stores nothing, and returns what a client
    /// needs for the intention. Without an `owner`, it runs for somebody who holds no position.
    pub fn offer(&self, owner: Option<&str>, order: Order) -> Result<Offer, E::Error> {
        self.offers(owner, [order]).map(|([offer], _)| offer)
    }

    /// Quotes several orders of one transaction, and also returns the draft that they leave.
    pub fn offers<const N: usize>(
        &self,
        owner: Option<&str>,
        orders: [Order; N],
    ) -> Result<([Offer; N], Draft<E>), E::Error> {
        let (offers, draft) = self.offer_list(owner, orders.into())?;
        Ok((offers.try_into().expect("each order has its offer"), draft))
    }

    /// Like `offers`, for a list of actions that the caller of a query chose.
    pub fn offer_actions(
        &self,
        owner: &str,
        actions: Vec<ProposedAction>,
    ) -> Result<(Vec<Offer>, Draft<E>), E::Error> {
        if !(1..=MAX_INTENTIONS).contains(&actions.len()) {
            return Err(
                ChainError::InvalidRequest(format!("a set has 1 to {MAX_INTENTIONS} intentions")).into()
            );
        }
        self.offer_list(Some(owner), actions.into_iter().map(Order::try_from).collect::<Result<_, _>>()?)
    }

    fn offer_list(
        &self,
        owner: Option<&str>,
        mut orders: Vec<Order>,
    ) -> Result<(Vec<Offer>, Draft<E>), E::Error> {
        self.check_running()?;
        reserve::check_signatures(1, E::is_exit(&orders))?;
        if self.record.head.utxo.is_none() && self.is_shelved() {
            return Err(ChainError::PoolNotFound(quoted(self.address())).into());
        }
        reserve::check_place::<E>(self.record.queue_length(), &orders)?;
        let owner = owner.map(config::parse_holder).transpose()?.map(|address| address.script_pubkey());
        let run = |terms| {
            let positions = Positions::new(self.id(), owner.clone().unwrap_or_default());
            let mut draft = Draft::<E> { pool: self.books.clone(), terms, positions };
            draft.apply(&orders, reserve::check_query_cost).map(|_| draft)
        };
        let draft = run(E::terms(self.id(), &self.books))?;
        let later = E::later_terms(self.id(), &self.books).map(run).transpose()?;
        let needs_binding = orders.len() > 1
            || later.iter().chain([&draft]).any(|draft| draft.positions.needs_binding.is_some());

        if let Some(first) = orders.first_mut().filter(|_| self.record.head.utxo.is_none()) {
            first.paid.add(CoinId::btc(), CARRIER_SATS.into()).map_err(overflow)?;
        }
        let offers = orders.into_iter().map(|Order { action, params, paid, taken }| Offer {
            pool_address: self.record.address.clone(),
            action,
            needs_binding: needs_binding || !params.is_empty(),
            action_params: params,
            nonce: self.record.head.nonce,
            pool_utxo: self.utxo(),
            input_coins: paid.iter().collect(),
            output_coins: taken.iter().collect(),
            queue_length: self.record.queue_length(),
        });
        Ok((offers.collect(), draft))
    }

    pub fn utxo(&self) -> Option<Utxo> {
        let outpoint = self.record.head.utxo?;
        // Books are stored only after their holdings were computed and found to fit.
        let coins = holdings::<E>(&self.books).ok()?;
        let sats = u64::try_from(coins.sats()).ok()?;
        Some(Utxo { txid: outpoint.txid.into(), vout: outpoint.vout, coins: (&coins.runes()).into(), sats })
    }

    pub fn state(&self) -> PoolState {
        let named = |name: &str, coin: CoinBalance| NamedBalance { name: name.to_owned(), coin };
        PoolState {
            address: self.record.address.clone(),
            name: self.record.name.clone(),
            nonce: self.record.head.nonce,
            utxo: self.utxo(),
            balances: E::balances(&self.books)
                .iter()
                .map(|balance| named(balance.name, balance.coin))
                .collect(),
            queue_length: self.record.queue_length(),
            stopped_by: store::stopped_by(self.id()).map(Into::into),
            attributes: E::attributes(&self.books, &self.terms),
        }
    }
}

pub(crate) fn find_record(address: &str) -> Result<PoolRecord, ChainError> {
    store::pool_id(address).map(store::pool).ok_or_else(|| ChainError::PoolNotFound(quoted(address)))
}

fn script_or_empty(address: Option<&str>) -> Result<ScriptBuf, ChainError> {
    address.map_or(Ok(ScriptBuf::new()), |address| Ok(config::parse_address(address)?.script_pubkey()))
}

/// Tells readers of `get_pool_changes` that a pool's terms have changed.
pub fn announce(id: PoolId) {
    let pool = store::pool(id);
    if pool.change.is_some() {
        store::publish_pool(pool);
    }
}

/// Like `announce` for every pool, at a cost that does not depend on their number.
pub fn announce_all() {
    store::start_feed_epoch();
}
