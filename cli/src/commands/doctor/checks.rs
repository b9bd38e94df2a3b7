//! The doctor's checks that spend nothing: registration, subnet, limits, keys, cycles and blocks.

use anyhow::Result;
use candid::{CandidType, Principal};
use runeway_api::admin::Watchers;
use runeway_api::bitcoin_canister::BitcoinNetwork;
use runeway_api::operation::Status;
use runeway_api::orchestrator::{ExchangeStatus, ExchangeView, ReeLimits, Settings};
use runeway_api::{EmptyRequest, VOUCHERS_ID};
use runeway_client::{CallKind, Canisters, Client, Remote};
use serde::Deserialize;

use super::findings::{Findings, Verdict};
use crate::commands::status;
use crate::session::Session;
use runeway_format::grouped;

/// Canisters hear of a block at different times, so a small lag is no fault.
const MAX_BLOCKS_BEHIND: u32 = 2;

#[derive(CandidType, Deserialize)]
struct OrchestratorNetwork {
    bitcoin_network: BitcoinNetwork,
}

pub fn run(session: &mut Session, findings: &mut Findings) -> Result<()> {
    let vouchers = session.vouchers_if_known()?;
    registration(&mut session.client, vouchers, findings)?;
    let vouchers = vouchers.map(|id| ("vouchers", id));
    subnet(&session.client, vouchers, findings)?;
    limits(&mut session.client, findings)?;
    watcher(&mut session.client, findings)?;
    let indexed = session.client.indexed_height();
    let indexed = findings.read("blocks", indexed)?;
    for (name, id) in
        status::ours(session).into_iter().chain(vouchers).filter(|(name, _)| *name != "orchestrator")
    {
        let status = status::read(session, id, &Ok(Vec::new()))?;
        let days = status::days_left(session, id)?
            .map_or_else(String::new, |days| format!(", {} days", grouped(days.into())));
        judge_status(name, &status, &days, indexed, findings);
    }
    Ok(())
}

fn registration(
    client: &mut Client<Remote>,
    vouchers: Option<Principal>,
    findings: &mut Findings,
) -> Result<()> {
    let reply = client.call::<Vec<ExchangeView>>(
        CallKind::Query,
        client.canisters.orchestrator,
        "get_registered_exchanges",
        (),
    );
    let Some(registered) = findings.read("registration", reply)? else { return Ok(()) };
    for (id, canister) in client.canisters.exchanges().into_iter().chain(vouchers.map(|id| (VOUCHERS_ID, id)))
    {
        let fault = match registered.iter().find(|view| view.exchange_id == id) {
            None => Some("is not registered; run `runeway register`".to_owned()),
            Some(view) if view.canister_id != canister => {
                Some(format!("is registered for {}", view.canister_id))
            }
            Some(ExchangeView { status: ExchangeStatus::Active, .. }) => None,
            Some(ExchangeView {
                status: ExchangeStatus::Halted { reason } | ExchangeStatus::Abandoned { reason },
                ..
            }) => Some(format!("is halted: {reason}")),
        };
        findings.judge(
            "registration",
            fault.is_none(),
            format!("{id} {}", fault.as_deref().unwrap_or("is active")),
        );
    }
    Ok(())
}

fn subnet(
    client: &Client<Remote>,
    vouchers: Option<(&str, Principal)>,
    findings: &mut Findings,
) -> Result<()> {
    let [(_, orchestrator), ours @ ..] = client.canisters.named();
    let Some((wanted, nodes)) = findings.read("subnet", client.transport.subnet_of(orchestrator))? else {
        return Ok(());
    };
    for (name, id) in ours.into_iter().chain(vouchers) {
        match findings.read("subnet", client.transport.subnet_of(id))? {
            Some((found, _)) if found == wanted => {
                findings.judge("subnet", true, format!("{name} is with the Orchestrator, on {nodes} nodes"))
            }
            Some((found, _)) => {
                findings.judge("subnet", false, format!("{name} is on {found}; deploy it anew on {wanted}"))
            }
            None => {}
        }
    }
    Ok(())
}

