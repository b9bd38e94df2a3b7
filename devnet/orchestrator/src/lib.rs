//! One canister that plays four services on a developer's machine: REE's Orchestrator, Bitcoin, the
//! Internet Computer's Bitcoin canister and the runes indexer. It follows REE's published interface and
//! documentation, and takes the stricter reading where they are unclear.
//!
//! The layers, from top to bottom. A module uses only those that are listed after it.
//!
//! - This file declares the endpoints.
//! - `methods` has a file for each thing that a caller can ask.
//! - `exchanges` is the REE side, which calls the registered exchanges.
//! - `ledger` is the Bitcoin side, with blocks, a mempool and runes.
//! - `storage`, `cbor` and `claim` provide stable memory, encodings and locks.

mod cbor;
mod claim;
mod exchanges;
mod ledger;
mod methods;
mod storage;

use runeway_api::bitcoin_canister::{GetUtxosRequest, GetUtxosResponse};
use runeway_api::exchange::TxRequest;
use runeway_api::indexer::{Etching, IndexerError, RuneBalance, RuneEntry};
use runeway_api::ledger::{
    BitcoinCanisterFaults, BroadcastRequest, ConcealRequest, EtchRequest, EvictRequest, FaucetRequest,
    ImportRequest, LedgerError, LedgerTx, MempoolRulesRequest, MineBlockRequest, MineRequest, Mined,
    OutpointWithValue, ReorgRequest, TrackRequest, TxLog, TxLogRequest, Utxos, UtxosRequest,
};
use runeway_api::orchestrator::{
    EstimateMinTxFeeArgs, ExchangeView, ExecutionContextView, InvokeArgs, Quirks, RegisterExchangeArgs,
    SetTxFeePerVbyteArgs,
};
use runeway_api::{CoinId, EmptyRequest, Reply, Txid, Utxo};
use runeway_canister::{deployment, endpoint, log, operation};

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

// The controller may be anonymous and a message may have any size, so the inspection limits neither.
runeway_canister::export_operation! {
    status: methods::status(),
    inspect: operation::inspect(usize::MAX, &[]),
}

