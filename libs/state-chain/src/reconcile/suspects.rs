//! Picks the pools that the exchange reconciles without being asked: those whose UTXO a rolled-back
//! transaction could have spent.

use std::cell::Cell;

use crate::PoolId;
use crate::store;

const MAX_LOOKED_AT: usize = 50;
const MAX_PICKED: usize = 2;

thread_local! {
    static NEXT: Cell<PoolId> = const { Cell::new(0) };
}

/// Each call goes on where the last one ended, so that every such pool has its turn.
pub(super) fn pick() -> Vec<PoolId> {
    let mut picked = Vec::new();
    for _ in 0..MAX_LOOKED_AT {
        let Some(id) = store::pool_with_outcomes(NEXT.get()).or_else(|| store::pool_with_outcomes(0)) else {
            break;
        };
        if picked.len() == MAX_PICKED || picked.contains(&id) {
            break;
        }
        NEXT.set(id.wrapping_add(1));
        let utxo = store::pool(id).head.utxo;
        picked.extend(utxo.and_then(|utxo| store::undone_child(id, utxo.txid)).map(|_| id));
    }
    picked
}
