//! Writes a canister's status in Prometheus's text format.

use std::io;

use ic_metrics_encoder::MetricsEncoder;
use runeway_api::operation::{ExchangeHealth, Status};

use crate::{cycles, log};

type Encoder = MetricsEncoder<Vec<u8>>;

pub fn encode(status: &Status) -> io::Result<Vec<u8>> {
    let mut out = Encoder::new(Vec::new(), (ic_cdk::api::time() / 1_000_000) as i64);
    labelled(&mut out, "info", "The release.", "version", [(status.version.as_str(), 1)])?;
    gauge(&mut out, "cycles", "Cycles above the freezing threshold.", Some(status.cycles))?;
    gauge(&mut out, "cycles_days_left", "At the present rate.", cycles::outlook().days_left)?;
    gauge(&mut out, "stable_memory_bytes", "The size of stable memory.", Some(status.stable_memory_bytes))?;
    gauge(&mut out, "alarms", "Alarms that are raised.", Some(status.alarms.len() as u64))?;
    let mut alarms: Vec<_> = status.alarms.iter().map(|alarm| (alarm.name.as_str(), 1)).collect();
    alarms.dedup();
    labelled(&mut out, "alarm", "Present while an alarm is raised.", "name", alarms)?;
    gauge(&mut out, "block_height", "The last block.", status.height)?;
    status.exchange.iter().try_for_each(|exchange| encode_exchange(&mut out, exchange))?;

    let ages =
        status.prices.iter().filter_map(|price| Some((price.pool_address.as_str(), price.age_seconds?)));
    labelled(&mut out, "price_age_seconds", "The age of a market's price.", "market", ages)?;
    let venues = || status.venues.iter().map(|venue| (venue.exchange_id.as_str(), venue));
    let pools = venues().map(|(id, venue)| (id, venue.pools.into()));
    labelled(&mut out, "venue_pools", "Pools in the index.", "venue", pools)?;
    let ages = venues().filter_map(|(id, venue)| Some((id, venue.age_seconds?)));
    labelled(&mut out, "venue_age_seconds", "Since a venue was last read.", "venue", ages)?;

    let events = out.counter_vec("runeway_events_total", "Events since the last upgrade.")?;
    log::counts()
        .into_iter()
        .try_fold(events, |events, (event, count)| events.value(&[("event", event)], count as f64))?;
    Ok(out.into_inner())
}

fn encode_exchange(out: &mut Encoder, exchange: &ExchangeHealth) -> io::Result<()> {
    let missing = exchange.chain.missing_blocks.iter().map(|gap| u64::from(gap.last - gap.first) + 1);
    gauge(out, "block_age_seconds", "The age of the last block.", exchange.block_age_seconds)?;
    gauge(out, "missing_blocks", "Recent blocks that never arrived.", Some(missing.sum::<u64>()))?;
    gauge(out, "backlog", "Steps of blocks and rollbacks still to do.", Some(exchange.chain.backlog))?;
    gauge(out, "pools", "Pools.", Some(exchange.pools))?;
    gauge(out, "stopped_pools", "Pools that wait for a reapply.", Some(exchange.stopped_pools.len() as u64))?;
    gauge(out, "signatures_left", "Signatures that the cycles pay for.", exchange.signatures_left)
}

fn gauge(out: &mut Encoder, name: &str, help: &str, value: Option<impl Into<u128>>) -> io::Result<()> {
    value.map_or(Ok(()), |value| out.encode_gauge(&format!("runeway_{name}"), value.into() as f64, help))
}

fn labelled<'a>(
    out: &mut Encoder,
    name: &str,
    help: &str,
    label: &str,
    values: impl IntoIterator<Item = (&'a str, u64)>,
) -> io::Result<()> {
    let name = format!("runeway_{name}");
    let gauges = out.gauge_vec(&name, help)?;
    values
        .into_iter()
        .try_fold(gauges, |gauges, (text, value)| gauges.value(&[(label, text)], value as f64))
        .map(drop)
}
