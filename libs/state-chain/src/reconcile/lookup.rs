//! Asks the Internet Computer's Bitcoin canister which stored transaction made a pool's UTXO.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use ic_cdk::bitcoin_canister::{
    self, GetUtxosRequest, GetUtxosResponse, Utxo, UtxosFilter, cost_get_utxos, get_bitcoin_canister_id,
};
use runeway_api::Network;
use runeway_api::exchange::ChainError;
use runeway_canister::{Claims, ask_paying};

use crate::PoolId;
use crate::store::{self, BookingState};

/// The Bitcoin canister's own limit.
const MAX_UTXOS_IN_A_PAGE: usize = 1_000;

thread_local! {
    /// Anybody can send dust to a pool, so one lookup reads one page and the next goes on from here.
    static NEXT_PAGES: RefCell<BTreeMap<PoolId, Vec<u8>>> = const { RefCell::new(BTreeMap::new()) };
    /// A second lookup at the same time would start at the first page, and undo that progress.
    static LOOKING: Claims<PoolId> = Claims::default();
    /// Counts reorgs, so that a lookup can tell whether one came while it waited.
    static REORGS: Cell<u64> = const { Cell::new(0) };
}

#[derive(PartialEq, Eq)]
pub(super) struct Found {
    pub tip: u32,
    /// The transaction that made the pool's UTXO, and its height. `None` if the address has no output
    /// that the pool accepted.
    pub utxo: Option<(Txid, u32)>,
}

/// Drops the answers that are on their way, and the places reached in long lists. After a reorg, they
/// may come from the blocks that it replaced.
pub(crate) fn discard_readings() {
    REORGS.set(REORGS.get().wrapping_add(1));
    NEXT_PAGES.take();
}

pub(super) async fn find_utxo(id: PoolId) -> Result<Found, ChainError> {
    let _claim = LOOKING.with(|looking| looking.take(id)).ok_or(ChainError::Busy)?;
    let page = NEXT_PAGES.with_borrow_mut(|pages| pages.remove(&id));
    let reorgs = REORGS.get();
    let reply = read_page(store::pool(id).address, page).await.map_err(ChainError::BitcoinUnavailable)?;
    if REORGS.get() != reorgs {
        return Err(ChainError::Busy);
    }

    // A transaction that a pool accepted has one output at its address, so the txid is enough.
    let pool = store::pool(id);
    let accepted = |utxo: &Utxo| {
        let txid = Txid::from_slice(&utxo.outpoint.txid).ok()?;
        let tx = store::tx(txid)?;
        let booking = tx.booking(id)?;
        (booking.state == BookingState::Applied || !store::is_stray(&pool, booking))
            .then_some((txid, utxo.height))
    };
    let utxo = reply.utxos.iter().take(MAX_UTXOS_IN_A_PAGE).find_map(accepted);
    if let (None, Some(next)) = (utxo, reply.next_page) {
        NEXT_PAGES.with_borrow_mut(|pages| pages.insert(id, next));
        return Err(ChainError::TooManyUtxos);
    }
    Ok(Found { tip: reply.tip_height, utxo })
}

async fn read_page(address: String, page: Option<Vec<u8>>) -> Result<GetUtxosResponse, String> {
    let config = store::config();
    let network = match config.network {
        Network::Mainnet => bitcoin_canister::Network::Mainnet,
        Network::Testnet4 => bitcoin_canister::Network::Testnet,
        Network::Regtest => bitcoin_canister::Network::Regtest,
    };
    // On regtest the Orchestrator's stand-in holds the chain.
    let canister = if config.network == Network::Regtest {
        config.orchestrator
    } else {
        get_bitcoin_canister_id(&network)
    };
    let request = GetUtxosRequest { network, address, filter: page.map(UtxosFilter::Page) };
    ask_paying(canister, "bitcoin_get_utxos", (&request,), cost_get_utxos(&request)).await
}
