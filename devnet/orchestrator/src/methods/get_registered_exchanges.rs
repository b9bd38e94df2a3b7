//! Lists the registered exchanges, and says which are halted.

use runeway_api::orchestrator::{ExchangeStatus, ExchangeView};

use crate::exchanges::registry::{self, Exchange};

pub fn get_registered_exchanges() -> Vec<ExchangeView> {
    registry::all().into_iter().map(view).collect()
}

fn view(exchange: Exchange) -> ExchangeView {
    ExchangeView {
        exchange_id: exchange.id,
        canister_id: exchange.canister,
        status: exchange
            .halted_because
            .map_or(ExchangeStatus::Active, |reason| ExchangeStatus::Halted { reason }),
        client_canisters: exchange.clients.iter().map(|client| client.0).collect(),
        utxo_proof_enabled: exchange.utxo_proof_enabled,
    }
}
