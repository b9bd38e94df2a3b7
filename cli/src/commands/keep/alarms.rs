//! Adds to a round the alarms of `runeway status`, and an alarm if the keeper's wallet has run out.

use super::purse::Purse;
use super::round::Round;
use crate::commands::status;
use crate::session::Session;

pub fn run(session: &mut Session, purse: &Purse, round: &mut Round) {
    let registered = status::registered_exchanges(session).unwrap_or_else(|error| Err(error.to_string()));
    // A failure to ask the router is among the round's errors already.
    let vouchers = session.vouchers_if_known().ok().flatten().map(|id| ("vouchers", id));
    for (name, id) in status::ours(session).into_iter().chain(vouchers) {
        for alarm in round.attempt(name, status::read(session, id, &registered)).unwrap_or_default().alarms {
            round.alarm(name, &alarm.name, &alarm.message);
        }
    }
    if round.attempt("keeper", purse.has_run_out(session)) == Some(true) {
        round.alarm("keeper", "no_utxos", &format!("{} has no UTXO to sign with", purse.owner()));
    }
}
