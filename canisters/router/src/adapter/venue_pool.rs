//! A pool together with its venue, in the form that the index stores and the route search uses.

use std::rc::Rc;

use runeway_api::amm::Deadlines;
use runeway_api::exchange::Offer;
use runeway_api::router::{Venue, VenueKind};
use runeway_api::{CoinBalance, CoinId};
use runeway_routing::Model;
use runeway_tx::Coins;

use super::interface::Snapshot;
use crate::btc::BTC;
use crate::ree;

/// A pool in the index.
pub struct VenuePool {
    pub venue: Rc<Venue>,
    pub address: String,
    pub state: Snapshot,
}

impl VenuePool {
    /// Why a route cannot use the pool now, in words that follow "pool ADDRESS".
    pub fn obstacle(&self) -> Option<&'static str> {
        let limits = ree::limits();
        let places = if self.is_runeway() { limits.trade_places() } else { limits.max_queue_length };
        if self.state.obstacle.is_some() {
            self.state.obstacle
        } else if limits.quirks.refuses_mixed_outputs && !self.state.coins.contains(&BTC) {
            Some("holds two runes in one output, which the Orchestrator refuses")
        } else if self.state.utxo.sats < limits.min_output_sats {
            Some("holds fewer sats than the Orchestrator's smallest output")
        } else {
            (self.state.queue.txids.len() >= places as usize)
                .then_some("has a full queue; try again after the next block")
        }
    }

    /// The transaction that made the pool's current UTXO.
    pub fn head(&self) -> bitcoin::Txid {
        self.state.utxo.txid.into()
    }

    /// Whether the pool is in Runeway's AMM. Only those pools enforce deadlines and offer flash swaps.
    pub fn is_runeway(&self) -> bool {
        self.venue.kind == VenueKind::Amm
    }

    /// The pool as a swap finds it after the same transaction has withdrawn `coins`.
    pub fn less(&self, coins: &Coins) -> Option<Self> {
        let adapter = self.state.adapter.less(self.state.coins.map(|coin| coins.get(coin)))?;
        let (utxo, queue) = (self.state.utxo.clone(), self.state.queue.clone());
        let state = Snapshot { utxo, queue, adapter, ..self.state };
        Some(Self { venue: self.venue.clone(), address: self.address.clone(), state })
    }

    pub fn offer(&self, input: CoinBalance, output: CoinBalance, deadlines: Deadlines) -> Offer {
        let (action, action_params) = self.state.adapter.intention(deadlines);
        Offer {
            pool_address: self.address.clone(),
            action: action.to_owned(),
            needs_binding: !action_params.is_empty(),
            action_params,
            nonce: self.state.nonce,
            pool_utxo: Some(self.state.utxo.clone()),
            input_coins: vec![input],
            output_coins: vec![output],
            queue_length: self.state.queue.txids.len() as u32,
        }
    }
}

impl runeway_routing::Pool for VenuePool {
    type Coin = CoinId;

    fn coins(&self) -> [CoinId; 2] {
        self.state.coins
    }

    fn reserves(&self) -> [u128; 2] {
        self.state.adapter.reserves()
    }

    fn model(&self, side_in: usize) -> Model {
        self.state.adapter.model(side_in)
    }

    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128> {
        self.state.adapter.amount_out(side_in, amount_in)
    }

    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128> {
        self.state.adapter.amount_in(side_in, amount_out)
    }
}
