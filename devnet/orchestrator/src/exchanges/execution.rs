//! Passes a transaction through its exchanges, one intention after another. An intention is what the
//! transaction asks of one pool.

use bitcoin::Txid;
use runeway_tx::{ReadPsbt, encode_psbt, quoted};

use super::calls::{ExecuteTxArgs, Fault};
use super::invocations::Invocation;
use super::outbox;
use super::refusal::{Abort, Code, Reason, Refusal};
use super::registry::{self, Exchange};
use crate::claim::{Claim, Subject, claim};
use crate::ledger::mempool;

/// The sole right to execute one transaction. Other transactions may execute at the same time.
pub struct Execution {
    txid: Txid,
    /// The exchanges that were asked to execute, whatever they answered.
    called: Vec<Exchange>,
    _claim: Claim,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Run {
    First,
    Reapply,
}

impl Execution {
    pub fn begin(txid: Txid) -> Result<Self, Refusal> {
        let claim = claim(Subject::Transaction(txid))
            .ok_or_else(|| Code::BadIntention.because(format!("{txid} is already in flight")))?;
        // A rollback that is still on its way would undo this execution instead of the previous one.
        if outbox::holds_rollback_of(txid) {
            return Err(Code::BadIntention.because(format!("{txid} is still being rolled back")));
        }
        Ok(Self { txid, called: Vec::new(), _claim: claim })
    }

    /// Executes every intention. `read` is the invocation's PSBT, and the result is that PSBT as the
    /// last exchange left it.
    pub async fn run(
        &mut self,
        invocation: &Invocation,
        mut read: ReadPsbt,
        run: Run,
    ) -> Result<ReadPsbt, Abort> {
        let mut psbt_hex = encode_psbt(&read.psbt);
        for (intention_index, intention) in (0..).zip(&invocation.intention_set.intentions) {
            // The exchange is looked up each time, since another call may have halted it.
            let exchange = registry::get_active(&intention.exchange_id)
                .map_err(|refusal| Abort { refusal, reason: Reason::ExchangeFailed })?;
            if self.called.iter().all(|called| called.id != exchange.id) {
                self.called.push(exchange.clone());
            }
            let args = ExecuteTxArgs {
                psbt_hex,
                txid: self.txid.into(),
                intention_set: invocation.intention_set.clone(),
                intention_index,
                zero_confirmed_tx_queue_length: self.others_queued_in(&intention.pool_address),
                is_reapply: Some(run == Run::Reapply),
                invoke_caller_principal: Some(invocation.caller),
            };
            let returned = exchange.execute_tx(args).await.and_then(|hex| {
                let signed = read_returned(&hex, &read).map_err(Fault::BadReply)?;
                Ok((hex, signed))
            });
            (psbt_hex, read) = returned
                .map_err(|fault| self.blame(exchange, &format!("intention {intention_index}"), fault))?;
        }
        Ok(read)
    }

    /// Sends a rollback to every exchange that was called, the latest first.
    pub async fn roll_back(&self, reason: Reason) {
        for exchange in self.called.iter().rev() {
            // An exchange that refused to execute may refuse the rollback too, and the others must still
            // hear of it.
            let _ = exchange.rollback_tx(self.txid, reason).await;
        }
    }

    /// Reports an exchange's fault at `stage`, and halts the exchange if it broke the protocol.
    pub fn blame(&self, exchange: Exchange, stage: &str, fault: Fault) -> Abort {
        let (code, reason) = match fault {
            Fault::Unreachable(_) => (Code::ExchangeUnreachable, Reason::ExchangeFailed),
            Fault::Refused(_) => (Code::ExchangeRefused, Reason::ExchangeFailed),
            Fault::BadReply(_) => (Code::BadReply, Reason::BadReply),
        };
        let cause = code.because(format!("exchange {} {fault}", quoted(&exchange.id)));
        if matches!(fault, Fault::BadReply(_)) {
            let halted_because = Some(format!("for {} it {fault}", self.txid));
            registry::save(Exchange { halted_because, ..exchange });
        }
        let refusal = Code::ExchangeFailed.because(format!("{} failed at {stage}: {cause}", self.txid));
        Abort { refusal, reason }
    }

    fn others_queued_in(&self, pool_address: &str) -> u32 {
        mempool::queue_length(pool_address).saturating_sub(mempool::contains(self.txid).into())
    }
}

/// An exchange may add signatures to the PSBT that it was sent, and change nothing that matters.
fn read_returned(hex: &str, sent: &ReadPsbt) -> Result<ReadPsbt, String> {
    let returned = ReadPsbt::from_hex(hex).map_err(|error| error.to_string())?;
    if returned.txid != sent.txid {
        return Err(format!("the txid changed to {}", returned.txid));
    }
    if returned.prevouts != sent.prevouts {
        return Err("a witness_utxo changed".into());
    }
    let mut inputs = sent.tx.input.iter().zip(&returned.tx.input);
    match inputs.position(|(before, after)| !before.witness.is_empty() && before.witness != after.witness) {
        Some(index) => Err(format!("input {index} lost its signature")),
        None => Ok(returned),
    }
}
