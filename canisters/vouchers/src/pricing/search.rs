//! Searches the orders and pools for a trade's best price.
//!
//! The orders of the trade's own pair are blended with routes through any pools. Orders of other pairs
//! are reached by trading through one coin in the middle, which is BTC or a coin of the best route.

use std::cmp::Reverse;

use runeway_api::vouchers::VoucherError;
use runeway_api::{CoinBalance, CoinId};
use runeway_math::{Rounding, mul_div};
use runeway_routing::{Amount, Blend, Fill, Level, Trade};

use super::deal::{Deal, Leg};
use crate::clock;
use crate::names::{BTC, OrderId, PoolNumber};
use crate::store::orders::{self, Order};
use crate::store::pools;

/// How many orders of a pair one trade looks at.
const MAX_ORDERS: usize = 64;
const MAX_MIDDLE_COINS: usize = 3;
/// How often a limit order's amount is halved to find a part that trades through BTC at its price.
const MAX_HALVINGS: u32 = 4;

/// The best orders that a trade from the first coin to the second can take.
struct Book {
    coins: [CoinId; 2],
    orders: Vec<(OrderId, Order)>,
    /// The last order that was read, if there may be more behind it.
    cut_off_at: Option<Level>,
}

pub fn best(coins: [CoinId; 2], amount: Amount, max_pools: usize) -> Result<Deal, VoucherError> {
    let direct = Book::read(coins).blend(amount, max_pools, None);
    let mut middles = vec![BTC];
    for (_, _, output) in direct.iter().flat_map(|deal| &deal.legs) {
        middles.extend(Some(output.id).filter(|coin| !middles.contains(coin)));
    }
    middles.retain(|coin| !coins.contains(coin));
    let indirect = middles
        .into_iter()
        .take(MAX_MIDDLE_COINS)
        .filter_map(|middle| through(coins, middle, amount, max_pools));
    let best = indirect.chain(direct).max_by_key(|deal| (deal.amount_out, Reverse(deal.amount_in)));
    let [coin_in, coin_out] = coins;
    best.ok_or_else(|| {
        VoucherError::NoRoute(format!(
            "orders and pools cannot trade this amount of {coin_in} for {coin_out}"
        ))
    })
}

/// As much of a limit order as can be traded at its price or better. Also says whether orders at such a
/// price may be left, because there were more than one trade looks at.
pub fn best_within(coins: [CoinId; 2], limit: Level, max_pools: usize) -> (Option<Deal>, bool) {
    let book = Book::read(coins);
    let blend = pools::with_market(|market| market.blend_up_to(coins, max_pools, limit, &book.levels()));
    let gain = |deal: &Deal| {
        let least = mul_div(deal.amount_in, limit.gives, limit.wants, Rounding::Up).ok()?;
        deal.amount_out.checked_sub(least)
    };
    let parts = (0..=MAX_HALVINGS)
        .filter(|_| !coins.contains(&BTC))
        .map(|halvings| Amount::In(limit.wants >> halvings));
    let indirect =
        parts.filter_map(|part| through(coins, BTC, part, max_pools)).find(|deal| gain(deal).is_some());
    let deal = indirect.into_iter().chain(blend.map(|blend| book.deal(blend))).max_by_key(gain);
    (deal, book.cut_off_at.is_some_and(|last| last.rate() >= limit.rate()))
}

/// `None` also if neither pair has orders, since the direct search has then tried the same pools.
fn through(
    [coin_in, coin_out]: [CoinId; 2],
    middle: CoinId,
    amount: Amount,
    max_pools: usize,
) -> Option<Deal> {
    let books = [Book::read([coin_in, middle]), Book::read([middle, coin_out])];
    if books.iter().all(|book| book.orders.is_empty()) {
        return None;
    }
    let half = |place: usize, amount| books[place].blend(amount, (max_pools + place) / 2, Some(&[]));
    let (first, second) = match amount {
        Amount::In(_) => {
            let first = half(0, amount)?;
            let second = half(1, Amount::In(first.amount_out))?;
            (first, second)
        }
        Amount::Out(_) => {
            let second = half(1, amount)?;
            (half(0, Amount::Out(second.amount_in))?, second)
        }
    };
    Some(Deal {
        amount_in: first.amount_in,
        amount_out: second.amount_out,
        small_rate: first.small_rate * second.small_rate,
        legs: [first.legs, second.legs].concat(),
    })
}

fn level(order: &Order) -> Level {
    Level { gives: order.sells, wants: order.buys }
}

impl Book {
    fn read([coin_in, coin_out]: [CoinId; 2]) -> Self {
        let mut orders = orders::book([coin_out, coin_in], None, MAX_ORDERS);
        let cut_off_at = orders.get(MAX_ORDERS - 1).map(|(_, order)| level(order));
        orders.retain(|(_, order)| !order.expires_at.is_some_and(clock::has_ended));
        // Rounding in earlier fills can have moved an order's price since it took its place.
        orders.sort_by(|(_, a), (_, b)| level(b).rate().total_cmp(&level(a).rate()));
        Self { coins: [coin_in, coin_out], orders, cut_off_at }
    }

    fn levels(&self) -> Vec<Level> {
        self.orders.iter().map(|(_, order)| level(order)).collect()
    }

    fn blend(&self, amount: Amount, max_pools: usize, via: Option<&[CoinId]>) -> Option<Deal> {
        let trade = Trade { coin_in: self.coins[0], coin_out: self.coins[1], amount, max_pools };
        pools::with_market(|market| market.blend(trade, via, &self.levels())).map(|blend| self.deal(blend))
    }

    fn deal(&self, blend: Blend<PoolNumber>) -> Deal {
        let coin = |id, value| CoinBalance { id, value };
        let fills = blend.fills.iter().map(|&Fill { level, amount_in, amount_out }| {
            let (id, order) = self.orders[level];
            (Leg::Order(id, order), coin(self.coins[0], amount_in), coin(self.coins[1], amount_out))
        });
        let swaps = blend.route.iter().flat_map(|route| &route.legs).map(|leg| {
            let coins = pools::get(leg.pool).expect("the market has stored pools").coins;
            (
                Leg::Pool(leg.pool),
                coin(coins[leg.side_in], leg.amount_in),
                coin(coins[1 - leg.side_in], leg.amount_out),
            )
        });
        let Blend { amount_in, amount_out, small_rate, .. } = blend;
        Deal { amount_in, amount_out, legs: fills.chain(swaps).collect(), small_rate }
    }
}
