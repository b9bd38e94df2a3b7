//! Hands a signed transaction to the Orchestrator, with a proof that its UTXOs are unspent where one is
//! wanted.
//!
//! Sending the same transaction again can never pay twice, but building another can. So this module
//! asks for a new transaction, with `ClientError::Stale`, only if REE refused every try outright and
//! has broadcast nothing. An outcome that is in doubt is reported as `Exit::InDoubt`.

use std::time::Duration;

use anyhow::{Context, Error, Result};
use clap::Args;
use runeway_api::orchestrator::{Cure, InvokeArgs, Refusal};
use runeway_api::{Network, Txid};
use runeway_client::ClientError;

use super::standing;
use crate::exit::Exit;
use crate::output::progress;
use crate::session::Session;

/// The pause before each further try.
const PAUSES: [Duration; 3] = [Duration::from_secs(1), Duration::from_secs(2), Duration::from_secs(4)];
const INPUT_UNCONFIRMED: &str = "403";

#[derive(Args)]
pub struct SendArgs {
    /// The service that proves to REE that the wallet's UTXOs are unspent. By default REE's own.
    #[arg(long, env = "RUNEWAY_PROOF_URL", value_name = "URL", hide_env_values = true, value_parser = web_url)]
    proof_url: Option<String>,
}

fn web_url(text: &str) -> Result<String, &'static str> {
    let url = reqwest::Url::parse(text).ok().filter(|url| ["http", "https"].contains(&url.scheme()));
    url.map(String::from).ok_or("is not a URL that starts with https:// or http://")
}

impl SendArgs {
    pub fn send(&self, session: &mut Session, mut signed: InvokeArgs, txid: Txid) -> Result<()> {
        self.prove_if_wanted(session, &mut signed)?;
        progress("Waiting for the pools to sign…");
        let (mut pauses, mut is_in_doubt) = (PAUSES.iter(), false);
        loop {
            let Err(error) = session.client.invoke(&signed) else { return Ok(()) };
            if standing::at_orchestrator(session, txid).ok().flatten().as_ref().is_some_and(standing::is_live)
            {
                return Ok(());
            }
            let in_doubt = |error: ClientError| Error::new(error).context(Exit::InDoubt(txid));
            let refusal = match error {
                ClientError::Refused(text) | ClientError::Stale(text) => Refusal::read(&text),
                // A call that traps or gives an unreadable answer may have broadcast first.
                _ => return Err(in_doubt(error)),
            };
            // The router's owner may not have recorded that this Orchestrator wants a proof.
            let wants_proof = refusal.code == INPUT_UNCONFIRMED || refusal.detail.contains("proof");
            if wants_proof
                && signed.initiator_utxo_proof.is_empty()
                && self.prove(session, &mut signed).is_ok()
            {
                continue;
            }
            match (refusal.cure, pauses.next()) {
                (Cure::SendAgain, Some(&pause)) => {
                    progress(format!("{refusal} Sending it again in {} s…", pause.as_secs()));
                    std::thread::sleep(pause);
                    is_in_doubt = true;
                }
                _ if is_in_doubt => return Err(in_doubt(ClientError::Refused(refusal.to_string()))),
                (Cure::PrepareAgain, _) => return Err(ClientError::Stale(refusal.to_string()).into()),
                _ => return Err(ClientError::Refused(refusal.to_string()).into()),
            }
        }
    }

    fn prove_if_wanted(&self, session: &mut Session, signed: &mut InvokeArgs) -> Result<()> {
        if self.proof_url.is_some() || session.client.limits()?.quirks.needs_proof {
            return self.prove(session, signed).context(
                "nothing was sent, for want of a proof of the wallet's UTXOs; --proof-url names the service",
            );
        }
        // The proof is optional here: REE documents that it looks the UTXOs up itself if none is given.
        if session.client.network != Network::Regtest
            && let Err(error) = self.prove(session, signed)
        {
            progress(format!("Sending without a proof of the wallet's UTXOs: {error}"));
        }
        Ok(())
    }

    fn prove(&self, session: &Session, signed: &mut InvokeArgs) -> Result<()> {
        let (remote, network) = (&session.client.transport, session.client.network);
        let url = self.proof_url.clone().unwrap_or_else(|| remote.proof_url(network));
        Ok(remote.prove(&url, network, signed)?)
    }
}
