//! Prepares an action, shows what its transaction does, and signs it or hands it to another wallet.

mod compose;
mod handover;
mod limits;
mod preview;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use runeway_api::router::{Action, PrepareRequest, Prepared, RouterError};
use runeway_api::{Failure, Network, Reply};
use runeway_client::{CallKind, ClientError, Unsigned};

use self::handover::PsbtFormat;
pub use self::handover::{Handover, read_psbt};
use self::limits::{LimitArgs, affiliates};
use self::preview::Preview;
use crate::exit::{self, bad_input};
use crate::output::{Report, confirm, progress};
use crate::session::Session;
use crate::wallet::{Wallet, WalletArgs};

/// Times that a person is asked again after a pool moved.
const MAX_RETRIES: usize = 3;

#[derive(Args)]
pub struct SigningArgs {
    /// Sign without asking.
    #[arg(long, short)]
    pub yes: bool,
    /// Do not sign: write the PSBT here for another wallet, and its intentions to FILE.json.
    #[arg(long, value_name = "FILE")]
    pub psbt: Option<PathBuf>,
    /// How to write it.
    #[arg(long, value_enum, default_value = "base64", requires = "psbt", value_name = "FORMAT")]
    psbt_format: PsbtFormat,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

/// A wallet, and how it signs.
pub struct Signing<'a> {
    args: &'a SigningArgs,
    pub wallet: Wallet,
}

impl SigningArgs {
    pub fn open(&self, session: &Session) -> Result<Signing<'_>> {
        let wallet = self.wallet.open(session.client.network)?;
        if wallet.signer.is_none() && self.psbt.is_none() {
            return Err(bad_input(
                "an address cannot sign; add --psbt FILE to hand the transaction to its wallet",
            ));
        }
        Ok(Signing { args: self, wallet })
    }
}

impl Signing<'_> {
    pub fn transact(&self, session: &mut Session, action: Action) -> Result<Report> {
        // Without a person to ask, new amounts are the caller's to accept.
        for _ in 0..if self.args.yes { 0 } else { MAX_RETRIES } {
            match self.attempt(session, action.clone()) {
                Err(error) if exit::is_stale(&error) && self.wallet.utxo_file.is_none() => {
                    progress("\nA pool moved. Quoting again.")
                }
                outcome => return outcome,
            }
        }
        self.attempt(session, action)
    }

    fn attempt(&self, session: &mut Session, action: Action) -> Result<Report> {
        let request = PrepareRequest { action, wallet: self.wallet.offer(session)?, owner: None };
        let (prepared, Report { text, mut json }) = self.review(session, &request)?;
        progress(text);

        match (&self.args.psbt, &self.wallet.signer) {
            (None, Some(signer)) => {
                if !self.args.yes {
                    confirm("Sign and send?")?;
                }
                let (txid, signed) = (prepared.txid, Unsigned::try_from(prepared)?.sign(signer)?);
                send(session, &signed, txid)?;
                json["sent"] = true.into();
                Ok(Report::new(format!("Sent {txid}"), json))
            }
            (path, _) => {
                let path = path.as_ref().context("there is no key to sign with")?;
                Handover::from(prepared).write(path, self.args.psbt_format)?;
                json["sent"] = false.into();
                Ok(Report::new(
                    format!(
                        "Wrote {0} and {0}.json. Sign the first, then run `runeway submit` on it.",
                        path.display()
                    ),
                    json,
                ))
            }
        }
    }

    /// The router's transaction, if it is what was asked for, and what it does.
    pub fn review(&self, session: &mut Session, request: &PrepareRequest) -> Result<(Prepared, Report)> {
        let prepared = self.prepare(session, request)?;
        let preview = Preview::read(session, &prepared, &request.wallet)?;
        self.args.limits.check(&request.action, &prepared, &preview)?;
        let report = preview.describe(session, &prepared);
        Ok((prepared, report))
    }

    fn prepare(&self, session: &mut Session, request: &PrepareRequest) -> Result<Prepared> {
        let router = session.client.canisters.router;
        let mut ask = |kind, method| -> Result<Reply<Prepared, RouterError>> {
            Ok(session.client.call(kind, router, method, (request,))?)
        };
        // The router counts only the commissions that it prepared in an update.
        let counted =
            (!affiliates(&request.action).is_empty()).then(|| ask(CallKind::Update, "prepare_update"));
        let reply = match counted.transpose()? {
            Some(Err(Failure { kind: Some(RouterError::RateLimited { .. }), .. })) => {
                progress(
                    "The router is busy: the commission is paid, but will not show in `runeway earnings`.",
                );
                ask(CallKind::Query, "prepare")?
            }
            Some(reply) => reply,
            None => ask(CallKind::Query, "prepare")?,
        };
        reply.map_err(|failure| match failure.kind {
            Some(RouterError::Moved) => ClientError::Stale(failure.message).into(),
            Some(RouterError::InsufficientFunds(coin)) => {
                let hint = if session.client.network == Network::Regtest {
                    "; `runeway mine` confirms its change"
                } else {
                    ""
                };
                anyhow::anyhow!(
                    "the wallet's confirmed UTXOs lack {}{hint}",
                    session.catalog.show(coin.id, coin.value)
                )
            }
            _ => ClientError::from(failure).into(),
        })
    }
}

pub fn send(
    session: &mut Session,
    signed: &runeway_api::orchestrator::InvokeArgs,
    txid: runeway_api::Txid,
) -> Result<()> {
    progress("Waiting for the pools to sign…");
    match session.client.invoke(signed) {
        Err(error @ ClientError::Unreachable { .. }) => Err(anyhow::Error::new(error)
            .context(format!("it may have been sent; check with `runeway tx {txid}`"))),
        outcome => Ok(outcome.map(drop)?),
    }
}
