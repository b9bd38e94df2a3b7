//! One leg of a route, with the pool that makes it.

use std::rc::Rc;

use runeway_api::CoinBalance;
use runeway_api::router::{Fee, FeeKind, HopCost, Leg};
use runeway_math::BPS;
use runeway_routing::Pool;
use runeway_tx::Coins;

use crate::adapter::VenuePool;

#[derive(Clone)]
pub struct Hop {
    pub pool: Rc<VenuePool>,
    pub side_in: usize,
    pub input: CoinBalance,
    pub output: CoinBalance,
}

impl Hop {
    pub(super) fn new(pool: &Rc<VenuePool>, side_in: usize, amount_in: u128, wanted: u128) -> Self {
        let coins = pool.state.coins;
        let value = pool.state.adapter.amount_taken(side_in, amount_in, wanted);
        let (input, output) = (
            CoinBalance { id: coins[side_in], value: amount_in },
            CoinBalance { id: coins[1 - side_in], value },
        );
        Self { pool: pool.clone(), side_in, input, output }
    }

    pub fn leg(&self) -> Leg {
        let (exchange_id, pool_address) = (self.pool.venue.exchange_id.clone(), self.pool.address.clone());
        Leg { exchange_id, pool_address, input: self.input, output: self.output }
    }

    pub fn fee(&self) -> Fee {
        let (side, value) = self.pool.state.adapter.fee(self.side_in, self.input.value, self.output.value);
        let coin = CoinBalance { id: self.pool.state.coins[side], value };
        Fee { kind: Some(FeeKind::Pool), coin, to: Some(self.pool.address.clone()) }
    }

    pub fn cost(&self) -> HopCost {
        let due = self.pool.model(self.side_in).rate() * self.input.value as f64;
        let spread = due - self.output.value as f64;
        HopCost {
            pool_address: self.pool.address.clone(),
            fee: self.fee().coin,
            spread: CoinBalance { id: self.output.id, value: spread.round() as u128 },
            spread_bps: (spread / due * f64::from(BPS)) as u16,
        }
    }

    pub(super) fn runes_afterwards(&self) -> Coins {
        let mut coins = Coins::sum(self.pool.state.utxo.coins.iter().copied()).unwrap_or_default();
        coins.set(self.input.id, coins.get(self.input.id).saturating_add(self.input.value));
        coins.take(self.output.id, self.output.value);
        coins.runes()
    }
}
