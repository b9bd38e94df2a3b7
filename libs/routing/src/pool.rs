//! What the search needs to know of a pool, and a plain implementation of that.

use runeway_math::curve::Curve;

use crate::model::Model;

/// What the search needs of a pool. `side_in` is the index, in `coins`, of the coin that is paid.
pub trait Pool {
    type Coin: Copy + Ord;

    fn coins(&self) -> [Self::Coin; 2];
    fn reserves(&self) -> [u128; 2];
    fn model(&self, side_in: usize) -> Model;
    /// The exact output for `amount_in`, or `None` if the pool would refuse the trade.
    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128>;
    /// The exact input for `amount_out`, or `None` if the pool would refuse the trade.
    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128>;
}

/// A pool that is a curve and nothing more: it has no smallest or largest trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CurvePool<Coin> {
    pub coins: [Coin; 2],
    pub reserves: [u128; 2],
    pub curve: Curve,
    pub fee_bps: u16,
}

impl<Coin: Copy + Ord> Pool for CurvePool<Coin> {
    type Coin = Coin;

    fn coins(&self) -> [Coin; 2] {
        self.coins
    }

    fn reserves(&self) -> [u128; 2] {
        self.reserves
    }

    fn model(&self, side_in: usize) -> Model {
        Model::of(self.curve, self.reserves, side_in, self.fee_bps)
    }

    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128> {
        self.reserves[side_in].checked_add(amount_in)?;
        self.curve.pricer(self.reserves, side_in, self.fee_bps).ok()?.amount_out(amount_in).ok()
    }

    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128> {
        let amount_in =
            self.curve.pricer(self.reserves, side_in, self.fee_bps).ok()?.amount_in(amount_out).ok()?;
        self.reserves[side_in].checked_add(amount_in).map(|_| amount_in)
    }
}

/// For a caller that keeps its own handle on each pool.
impl<P: Pool> Pool for std::rc::Rc<P> {
    type Coin = P::Coin;

    fn coins(&self) -> [P::Coin; 2] {
        P::coins(self)
    }

    fn reserves(&self) -> [u128; 2] {
        P::reserves(self)
    }

    fn model(&self, side_in: usize) -> Model {
        P::model(self, side_in)
    }

    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128> {
        P::amount_out(self, side_in, amount_in)
    }

    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128> {
        P::amount_in(self, side_in, amount_out)
    }
}
