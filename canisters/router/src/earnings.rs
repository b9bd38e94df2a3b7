//! Counts what partners have earned in commissions. A transaction does not show which of its payments
//! are commissions. So the router notes them when it builds a transaction, and counts them once that is
//! final.

mod followed;
mod totals;

use std::time::Duration;

use ic_cdk::api::time;
use ic_cdk::futures::spawn;
use runeway_api::router::{Earning, EarningsRequest, FeeKind, Prepared, Progress, RouterError};
use runeway_api::{CoinId, MAX_PAGE, Page, Reply};
use runeway_canister::{Alarm, SECOND};

use self::followed::{Commission, Followed, Stage};
use crate::config;
use crate::statuses::Statuses;

const MINUTE: u64 = 60 * SECOND;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;
/// The most transactions to follow that no exchange has seen. Preparing costs the caller nothing, so the
/// oldest make room for newer ones. Every other followed transaction has cost a signature.
const MAX_UNSEEN: u64 = 10_000;

thread_local! {
    static ALARM: Alarm = const { Alarm::new() };
}

pub fn start() {
    followed::open();
    totals::open();
    schedule();
}

pub fn get_earnings(request: EarningsRequest) -> Reply<Page<Earning, CoinId>, RouterError> {
    let partner = config::parse_address(&request.partner)?.to_string();
    Ok(Page::read(
        request.limit,
        |limit| totals::after(&partner, request.after, limit),
        |earning| earning.coin,
    ))
}

/// Notes the commissions of a transaction that the router has just built.
pub fn follow(prepared: &Prepared) {
    let mut commissions = Vec::<Commission>::new();
    let paid = prepared
        .fees
        .iter()
        .filter(|fee| matches!(fee.kind, Some(FeeKind::Affiliate | FeeKind::Referral)) && fee.coin.value > 0);
    // All of a trade's commissions are in one coin.
    for (partner, coin) in paid.filter_map(|fee| Some((fee.to.clone()?, fee.coin))) {
        match commissions.iter_mut().find(|known| known.partner == partner) {
            Some(known) => known.amount += coin.value,
            None => commissions.push(Commission { partner, coin: coin.id, amount: coin.value }),
        }
    }
    let txid = prepared.txid.into();
    if commissions.is_empty() || followed::get(txid).is_some_and(|known| known.stage != Stage::Unseen) {
        return;
    }
    let now = time();
    followed::put(txid, Followed { commissions, stage: Stage::Unseen, since: now, due_at: now + MINUTE });
    followed::keep_unseen(MAX_UNSEEN);
    schedule();
}

fn schedule() {
    if let Some(due_at) = followed::next_due_at() {
        let delay = Duration::from_nanos(due_at.saturating_sub(time()));
        ALARM.with(|alarm| alarm.set(delay, || spawn(round())));
    }
}

async fn round() {
    let now = time();
    let (mut asked, mut expired) = (Vec::new(), Vec::new());
    for (txid, tx) in followed::due(now, MAX_PAGE as usize) {
        if tx.stage == Stage::Counted {
            followed::remove(txid);
            continue;
        }
        let age = now.saturating_sub(tx.since);
        // Mempools keep a transaction for 14 days.
        if age >= if tx.stage == Stage::Unseen { DAY } else { 15 * DAY } {
            expired.push((txid, tx.since));
        }
        asked.push(txid);
        // Each check is rescheduled before any call, so that neither a trap nor an upgrade loses it.
        // Checks are due on whole minutes, so that one call serves many transactions.
        let due_at = (now + (age / 2).clamp(MINUTE, HOUR)) / MINUTE * MINUTE;
        followed::put(txid, Followed { due_at, ..tx });
    }
    schedule();
    if asked.is_empty() {
        return;
    }

    let statuses = Statuses::read(asked.iter().map(|&txid| txid.into()).collect()).await;
    for txid in asked {
        let Some(tx) = followed::get(txid).filter(|tx| tx.stage != Stage::Counted) else { continue };
        match statuses.progress(txid.into()) {
            Some(Progress::Final { .. }) => {
                tx.commissions.iter().for_each(totals::add);
                followed::put(txid, Followed { stage: Stage::Counted, due_at: time() + DAY, ..tx });
            }
            Some(_) if tx.stage == Stage::Unseen => {
                followed::put(txid, Followed { stage: Stage::Seen, ..tx })
            }
            Some(Progress::Pending | Progress::Confirmed { .. }) => {}
            _ if expired.contains(&(txid, tx.since)) => followed::remove(txid),
            _ => {}
        }
    }
}
