//! Follows the pending transactions of the lending markets. A transaction that spends both a market and
//! an AMM pool puts them in one family, whose size Bitcoin limits.

use std::cell::RefCell;

use runeway_api::MAX_PAGE;
use runeway_api::exchange::{PoolChanges, PoolChangesRequest};
use runeway_api::router::Venue;
use runeway_canister::ask_typed;

use super::time_limit::has_time;
use crate::queues::{Queue, Reader};
use crate::{exchanges, families};

const MAX_PAGES: usize = 3;

#[derive(Clone, Default, PartialEq)]
struct Progress {
    cursor: Option<(Venue, u64)>,
    has_failed: bool,
}

thread_local! {
    static PROGRESS: RefCell<Progress> = RefCell::default();
}

/// Whether the last reading failed, so that no caller should wait for the next.
pub fn is_ailing() -> bool {
    PROGRESS.with_borrow(|progress| progress.has_failed)
}

/// Reads the markets that have changed. While no pool has pending transactions, no market shares one
/// with a pool, so no call is made.
pub async fn follow() {
    let (Ok(venue), mut reader) = (exchanges::lending(), Reader::new()) else { return };
    for _ in (0..MAX_PAGES).take_while(|_| !families::is_empty()) {
        let before = PROGRESS.with_borrow(Progress::clone);
        let after = before.cursor.as_ref().filter(|(read, _)| *read == venue).map(|&(_, cursor)| cursor);
        let page = read_page(&venue, after, &mut reader).await;
        // Another caller has read further in the meantime.
        if PROGRESS.with_borrow(|now| *now != before) {
            return;
        }
        let Ok((changes, queues)) = page else {
            families::forget(&venue.exchange_id);
            return PROGRESS.set(Progress { cursor: None, has_failed: true });
        };
        for (market, queue) in changes.pools.iter().zip(queues) {
            families::set(&venue.exchange_id, &market.address, &queue.txids);
        }
        PROGRESS.set(Progress { cursor: Some((venue.clone(), changes.cursor)), has_failed: false });
        if !changes.has_more {
            return;
        }
    }
}

async fn read_page(
    venue: &Venue,
    after: Option<u64>,
    reader: &mut Reader,
) -> Result<(PoolChanges, Vec<Queue>), String> {
    let request = PoolChangesRequest { after, limit: None };
    let changes: PoolChanges = ask_typed(venue.canister, "get_pool_changes", request).await?;
    let (mut queues, started) = (Vec::new(), ic_cdk::api::time());
    for market in changes.pools.iter().take(MAX_PAGE as usize) {
        if !has_time(started) {
            return Err("its queues take too long to read".to_owned());
        }
        queues.push(match &market.utxo {
            Some(utxo) => {
                reader
                    .read(venue, &market.address, utxo.txid.into(), market.queue_length, &Queue::default())
                    .await
            }
            None => Queue::default(),
        });
    }
    Ok((changes, queues))
}
