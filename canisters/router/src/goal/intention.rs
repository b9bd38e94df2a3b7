use runeway_api::amm::LiquidityChange;
use runeway_api::exchange::{Offer, PoolState};
use runeway_api::lending::LendingPosition;
use runeway_api::router::{RouterError, Venue};
use runeway_api::{CoinBalance, CoinId};

use crate::exchanges;

/// One intention.
#[derive(Clone)]
pub struct PlannedIntention {
    pub exchange_id: String,
    pub offer: Offer,
}

/// What the exchanges say that the steps leave behind.
#[derive(Default)]
pub struct Aftermath {
    pub position: Option<LendingPosition>,
    pub liquidity: Option<LiquidityChange>,
}

impl PlannedIntention {
    /// On a pool of Runeway's as it is now, with no action yet.
    pub(super) async fn blank(venue: &Venue, pool_address: &str) -> Result<(Self, PoolState), RouterError> {
        let state = exchanges::pool_state(venue, pool_address).await?;
        Ok((Self::on(&venue.exchange_id, pool_address, state.nonce, state.utxo.clone()), state))
    }

    pub(super) fn on(
        exchange_id: &str,
        pool_address: &str,
        nonce: u64,
        pool_utxo: Option<runeway_api::Utxo>,
    ) -> Self {
        let offer = Offer {
            pool_address: pool_address.to_owned(),
            action: String::new(),
            action_params: String::new(),
            // What several intentions mean together is always bound.
            needs_binding: true,
            nonce,
            pool_utxo,
            input_coins: Vec::new(),
            output_coins: Vec::new(),
            queue_length: 0,
        };
        Self { exchange_id: exchange_id.to_owned(), offer }
    }

    /// The transaction that it spends from.
    pub fn parent(&self) -> Option<bitcoin::Txid> {
        self.offer.pool_utxo.as_ref().map(|utxo| utxo.txid.into())
    }

    /// Another action on the same pool. Amounts of zero are left out.
    pub(super) fn with(&self, action: &str, paid: &[(CoinId, u128)], taken: &[(CoinId, u128)]) -> Self {
        let coins = |list: &[(CoinId, u128)]| {
            list.iter()
                .filter(|(_, value)| *value > 0)
                .map(|&(id, value)| CoinBalance { id, value })
                .collect()
        };
        let (action, input_coins, output_coins) = (action.to_owned(), coins(paid), coins(taken));
        let offer = Offer { action, input_coins, output_coins, needs_binding: true, ..self.offer.clone() };
        Self { exchange_id: self.exchange_id.clone(), offer }
    }
}
