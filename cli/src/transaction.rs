//! Takes an action, such as a swap, from the request to the sent transaction. The router prepares the
//! transaction, and this module checks it and shows what it does. Then it is signed and sent, or
//! written to a file for another wallet to sign.

mod advice;
pub mod compose;
mod handover;
mod limits;
mod preparation;
mod preview;
mod resize;
mod sending;
pub mod signed;
pub mod standing;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use runeway_api::router::{Action, Prepared};
use runeway_client::{ClientError, STAYS_VALID, Unsigned};

use self::advice::Adviser;
pub use self::handover::Handover;
use self::handover::PsbtFormat;
pub use self::limits::{ImpactArgs, LimitArgs};
use self::preparation::Preparer;
use self::preview::Preview;
use self::resize::Miss;
pub use self::sending::SendArgs;
use crate::exit;
use crate::output::{Report, confirm, progress};
use crate::session::Session;
use crate::wallet::{Funds, Wallet, WalletArgs};

/// How many times a transaction is built again after a pool, a UTXO or the miner fee changed.
const MAX_RETRIES: u64 = 3;
const NOT_REBUILT: &str = "it cannot be built again from the refused transaction's inputs";

#[derive(Args)]
pub struct SigningArgs {
    /// Sign without asking.
    #[arg(long, short)]
    pub yes: bool,
    /// Do not sign: write the PSBT here for another wallet, and its intentions to FILE.json.
    #[arg(long, value_name = "FILE")]
    pub psbt: Option<PathBuf>,
    /// How to write it.
    #[arg(
        long,
        value_enum,
        ignore_case = true,
        default_value = "base64",
        requires = "psbt",
        value_name = "FORMAT"
    )]
    psbt_format: PsbtFormat,
    #[command(flatten)]
    pub limits: LimitArgs,
    #[command(flatten)]
    pub sending: SendArgs,
    #[command(flatten)]
    wallet: WalletArgs,
}

/// An open wallet, with the options that say how to sign.
pub struct Signing<'a> {
    pub args: &'a SigningArgs,
    pub wallet: Wallet<'a>,
}

impl SigningArgs {
    pub fn open(&self, session: &Session) -> Result<Signing<'_>> {
        let network = session.client.network;
        let wallet =
            if self.psbt.is_some() { self.wallet.open(network) } else { self.wallet.open_to_sign(network) };
        Ok(Signing { args: self, wallet: wallet? })
    }
}

impl Signing<'_> {
    pub fn transact(&self, session: &mut Session, action: Action) -> Result<Report> {
        let (mut refused, mut retry) = (Vec::new(), 0);
        loop {
            match self.attempt(session, &action, &mut refused) {
                Err(error) if exit::is_stale(&error) && retry < MAX_RETRIES => {
                    progress(format!("\n{}\nQuoting again.", session.in_plain_words(&format!("{error:#}"))));
                    self.wallet.source.forget();
                    // The trade that came first may still be executing.
                    std::thread::sleep(std::time::Duration::from_secs(retry));
                    retry += 1;
                }
                Err(error) if !refused.is_empty() => {
                    progress(STAYS_VALID);
                    return Err(error);
                }
                outcome => return outcome,
            }
        }
    }

    /// `refused` has the wallet's inputs to each transaction that was signed for `action` and refused.
    /// Anybody may still send those, so the new one has to conflict with them all.
    fn attempt(
        &self,
        session: &mut Session,
        action: &Action,
        refused: &mut Vec<BTreeSet<String>>,
    ) -> Result<Report> {
        let mut funds = self.wallet.funds(session)?;
        if let Some(last) = refused.last() {
            funds.coins.retain(|coin| last.contains(&coin.utxo.outpoint()));
        }
        let (prepared, Report { text, mut json }) =
            self.review(session, action, &mut funds).map_err(|error| match refused.is_empty() {
                true => error,
                false => exit::reworded(error, |words| format!("{NOT_REBUILT}: {words}")),
            })?;
        let psbt = runeway_tx::decode_psbt(&prepared.psbt_hex)?;
        let inputs = self.wallet.signer.as_ref().map(|signer| signer.inputs_of(&psbt)).unwrap_or_default();
        if refused.iter().any(|earlier| earlier.is_disjoint(&inputs)) {
            bail!("{NOT_REBUILT}: both could be mined");
        }
        progress(text);
        for hold in funds.describe_holds(&mut session.catalog)? {
            progress(format!("Left alone          {hold}"));
        }

        match (&self.args.psbt, &self.wallet.signer) {
            (None, Some(signer)) => {
                if !self.args.yes {
                    confirm("Sign and send?")?;
                }
                let (txid, unsigned) = (prepared.txid, Unsigned::try_from(prepared)?);
                let is_doubtful = funds.is_doubtful(&unsigned.psbt);
                let outcome = self.args.sending.send(session, unsigned.sign(signer)?, txid);
                if outcome.as_ref().is_err_and(exit::is_stale) {
                    refused.push(inputs);
                }
                match outcome {
                    // There is no retry, because building the transaction again would choose the same UTXO.
                    Err(error) if is_doubtful && exit::is_stale(&error) => {
                        bail!(exit::Exit::OutOfDate(format!(
                            "{error} The list of UTXOs is out of date; export it again."
                        )))
                    }
                    outcome => outcome?,
                }
                json["sent"] = true.into();
                Ok(Report::new(format!("Sent {txid}"), json))
            }
            (path, _) => {
                let path = path.as_ref().context("there is no key to sign with")?;
                Handover::from(prepared).write(path, self.args.psbt_format)?;
                json["sent"] = false.into();
                let path = path.display();
                let text =
                    format!("Wrote {path} and {path}.json. Sign the first, then run `runeway submit` on it.");
                Ok(Report::new(text, json))
            }
        }
    }

    /// Has the router prepare `action`, and checks that the transaction is what was asked for. Returns
    /// the transaction with a description for the user.
    pub fn review(
        &self,
        session: &mut Session,
        action: &Action,
        funds: &mut Funds,
    ) -> Result<(Prepared, Report)> {
        let limits = &self.args.limits;
        let preparer = &Preparer { wallet: &self.wallet, sats_per_kvb: limits.fee_rate };
        let (answer, offered) = preparer.prepare(session, action, funds)?;
        let adviser = Adviser { preparer, limits, action, funds, offered: &offered };
        let prepared = match answer {
            Ok(prepared) => prepared,
            Err(failure) => return Err(adviser.on_refusal(session, failure)?),
        };
        if let Some(excess) = limits.excess_impact(action, &prepared) {
            bail!(ClientError::Refused(excess + &adviser.workable(session, Miss::TooLarge, None)));
        }
        let preview = Preview::read(session, &prepared, &offered)?;
        limits.check(action, &prepared, &preview, session.client.min_output_sats()?)?;
        let mut report = preview.describe(session, &prepared);
        if funds.is_doubtful(&runeway_tx::decode_psbt(&prepared.psbt_hex)?) {
            report.text += "\nIt spends a listed UTXO that the chain does not show as listed: it may be spent, or very new.";
        }
        Ok((prepared, report))
    }
}
