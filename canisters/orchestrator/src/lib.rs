//! A local stand-in for REE's Orchestrator, for Bitcoin and for the runes indexer.
//!
//! It follows REE's published interface and documentation, and takes the stricter reading where
//! they are unclear. `ledger` is the Bitcoin side, `exchanges` the REE side, and `methods` has
//! one file for each thing that a caller can ask of them.

mod cbor;
mod claim;
mod exchanges;
mod ledger;
mod methods;
mod storage;

use runeway_api::exchange::TxRequest;
use runeway_api::indexer::{Etching, IndexerError, RuneBalance, RuneEntry};
use runeway_api::ledger::{
    BroadcastRequest, EtchRequest, EvictRequest, FaucetRequest, LedgerError, LedgerTx, MineRequest, Mined,
    ReorgRequest, TxLog, TxLogRequest, Utxos, UtxosRequest,
};
use runeway_api::orchestrator::{
    EstimateMinTxFeeArgs, ExchangeView, InvokeArgs, RegisterExchangeArgs, SetTxFeePerVbyteArgs,
};
use runeway_api::{CoinId, Reply, Txid, Utxo};
use runeway_canister::{deployment, log, operation};

#[ic_cdk::init]
fn init() {
    start();
}

#[ic_cdk::post_upgrade]
fn post_upgrade() {
    start();
}

/// Anyone can mint coins and rewrite blocks here, so this canister must never face real funds.
fn start() {
    deployment::refuse_public_network("this stand-in for REE");
    log::write("start", concat!("version ", env!("CARGO_PKG_VERSION")));
}

// Its controller may be anonymous, and its messages as large as any.
runeway_canister::export_operation! {
    status: methods::status(),
    inspect: operation::inspect(usize::MAX, &[]),
}

// REE's Orchestrator.
runeway_canister::endpoints! {
    /// Checks a signed PSBT against its intentions, has the exchanges execute them, and broadcasts
    /// the transaction. Answers with its txid, or with text that begins with REE's error code.
    /// The ledger is always consulted, so `initiator_utxo_proof` is not read.
    async_update invoke(args: InvokeArgs) -> Result<String, String> = methods::invoke;

    /// Controllers only. Up to 32 exchanges, each with an id and a canister of its own.
    update register_exchange(args: RegisterExchangeArgs) -> Result<(), String> = methods::register_exchange;

    /// Every exchange, in order of id.
    query get_registered_exchanges() -> Vec<ExchangeView> = methods::get_registered_exchanges;

    /// Controllers only. Lets an exchange that was halted for a bad reply execute again.
    update unhalt_exchange(exchange_id: String) -> Result<(), String> = methods::unhalt_exchange;

    /// The signed size at the medium rate, in sats. `invoke` accepts one to three times this.
    query estimate_min_tx_fee(args: EstimateMinTxFeeArgs) -> Result<u64, String> =
        methods::estimate_min_tx_fee;

    /// Controllers only. The rates ascend, from 1 to 100,000. The medium one starts at 2.
    update set_tx_fee_per_vbyte(args: SetTxFeePerVbyteArgs) -> Result<(), String> =
        methods::set_tx_fee_per_vbyte;

    /// How many of a pool's transactions are in the mempool.
    query get_zero_confirmed_tx_count_of_pool(pool_address: String) -> u32 =
        methods::get_zero_confirmed_tx_count_of_pool;

    /// Controllers only. Executes again, with `is_reapply`, a transaction that was rolled back and
    /// is in the mempool or a block all the same. It broadcasts nothing.
    async_update reapply_tx(txid: String) -> Result<(), String> = methods::reapply_tx;

    /// Controllers only. Sends an exchange the blocks from a height on: up to 1,000, and fewer if
    /// they hold over 10,000 transactions. The first line of the answer says which were sent,
    /// and up to 100 more what the exchange refused.
    async_update notify_exchange_for_blocks_from_height(exchange_id: String, height: u32)
        -> Result<Vec<String>, String> = methods::notify_exchange_for_blocks_from_height;
}

// The runes indexer.
runeway_canister::endpoints! {
    /// A rune by its id, such as "840000:1".
    query get_rune_by_id(id: String) -> Option<RuneEntry> = methods::get_rune_by_id;

    /// A rune by its name, however that is spaced.
    query get_rune(name: String) -> Option<RuneEntry> = methods::get_rune;

    /// The rune that a transaction etched.
    query get_etching(txid: String) -> Option<Etching> = methods::get_etching;

    /// The runes on up to 256 outputs, each given as "txid:vout". The mempool is not indexed, so
    /// null stands for an output that is unconfirmed, spent in a block, unknown or without runes.
    query get_rune_balances_for_outputs(outpoints: Vec<String>)
        -> Result<Vec<Option<Vec<RuneBalance>>>, IndexerError> = methods::get_rune_balances_for_outputs;
}

/// The height and the hash of the tip.
#[ic_cdk::query]
fn get_latest_block() -> (u32, String) {
    methods::get_latest_block()
}

// The regtest ledger, which is open to every caller.
runeway_canister::endpoints! {
    /// Creates a rune. Its supply is whatever the faucet hands out.
    update etch(request: EtchRequest) -> Reply<CoinId, LedgerError> = methods::etch;

    /// Creates a UTXO that is confirmed at once and survives reorgs. It mines no block.
    update faucet(request: FaucetRequest) -> Reply<Utxo, LedgerError> = methods::faucet;

    /// Mines blocks and sends them to every exchange. Where an earlier call is still waiting for
    /// an exchange, that call sends these blocks too and reports their refusals.
    async_update mine(request: MineRequest) -> Reply<Mined, LedgerError> = methods::mine;

    /// Replaces the latest blocks, and sends the new ones as `mine` does.
    async_update reorg(request: ReorgRequest) -> Reply<Mined, LedgerError> = methods::reorg;

    /// Answers with what was dropped, parents first. The reason code is "00".
    async_update evict(request: EvictRequest) -> Reply<Vec<Txid>, LedgerError> = methods::evict;

    /// Rolls back what it replaces with reason code "02". It may bring back a dropped transaction,
    /// which the exchanges then do not hear of until a block lists it.
    async_update broadcast(request: BroadcastRequest) -> Reply<Txid, LedgerError> = methods::broadcast;

    /// A page of an address's unspent outputs, counting the mempool.
    query get_utxos(request: UtxosRequest) -> Reply<Utxos, LedgerError> = methods::get_utxos;

    /// A transaction that was in the mempool at some time. The faucet's never were.
    query get_transaction(request: TxRequest) -> Reply<LedgerTx, LedgerError> = methods::get_transaction;

    /// A page of the log. It ends early once it holds about 1 MB.
    query get_tx_log(request: TxLogRequest) -> Reply<TxLog, LedgerError> = methods::get_tx_log;
}

runeway_canister::candid_file!("orchestrator.did");
