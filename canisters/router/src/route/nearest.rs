//! For an amount that no route can trade, finds the closest amount that a single path can.

use std::rc::Rc;

use runeway_api::CoinId;
use runeway_routing::{Amount, Pool};

use crate::adapter::VenuePool;

/// The words in a refusal that say that an amount is outside the pools' limits. `Trade::advise` looks
/// for them.
pub const WRONG_SIZE: &str = "too small or too large";

const MAX_PATHS: usize = 8;

/// Prefers a larger amount to a smaller one, since a pool's minimum is the usual obstacle.
pub fn amount(paths: &[Vec<Rc<VenuePool>>], [coin_in, coin_out]: [CoinId; 2], asked: Amount) -> Option<u128> {
    let (Amount::In(start) | Amount::Out(start)) = asked;
    let closest = |next: fn(u128) -> Option<u128>| {
        let mut closest: Option<u128> = None;
        for path in paths.iter().take(MAX_PATHS) {
            let works = |amount| match asked {
                Amount::In(_) => forwards(path, coin_in, amount).is_some(),
                Amount::Out(_) => backwards(path, coin_out, amount).is_some(),
            };
            // Finding an edge is costly, so a path is skipped unless it improves on the closest so far.
            if closest.is_none_or(|known| works(if known > start { known - 1 } else { known + 1 })) {
                closest =
                    closest.into_iter().chain(edge(start, next, works)).min_by_key(|it| it.abs_diff(start));
            }
        }
        closest
    };
    closest(|amount| amount.checked_mul(2))
        .or_else(|| closest(|amount| Some(amount / 2).filter(|&half| half > 0)))
}

/// Moves away from `start` until an amount works, and then bisects the gap. Each of the two loops runs
/// up to 128 times.
fn edge(start: u128, next: fn(u128) -> Option<u128>, works: impl Fn(u128) -> bool) -> Option<u128> {
    let (mut failing, mut working) = (start, next(start)?);
    while !works(working) {
        (failing, working) = (working, next(working)?);
    }
    while failing.abs_diff(working) > 1 {
        let middle = failing.midpoint(working);
        *if works(middle) { &mut working } else { &mut failing } = middle;
    }
    Some(working)
}

fn forwards(path: &[Rc<VenuePool>], coin: CoinId, amount: u128) -> Option<(CoinId, u128)> {
    path.iter().try_fold((coin, amount), |(coin, amount), pool| {
        let side_in = usize::from(pool.coins()[1] == coin);
        Some((pool.coins()[1 - side_in], pool.amount_out(side_in, amount)?))
    })
}

fn backwards(path: &[Rc<VenuePool>], coin: CoinId, amount: u128) -> Option<(CoinId, u128)> {
    path.iter().try_rfold((coin, amount), |(coin, amount), pool| {
        let side_in = usize::from(pool.coins()[0] == coin);
        Some((pool.coins()[side_in], pool.amount_in(side_in, amount)?))
    })
}
