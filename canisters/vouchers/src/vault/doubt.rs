//! Halts the ledger when a final deposit may be gone from Bitcoin, and resumes it without an operator.
//!
//! A vault is *in doubt* from a reorg past finality, or from the moment that Bitcoin contradicts it. The
//! doubt ends when a chain that is longer than the one of that time has the vault's final transactions.

use runeway_canister::log;
use runeway_state_chain::{PoolId, height};

use crate::store::vaults;

/// Puts every vault that has ever backed a voucher in doubt.
pub fn doubt_all() {
    let coins = vaults::coins_after(None, usize::MAX);
    coins.into_iter().flat_map(|(_, coin)| coin.vaults).for_each(doubt);
}

pub fn note_verdict(id: PoolId, agreed_at: Option<u32>) {
    match (agreed_at, vaults::doubted_since(id)) {
        (None, None) => doubt(id),
        (Some(tip), Some(since)) if tip > since => {
            log::write("doubt", &format!("Bitcoin agrees with {}", vaults::get(id).address));
            vaults::set_doubt(id, None);
        }
        _ => {}
    }
}

fn doubt(id: PoolId) {
    let vault = vaults::get(id);
    if vault.vouchers > 0 || vault.released > 0 {
        log::write("doubt", &format!("{} may have lost a final deposit", vault.address));
        vaults::set_doubt(id, Some(height()));
    }
}
