//! A pool's books and terms, as the kernel stores them.

use minicbor::{Decode, Encode};
use runeway_api::amm::{AmmError, Attributes, Deadlines, StableAttributes};
use runeway_api::{CoinBalance, CoinId, Units};
use runeway_canister::{SECOND, cbor};
use runeway_math::MathError;
use runeway_math::curve::Curve;
use runeway_math::pair::{FeeRate, Pair};
use runeway_state_chain::{Action, Balance, Coins, Draft, Exchange, Order, Pool, PoolId, Standing};

use crate::{
    add_liquidity, collect_fees, factory, flash_swap, history, settings, size, swap, transfer_shares,
    withdraw_liquidity,
};

pub struct Amm;

#[derive(Clone, Decode, Encode)]
pub struct Books {
    /// In order of id, so BTC comes first. A side is an index into this.
    #[cbor(n(0), with = "cbor::coin_pair")]
    pub coins: [CoinId; 2],
    /// Its place in the settings.
    #[n(1)]
    pub pool_type: u8,
    #[n(2)]
    pub pair: Pair,
    /// In sats, whatever the pool trades.
    #[n(3)]
    pub transfer_fees: u128,
    /// What a flash swap has taken of each reserve. No transaction ends with any.
    #[cbor(skip)]
    pub lent: [u128; 2],
}

#[derive(Default, PartialEq, Decode, Encode)]
pub struct Holding {
    #[n(0)]
    pub shares: u128,
}

#[derive(Decode, Encode)]
pub struct Terms {
    #[n(0)]
    pub standing: Standing,
    #[n(1)]
    pub rate: FeeRate,
    #[n(2)]
    pub min_trades: [u128; 2],
    #[n(3)]
    pub is_deregistered: bool,
    /// Whoever refills a pool sets its price. False in the terms that release 0.1.0 stored.
    #[cbor(n(4), default)]
    pub reprices: bool,
    /// In seconds since 1970. No stored terms are of a transaction with a deadline by the clock.
    #[cbor(skip)]
    pub time: u64,
}

impl Exchange for Amm {
    type Pool = Books;
    type Position = Holding;
    type Terms = Terms;
    type Error = AmmError;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[
        (swap::NAME, swap::apply),
        (flash_swap::TAKE, flash_swap::take),
        (flash_swap::REPAY, flash_swap::repay),
        (add_liquidity::NAME, add_liquidity::apply),
        (withdraw_liquidity::NAME, withdraw_liquidity::apply),
        (transfer_shares::NAME, transfer_shares::apply),
        (collect_fees::NAME, collect_fees::apply),
    ];

    fn terms(id: PoolId, books: &Books) -> Terms {
        Terms {
            standing: Standing::of(id),
            rate: settings::fee_rate(books.pool_type),
            min_trades: books.coins.map(settings::min_trade),
            is_deregistered: factory::is_deregistered(id, books),
            reprices: true,
            time: ic_cdk::api::time() / SECOND,
        }
    }

    fn balances(books: &Books) -> Vec<Balance> {
        let Books { coins, pair, lent, .. } = books;
        vec![
            Balance::reserve("reserve", coins[0], pair.reserves[0] - lent[0]),
            Balance::reserve("reserve", coins[1], pair.reserves[1] - lent[1]),
            Balance::owed("protocol_fees", coins[0], pair.protocol_fees[0]),
            Balance::owed("protocol_fees", coins[1], pair.protocol_fees[1]),
            Balance::owed("transfer_fees", CoinId::btc(), books.transfer_fees),
        ]
    }

    fn check_solvency(_: &Books, after: &Draft<Self>) -> Result<(), AmmError> {
        after.pool.check_nothing_lent()
    }

    fn is_exit(orders: &[Order]) -> bool {
        orders.iter().all(|order| order.action == withdraw_liquidity::NAME)
    }

    fn check_size(orders: &[Order], before: &Books, after: &Draft<Self>) -> Result<(), AmmError> {
        size::check(orders, before, after)
    }

    fn attributes(books: &Books, terms: &Terms) -> String {
        let attributes = Attributes {
            fee_bps: terms.rate.total_bps,
            protocol_share_bps: terms.rate.protocol_share_bps,
            stable: match books.pair.curve {
                Curve::ConstantProduct => None,
                Curve::Stable { amp, decimals } => Some(StableAttributes { amp, decimals }),
            },
            min_trades: terms.min_trades.map(Units),
            total_shares: Units(books.pair.supply),
            swaps: terms.check_swaps().is_ok(),
        };
        serde_json::to_string(&attributes).expect("it has no map and no float")
    }

    fn on_final(id: PoolId, height: u32, books: &Books) {
        history::record(id, height, &books.pair);
    }
}

pub fn find(address: &str) -> Result<Pool<Amm>, AmmError> {
    Ok(Pool::find(address)?)
}

impl Terms {
    pub fn check_deadlines(&self, order: &Order) -> Result<(), AmmError> {
        let deadlines: Deadlines = order.params()?;
        self.standing.check_deadline(deadlines.deadline)?;
        deadlines.check_time(self.time)
    }

    pub fn check_registered(&self) -> Result<(), AmmError> {
        if self.is_deregistered { Err(AmmError::Deregistered) } else { Ok(()) }
    }

    pub fn check_swaps(&self) -> Result<(), AmmError> {
        self.check_registered()?;
        if self.standing.is_paused { Err(AmmError::Paused) } else { Ok(()) }
    }
}

impl Books {
    pub fn side_of(&self, coin: CoinId) -> Result<usize, AmmError> {
        let [first, second] = self.coins;
        let side = self.coins.iter().position(|&own| own == coin);
        side.ok_or_else(|| AmmError::InvalidPair(format!("the pool trades {first} and {second}, not {coin}")))
    }

    /// How much of each side's coin `coins` has.
    pub fn amounts_in(&self, coins: &Coins) -> [u128; 2] {
        self.coins.map(|coin| coins.get(coin))
    }

    /// The same for a caller's list, which may name no other coin.
    pub fn amounts_listed(&self, list: &[CoinBalance]) -> Result<[u128; 2], AmmError> {
        let mut amounts = [None; 2];
        for coin in list {
            if amounts[self.side_of(coin.id)?].replace(coin.value).is_some() {
                return Err(AmmError::InvalidRequest(format!("{} is listed twice", coin.id)));
            }
        }
        Ok(amounts.map(Option::unwrap_or_default))
    }

    pub fn balance(&self, side: usize, value: u128) -> CoinBalance {
        CoinBalance { id: self.coins[side], value }
    }

    /// While a flash swap is open, the reserves are not all there to be priced.
    pub fn check_nothing_lent(&self) -> Result<(), AmmError> {
        if self.lent == [0, 0] {
            return Ok(());
        }
        let (take, repay) = (flash_swap::TAKE, flash_swap::REPAY);
        Err(AmmError::InvariantBroken(format!("after {take}, the pool's next intention must be {repay}")))
    }
}

/// For the errors that no particular coin explains.
pub fn explain(error: MathError) -> AmmError {
    match error {
        MathError::NoLiquidity | MathError::OutputNotBelowReserve => AmmError::InsufficientLiquidity,
        MathError::ZeroAmount | MathError::OutputRoundsToZero | MathError::NoSharesMinted => {
            AmmError::TooFewShares { shares: 0, minimum: 1 }
        }
        _ => AmmError::Overflow,
    }
}
