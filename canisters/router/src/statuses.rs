//! Asks Runeway's exchanges where transactions stand.

use runeway_api::Txid;
use runeway_api::exchange::{TxInfo, TxStatus, TxsRequest};
use runeway_api::router::{Progress, VenueKind};
use runeway_canister::{ask_typed, shortened};

use crate::config;

pub struct Statuses(Vec<TxInfo>);

impl Statuses {
    /// Of up to a page of them, from every exchange that answers.
    pub async fn read(txids: Vec<Txid>) -> Self {
        let mut known = Vec::new();
        for venue in config::venues().into_iter().filter(|venue| venue.kind != VenueKind::RichSwap) {
            let request = TxsRequest { txids: txids.clone() };
            let reply = ask_typed::<Vec<TxInfo>>(venue.canister, "get_tx_statuses", request).await;
            known.extend(reply.unwrap_or_default().into_iter().take(txids.len()));
        }
        Self(known)
    }

    /// Exchanges hear of a block or a rollback one after the other, so this takes the least hopeful.
    pub fn progress(&self, txid: Txid) -> Option<Progress> {
        let ranked = self.0.iter().filter(|info| info.txid == txid).map(|info| match info.status {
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
