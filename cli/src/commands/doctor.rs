//! `runeway doctor`: checks a deployment against the network that it is on.

mod checks;
mod findings;
mod pools;
mod reserves;
mod trials;

use anyhow::Result;
use clap::Args;

use self::findings::Findings;
use crate::exit::Exit;
use crate::session::Session;
use crate::wallet::WalletArgs;

#[derive(Args)]
pub struct DoctorArgs {
    /// Also find out what the Orchestrator accepts, with a few of the smallest trades.
    #[arg(long)]
    trade: bool,
    /// Make those trades without asking.
    #[arg(long, short)]
    yes: bool,
    /// Where to get a UTXO proof for them, instead of REE's service.
    #[arg(long, value_name = "URL")]
    proof_url: Option<String>,
    #[command(flatten)]
    wallet: WalletArgs,
}

pub fn run(session: &mut Session, args: &DoctorArgs) -> Result<()> {
    let mut findings = Findings::default();
    checks::run(session, &mut findings)?;
    pools::run(&mut session.client, &mut findings)?;
    reserves::run(session, &mut findings)?;
    if args.trade {
        let wallet = args.wallet.open_to_sign(session.client.network)?;
        trials::run(session, &wallet, args.proof_url.clone(), args.yes, &mut findings)?;
    }
    findings.report().print(session.json)?;
    if findings.is_healthy() { Ok(()) } else { Err(Exit::Alarm.into()) }
}
