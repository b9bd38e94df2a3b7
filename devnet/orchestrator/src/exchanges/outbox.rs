//! Tells each exchange of blocks and rollbacks, in the order in which they happened.
//!
//! A notice goes into the exchange's outbox in the same message as the change that it reports. One call
//! at a time empties an outbox, including what other calls add meanwhile. A notice that is refused, or
//! that finds the exchange stopped, is not sent again.

use std::cell::RefCell;
use std::future::poll_fn;
use std::ops::RangeInclusive;
use std::task::Poll;

use bitcoin::Txid;
use minicbor::{Decode, Encode};
use ree_types::exchange_interfaces::NewBlockArgs;
use runeway_canister::Stored;
use runeway_tx::quoted;

use super::calls::Fault;
use super::refusal::Reason;
use super::registry::{self, Exchange};
use crate::claim::{Subject, claim};
use crate::ledger::chain::Block;
use crate::ledger::transactions::{self, Entry};
use crate::storage::{Region, Table, table};

/// An exchange that is this far behind has stopped answering, and misses what follows.
const MAX_BACKLOG: u64 = 5_000;
const MAX_REFUSALS: usize = 100;
const MAX_REFUSAL_BYTES: usize = 1_000;

#[derive(Decode, Encode)]
enum Notice {
    /// A block, listing only the transactions of the exchange that receives it.
    #[n(0)]
    Block(#[n(0)] Block),
    #[n(1)]
    Rollback(#[cbor(n(0), with = "runeway_canister::cbor::txid")] Txid, #[n(1)] Reason),
}

/// The exchange's number, and a position in its outbox.
type Slot = (u32, u64);

thread_local! {
    static OUTBOXES: Table<Slot, Stored<Notice>> = table(Region::Outboxes);
}

/// Sends blocks to `exchanges`. Returns what went wrong, for people to read.
pub async fn announce(blocks: Vec<Block>, exchanges: &[Exchange]) -> Vec<String> {
    let refusals = Refusals::default();
    post_blocks(blocks, exchanges, &refusals);
    deliver_all(exchanges, &refusals).await;
    refusals.0.into_inner()
}

/// Sends blocks to every exchange, and then the rollbacks of what they pushed out of the mempool.
pub async fn announce_and_roll_back(blocks: Vec<Block>, dropped: &[Entry], reason: Reason) -> Vec<String> {
    let (exchanges, refusals) = (registry::all(), Refusals::default());
    post_blocks(blocks, &exchanges, &refusals);
    post_rollbacks(dropped, reason, &exchanges, &refusals);
    deliver_all(&exchanges, &refusals).await;
    refusals.0.into_inner()
}

/// Rolls back each of `dropped` in the exchanges that it concerns.
pub async fn roll_back(dropped: &[Entry], reason: Reason) {
    let mut exchanges = registry::all();
    exchanges.retain(|exchange| dropped.iter().any(|entry| entry.concerns(&exchange.id)));
    let refusals = Refusals::default();
    post_rollbacks(dropped, reason, &exchanges, &refusals);
    deliver_all(&exchanges, &refusals).await;
    // The replies of `evict` and `broadcast` have no place for these.
    refusals.0.into_inner().iter().for_each(ic_cdk::api::debug_print);
}

fn post_blocks(blocks: Vec<Block>, exchanges: &[Exchange], refusals: &Refusals) {
    for block in blocks {
        let entries: Vec<Entry> = block.txids.iter().copied().map(transactions::entry).collect();
        for exchange in exchanges {
            let own = entries.iter().filter(|entry| entry.concerns(&exchange.id));
            let txids = own.map(|entry| entry.txid).collect();
            post(exchange, Notice::Block(Block { txids, ..block }), refusals);
        }
    }
}

fn post_rollbacks(dropped: &[Entry], reason: Reason, exchanges: &[Exchange], refusals: &Refusals) {
    for exchange in exchanges {
        for entry in dropped.iter().filter(|entry| entry.concerns(&exchange.id)) {
            post(exchange, Notice::Rollback(entry.txid, reason), refusals);
        }
    }
}

/// Whether an exchange has yet to answer a rollback of this transaction.
pub fn holds_rollback_of(txid: Txid) -> bool {
    let is_its_rollback = |Stored(notice)| matches!(notice, Notice::Rollback(queued, _) if queued == txid);
    OUTBOXES.with_borrow(|outboxes| outboxes.values().any(is_its_rollback))
}

fn slots(exchange: &Exchange) -> RangeInclusive<Slot> {
    (exchange.number, 0)..=(exchange.number, u64::MAX)
}

fn post(exchange: &Exchange, notice: Notice, refusals: &Refusals) {
    OUTBOXES.with_borrow_mut(|outboxes| {
        let first = outboxes.keys_range(slots(exchange)).next().map_or(0, |(_, position)| position);
        let free = outboxes.keys_range(slots(exchange)).next_back().map_or(0, |(_, position)| position + 1);
        if free - first < MAX_BACKLOG {
            outboxes.insert((exchange.number, free), Stored(notice));
        } else {
            refusals.add(
                exchange,
                &notice,
                Fault::Unreachable(format!("it is {MAX_BACKLOG} notices behind")),
            );
        }
    });
}

/// Serves the exchanges concurrently, so that a slow one delays no other.
async fn deliver_all(exchanges: &[Exchange], refusals: &Refusals) {
    let mut unfinished: Vec<_> =
        exchanges.iter().map(|exchange| Box::pin(deliver(exchange, refusals))).collect();
    poll_fn(|context| {
        unfinished.retain_mut(|delivery| delivery.as_mut().poll(context).is_pending());
        if unfinished.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    })
    .await
}

async fn deliver(exchange: &Exchange, refusals: &Refusals) {
    let Some(_claim) = claim(Subject::Outbox(exchange.number)) else { return };
    while let Some((slot, Stored(notice))) = oldest(exchange) {
        if let Err(fault) = send(exchange, &notice).await {
            refusals.add(exchange, &notice, fault);
        }
        // The notice is removed only after the answer, or `holds_rollback_of` would miss it while it is
        // on its way.
        OUTBOXES.with_borrow_mut(|outboxes| outboxes.remove(&slot));
    }
}

fn oldest(exchange: &Exchange) -> Option<(Slot, Stored<Notice>)> {
    OUTBOXES.with_borrow(|outboxes| outboxes.range(slots(exchange)).next().map(|entry| entry.into_pair()))
}

async fn send(exchange: &Exchange, notice: &Notice) -> Result<(), Fault> {
    match notice {
        Notice::Block(block) => {
            let args = NewBlockArgs {
                block_height: block.height,
                block_hash: block.hash.to_string(),
                block_timestamp: block.timestamp,
                confirmed_txids: block.txids.iter().map(|&txid| txid.into()).collect(),
            };
            exchange.new_block(args).await
        }
        Notice::Rollback(txid, reason) => exchange.rollback_tx(*txid, *reason).await,
    }
}

#[derive(Default)]
struct Refusals(RefCell<Vec<String>>);

impl Refusals {
    fn add(&self, exchange: &Exchange, notice: &Notice, fault: Fault) {
        let mut lines = self.0.borrow_mut();
        if lines.len() < MAX_REFUSALS {
            let subject = match notice {
                Notice::Block(block) => format!("block {}", block.height),
                Notice::Rollback(txid, _) => format!("rollback of {txid}"),
            };
            let line = format!("{subject}: exchange {} {fault}", quoted(&exchange.id));
            lines.push(line[..line.floor_char_boundary(MAX_REFUSAL_BYTES)].to_owned());
        }
    }
}
