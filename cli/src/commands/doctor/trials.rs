//! Finds the Orchestrator's quirks: the things that it refuses although REE does not document them.
//!
//! Each trial differs in one way from a plain purchase that went through. The transactions are built
//! here, since the router would refuse whatever the recorded quirks rule out.

mod buyer;

use anyhow::Result;
use runeway_api::orchestrator::{EstimateMinTxFeeArgs, Quirks, TxOutputType};
use runeway_client::{CallKind, ClientError};

use self::buyer::{Buyer, Inputs, Outcome};
use super::findings::{Findings, Verdict};
use crate::output::confirm;
use crate::session::Session;
use crate::wallet::Wallet;

struct Trials<'a> {
    findings: &'a mut Findings,
    /// Starts as the router's record, and is updated by each trial that gives an answer.
    quirks: Quirks,
}

pub fn run(
    session: &mut Session,
    wallet: &Wallet,
    proof_url: Option<String>,
    is_agreed: bool,
    findings: &mut Findings,
) -> Result<()> {
    let recorded = session.client.limits()?.quirks;
    let mut buyer = Buyer::new(session, wallet, proof_url)?;
    if !is_agreed {
        let sats = buyer.sats;
        confirm(&format!("Buy runes for {sats} sats up to five times, and pay five miner fees?"))?;
    }
    let mut trials = Trials { findings, quirks: recorded };
    trials.estimate(&mut buyer)?;
    if trials.plain_purchase(&mut buyer)? {
        trials.variations(&mut buyer)?;
    }
    if trials.quirks != recorded {
        trials.findings.judge("trial", false, "the router's record of the Orchestrator's quirks differs");
        trials.findings.commands.push(
            ["runeway owner quirks"].into_iter().chain(trials.quirks.names()).collect::<Vec<_>>().join(" "),
        );
    }
    Ok(())
}

impl Trials<'_> {
    fn estimate(&mut self, buyer: &mut Buyer) -> Result<()> {
        let types = vec![TxOutputType::P2TR];
        let shape = EstimateMinTxFeeArgs {
            input_types: types.clone(),
            output_types: types,
            pool_address: Vec::new(),
        };
        let outcome =
            match buyer.client.call_orchestrator::<u64>(CallKind::Query, "estimate_min_tx_fee", (shape,)) {
                Ok(_) => Outcome::Accepted,
                Err(error @ ClientError::Unreachable { .. }) => return Err(error.into()),
                Err(refusal) => Outcome::Refused(refusal.to_string()),
            };
        self.note("a fee estimate for no pool", outcome, |it| &mut it.needs_pool_for_estimate);
        Ok(())
    }

    /// Tries a plain purchase without a UTXO proof, and then with one. Returns whether either went through.
    fn plain_purchase(&mut self, buyer: &mut Buyer) -> Result<bool> {
        let unproven = buyer.buy(&[0], false, Inputs::Confirmed, false)?;
        let proven = match unproven {
            Outcome::Accepted => Outcome::Accepted,
            _ => buyer.buy(&[0], false, Inputs::Confirmed, true)?,
        };
        match proven {
            Outcome::Accepted => {
                self.note("an empty proof", unproven, |it| &mut it.needs_proof);
                if !buyer.has_proofs_enabled()? {
                    self.note("utxo_proof_enabled = false", Outcome::Accepted, |it| {
                        &mut it.needs_proof_enabled
                    });
                }
                return Ok(true);
            }
            Outcome::Refused(cause) if !buyer.has_proofs_enabled()? => {
                let detail =
                    format!("a plain purchase is refused, perhaps for utxo_proof_enabled = false: {cause}");
                self.findings.judge("trial", false, detail);
                self.findings.commands.push("runeway register --utxo-proofs".to_owned());
            }
            Outcome::Refused(cause) | Outcome::Untried(cause) => {
                self.findings.judge("trial", false, format!("a plain purchase fails: {cause}"));
            }
        }
        Ok(false)
    }

    fn variations(&mut self, buyer: &mut Buyer) -> Result<()> {
        let outcome = buyer.buy(&[0], false, Inputs::Pending, self.quirks.needs_proof)?;
        self.note("pending change", outcome, |it| &mut it.refuses_pending_change);
        // With a proof the Orchestrator may accept pending change, so that one UTXO pays for all the trials.
        let with_proof = self.quirks.needs_proof || self.quirks.refuses_pending_change;

        let outcome = buyer.buy(&[0], true, Inputs::Any, with_proof)?;
        self.note("the runestone's tag", outcome, |it| &mut it.refuses_tag);
        let outcome = buyer.buy(&[0, 1], false, Inputs::Any, with_proof)?;
        self.note("two runes in one output", outcome, |it| &mut it.refuses_mixed_outputs);

        let has_tag = !self.quirks.refuses_tag;
        let without_tag = || Outcome::Untried("it needs the tag".to_owned());
        let outcome = if has_tag { buyer.borrow_and_repay(with_proof)? } else { without_tag() };
        self.note("one pool twice", outcome, |it| &mut it.refuses_repeated_pool);
        let outcome = if has_tag { buyer.offer_sats_alone(with_proof)? } else { without_tag() };
        self.note("a runestone without edicts", outcome, |it| &mut it.refuses_bare_runestone);
        Ok(())
    }

    fn note(&mut self, subject: &str, outcome: Outcome, quirk: fn(&mut Quirks) -> &mut bool) {
        let (verdict, result) = match &outcome {
            Outcome::Accepted => (Verdict::Ok, "accepted".to_owned()),
            Outcome::Refused(cause) => (Verdict::Note, format!("refused: {cause}")),
            Outcome::Untried(cause) => (Verdict::Note, format!("not tried: {cause}")),
        };
        if !matches!(outcome, Outcome::Untried(_)) {
            *quirk(&mut self.quirks) = matches!(outcome, Outcome::Refused(_));
        }
        self.findings.add("trial", verdict, format!("{subject} is {result}"));
    }
}
