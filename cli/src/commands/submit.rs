use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use crate::exit::bad_input;
use crate::input::{read_json, unusable};
use crate::output::Report;
use crate::session::Session;
use crate::transaction::{Handover, read_psbt, send};

#[derive(Args)]
pub struct SubmitArgs {
    /// The signed PSBT as hex, base64 or binary, finalized or not; - is standard input.
    psbt: PathBuf,
    /// The file that was written beside the unsigned PSBT. By default PSBT.json.
    #[arg(long, value_name = "FILE")]
    intentions: Option<PathBuf>,
}

pub fn run(session: &mut Session, args: &SubmitArgs) -> Result<Report> {
    let signed = read_psbt(&args.psbt)?;
    let beside = Some(Handover::path_beside(&args.psbt)).filter(|path| path.exists());
    let missing =
        || bad_input("name the .json file that was written beside the unsigned PSBT, with --intentions");
    let handover: Handover = read_json(&args.intentions.clone().or(beside).ok_or_else(missing)?)?;
    let txid = handover.txid;
    send(session, &handover.complete(signed).map_err(|cause| unusable(&args.psbt, cause))?, txid)?;
    Ok(Report::new(format!("Sent {txid}"), json!({"txid": txid, "sent": true})))
}