// REE's Orchestrator.
runeway_canister::endpoints! {
    /// Checks a signed PSBT against its intentions, has the exchanges execute them, and broadcasts
    /// the transaction. Answers with its txid, or with text that begins with REE's error code.
    /// `initiator_utxo_proof` is empty, or the devnet's report on the wallet's inputs.
    async_update invoke(args: InvokeArgs) -> Result<String, String> = methods::invoke;

    /// Controllers only. Up to 32 exchanges, each with an id and a canister of its own.
    update register_exchange(args: RegisterExchangeArgs) -> Result<(), String> = methods::register_exchange;

    /// Every exchange, in order of id.
    query get_registered_exchanges() -> Vec<ExchangeView> = methods::get_registered_exchanges;

    /// Controllers only. Lets an exchange that was halted for a bad reply execute again.
    update unhalt_exchange(exchange_id: String) -> Result<(), String> = methods::unhalt_exchange;

    /// The least fee in sats: the signed size at the medium rate. `invoke` accepts one to three times
    /// this.
    query estimate_min_tx_fee(args: EstimateMinTxFeeArgs) -> Result<u64, String> =
        methods::estimate_min_tx_fee;

    /// Controllers only. Sets the fee rates, which must ascend and lie from 1 to 100,000. The medium
    /// rate starts at 2.
    update set_tx_fee_per_vbyte(args: SetTxFeePerVbyteArgs) -> Result<(), String> =
        methods::set_tx_fee_per_vbyte;

    /// The limits that `invoke` applies.
    query get_settings() -> methods::OrchestratorSettings = methods::get_settings;

    /// Controllers only. Sets the most intentions in a set: 1 to 16, and at first 16.
    update set_max_intentions_per_invoke(most: u32) -> Result<(), String> = methods::set_max_intentions;

    /// Controllers only. Sets the most inputs of a PSBT: 1 to 128, and at first 128.
    update set_max_input_count_of_psbt(most: u32) -> Result<(), String> = methods::set_max_inputs;

    /// Controllers only. Sets the most unconfirmed transactions of a pool: 1 to 25, and at first 25.
    update set_max_unconfirmed_tx_count_in_pool(most: u32) -> Result<(), String> = methods::set_max_queue_length;

    /// Controllers only. Sets the fewest sats of an output: 546 to 100,000, and at first 546.
    update set_min_btc_amount_for_utxo(sats: u64) -> Result<(), String> = methods::set_min_output_sats;

    /// Controllers only. Makes `invoke` answer with code 501.
    update pause_invoke() -> Result<(), String> = methods::pause_invoke;

    /// Controllers only. Undoes `pause_invoke`.
    update resume_invoke() -> Result<(), String> = methods::resume_invoke;

    /// A transaction that `invoke` broadcast, and where it stands.
    query get_tx_sent(txid: String) -> Option<methods::TxDetailView> = methods::get_tx_sent;

    /// The coins in the outputs of a transaction that `invoke` broadcast, while it is in the mempool or
    /// a block. REE's answer has more fields.
    query get_tx_execution_context_view(txid: String) -> Option<ExecutionContextView> =
        methods::get_tx_execution_context_view;

    /// The outpoints that REE's unconfirmed transactions spend, each with its spender. They are of one
    /// address, or of all.
    query get_used_outpoints(address: Option<String>) -> Vec<(String, String)> = methods::get_used_outpoints;

    /// How many of a pool's transactions are in the mempool.
    query get_zero_confirmed_tx_count_of_pool(pool_address: String) -> u32 =
        methods::get_zero_confirmed_tx_count_of_pool;

    /// The first 100 of a pool's transactions in the mempool, oldest first.
    query get_tx_queue_of_pool(pool_address: String) -> Vec<(String, Option<u32>)> = methods::get_tx_queue_of_pool;

    /// Up to 1,000 unspent outputs that REE's unconfirmed transactions pay an address.
    query get_zero_confirmed_utxos_of_address(address: String) -> Vec<OutpointWithValue> =
        methods::get_zero_confirmed_utxos_of_address;

    /// Controllers only. Executes a transaction again, with `is_reapply`, if it was rolled back but is
    /// in the mempool or a block. It broadcasts nothing.
    async_update reapply_tx(txid: String) -> Result<(), String> = methods::reapply_tx;

    /// Controllers only. Sends an exchange the blocks from a height on: up to 1,000, and fewer if they
    /// hold over 10,000 transactions. The first line of the answer says which blocks were sent. Up to
    /// 100 more lines say what the exchange refused.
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

// The Bitcoin canister, whose errors are rejects.
#[ic_cdk::update(name = "bitcoin_get_utxos", hidden = true, manual_reply = true)]
fn serve_bitcoin_get_utxos() {
    serve_utxos(methods::bitcoin_get_utxos);
}

#[ic_cdk::query(name = "bitcoin_get_utxos_query", hidden = true, manual_reply = true)]
fn serve_bitcoin_get_utxos_query() {
    serve_utxos(methods::bitcoin_get_utxos_query);
}

fn serve_utxos(method: fn(GetUtxosRequest) -> Result<GetUtxosResponse, String>) {
    match endpoint::arguments().map(|(request,)| method(request)) {
        Some(Ok(response)) => endpoint::reply(response),
        Some(Err(message)) => ic_cdk::api::msg_reject(message),
        None => {}
    }
}

/// Like `bitcoin_get_utxos`, but free and open to users. It cannot be called as an update.
#[cfg(test)]
#[candid::candid_method(query)]
#[allow(dead_code)]
fn bitcoin_get_utxos_query(_: GetUtxosRequest) -> GetUtxosResponse {
    unreachable!("only the signature is read")
}

/// The Bitcoin canister's method, for `regtest` at the prices of mainnet: an address's confirmed
/// outputs, newest first and 1,000 a page. Attach 10 billion cycles, which only a canister can.
#[cfg(test)]
#[candid::candid_method(update)]
#[allow(dead_code)]
fn bitcoin_get_utxos(_: GetUtxosRequest) -> GetUtxosResponse {
    unreachable!("only the signature is read")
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

    /// Drops a transaction and its descendants from the mempool, and rolls them back with reason code
    /// "00". Answers with what was dropped, parents first.
    async_update evict(request: EvictRequest) -> Reply<Vec<Txid>, LedgerError> = methods::evict;

    /// Puts a signed transaction into the mempool without REE. It replaces conflicting transactions
    /// whatever it pays, as if a miner preferred it, and they are rolled back with reason code "02". It
    /// may bring back a dropped transaction, which the exchanges then do not hear of until a block lists
    /// it.
    async_update broadcast(request: BroadcastRequest) -> Reply<Txid, LedgerError> = methods::broadcast;

    /// A page of an address's unspent outputs, counting the mempool.
    query get_utxos(request: UtxosRequest) -> Reply<Utxos, LedgerError> = methods::get_utxos;

    /// A transaction that was in the mempool at some time. The faucet's outputs have no such
    /// transaction.
    query get_transaction(request: TxRequest) -> Reply<LedgerTx, LedgerError> = methods::get_transaction;

    /// The txids of the mempool, parents first. It holds one block's worth at most.
    query get_mempool(request: EmptyRequest) -> Reply<Vec<Txid>, LedgerError> = methods::get_mempool;

    /// A page of the log of all transactions that entered the mempool. It ends early once it holds about
    /// 1 MB.
    query get_tx_log(request: TxLogRequest) -> Reply<TxLog, LedgerError> = methods::get_tx_log;
}

// What a test needs to play a node, a miner or a fault.
runeway_canister::endpoints! {
    /// Controllers only. Like `broadcast`, but a replacement has to pay what Bitcoin Core asks.
    async_update send_raw_transaction(request: BroadcastRequest) -> Reply<Txid, LedgerError> =
        methods::send_raw_transaction;

    /// Controllers only. Mines one block of the given transactions, whatever the mempool's rules say. It
    /// sends the block to the exchanges, and then rolls back conflicting transactions with reason code
    /// "02".
    async_update mine_block(request: MineBlockRequest) -> Reply<Mined, LedgerError> = methods::mine_block;

    /// Controllers only. Removes the latest blocks and mines none. Their transactions return to the
    /// mempool, and the exchanges learn of it from the next block.
    async_update undo_blocks(request: ReorgRequest) -> Reply<Mined, LedgerError> = methods::undo_blocks;

    /// Controllers only. Hides a transaction from the exchanges. From now on no block that is sent lists
    /// it, no queue counts it, and no rollback is sent when it is dropped. The Bitcoin canister still
    /// sees it.
    update conceal(request: ConcealRequest) -> Reply<(), LedgerError> = methods::conceal;

    /// Controllers only. Makes the queries about unconfirmed transactions count this one as REE's. It is
    /// for a test that calls the exchanges in the Orchestrator's place. No exchange is told of it.
    update track(request: TrackRequest) -> Reply<(), LedgerError> = methods::track;

    /// Controllers only. Like `faucet`, at a given outpoint.
    update import_utxo(request: ImportRequest) -> Reply<(), LedgerError> = methods::import_utxo;

    /// Controllers only. Chooses which releases of Bitcoin Core the mempool imitates. What is in the
    /// mempool already stays there.
    update set_mempool_rules(request: MempoolRulesRequest) -> Reply<(), LedgerError> =
        methods::set_mempool_rules;

    /// Controllers only. Has `invoke` refuse what REE's Orchestrator is not known to accept.
    update set_quirks(quirks: Quirks) -> Reply<(), LedgerError> = methods::set_quirks;

    /// Controllers only. Makes `bitcoin_get_utxos` lag or fail, until this is called again.
    update set_bitcoin_canister_faults(faults: BitcoinCanisterFaults) -> Reply<(), LedgerError> =
        methods::set_bitcoin_canister_faults;
}

runeway_canister::candid_file!("orchestrator.did");
