#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    In(u128),
    Out(u128),
}

#[derive(Clone, Copy, Debug)]
pub struct Trade<Coin> {
    pub coin_in: Coin,
    pub coin_out: Coin,
    pub amount: Amount,
    /// More than `MAX_POOLS` counts as that.
    pub max_pools: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leg<Key> {
    pub pool: Key,
    /// Which of the pool's coins it is paid.
    pub side_in: usize,
    pub amount_in: u128,
    pub amount_out: u128,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route<Key> {
    pub amount_in: u128,
    pub amount_out: u128,
    /// Each pool once, in an order that can be executed. No coin is left over between them.
    pub legs: Vec<Leg<Key>>,
}
