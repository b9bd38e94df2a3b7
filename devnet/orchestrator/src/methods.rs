//! One file for each operation.

mod bitcoin_get_utxos;
mod broadcast;
mod conceal;
mod estimate_min_tx_fee;
mod etch;
mod evict;
mod faucet;
mod get_mempool;
mod get_registered_exchanges;
mod get_transaction;
mod get_tx_log;
mod get_tx_queue_of_pool;
mod get_tx_sent;
mod get_used_outpoints;
mod get_utxos;
mod get_zero_confirmed_tx_count_of_pool;
mod get_zero_confirmed_utxos_of_address;
mod import_utxo;
mod indexer;
mod invoke;
mod mine;
mod mine_block;
mod notify_exchange_for_blocks_from_height;
mod raw_tx;
mod reapply_tx;
mod register_exchange;
mod reorg;
mod set_mempool_rules;
mod set_tx_fee_per_vbyte;
mod settings;
mod status;
mod track;
mod unhalt_exchange;

use runeway_api::Failure;
use runeway_api::ledger::{LedgerError, OPERATOR};

pub use self::bitcoin_get_utxos::{bitcoin_get_utxos, bitcoin_get_utxos_query, set_bitcoin_canister_faults};
pub use self::broadcast::{broadcast, send_raw_transaction};
pub use self::conceal::conceal;
pub use self::estimate_min_tx_fee::estimate_min_tx_fee;
pub use self::etch::etch;
pub use self::evict::evict;
pub use self::faucet::faucet;
pub use self::get_mempool::get_mempool;
pub use self::get_registered_exchanges::get_registered_exchanges;
pub use self::get_transaction::get_transaction;
pub use self::get_tx_log::get_tx_log;
pub use self::get_tx_queue_of_pool::get_tx_queue_of_pool;
pub use self::get_tx_sent::{TxDetailView, get_tx_execution_context_view, get_tx_sent};
pub use self::get_used_outpoints::get_used_outpoints;
pub use self::get_utxos::get_utxos;
pub use self::get_zero_confirmed_tx_count_of_pool::get_zero_confirmed_tx_count_of_pool;
pub use self::get_zero_confirmed_utxos_of_address::get_zero_confirmed_utxos_of_address;
pub use self::import_utxo::import_utxo;
pub use self::indexer::{
    get_etching, get_latest_block, get_rune, get_rune_balances_for_outputs, get_rune_by_id,
};
pub use self::invoke::invoke;
pub use self::mine::mine;
pub use self::mine_block::mine_block;
pub use self::notify_exchange_for_blocks_from_height::notify_exchange_for_blocks_from_height;
pub use self::reapply_tx::reapply_tx;
pub use self::register_exchange::register_exchange;
pub use self::reorg::{reorg, undo_blocks};
pub use self::set_mempool_rules::set_mempool_rules;
pub use self::set_tx_fee_per_vbyte::set_tx_fee_per_vbyte;
pub use self::settings::*;
pub use self::status::status;
pub use self::track::track;
pub use self::unhalt_exchange::unhalt_exchange;

/// The most blocks that one call mines, undoes or replays.
const MAX_BLOCKS: u32 = 1_000;

fn require_controller() -> Result<(), String> {
    let caller = ic_cdk::api::msg_caller();
    let is_controller = caller == OPERATOR || ic_cdk::api::is_controller(&caller);
    if is_controller { Ok(()) } else { Err(LedgerError::Unauthorized.to_string()) }
}

fn require_ledger_controller() -> Result<(), Failure<LedgerError>> {
    require_controller().map_err(|_| LedgerError::Unauthorized.into())
}

fn now_in_seconds() -> u64 {
    ic_cdk::api::time() / 1_000_000_000
}

fn invalid(message: impl ToString) -> Failure<LedgerError> {
    LedgerError::InvalidRequest(message.to_string()).into()
}

fn not_found(message: impl ToString) -> Failure<LedgerError> {
    LedgerError::NotFound(message.to_string()).into()
}

fn refused(message: impl ToString) -> Failure<LedgerError> {
    LedgerError::Refused(message.to_string()).into()
}
