//! Tells a user whose amount no route takes whether it is too small or too large, and what would work.

use runeway_api::router::RouterError;
use runeway_routing::Amount;

use super::request::Trade;
use crate::route::WRONG_SIZE;

/// The margins to try beyond a path's own limit, since commissions take up to a tenth of the amount.
const MARGINS_BPS: [u128; 5] = [0, 35, 105, 350, 1_150];

impl Trade {
    /// Adds an amount that would work to an error about the amount's size. Other errors pass unchanged.
    pub fn advise(&self, mut error: RouterError) -> RouterError {
        // This takes several searches, so it is skipped in an update, which the router pays for.
        if let RouterError::NoRoute(text) | RouterError::PoolUnusable { reason: text, .. } = &mut error
            && text.contains(WRONG_SIZE)
            && !ic_cdk::api::in_replicated_execution()
            && let Some(amount) = self.nearest_amount()
        {
            let (coin, asked) = match self.amount {
                Amount::In(asked) => (self.coin_in, asked),
                Amount::Out(asked) => (self.coin_out, asked),
            };
            let (fault, bound) =
                if amount > asked { ("too small", "at least") } else { ("too large", "up to") };
            *text = format!("{}; {bound} {amount} of {coin} would work", text.replace(WRONG_SIZE, fault));
        }
        error
    }

    fn nearest_amount(&self) -> Option<u128> {
        let (Amount::In(asked) | Amount::Out(asked)) = self.amount;
        let edge = self.scope.nearest_amount([self.coin_in, self.coin_out], self.amount)?;
        let beyond = |bps: u128| {
            let margin = edge.checked_mul(bps)?.div_ceil(10_000);
            if edge > asked { edge.checked_add(margin) } else { Some(edge - margin) }
        };
        MARGINS_BPS.into_iter().filter_map(beyond).find(|&value| {
            let amount =
                if matches!(self.amount, Amount::In(_)) { Amount::In(value) } else { Amount::Out(value) };
            value > 0 && Self { amount, ..self.clone() }.price(0).is_ok()
        })
    }
}
