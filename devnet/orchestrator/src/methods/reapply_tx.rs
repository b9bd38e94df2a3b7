//! Has the exchanges execute again a transaction that they rolled back, but that is in the mempool or a
//! block.

use bitcoin::{Psbt, Txid};
use runeway_api::ledger::Whereabouts;
use runeway_tx::{ReadPsbt, quoted};

use super::access::require_controller;
use crate::exchanges::execution::{Execution, Run};
use crate::exchanges::invocations;
use crate::exchanges::refusal::Reason;
use crate::ledger::whereabouts::whereabouts;

pub async fn reapply_tx(txid: String) -> Result<(), String> {
    require_controller()?;
    let txid: Txid = txid.parse().map_err(|_| format!("{} is not a txid", quoted(&txid)))?;
    let invocation = invocations::get(txid).ok_or_else(|| format!("{txid} was never executed"))?;
    if whereabouts(txid) == Whereabouts::Dropped {
        return Err(format!("{txid} is neither in the mempool nor in a block; invoke it instead"));
    }
    let psbt = Psbt::deserialize(&invocation.psbt).map_err(|error| error.to_string())?;
    let read = ReadPsbt::new(psbt).map_err(|error| error.to_string())?;

    let mut execution = Execution::begin(txid)?;
    let result = execution.run(&invocation, read, Run::Reapply).await;
    // While the transaction is on the ledger, a failure rolls nothing back. If it was dropped meanwhile,
    // its rollback may have reached an exchange before this execution did, and so is sent again.
    if whereabouts(txid) == Whereabouts::Dropped {
        execution.roll_back(Reason::Evicted).await;
        return Err(format!("{txid} was dropped while it was being reapplied"));
    }
    result.map(drop).map_err(|abort| abort.refusal.into())
}
