//! Asks whether transactions are pending, confirmed, final or rolled back. Runeway's exchanges answer
//! for their own transactions, and the Orchestrator for trades on other venues.

use std::cell::RefCell;

use ic_cdk::api::time;
use runeway_api::exchange::{ChainStatus, TxInfo, TxStatus, TxsRequest};
use runeway_api::orchestrator::{Sent, SentStatus};
use runeway_api::router::{Progress, VenueKind};
use runeway_api::{EmptyRequest, Txid};
use runeway_canister::{RateLimit, SECOND, ask, ask_typed, shortened};

use crate::config;

/// REE's reason code for a cause that is not known.
const UNKNOWN: &str = "99";

thread_local! {
    /// Limits the calls to the Orchestrator. Each call covers one transaction, and anybody can make the
    /// router ask.
    static LOOKUPS: RefCell<RateLimit> = const { RefCell::new(RateLimit::new(100, 2 * SECOND)) };
}

pub struct Statuses(Vec<(Txid, TxStatus)>);

impl Statuses {
    /// Asks every exchange about up to one page of txids. An exchange that does not answer is skipped.
    pub async fn read(txids: Vec<Txid>) -> Self {
        let mut known = Vec::<(Txid, TxStatus)>::new();
        for venue in config::venues().into_iter().filter(|venue| venue.kind != VenueKind::RichSwap) {
            let request = TxsRequest { txids: txids.clone() };
            let reply = ask_typed::<Vec<TxInfo>>(venue.canister, "get_tx_statuses", request).await;
            known.extend(
                reply.unwrap_or_default().into_iter().take(txids.len()).map(|info| (info.txid, info.status)),
            );
        }
        if config::venues().iter().any(|venue| venue.kind == VenueKind::RichSwap) {
            let unknown =
                txids.into_iter().filter(|txid| known.iter().all(|(other, _)| other != txid)).collect();
            known.extend(ask_orchestrator(unknown).await);
        }
        Self(known)
    }

    /// Exchanges hear of a block or a rollback one after the other, and so may disagree. The least
    /// advanced status wins.
    pub fn progress(&self, txid: Txid) -> Option<Progress> {
        let ranked = self.0.iter().filter(|(known, _)| *known == txid).map(|(_, status)| match *status {
            TxStatus::RolledBack { ref reason_code, mined_at: None } => {
                (0, Progress::RolledBack { reason_code: shortened(reason_code) })
            }
            TxStatus::Pending => (1, Progress::Pending),
            TxStatus::Confirmed { height } | TxStatus::RolledBack { mined_at: Some(height), .. } => {
                (2, Progress::Confirmed { height })
            }
            TxStatus::Final { height } => (3, Progress::Final { height }),
        });
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, progress)| progress)
    }
}

async fn ask_orchestrator(txids: Vec<Txid>) -> Vec<(Txid, TxStatus)> {
    let (mut found, mut final_height) = (Vec::new(), None);
    for txid in txids.into_iter().take_while(|_| LOOKUPS.with_borrow_mut(|limit| limit.admit(time()).is_ok()))
    {
        let reply = ask::<Option<Sent>>(config::get().orchestrator, "get_tx_sent", (txid.to_string(),)).await;
        // Stop at the first failure, or an Orchestrator that is down would keep the router waiting for
        // every txid.
        let Ok(sent) = reply else { break };
        let status = match sent.map(|sent| (sent.status, sent.included_block)) {
            None => continue,
            Some((Some(SentStatus::Rejected(_)), _)) => {
                TxStatus::RolledBack { reason_code: UNKNOWN.to_owned(), mined_at: None }
            }
            Some((Some(SentStatus::Confirmed(_)), Some(block))) => {
                if final_height.is_none() {
                    final_height = read_final_height().await;
                }
                let height = block.block_height;
                if Some(height) <= final_height {
                    TxStatus::Final { height }
                } else {
                    TxStatus::Confirmed { height }
                }
            }
            Some(_) => TxStatus::Pending,
        };
        found.push((txid, status));
    }
    found
}

/// The router follows no blocks, so it takes finality from one of Runeway's exchanges.
async fn read_final_height() -> Option<u32> {
    let venue = config::venues().into_iter().find(|venue| venue.kind != VenueKind::RichSwap)?;
    ask_typed::<ChainStatus>(venue.canister, "get_chain_status", EmptyRequest {}).await.ok()?.final_height
}
