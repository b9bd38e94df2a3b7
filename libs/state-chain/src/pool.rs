//! A pool as it is now, for an exchange's own queries.

use bitcoin::ScriptBuf;
use ree_types::{CoinBalance, CoinId, Utxo};
use runeway_api::exchange::{ChainError, NamedBalance, Offer, PoolState};
use runeway_canister::decode;
use runeway_tx::quoted;

use crate::draft::stored_position;
use crate::exchange::{holdings, overflow};
use crate::store::{self, PoolRecord};
use crate::{CARRIER_SATS, Draft, Exchange, Order, PoolId, Positions, config};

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

    pub fn position(&self, owner: &str) -> Result<E::Position, ChainError> {
        Ok(stored_position(self.id(), &config::parse_address(owner)?.script_pubkey()))
    }

    /// Runs `order` exactly as `execute_tx` would, and stores nothing. Without an `owner` it
    /// runs for somebody who holds no position.
    pub fn offer(&self, owner: Option<&str>, order: Order) -> Result<Offer, E::Error> {
        if let Some(txid) = store::stopped_by(self.id()) {
            return Err(ChainError::PoolStopped(txid.into()).into());
        }
        let owner = match owner {
            Some(address) => config::parse_address(address)?.script_pubkey(),
            None => ScriptBuf::new(),
        };
        let mut draft = Draft::<E> {
            pool: self.books.clone(),
            terms: E::terms(self.id(), &self.books),
            positions: Positions::new(self.id(), owner),
        };
        draft.apply(std::slice::from_ref(&order))?;

        let Order { action, params, mut paid, taken } = order;
        if self.record.head.utxo.is_none() {
            paid.add(CoinId::btc(), CARRIER_SATS.into()).map_err(overflow)?;
        }
        Ok(Offer {
            pool_address: self.record.address.clone(),
            action,
            action_params: params,
            nonce: self.record.head.nonce,
            pool_utxo: self.utxo(),
            input_coins: paid.iter().collect(),
            output_coins: taken.iter().collect(),
            queue_length: self.record.queue_length(),
        })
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

/// Reports in the feed of changes that a pool's terms have changed.
pub fn announce(id: PoolId) {
    let pool = store::pool(id);
    if pool.change.is_some() {
        store::publish_pool(pool);
    }
}
