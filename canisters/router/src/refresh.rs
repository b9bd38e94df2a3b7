//! Keeps the index up to date by reading the venues, on a timer and on demand. Every call has a timeout,
//! so none can hold up an upgrade.

mod markets;
mod quiet;
mod time_limit;

use std::rc::Rc;
use std::time::Duration;

use ic_cdk::api::{msg_caller, time};
use ic_cdk::futures::spawn;
use runeway_api::router::{RouterConfig, RouterError, Venue, VenueKind};
use runeway_api::{EmptyRequest, Reply};
use runeway_canister::{Alarm, Claims, ask, cycles};

use self::time_limit::has_time;
use crate::adapter::{self, Snapshot, VenuePool};
use crate::queues::Reader;
use crate::{config, index, miner, overview, ree, throttle};

const MAX_PAGES_ON_DEMAND: usize = 3;

thread_local! {
    static ALARM: Alarm = const { Alarm::new() };
    static READING: Claims<Subject> = Claims::default();
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Venue(String),
    Markets,
    Orchestrator,
}

pub fn soon() {
    round_after(0);
}

fn round_after(seconds: u64) {
    ALARM.with(|alarm| alarm.set(Duration::from_secs(seconds), round));
}

/// Reads all venues concurrently, so that a slow venue delays no other.
fn round() {
    let interval = u64::from(config::get().refresh_seconds);
    let is_quiet = index::are_all_watched();
    round_after(if is_quiet { interval.max(index::QUIET_SECONDS) } else { interval });
    cycles::measure();
    for venue in index::venues() {
        alone(Subject::Venue(venue.exchange_id.clone()), async move {
            if !quiet::watch(&venue).await {
                if is_quiet {
                    round_after(interval);
                }
                let before = index::cursor(&venue);
                read_venue(&venue, usize::MAX).await;
                quiet::note_round(&venue, index::cursor(&venue) != before);
            }
        });
    }
    alone(Subject::Markets, markets::follow());
    alone(Subject::Orchestrator, async {
        if ree::is_due() {
            read_limits().await;
        }
        miner::read_rate().await;
    });
}

pub fn pools_changed(_: EmptyRequest) -> Reply<(), RouterError> {
    let venue = index::venues().into_iter().find(|venue| venue.canister == msg_caller());
    quiet::note_call(&*venue.ok_or(RouterError::Unauthorized)?);
    soon();
    Ok(())
}

pub async fn read_limits() {
    ree::read_settings(config::get().orchestrator).await;
}

/// Starts `work`, unless earlier work on the same subject is still running.
fn alone(subject: Subject, work: impl Future<Output = ()> + 'static) {
    if let Some(claim) = READING.with(|reading| reading.take(subject)) {
        spawn(async move {
            work.await;
            drop(claim);
        });
    }
}

pub async fn refresh(request: EmptyRequest) -> Reply<RouterConfig, RouterError> {
    throttle::admit()?;
    for venue in index::venues() {
        read_venue(&venue, MAX_PAGES_ON_DEMAND).await;
    }
    markets::follow().await;
    read_limits().await;
    miner::read_rate().await;
    overview::get_config(request)
}

/// Reads the latest changes of the AMMs and of lending, so that a search sees even pools that were
/// funded a moment ago.
pub async fn catch_up() {
    for venue in amms().filter(|venue| !index::is_ailing(venue)) {
        read_venue(&venue, MAX_PAGES_ON_DEMAND).await;
    }
    if !markets::is_ailing() {
        markets::follow().await;
    }
}

/// Reads the ailing AMMs, which `catch_up` skips. Returns whether one of them has recovered.
pub async fn revive() -> bool {
    let mut is_back = false;
    for venue in amms().filter(|venue| index::is_ailing(venue)) {
        read_venue(&venue, MAX_PAGES_ON_DEMAND).await;
        is_back |= !index::is_ailing(&venue);
    }
    is_back
}

fn amms() -> impl Iterator<Item = Rc<Venue>> {
    index::venues().into_iter().filter(|venue| venue.kind == VenueKind::Amm)
}

async fn read_venue(venue: &Venue, max_pages: usize) {
    let (started, mut reader) = (time(), Reader::new());
    for _ in (0..max_pages).take_while(|_| has_time(started) && index::may_read(venue)) {
        let ticket = index::ticket();
        match read_page(venue, ticket, started, &mut reader).await {
            Ok(true) => {}
            Ok(false) => return,
            Err(cause) => return index::fail(venue, ticket, &cause),
        }
    }
    if index::is_ailing(venue) {
        index::fail(venue, index::ticket(), "its pools take too long to read");
    }
}

/// Reads one page of pools into the index. Returns whether more pages follow.
async fn read_page(
    venue: &Venue,
    ticket: index::Ticket,
    started: u64,
    reader: &mut Reader,
) -> Result<bool, String> {
    let cursor = index::cursor(venue);
    let listing = adapter::list(venue, cursor.clone()).await?;
    for (address, state) in listing.pools {
        if !has_time(started) {
            return Ok(true);
        }
        let state = with_queue(venue, &address, state, reader).await?;
        index::store(venue, ticket, address, state);
    }
    index::advance(venue, ticket, [cursor, listing.cursor], (!listing.has_more).then_some(started));
    Ok(listing.has_more)
}

pub async fn read_pool(pool: &Rc<VenuePool>) {
    let (ticket, VenuePool { venue, address, .. }) = (index::ticket(), &**pool);
    let state =
        async { with_queue(venue, address, adapter::read(venue, address).await?, &mut Reader::new()).await };
    match state.await {
        Ok(state) => index::store(venue, ticket, address.clone(), state),
        Err(cause) => index::fail(venue, ticket, &cause),
    }
}

async fn with_queue(
    venue: &Venue,
    address: &str,
    state: Option<Snapshot>,
    reader: &mut Reader,
) -> Result<Option<Snapshot>, String> {
    let Some(mut state) = state else { return Ok(None) };
    let unmoved = index::find(address).filter(|known| known.state.utxo == state.utxo);
    let earlier = unmoved.as_ref().map(|known| known.state.queue.clone()).unwrap_or_default();
    // If the venue does not give the queue's length, the Orchestrator does. An empty queue stays empty
    // while the pool's UTXO is the same, which saves that call.
    let length = match state.queue_length {
        Some(length) => length,
        None if unmoved.is_some() && earlier.txids.is_empty() => 0,
        None => ask(config::get().orchestrator, "get_zero_confirmed_tx_count_of_pool", (address,)).await?,
    };
    state.queue = reader.read(venue, address, state.utxo.txid.into(), length, &earlier).await;
    Ok(Some(state))
}
