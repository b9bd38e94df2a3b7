//! What a caller asks of a search, and the routes that come back.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    In(u128),
    Out(u128),
}

impl Amount {
    pub(crate) fn value(self) -> u128 {
        let (Self::In(value) | Self::Out(value)) = self;
        value
    }

    /// Another amount of the same kind.
    pub(crate) fn with(self, value: u128) -> Self {
        if matches!(self, Self::In(_)) { Self::In(value) } else { Self::Out(value) }
    }

    /// Whichever of an input and an output is of this kind.
    pub(crate) fn of(self, amount_in: u128, amount_out: u128) -> u128 {
        if matches!(self, Self::In(_)) { amount_in } else { amount_out }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Trade<Coin> {
    pub coin_in: Coin,
    pub coin_out: Coin,
    pub amount: Amount,
    /// The most pools that a route may have. A value above `MAX_POOLS` counts as `MAX_POOLS`.
    pub max_pools: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leg<Key> {
    pub pool: Key,
    /// The index of the coin that is paid into the pool.
    pub side_in: usize,
    pub amount_in: u128,
    pub amount_out: u128,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route<Key> {
    pub amount_in: u128,
    pub amount_out: u128,
    /// Each pool appears once, in an order that can be executed. No coin is left over between legs.
    pub legs: Vec<Leg<Key>>,
}
