//! For an amount that no route takes, finds the nearest that one path does.

use std::rc::Rc;

use runeway_api::CoinId;
use runeway_routing::{Amount, Pool};

use crate::adapter::VenuePool;

/// How a refusal says that an amount is beyond the pools' limits.
pub const WRONG_SIZE: &str = "too small or too large";

const MAX_PATHS: usize = 8;

/// A larger amount if there is one, since a pool's minimum is the usual obstacle.
pub fn amount(paths: &[Vec<Rc<VenuePool>>], [coin_in, coin_out]: [CoinId; 2], asked: Amount) -> Option<u128> {
    let (Amount::In(start) | Amount::Out(start)) = asked;
    let each = |next: fn(u128) -> Option<u128>| {
        paths.iter().take(MAX_PATHS).filter_map(move |path| {
            let works = |amount| match asked {
                Amount::In(_) => forwards(path, coin_in, amount).is_some(),
                Amount::Out(_) => backwards(path, coin_out, amount).is_some(),
            };
            edge(start, next, works)
        })
    };
    let larger = each(|amount| amount.checked_mul(2)).min();
    larger.or_else(|| each(|amount| Some(amount / 2).filter(|&half| half > 0)).max())
}

/// Steps away from `start` until an amount works, and then halves the gap. Each takes up to 128 turns.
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
