//! The vouchers canister. Every test ends with an audit of the log against the balances and Bitcoin.

mod bitcoin;
mod orders;
mod profit;
mod requests;
mod sessions;
mod swaps;
mod vaults;

use runeway_api::CoinId;
use runeway_api::amm::SwapAmount;
use runeway_api::vouchers::{InstantSwap, Payment, Transfer};

fn sell(amount: u128, coin_in: CoinId, coin_out: CoinId) -> InstantSwap {
    InstantSwap::new(coin_in, coin_out, SwapAmount::ExactIn(amount))
}

fn buy(amount: u128, coin_out: CoinId, coin_in: CoinId) -> InstantSwap {
    InstantSwap::new(coin_in, coin_out, SwapAmount::ExactOut(amount))
}

fn pay(to: impl ToString, asset: impl ToString, amount: u128) -> Transfer {
    Transfer { payments: vec![Payment::new(to, asset, amount)] }
}

/// Uniswap v2's formula, with its fee of 0.3%.
fn uniswap_out(amount_in: u128, reserve_in: u128, reserve_out: u128) -> u128 {
    amount_in * 997 * reserve_out / (reserve_in * 1_000 + amount_in * 997)
}
