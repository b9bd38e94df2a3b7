//! Describes a priced trade as a `Quote`, and refuses it if it breaks one of the user's guards.

use bitcoin::Address;
use runeway_api::CoinBalance;
use runeway_api::amm::LiquidityChange;
use runeway_api::router::{Fee, FeeKind, Payout, Quote, RouterError};
use runeway_tx::DUST_SATS;

use super::guards;
use super::payments::{carriers, sats_fee, sats_of};
use super::pricing::Priced;
use super::request::Trade;
use crate::btc::BTC;
use crate::route::Hop;

/// The default limit on what adding liquidity may lose. Anybody can open a small pool, and wait for an
/// addition to move its price.
const MAX_ADDITION_BPS: u16 = 500;

impl Trade {
    /// Checks the guards again for an output that is added as liquidity. That swaps about half of it,
    /// which adds to the price impact.
    pub fn check_addition(&self, quote: &Quote, liquidity: &LiquidityChange) -> Result<(), RouterError> {
        let more = liquidity.swap.as_ref().map_or(0, |swap| swap.price_impact_bps / 2);
        if self.has_unbounded_addition && more > MAX_ADDITION_BPS {
            return Err(RouterError::SpreadTooWide { spread_bps: more, max_spread_bps: MAX_ADDITION_BPS });
        }
        let price_impact_bps = quote.price_impact_bps.saturating_add(more);
        guards::check(&self.guards, &Quote { price_impact_bps, ..quote.clone() })
    }

    /// Makes the quote, or refuses a trade that breaks a guard. `own` are the wallet's addresses.
    pub fn describe(&self, priced: &Priced, miner_fee: u128, own: &[&Address]) -> Result<Quote, RouterError> {
        let Priced { input, output, route, fee_swap_sats, .. } = priced;
        let mut overhead = carriers(&priced.payments()?, own);
        overhead
            .extend(self.funds.clone().map(|pool| sats_fee(FeeKind::Carrier, DUST_SATS.into(), Some(pool))));
        overhead.push(sats_fee(FeeKind::Miner, miner_fee, None));
        let sats = sats_of(&overhead);
        let commission = |(kind, to, coin): &(FeeKind, Address, _)| Fee {
            kind: Some(*kind),
            coin: *coin,
            to: Some(to.to_string()),
        };
        let payout = |(to, value): &(Address, u128)| Payout {
            address: to.to_string(),
            coin: CoinBalance { id: output.id, value: *value },
        };
        let coverage = self.scope.coverage();
        let quote = Quote {
            input: *input,
            output: *output,
            net_input: if input.id == BTC && output.id != BTC {
                input.value.saturating_add(sats)
            } else {
                input.value
            },
            net_output: if output.id == BTC {
                (output.value + self.beside).saturating_add(*fee_swap_sats).saturating_sub(sats)
            } else {
                output.value + self.beside
            },
            legs: route.hops.iter().map(Hop::leg).collect(),
            fees: route
                .hops
                .iter()
                .map(Hop::fee)
                .chain(priced.commissions.iter().map(commission))
                .chain(overhead)
                .collect(),
            payouts: priced.payouts.iter().map(payout).collect(),
            fee_swap_sats: *fee_swap_sats,
            price_impact_bps: route.price_impact_bps(&self.scope),
            gain_over_single_path: route.gain,
            age_seconds: coverage.age_seconds,
            left_out: [coverage.left_out, route.left_out.clone()].concat(),
        };
        guards::check(&self.guards, &quote).map(|()| quote)
    }
}
