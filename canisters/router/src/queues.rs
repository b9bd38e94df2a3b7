//! Reads a pool's *queue*, which is the list of its pending transactions.

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use runeway_api::Page;
use runeway_api::exchange::{PoolQueueRequest, QueuedTx};
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;
use runeway_api::router::{Venue, VenueKind};
use runeway_canister::{ask, ask_typed};

use crate::config;

/// A composite query can make about 60 calls in all.
const MAX_CALLS_IN_QUERY: usize = 12;

#[derive(Clone, Default)]
pub struct Queue {
    /// The transactions, oldest first.
    pub txids: Vec<Txid>,
    /// The queue could not be read, so all txids but the last are made up. They count towards the
    /// limits, but link this queue to no other.
    is_guess: bool,
}

/// Reads queues, and limits how many calls one query spends on that.
pub struct Reader {
    calls_left: usize,
}

impl Reader {
    pub fn new() -> Self {
        let is_update = ic_cdk::api::in_replicated_execution();
        Self { calls_left: if is_update { usize::MAX } else { MAX_CALLS_IN_QUERY } }
    }

    /// The queue of `length` transactions that ends in `head`. `earlier` is the pool's previous queue,
    /// which may save a call.
    pub async fn read(
        &mut self,
        venue: &Venue,
        address: &str,
        head: Txid,
        length: u32,
        earlier: &Queue,
    ) -> Queue {
        let length = length.min(MAX_QUEUE_LENGTH) as usize;
        let ending = |txids: &[Txid]| {
            let start =
                txids.len().checked_sub(length).filter(|_| length == 0 || txids.last() == Some(&head))?;
            Some(Queue { txids: txids[start..].to_vec(), is_guess: false })
        };
        let mut queue = ending(&[head]).or_else(|| ending(&earlier.txids).filter(|_| !earlier.is_guess));
        if queue.is_none() && self.calls_left > 0 {
            self.calls_left -= 1;
            queue = listed(venue, address, head).await.and_then(|txids| ending(&txids));
        }
        queue.unwrap_or_else(|| {
            let made_up = (1..length).map(|place| Txid::hash(format!("{address} {place}").as_bytes()));
            Queue { txids: made_up.chain([head]).collect(), is_guess: true }
        })
    }
}

async fn listed(venue: &Venue, address: &str, head: Txid) -> Option<Vec<Txid>> {
    if venue.kind != VenueKind::RichSwap {
        let request = PoolQueueRequest { pool_address: address.to_owned(), ..PoolQueueRequest::default() };
        let page: Page<QueuedTx, u64> = ask_typed(venue.canister, "get_pool_queue", request).await.ok()?;
        return Some(page.items.iter().map(|queued| queued.txid.into()).collect());
    }
    let listed: Vec<(String, Option<u32>)> =
        ask(config::get().orchestrator, "get_tx_queue_of_pool", (address,)).await.ok()?;
    let mut txids: Vec<Txid> = listed.iter().filter_map(|(txid, _)| txid.parse().ok()).collect();
    // REE does not document the order.
    if txids.first() == Some(&head) {
        txids.reverse();
    }
    Some(txids)
}
