//! Reports a pool's confirmed and pending prices side by side, so that a lending market can judge how
//! far to trust them.

use runeway_api::MAX_PAGE;
use runeway_api::Reply;
use runeway_api::amm::PriceReportsRequest;
use runeway_api::amm::{AmmError, PriceLevel, PriceReport, PriceReportRequest};
use runeway_math::U256;
use runeway_math::average::median;
use runeway_state_chain::{check_query_cost, ree_limits};

use super::closes::{self, Close, nat};
use crate::books::Books;
use crate::pool;

/// A coin's price, and the pool's depth, which is its reserve of the other coin.
type Level = (U256, u128);

pub fn get_price_reports(request: PriceReportsRequest) -> Reply<Vec<Reply<PriceReport, AmmError>>, AmmError> {
    let requests = request.requests.into_iter().take(MAX_PAGE as usize).enumerate();
    let affordable = requests.take_while(|&(done, _)| done == 0 || check_query_cost().is_ok());
    Ok(affordable.map(|(_, request)| get_price_report(request)).collect())
}

pub fn get_price_report(request: PriceReportRequest) -> Reply<PriceReport, AmmError> {
    let pool = pool::find(&request.pool_address)?;
    let side = pool.books.side_of(request.coin)?;
    let of_close = |close: &Close| (close.prices[side], close.reserves[1 - side]);
    let of_books = |books: &Books| (books.pair.spot_prices()[side], books.pair.reserves[1 - side]);

    let window = closes::window(&pool, request.window_blocks)?;
    let levels = || window.iter().map(|(close, blocks)| (of_close(close), *blocks));
    let price = median(levels().map(|((price, _), blocks)| (price, blocks)));
    let depth = median(levels().map(|((_, depth), blocks)| (depth, blocks)));
    let (last, head) = (of_close(&window[0].0), of_books(&pool.books));
    let pending: Vec<_> = pool.pending_books().map(|books| of_books(&books)).collect();
    let height = pool.terms.standing.height;
    let has_moved = window[0].0.height == height;
    Ok(PriceReport {
        height,
        blocks: levels().map(|(_, blocks)| blocks).sum(),
        other_coin: pool.books.coins[1 - side],
        is_trading: pool.terms.check_swaps().is_ok(),
        median: shown(price.zip(depth).unwrap_or(last)),
        least: shown(levels().map(|(level, _)| level).fold(last, least)),
        last: shown(last),
        head: shown(head),
        least_pending: shown(pending.iter().copied().fold(head, least)),
        most_pending: shown(pending.iter().copied().fold(head, most)),
        is_open: pending.is_empty() || has_moved && pending.len() < ree_limits().trade_places() as usize,
    })
}

fn least(a: Level, b: Level) -> Level {
    (a.0.min(b.0), a.1.min(b.1))
}

fn most(a: Level, b: Level) -> Level {
    (a.0.max(b.0), a.1.max(b.1))
}

fn shown((price, depth): Level) -> PriceLevel {
    PriceLevel { price_x128: nat(price), depth }
}
