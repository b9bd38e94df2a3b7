//! Plugs the AMM into the kernel: lists its actions, and says how to read a pool's terms and balances.

use runeway_api::amm::{AmmError, Attributes, StableAttributes};
use runeway_api::{CoinId, Units};
use runeway_canister::SECOND;
use runeway_math::curve::Curve;
use runeway_state_chain::{Action, Balance, Draft, Exchange, Order, PoolId, Standing};

use crate::action_names::{
    ADD_LIQUIDITY, COLLECT_FEES, FLASH_REPAY, FLASH_SWAP, SWAP, TRANSFER_SHARES, WITHDRAW_LIQUIDITY,
};
use crate::books::{Books, Holding};
use crate::pool::Amm;
use crate::terms::Terms;
use crate::{
    add_liquidity, collect_fees, factory, flash_swap, history, settings, size, swap, transfer_shares,
    withdraw_liquidity,
};

impl Exchange for Amm {
    type Pool = Books;
    type Position = Holding;
    type Terms = Terms;
    type Error = AmmError;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[
        (SWAP, swap::apply),
        (FLASH_SWAP, flash_swap::take),
        (FLASH_REPAY, flash_swap::repay),
        (ADD_LIQUIDITY, add_liquidity::apply),
        (WITHDRAW_LIQUIDITY, withdraw_liquidity::apply),
        (TRANSFER_SHARES, transfer_shares::apply),
        (COLLECT_FEES, collect_fees::apply),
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
        orders.iter().all(|order| order.action == WITHDRAW_LIQUIDITY)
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
