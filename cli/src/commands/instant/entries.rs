//! Describes entries of the ledger's log: the one that a request made, and a page for `instant log`.

use std::collections::BTreeSet;

use anyhow::Result;
use clap::Args;
use runeway_api::vouchers::{AssetAmount, Entries, EntriesRequest, Entry, Movement};
use serde_json::{Value, json};

use super::assets::{self, in_quotes};
use crate::catalog::Catalog;
use crate::clock;
use crate::output::Report;
use crate::refusal::in_plain_words;
use crate::session::Session;

pub const FEES_HOLDER: &str = "fees";

#[derive(Args)]
pub struct LogArgs {
    /// Start at this entry. By default the latest are shown.
    #[arg(long, value_name = "N")]
    from: Option<u64>,
    /// The most entries to show.
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    limit: u32,
}

/// What an entry did to its account.
pub fn describe(catalog: &mut Catalog, entry: &Entry) -> Report {
    let (mut spent, mut received) = (Vec::new(), Vec::new());
    for asset in entry.movements.iter().map(|moved| &moved.asset).collect::<BTreeSet<_>>() {
        let (paid, got) = entry.change(&entry.account, asset);
        spent.extend((paid > 0).then(|| AssetAmount::new(asset, paid)));
        received.extend((got > 0).then(|| AssetAmount::new(asset, got)));
    }
    let fee: u128 = entry.movements.iter().filter(|it| it.to == FEES_HOLDER).map(|it| it.amount).sum();
    let mut text = format!(
        "Done, as entry {} of the log.\nLeft the account    {}\nArrived             {}\nFee                 {} sats, counted above\n",
        entry.index,
        assets::show_all(catalog, &spent),
        assets::show_all(catalog, &received),
        runeway_format::grouped(fee)
    );
    text.extend(entry.order.map(|order| format!("Order               {order}\n")));
    text.extend(entry.pool.map(|pool| format!("Pool                {pool}\n")));
    let mut json = json_of(catalog, entry);
    json["spent"] = assets::json_all(catalog, &spent);
    json["received"] = assets::json_all(catalog, &received);
    json["fee"] = fee.to_string().into();
    Report::new(text, json)
}

fn json_of(catalog: &mut Catalog, entry: &Entry) -> Value {
    let movement = |Movement { from, to, asset, amount, memo }: &Movement| {
        let mut json = assets::json(catalog, asset, *amount);
        (json["from"], json["to"], json["memo"]) = (json!(from), json!(to), json!(memo));
        json
    };
    json!({
        "entry": entry.index,
        "time": entry.time / 1_000_000_000,
        "event": entry.event,
        "account": entry.account,
        "request_id": entry.request_id.map(|id| id.to_string()),
        "session": entry.session.map(|principal| principal.to_text()),
        "movements": Vec::from_iter(entry.movements.iter().map(movement)),
        "order": entry.order,
        "pool": entry.pool,
        "txid": entry.txid,
        "error": entry.error,
    })
}

pub fn log(session: &mut Session, args: &LogArgs) -> Result<Report> {
    let mut page = |start, limit| -> Result<Entries> {
        Ok(session.vouchers()?.query("get_entries", EntriesRequest { start, limit: Some(limit) })?)
    };
    let total = page(u64::MAX, 1)?.total;
    let start = args.from.unwrap_or(total.saturating_sub(args.limit.into()));
    let (end, mut entries) = (total.min(start.saturating_add(args.limit.into())), Vec::new());
    while let next = start + entries.len() as u64
        && next < end
    {
        let more = page(next, (end - next).min(runeway_api::MAX_PAGE.into()) as u32)?.entries;
        anyhow::ensure!(!more.is_empty(), "the log has no entry {next}");
        entries.extend(more);
    }

    let (catalog, mut text) = (&mut session.catalog, String::new());
    for entry in &entries {
        let when = clock::relative(entry.time / 1_000_000_000);
        text += &format!("{}  {when}  {} for {}\n", entry.index, entry.event, entry.account);
        for Movement { from, to, asset, amount, memo } in &entry.movements {
            let memo = memo.as_deref().map(in_quotes).unwrap_or_default();
            let line = format!("    {} from {from} to {to} {memo}", assets::show(catalog, asset, *amount));
            text += &format!("{}\n", line.trim_end());
        }
        text.extend(
            entry.error.as_ref().map(|cause| format!("    {}\n", in_quotes(&in_plain_words(catalog, cause)))),
        );
    }
    text += &format!("The log has {} entries.", runeway_format::grouped(total.into()));
    let listed: Vec<_> = entries.iter().map(|entry| json_of(catalog, entry)).collect();
    Ok(Report::new(text, json!({"entries": listed, "total": total})))
}
