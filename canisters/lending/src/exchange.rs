//! Plugs lending into the kernel: lists its actions and rules, and gathers a market's terms from the
//! settings, the clock and the oracle.

use runeway_api::CoinId;
use runeway_api::lending::{LendingError, Limits, action};
use runeway_state_chain::{Action, Balance, Draft, Exchange, Order, PoolId, Rank, Standing, latest_pool};

use crate::books::{Account, Books};
use crate::market::Lending;
use crate::terms::Terms;
use crate::{
    borrow, clock, collateral, collect_fees, deposit, flash_loan, liquidate, oracle, queue, repay, settings,
    size, solvency, withdraw,
};

impl Exchange for Lending {
    type Pool = Books;
    type Position = Account;
    type Terms = Terms;
    type Error = LendingError;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[
        (action::DEPOSIT, deposit::apply),
        (action::WITHDRAW, withdraw::apply),
        (action::BORROW, borrow::apply),
        (action::REPAY, repay::apply),
        (action::ADD_COLLATERAL, collateral::add),
        (action::WITHDRAW_COLLATERAL, collateral::withdraw),
        (action::LIQUIDATE, liquidate::apply),
        (action::FLASH_LOAN, flash_loan::take),
        (action::FLASH_REPAY, flash_loan::repay),
        (action::COLLECT_FEES, collect_fees::apply),
    ];

    /// Stops a stranger from using up a market's address with a first deposit that another exchange
    /// then refuses. Lenders would have no other pool to turn to.
    const FUNDING_COMES_LAST: bool = true;

    fn terms(id: PoolId, books: &Books) -> Terms {
        current_terms(id, books)
    }

    fn later_terms(id: PoolId, books: &Books) -> Option<Terms> {
        Some(current_terms(id, books).later())
    }

    /// New risk waits for a fresh look at the oracle pool, whose price may have crashed since the last
    /// block. A price with a margin is one that comes from a pool.
    fn needs_fresh_terms(after: &Draft<Self>) -> bool {
        let owes = after.positions.owners_change().is_some_and(|(_, account)| account.debt_shares > 0);
        owes && after.pool.so_far.has_new_risk()
            && after.terms.prices.is_some_and(|prices| prices.margin_bps > 0)
    }

    async fn refresh_terms(id: PoolId) {
        oracle::refresh_pending(id).await;
    }

    fn balances(books: &Books) -> Vec<Balance> {
        vec![
            Balance::reserve("cash", CoinId::btc(), books.available()),
            Balance::reserve("collateral", books.rune, books.collateral),
        ]
    }

    fn check_solvency(_: &Books, after: &Draft<Self>) -> Result<(), LendingError> {
        solvency::check(after)
    }

    fn is_exit(orders: &[Order]) -> bool {
        queue::is_exit(orders)
    }

    fn places_to_leave(orders: &[Order]) -> u32 {
        queue::places_to_leave(orders)
    }

    fn check_size(orders: &[Order], _: &Books, after: &Draft<Self>) -> Result<(), LendingError> {
        size::check(orders, after)
    }

    fn attributes(books: &Books, terms: &Terms) -> String {
        let attributes = serde_json::json!({
            "max_ltv_bps": terms.limits.max_ltv_bps,
            "liquidation_ltv_bps": books.liquidation_ltv_bps,
            "paused": terms.standing.is_paused,
        });
        attributes.to_string()
    }

    /// Orders loans by collateral per debt share, so the least healthy comes first. Neither the price
    /// nor interest changes that order.
    fn rank(account: &Account) -> Option<Rank> {
        account.cover().map(|cover| cover.to_be_bytes())
    }

    fn on_block() {
        if clock::advance() {
            oracle::count_block();
        }
        oracle::refresh_soon();
    }
}

fn current_terms(id: PoolId, books: &Books) -> Terms {
    let settings = settings::get(id);
    // A market that was replaced by `reopen_market` is only for leaving. Otherwise the old and the new
    // market could each fill the caps.
    let closed = Limits { supply_cap: 0, debt_cap: 0, ..settings.limits };
    Terms {
        standing: Standing::of(id),
        clock: clock::now(),
        limits: if latest_pool(id) == id { settings.limits } else { closed },
        prices: oracle::prices(id, &settings, books.liquidation_ltv_bps),
    }
}
