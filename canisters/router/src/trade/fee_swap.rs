//! A *fee swap* lets a wallet without sats trade one rune for another. The trade also yields the sats
//! for the miner. It keeps some back where the route passes through BTC, or makes a small *side sale* of
//! either rune.

use runeway_api::router::RouterError;
use runeway_api::{CoinBalance, CoinId};
use runeway_routing::Amount;

use crate::btc::BTC;
use crate::miner;
use crate::route::{Route, Scope};

/// What the venues' BTC pools take as their smallest trade, by default.
const USUAL_MIN_TRADE_SATS: u128 = 10_000;

pub struct FeeSwap<'a> {
    pub scope: &'a Scope,
    pub coins: [CoinId; 2],
    pub amount: Amount,
    /// The least that the trade must yield in sats.
    pub sats: u128,
    /// The user asked for a fee swap, which lifts the limit on the size of a side sale.
    pub is_asked_for: bool,
}

/// Which end of the trade a side sale takes from.
#[derive(Clone, Copy)]
enum End {
    Input,
    Output,
}

impl FeeSwap<'_> {
    pub fn route(&self) -> Result<Route, RouterError> {
        let (mut routes, mut refusal) = (Vec::from_iter(self.through_btc()), None);
        for end in [End::Input, End::Output] {
            match self.on_the_side(end) {
                Ok(route) => routes.push(route),
                Err(cause) => refusal = refusal.or(Some(cause)),
            }
        }
        best(routes).ok_or_else(|| match refusal {
            Some(RouterError::NoRoute(cause)) => {
                RouterError::NoRoute(format!("the wallet lacks {} sats, and {cause}", self.sats))
            }
            other => other.unwrap_or(RouterError::Moved),
        })
    }

    /// Keeps back some of the BTC in the middle of the route, which needs no further pool.
    fn through_btc(&self) -> Option<Route> {
        let Self { scope, coins: [coin_in, coin_out], amount, sats, .. } = *self;
        let halves = if scope.is_given() { Some(scope.split_at_btc(coin_in)?) } else { None };
        let mut half = scope.clone();
        half.max_pools = scope.max_pools / 2;
        let scope_of = |place: usize, other: Option<&Route>| match (&halves, other) {
            (Some(halves), _) => halves[place].clone(),
            (None, Some(other)) => scope.beside(other),
            (None, None) => half.clone(),
        };
        let (first, second) = match amount {
            Amount::In(_) => {
                let first = scope_of(0, None).route(coin_in, BTC, amount).ok()?;
                let rest = Amount::In(first.amount_out.checked_sub(sats)?);
                let second = scope_of(1, Some(&first)).route(BTC, coin_out, rest).ok()?;
                (first, second)
            }
            Amount::Out(_) => {
                let second = scope_of(1, None).route(BTC, coin_out, amount).ok()?;
                let needed = Amount::Out(second.amount_in.checked_add(sats)?);
                (scope_of(0, Some(&second)).route(coin_in, BTC, needed).ok()?, second)
            }
        };
        let (ends, yielded) =
            (self.ends(first.amount_in, second.amount_out), first.amount_out - second.amount_in);
        let route = Route::joined([first, second], ends, yielded);
        let is_fit = (!scope.has_deadline || route.keeps_deadline()) && scope.crowded(&route.hops).is_none();
        is_fit.then_some(route)
    }

    /// Sells a little of the input or the output for sats, in other pools. Sats beyond the need return
    /// to the wallet as change.
    fn on_the_side(&self, end: End) -> Result<Route, RouterError> {
        let Self { scope, coins: [coin_in, coin_out], amount, sats, .. } = *self;
        let mut side = scope.clone();
        side.excluded.extend(side.path.take().unwrap_or_default());
        side.max_pools = scope.max_pools.saturating_sub(scope.least_pools()).min(2);
        (side.via, side.has_deadline) = (None, false);
        let sell = |sats| side.route(self.coins[end as usize], BTC, Amount::Out(sats));
        let sale = sell(sats).or_else(|_| sell(sats.max(USUAL_MIN_TRADE_SATS)))?;
        let (sold, yielded) = (sale.amount_in, sale.amount_out);

        let too_small = || RouterError::NoRoute("the trade is too small to raise them".to_owned());
        let less_sold = |whole: u128| whole.checked_sub(sold).filter(|&rest| rest > 0).ok_or_else(too_small);
        let amount = match (end, amount) {
            (End::Input, Amount::In(whole)) => Amount::In(less_sold(whole)?),
            (End::Output, Amount::Out(wanted)) => {
                Amount::Out(wanted.checked_add(sold).ok_or_else(too_small)?)
            }
            _ => amount,
        };
        let main = scope.beside(&sale).route(coin_in, coin_out, amount)?;
        let (whole, route) = match end {
            End::Input => {
                let ends = self.ends(main.amount_in.saturating_add(sold), main.amount_out);
                (ends[0].value, Route::joined([sale, main], ends, yielded))
            }
            End::Output => {
                let ends = self.ends(main.amount_in, less_sold(main.amount_out)?);
                (main.amount_out, Route::joined([main, sale], ends, yielded))
            }
        };
        if !self.is_asked_for && sold > whole / 4 {
            let cause = "raising them takes over a quarter of the input; set fee_swap to allow that";
            return Err(RouterError::NoRoute(cause.to_owned()));
        }
        Ok(route)
    }

    fn ends(&self, amount_in: u128, amount_out: u128) -> [CoinBalance; 2] {
        [
            CoinBalance { id: self.coins[0], value: amount_in },
            CoinBalance { id: self.coins[1], value: amount_out },
        ]
    }
}

/// The route that leaves the user the most in sats. The route with the best rate sets what the trade is
/// worth.
fn best(routes: Vec<Route>) -> Option<Route> {
    let first = routes.iter().max_by(|a, b| a.rate().total_cmp(&b.rate()))?;
    let (rate, worth) = (first.rate(), first.worth().estimate());
    let kept = |route: &Route| {
        let pools = route.hops.len();
        route.rate() / rate * worth + route.side_sats as f64 - miner::estimate(pools, pools, 0) as f64
    };
    routes.into_iter().rev().max_by(|a, b| kept(a).total_cmp(&kept(b)))
}
