//! Registers an exchange, so that intentions can name it.

use runeway_api::orchestrator::RegisterExchangeArgs;
use runeway_tx::quoted;

use super::access::require_controller;
use crate::exchanges::registry::{self, Client, Exchange};

const MAX_EXCHANGES: usize = 32;
const MAX_ID_BYTES: usize = 64;
const MAX_CLIENTS: usize = 32;

pub fn register_exchange(args: RegisterExchangeArgs) -> Result<(), String> {
    require_controller()?;
    let (id, canister) = (args.exchange_id, args.exchange_canister);
    if !(1..=MAX_ID_BYTES).contains(&id.len()) || !id.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(format!("{} is not 1 to {MAX_ID_BYTES} ASCII characters without spaces", quoted(&id)));
    }
    if args.client_canisters.len() > MAX_CLIENTS {
        return Err(format!("an exchange has up to {MAX_CLIENTS} clients"));
    }
    let registered = registry::all();
    // REE does not say how this flag is changed. Here registering again does it.
    let same = registered.iter().find(|other| other.id == id && other.canister == canister);
    if let Some(same) = same.filter(|same| same.utxo_proof_enabled != args.utxo_proof_enabled) {
        registry::save(Exchange { utxo_proof_enabled: args.utxo_proof_enabled, ..same.clone() });
        return Ok(());
    }
    // Under two ids, a canister would get every block twice, with different transactions.
    if let Some(other) = registered.iter().find(|other| other.id == id || other.canister == canister) {
        return Err(format!("{} is already registered, as {}", other.canister, quoted(&other.id)));
    }
    if registered.len() >= MAX_EXCHANGES {
        return Err(format!("the limit of {MAX_EXCHANGES} exchanges is reached"));
    }
    registry::save(Exchange {
        id,
        number: registered.len() as u32,
        canister,
        clients: args.client_canisters.into_iter().map(Client).collect(),
        utxo_proof_enabled: args.utxo_proof_enabled,
        halted_because: None,
    });
    Ok(())
}
