//! A pool's books, as the kernel stores them.

use minicbor::{Decode, Encode};
use runeway_api::amm::AmmError;
use runeway_api::{CoinBalance, CoinId};
use runeway_canister::cbor;
use runeway_math::MathError;
use runeway_math::liquidity::Liquidity;
use runeway_state_chain::{Action, Balance, Coins, Exchange, PoolId};

use crate::{add_liquidity, swap, withdraw_liquidity};

const FEE_BPS: u16 = 30;

pub struct Amm;

#[derive(Clone, Decode, Encode)]
pub struct Books {
    /// In order of coin id, so BTC comes first.
    #[n(0)]
    pub sides: [Side; 2],
    #[n(1)]
    pub total_shares: u128,
}

#[derive(Clone, Copy, Decode, Encode)]
pub struct Side {
    #[cbor(n(0), with = "cbor::coin")]
    pub coin: CoinId,
    #[n(1)]
    pub reserve: u128,
}

#[derive(Default, PartialEq, Decode, Encode)]
pub struct Holding {
    #[n(0)]
    pub shares: u128,
}

#[derive(Decode, Encode)]
pub struct Terms {
    #[n(0)]
    pub fee_bps: u16,
}

impl Exchange for Amm {
    type Pool = Books;
    type Position = Holding;
    type Terms = Terms;
    type Error = AmmError;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[
        (swap::NAME, swap::apply),
        (add_liquidity::NAME, add_liquidity::apply),
        (withdraw_liquidity::NAME, withdraw_liquidity::apply),
    ];

    fn terms(_: PoolId, _: &Books) -> Terms {
        Terms { fee_bps: FEE_BPS }
    }

    fn balances(books: &Books) -> Vec<Balance> {
        books.sides.iter().map(|side| Balance::reserve("reserve", side.coin, side.reserve)).collect()
    }

    fn attributes(books: &Books, terms: &Terms) -> String {
        format!(r#"{{"fee_bps":{},"total_shares":"{}"}}"#, terms.fee_bps, books.total_shares)
    }
}

impl Books {
    pub fn liquidity(&self) -> Liquidity {
        Liquidity { reserves: self.sides.map(|side| side.reserve), supply: self.total_shares }
    }

    pub fn side_of(&self, coin: CoinId) -> Result<usize, AmmError> {
        let [first, second] = self.sides.map(|side| side.coin);
        let side = [first, second].iter().position(|&own| own == coin);
        side.ok_or_else(|| AmmError::InvalidPair(format!("the pool trades {first} and {second}, not {coin}")))
    }

    /// How much of each side's coin `coins` has.
    pub fn amounts_in(&self, coins: &Coins) -> [u128; 2] {
        self.sides.map(|side| coins.get(side.coin))
    }

    pub fn balances_of(&self, amounts: [u128; 2]) -> [CoinBalance; 2] {
        [0, 1].map(|side| CoinBalance { id: self.sides[side].coin, value: amounts[side] })
    }
}

pub fn add(a: u128, b: u128) -> Result<u128, AmmError> {
    a.checked_add(b).ok_or(AmmError::Overflow)
}

pub fn explain(error: MathError) -> AmmError {
    match error {
        MathError::ZeroAmount => AmmError::InputTooSmall { minimum: 1 },
        MathError::NoLiquidity | MathError::OutputNotBelowReserve => AmmError::InsufficientLiquidity,
        MathError::OutputRoundsToZero | MathError::NoSharesMinted => {
            AmmError::OutputTooSmall { output: 0, minimum: 1 }
        }
        _ => AmmError::Overflow,
    }
}
