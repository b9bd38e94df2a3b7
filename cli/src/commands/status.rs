//! The commands that report on a deployment: `status` for each canister's health, `log` for its events,
//! and `tx` for one transaction.

use anyhow::{Context, Result};
use candid::Principal;
use clap::Args;
use runeway_api::operation::{Cycles, LogEntry, LogRequest, Status};
use runeway_api::orchestrator::{ExchangeStatus, ExchangeView};
use runeway_api::{EmptyRequest, Page};
use runeway_client::{CallKind, ClientError};
use serde_json::json;

use crate::exit::Exit;
use crate::output::{Report, table};
use crate::session::{Named, Session};
use crate::transaction::standing;
use runeway_format::{decimal, grouped};

#[derive(Args)]
pub struct TxArgs {
    txid: bitcoin::Txid,
}

#[derive(Args)]
pub struct LogArgs {
    canister: Named,
    /// Show the events before this number.
    #[arg(long, value_name = "N")]
    before: Option<u64>,
}

pub fn status(session: &mut Session) -> Result<()> {
    let (mut rows, mut alarms, mut json) = (Vec::new(), Vec::new(), json!({}));
    let registered = registered_exchanges(session)?;
    let vouchers = session.vouchers_if_known()?.map(|id| ("vouchers", id));
    for (name, id) in ours(session).into_iter().chain(vouchers) {
        let status = read(session, id, &registered)?;
        let height = status.height.map(|height| height.to_string()).unwrap_or_default();
        let days = days_left(session, id)?;
        let shown_days = days.map(|days| grouped(days.into())).unwrap_or_default();
        rows.push([
            name.to_owned(),
            id.to_text(),
            status.version.clone(),
            height,
            trillions(status.cycles),
            shown_days,
        ]);
        alarms.extend(
            status.alarms.iter().map(|alarm| [name.to_owned(), alarm.name.clone(), alarm.message.clone()]),
        );
        // JSON's numbers end at 64 bits here, and at 53 in many readers.
        json[name] = serde_json::to_value(Status { cycles: 0, ..status.clone() })?;
        json[name]["cycles"] = status.cycles.to_string().into();
        json[name]["days_left"] = json!(days);
        json[name]["id"] = id.to_text().into();
    }
    let is_well = alarms.is_empty();
    let alarms = if is_well {
        "No alarm is raised.".to_owned()
    } else {
        table(["Canister", "Alarm", "Detail"], alarms)
    };
    let text = format!(
        "{}\n{alarms}",
        table(["Canister", "Id", "Version", ">Block", ">Cycles", ">Days left"], rows)
    );
    Report::new(text, json).print(session.json)?;
    if is_well { Ok(()) } else { Err(Exit::Alarm.into()) }
}

pub fn trillions(cycles: u128) -> String {
    format!("{} T", decimal(cycles / 10u128.pow(10), 2))
}

/// For how many days a canister's cycles will last. `None` if the canister is down, or of release 0.1.0.
pub fn days_left(session: &mut Session, id: Principal) -> Result<Option<u64>> {
    match session.client.query::<Cycles>(id, "get_cycles", EmptyRequest {}) {
        Err(ClientError::Rejected { .. }) => Ok(None),
        reply => Ok(reply?.days_left),
    }
}

/// The canisters of the deployment, without REE's.
pub fn ours(session: &Session) -> Vec<(&'static str, Principal)> {
    let all = session.client.canisters.named().into_iter();
    all.filter(|&(_, id)| Some(id) != session.client.network.orchestrator()).collect()
}

/// A canister's status, with the alarms added that it cannot raise itself, such as being down.
pub fn read(session: &mut Session, id: Principal, registered: &Registered) -> Result<Status> {
    let mut status: Status = match session.client.query(id, "get_status", EmptyRequest {}) {
        Err(ClientError::Rejected { message, .. }) => {
            let mut status = Status::default();
            status.warn("down", message);
            status
        }
        reply => reply?,
    };
    if ![session.client.canisters.router, session.client.canisters.orchestrator].contains(&id) {
        warn_of_standing(&mut status, id, registered);
    }
    Ok(status)
}

/// The exchanges that the Orchestrator knows, or why it did not say.
type Registered = Result<Vec<ExchangeView>, String>;

pub fn registered_exchanges(session: &mut Session) -> Result<Registered> {
    let orchestrator = session.client.canisters.orchestrator;
    match session.client.call(CallKind::Query, orchestrator, "get_registered_exchanges", ()) {
        Err(ClientError::Rejected { message, .. }) => Ok(Err(message)),
        reply => Ok(Ok(reply?)),
    }
}

/// Nothing tells an exchange that it is halted, so only the Orchestrator can say.
fn warn_of_standing(status: &mut Status, exchange: Principal, registered: &Registered) {
    let views = match registered {
        Ok(views) => views.iter().filter(|view| view.canister_id == exchange),
        Err(cause) => return status.warn("orchestrator_down", cause),
    };
    for view in views {
        if let ExchangeStatus::Halted { reason } | ExchangeStatus::Abandoned { reason } = &view.status {
            status.warn("halted", format!("the Orchestrator has halted {}: {reason}", view.exchange_id));
        }
    }
}

pub fn log(session: &mut Session, args: &LogArgs) -> Result<Report> {
    let canister = session.id_of(args.canister)?;
    let page: Page<LogEntry, u64> =
        session.client.query(canister, "get_log", LogRequest { before: args.before, limit: None })?;
    let now = std::time::UNIX_EPOCH.elapsed()?.as_secs();
    let row = |entry: &LogEntry| {
        let age = now.saturating_sub(entry.time / 1_000_000_000);
        [entry.number.to_string(), format!("{age} s ago"), entry.event.clone(), entry.message.clone()]
    };
    Ok(Report::new(
        table([">No.", ">When", "Event", "Detail"], page.items.iter().rev().map(row)),
        json!({"entries": page.items}),
    ))
}

pub fn tx(session: &mut Session, args: &TxArgs) -> Result<Report> {
    let status = standing::find(session, args.txid.into())?;
    let status = status.with_context(|| format!("neither the exchanges nor REE know {}", args.txid))?;
    Ok(standing::describe(args.txid.into(), &status))
}
