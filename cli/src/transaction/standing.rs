//! Finds out whether a transaction is pending, confirmed, final or rolled back. Runeway's exchanges are
//! asked first, and the Orchestrator if neither knows the transaction.

use anyhow::Result;
use runeway_api::exchange::{ChainStatus, TxStatus};
use runeway_api::orchestrator::{Sent, SentStatus};
use runeway_api::{EmptyRequest, Txid};
use serde_json::json;

use crate::output::Report;
use crate::session::{Canister, Session};
use runeway_format as format;

/// `None` if the transaction was never sent.
pub fn find(session: &mut Session, txid: Txid) -> Result<Option<TxStatus>> {
    let mut statuses = Vec::new();
    for (_, exchange) in session.client.canisters.exchanges() {
        statuses.extend(session.client.tx_status(exchange, txid)?);
    }
    // The exchanges hear of a block or a rollback one after the other, so the least advanced status counts.
    let hope = |status: &TxStatus| match status {
        TxStatus::RolledBack { .. } => 0,
        TxStatus::Pending => 1,
        TxStatus::Confirmed { .. } => 2,
        TxStatus::Final { .. } => 3,
    };
    if let Some(status) = statuses.into_iter().min_by_key(hope) {
        return Ok(Some(status));
    }
    let status = at_orchestrator(session, txid)?;
    let Some(TxStatus::Confirmed { height }) = status else { return Ok(status) };
    let chain: ChainStatus = session.query(Canister::Amm, "get_chain_status", EmptyRequest {})?;
    Ok(if Some(height) <= chain.final_height { Some(TxStatus::Final { height }) } else { status })
}

/// The status at the Orchestrator, which knows every transaction that it has broadcast, in any
/// exchange. It does not know which are final.
pub fn at_orchestrator(session: &mut Session, txid: Txid) -> Result<Option<TxStatus>> {
    Ok(session.client.sent(txid)?.map(|Sent { status, included_block }| match (status, included_block) {
        (Some(SentStatus::Rejected(reason_code)), block) => {
            TxStatus::RolledBack { reason_code, mined_at: block.map(|block| block.block_height) }
        }
        (_, Some(block)) => TxStatus::Confirmed { height: block.block_height },
        _ => TxStatus::Pending,
    }))
}

/// Whether Bitcoin has the transaction, in the mempool or in a block.
pub fn is_live(status: &TxStatus) -> bool {
    !matches!(status, TxStatus::RolledBack { mined_at: None, .. })
}

pub fn describe(txid: Txid, status: &TxStatus) -> Report {
    let mut json = match status {
        TxStatus::RolledBack { reason_code, mined_at } => {
            json!({"status": "rolled_back", "reason_code": reason_code, "height": mined_at})
        }
        TxStatus::Pending => json!({"status": "pending"}),
        TxStatus::Confirmed { height } => json!({"status": "confirmed", "height": height}),
        TxStatus::Final { height } => json!({"status": "final", "height": height}),
    };
    json["txid"] = txid.to_string().into();
    Report::new(format!("It is {}.", format::status(Some(status))), json)
}
