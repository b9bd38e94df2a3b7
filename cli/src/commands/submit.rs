//! `runeway submit`: sends a transaction that another wallet has signed. If the transaction was sent
//! before, the command shows its status instead.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use runeway_client::STAYS_VALID;
use serde_json::json;

use crate::exit::{self, bad_input};
use crate::input::{read_json, unusable};
use crate::output::Report;
use crate::session::Session;
use crate::transaction::{Handover, SendArgs, signed, standing};

#[derive(Args)]
pub struct SubmitArgs {
    /// The signed PSBT, or a file with it, as the wallet gave it; - is standard input.
    psbt: PathBuf,
    /// The file that was written beside the unsigned PSBT. By default PSBT.json.
    #[arg(long, value_name = "FILE")]
    intentions: Option<PathBuf>,
    #[command(flatten)]
    sending: SendArgs,
}

pub fn run(session: &mut Session, args: &SubmitArgs) -> Result<Report> {
    let signed = signed::read(&args.psbt)?;
    let beside = Some(Handover::path_beside(&args.psbt)).filter(|path| path.exists());
    let missing =
        || bad_input("name the .json file that was written beside the unsigned PSBT, with --intentions");
    let handover: Handover = read_json(&args.intentions.clone().or(beside).ok_or_else(missing)?)?;
    let txid = handover.txid;
    let complete = handover.complete(&signed).map_err(|cause| match args.psbt.exists() {
        true => unusable(&args.psbt, cause),
        false => bad_input(format!("cannot use that PSBT: {cause}")),
    })?;

    // An exchange that is down must not keep a trade on another from being sent.
    let before = standing::find(session, txid).ok().flatten();
    if let Some(status) = before.as_ref().filter(|status| standing::is_live(status)) {
        let Report { text, mut json } = standing::describe(txid, status);
        (json["sent"], json["already_sent"]) = (true.into(), true.into());
        return Ok(Report::new(format!("{txid} was sent already. {text}"), json));
    }
    args.sending.send(session, complete, txid).map_err(|error| match &before {
        Some(status) => {
            let stands = standing::describe(txid, status).text;
            exit::reworded(error, |words| {
                format!("{txid} was sent before. {stands} It cannot be sent again: {words}")
            })
        }
        None if exit::is_stale(&error) => {
            exit::reworded(error, |words| format!("{words} {STAYS_VALID} Write and sign a new PSBT, with --utxos and a list of this one's inputs."))
        }
        None => error,
    })?;
    Ok(Report::new(format!("Sent {txid}"), json!({"txid": txid, "sent": true})))
}
