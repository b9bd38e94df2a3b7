//! Makes sure that a pool's address is funded only once.
//!
//! A pool's first funding spends nothing of the pool, so two fundings need not conflict, and Bitcoin
//! could mine both. After one has been rolled back, the pool therefore takes only a funding that shares
//! an input with all the earlier ones.

use super::refusal::Refusal;
use super::request::Request;
use crate::store::{self, Fundings, PoolRecord, StoredOutpoint};

/// Each funding that is rolled back leaves a stored outcome and costs no signature, so their number
/// needs a limit of its own.
const MAX_FUNDINGS: u8 = 8;
const MAX_SHARED_INPUTS: usize = 8;

pub(super) fn check(request: &Request, pool: &PoolRecord) -> Result<(), Refusal> {
    // Release 0.1.0 may have accepted a rival that does not conflict, and could still be mined instead.
    if pool.head.utxo.is_some() && pool.confirmed == 0 && store::fundings(pool.id).is_none() {
        return Err(Refusal::FundingUnconfirmed);
    }
    let is_rival = pool.has_rolled_back_funding() && !is_known(request, pool);
    if is_rival && with_this(request, pool).is_none() { Err(Refusal::AddressSpent) } else { Ok(()) }
}

/// Remembers the inputs of a new funding. `pool` is as it was before that funding.
pub(super) fn record(request: &Request, pool: &PoolRecord) {
    if let Some(fundings) = with_this(request, pool).filter(|_| !is_known(request, pool)) {
        store::set_fundings(pool.id, fundings);
    }
}

fn is_known(request: &Request, pool: &PoolRecord) -> bool {
    request.known.as_ref().is_some_and(|tx| tx.booking(pool.id).is_some())
}

/// What the pool's fundings would have in common with this one added, or `None` if it may not be added.
fn with_this(request: &Request, pool: &PoolRecord) -> Option<Fundings> {
    let inputs = request.read.tx.input.iter().map(|input| StoredOutpoint::from(input.previous_output));
    if !pool.has_rolled_back_funding() {
        return Some(Fundings { shared_inputs: inputs.take(MAX_SHARED_INPUTS).collect(), count: 1 });
    }
    let earlier = store::fundings(pool.id).filter(|earlier| earlier.count < MAX_FUNDINGS)?;
    let shared_inputs: Vec<_> = inputs.filter(|input| earlier.shared_inputs.contains(input)).collect();
    (!shared_inputs.is_empty()).then_some(Fundings { shared_inputs, count: earlier.count + 1 })
}
