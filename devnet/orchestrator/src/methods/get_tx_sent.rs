//! What the Orchestrator tells of the transactions that it broadcast.

use bitcoin::consensus::serialize;
use candid::CandidType;
use runeway_api::ledger::Whereabouts;
use runeway_api::orchestrator::{
    BlockBasic, CoinsInOutputView, CoinsInOutputsView, ExecutionContextView, SentStatus,
};

use crate::ledger::transactions::{self, Entry};
use crate::ledger::whereabouts::whereabouts;
use crate::ledger::{chain, outputs};

#[derive(CandidType)]
pub struct TxDetailView {
    status: Option<SentStatus>,
    included_block: Option<BlockBasic>,
    sent_tx_hex: String,
    invoke_log: InvokeLogView,
}

/// REE's log of one `invoke`. The stand-in keeps no such log, so only the result is filled in.
#[derive(CandidType)]
pub struct InvokeLogView {
    processing_result: Result<String, String>,
    invoke_args: String,
    invoke_time: String,
    broadcasted_time: Option<String>,
    confirmed_time: Option<String>,
    finalized_time: Option<String>,
    execution_steps: Vec<ExecutionStepLogView>,
    rollback_results: Vec<String>,
}

#[derive(CandidType)]
pub struct ExecutionStepLogView {
    result: Result<String, String>,
    exchange_id: String,
    pool_address: String,
    calling_method: String,
    calling_args: String,
    calling_time: String,
    maybe_return_time: Option<String>,
}

pub fn get_tx_sent(txid: String) -> Option<TxDetailView> {
    let entry = sent(&txid)?;
    let (status, block) = match whereabouts(entry.txid) {
        Whereabouts::Mempool => (SentStatus::Pending, None),
        Whereabouts::Block(height) => {
            (SentStatus::Confirmed(chain::confirmations(entry.txid)), Some(chain::at(height)))
        }
        Whereabouts::Dropped => (SentStatus::Rejected("it left the mempool".to_owned()), None),
    };
    Some(TxDetailView {
        status: Some(status),
        included_block: block
            .map(|it| BlockBasic { block_hash: it.hash.to_string(), block_height: it.height }),
        sent_tx_hex: const_hex::encode(serialize(&entry.tx)),
        invoke_log: InvokeLogView {
            processing_result: Ok(entry.txid.to_string()),
            invoke_args: String::new(),
            invoke_time: String::new(),
            broadcasted_time: None,
            confirmed_time: None,
            finalized_time: None,
            execution_steps: Vec::new(),
            rollback_results: Vec::new(),
        },
    })
}

pub fn get_tx_execution_context_view(txid: String) -> Option<ExecutionContextView> {
    let view = |(outpoint, txout)| {
        Some(CoinsInOutputView { utxo: outputs::utxo(outpoint, txout, &outputs::get(outpoint)?.runes) })
    };
    let entry = sent(&txid)?;
    let coins_in_outputs = entry.outputs().filter_map(view).collect();
    Some(ExecutionContextView { coins_in_outputs: CoinsInOutputsView { coins_in_outputs } })
}

fn sent(txid: &str) -> Option<Entry> {
    transactions::find(txid.parse().ok()?).filter(|entry| !entry.tracked_pools().is_empty())
}
