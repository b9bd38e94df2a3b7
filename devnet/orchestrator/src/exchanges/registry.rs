//! The registered exchanges, and the pools that they are known to have.

use candid::Principal;
use minicbor::{Decode, Encode};
use runeway_canister::Stored;
use runeway_tx::quoted;

use super::refusal::{Code, Refusal};
use crate::ledger::transactions::Pool;
use crate::storage::{Region, Table, table};

#[derive(Clone, Debug, Decode, Encode)]
pub struct Exchange {
    #[n(0)]
    pub id: String,
    /// How many exchanges were registered before this one.
    #[n(1)]
    pub number: u32,
    #[cbor(n(2), with = "runeway_canister::cbor::principal")]
    pub canister: Principal,
    #[n(3)]
    pub clients: Vec<Client>,
    #[n(4)]
    pub utxo_proof_enabled: bool,
    /// A halted exchange executes nothing, but still hears of blocks and rollbacks.
    #[n(5)]
    pub halted_because: Option<String>,
}

#[derive(Clone, Debug, Decode, Encode)]
pub struct Client(#[cbor(n(0), with = "runeway_canister::cbor::principal")] pub Principal);

thread_local! {
    static EXCHANGES: Table<String, Stored<Exchange>> = table(Region::Exchanges);
    static KNOWN_POOLS: Table<String, ()> = table(Region::KnownPools);
}

pub fn all() -> Vec<Exchange> {
    EXCHANGES.with_borrow(|exchanges| exchanges.values().map(|stored| stored.0).collect())
}

pub fn get(id: &str) -> Result<Exchange, Refusal> {
    let stored = EXCHANGES.with_borrow(|exchanges| exchanges.get(&id.to_owned()));
    let unknown = || Code::UnknownExchange.because(format!("exchange {} is not registered", quoted(id)));
    stored.map(|stored| stored.0).ok_or_else(unknown)
}

pub fn get_active(id: &str) -> Result<Exchange, Refusal> {
    let exchange = get(id)?;
    match &exchange.halted_because {
        None => Ok(exchange),
        Some(fault) => Err(Code::BadIntention.because(format!("exchange {} is halted: {fault}", quoted(id)))),
    }
}

pub fn save(exchange: Exchange) {
    EXCHANGES.with_borrow_mut(|exchanges| exchanges.insert(exchange.id.clone(), Stored(exchange)));
}

pub fn knows(pool: &Pool) -> bool {
    KNOWN_POOLS.with_borrow(|pools| pools.contains_key(&pool_key(pool)))
}

pub fn remember(pool: &Pool) {
    KNOWN_POOLS.with_borrow_mut(|pools| pools.insert(pool_key(pool), ()));
}

/// The key includes the exchange's id, so an exchange that claims another's address takes nothing from
/// its owner.
fn pool_key(pool: &Pool) -> String {
    format!("{} {}", pool.exchange_id, pool.address)
}