fn limits(client: &mut Client<Remote>, findings: &mut Findings) -> Result<()> {
    let orchestrator = client.canisters.orchestrator;
    let reply = client.call::<Settings>(CallKind::Query, orchestrator, "get_settings", ());
    let Some(settings) = findings.read("limits", reply)? else { return Ok(()) };
    let reply = client.call::<OrchestratorNetwork>(CallKind::Query, orchestrator, "get_settings", ());
    if let Some(theirs) =
        findings.read("limits", reply)?.filter(|it| it.bitcoin_network != client.network.into())
    {
        findings.judge("limits", false, format!("the Orchestrator is for {:?}", theirs.bitcoin_network));
    }

    let (mut theirs, known) = (ReeLimits::from(settings), client.limits()?);
    theirs.quirks = known.quirks;
    let ReeLimits { max_intentions, max_inputs, max_queue_length, min_output_sats, .. } = theirs;
    let detail = format!(
        "{max_intentions} intentions, {max_inputs} inputs, a queue of {max_queue_length}, outputs from {min_output_sats} sats"
    );
    findings.judge("limits", true, detail);
    let notes = [
        (theirs != known, "the router's quotes follow these within an hour"),
        (max_intentions < 2, "routes through two pools, and all plans, are unavailable"),
        (max_intentions < 4, "flash liquidations are unavailable, so a keeper needs sats of its own"),
        (
            min_output_sats > ReeLimits::OWN.min_output_sats,
            "pools of two runes are unavailable, and so are a pool's last sats",
        ),
    ];
    for (_, note) in notes.into_iter().filter(|(applies, _)| *applies) {
        findings.add("limits", Verdict::Note, note);
    }
    Ok(())
}

fn watcher(client: &mut Client<Remote>, findings: &mut Findings) -> Result<()> {
    let Canisters { amm, router, .. } = client.canisters;
    let reply = client.query::<Watchers>(amm, "get_watchers", EmptyRequest {});
    // An AMM without watchers is no fault, because the router then becomes one by itself.
    let watchers = findings.read("cycles", reply)?.unwrap_or_default().canisters;
    if !watchers.is_empty() && !watchers.contains(&router) {
        findings.judge("cycles", false, "the router is no watcher of the AMM, and so pays to ask it all day");
        findings.commands.push(format!("runeway owner watchers {router}"));
    }
    for other in watchers.into_iter().filter(|&watcher| watcher != router) {
        findings.add("cycles", Verdict::Note, format!("the AMM also pays to tell {other} of changes"));
    }
    Ok(())
}

fn judge_status(name: &str, status: &Status, days: &str, indexed: Option<u32>, findings: &mut Findings) {
    let check_of = |alarm: &str| match alarm {
        "low_cycles" | "few_signatures" | "exits_only" | "ledger_exits_only" => "cycles",
        "cannot_sign" => "keys",
        "no_blocks" | "missing_blocks" | "deep_reorg" | "backlog" => "blocks",
        _ => "alarms",
    };
    for alarm in &status.alarms {
        findings.judge(check_of(&alarm.name), false, format!("{name}: {}: {}", alarm.name, alarm.message));
    }
    let is_quiet =
        |check| status.alarms.iter().all(|alarm| alarm.name != "down" && check_of(&alarm.name) != check);
    if is_quiet("cycles") {
        findings.judge("cycles", true, format!("{name} has {}{days}", status::trillions(status.cycles)));
    }
    if status.exchange.is_some() && is_quiet("keys") {
        findings.judge("keys", true, format!("{name} has its threshold key"));
    }
    if let (Some(height), Some(indexed), true) = (status.height, indexed, is_quiet("blocks")) {
        let detail = format!("{name} is at block {height}, and the runes indexer at {indexed}");
        findings.judge("blocks", height.abs_diff(indexed) <= MAX_BLOCKS_BEHIND, detail);
    }
}
