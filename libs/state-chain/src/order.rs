//! What an action is asked to do. An order is the part of an intention that the kernel can check
//! against the transaction.

use ree_types::CoinId;
use runeway_api::exchange::{ChainError, ProposedAction};
use runeway_tx::{Coins, MAX_COINS};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::balance::overflow;

pub(crate) const MAX_PARAMS_BYTES: usize = 1_024;

/// An intention without its addresses, which are left out because nobody vouches for them.
///
/// The kernel refuses an order unless the action moves the pool's balances by exactly `paid` less
/// `taken`, so an action need not look for coins that it does not expect.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order {
    pub action: String,
    /// The intention's `action_params`. They are empty unless the transaction's signers committed to
    /// them with the binding tag.
    pub params: String,
    /// The coins that go into the pool.
    pub paid: Coins,
    /// The coins that come out of the pool. No coin is both paid and taken.
    pub taken: Coins,
}

impl Order {
    pub fn new(action: &str) -> Self {
        Self { action: action.to_owned(), ..Self::default() }
    }

    pub fn paying(mut self, coin: CoinId, value: u128) -> Self {
        self.paid.set(coin, value);
        self
    }

    pub fn taking(mut self, coin: CoinId, value: u128) -> Self {
        self.taken.set(coin, value);
        self
    }

    /// Sets the parameters, as JSON. The default value is left out, so that a plain action needs no
    /// binding tag.
    pub fn with_params<P: Default + PartialEq + Serialize>(self, params: &P) -> Self {
        Self { params: runeway_api::exchange::encode_params(params), ..self }
    }

    /// Reads what `with_params` writes.
    pub fn params<P: Default + DeserializeOwned>(&self) -> Result<P, ChainError> {
        if self.params.is_empty() {
            return Ok(P::default());
        }
        serde_json::from_str(&self.params).map_err(|error| {
            let cause = runeway_canister::shortened(&error.to_string());
            ChainError::InvalidRequest(format!("the action_params of {}: {cause:?}", self.action))
        })
    }
}

/// Refuses a proposed action that would exceed the limits of an intention.
impl TryFrom<ProposedAction> for Order {
    type Error = ChainError;

    fn try_from(proposed: ProposedAction) -> Result<Self, ChainError> {
        let ProposedAction { action, action_params: params, input_coins, output_coins } = proposed;
        if input_coins.len().max(output_coins.len()) > MAX_COINS || params.len() > MAX_PARAMS_BYTES {
            let limits = format!("{MAX_COINS} coins a side and {MAX_PARAMS_BYTES} bytes of action_params");
            return Err(ChainError::InvalidRequest(format!("an intention has up to {limits}")));
        }
        let sum = |coins| Coins::sum(coins).map_err(overflow);
        Ok(Self { action, params, paid: sum(input_coins)?, taken: sum(output_coins)? })
    }
}
