//! The intentions that a goal is made of, and what they leave behind.

use runeway_api::amm::LiquidityChange;
use runeway_api::exchange::{Offer, PoolState};
use runeway_api::lending::LendingPosition;
use runeway_api::router::{RouterError, Venue};
use runeway_api::{CoinBalance, CoinId};

use crate::exchanges;

/// An intention that does not say yet which addresses its coins come from and go to.
#[derive(Clone)]
pub struct PlannedIntention {
    pub exchange_id: String,
    pub offer: Offer,
}

/// What the exchanges say that the intentions leave behind.
#[derive(Default)]
pub struct Aftermath {
    pub position: Option<LendingPosition>,
    pub liquidity: Option<LiquidityChange>,
}

impl PlannedIntention {
    /// An intention with no action yet, on the current state of one of Runeway's pools. Also returns
    /// that state.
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
            // Amounts alone do not show what several intentions mean, so the wallet's signature must
            // cover them through the binding tag.
            needs_binding: true,
            nonce,
            pool_utxo,
            input_coins: Vec::new(),
            output_coins: Vec::new(),
            queue_length: 0,
        };
        Self { exchange_id: exchange_id.to_owned(), offer }
    }

    /// The transaction that made the pool's UTXO.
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
