//! What a transaction pays to addresses other than pools.

use std::collections::BTreeMap;

use bitcoin::Address;
use runeway_api::CoinBalance;
use runeway_api::router::{Fee, FeeKind, RouterError};
use runeway_tx::Coins;

use crate::btc::BTC;
use crate::ree;

pub type Payments = BTreeMap<Address, Coins>;

/// Adds up the payments to each address. Amounts of zero are left out.
pub fn sum_payments<'a>(
    each: impl IntoIterator<Item = (&'a Address, CoinBalance)>,
) -> Result<Payments, RouterError> {
    let mut payments = Payments::new();
    for (to, coin) in each.into_iter().filter(|(_, coin)| coin.value > 0) {
        let added = payments.entry(to.clone()).or_default().add(coin.id, coin.value);
        added.map_err(|overflow| RouterError::Unbuildable(overflow.to_string()))?;
    }
    Ok(payments)
}

/// The carrier sats that keep payments of runes to others above the dust limit. `own` are the wallet's
/// addresses.
pub fn carriers(payments: &Payments, own: &[&Address]) -> Vec<Fee> {
    let carrier = |(to, coins): (&Address, &Coins)| {
        let value = u128::from(ree::limits().min_output_sats)
            .checked_sub(coins.sats())
            .filter(|&sats| sats > 0 && !own.contains(&to))?;
        Some(sats_fee(FeeKind::Carrier, value, Some(to.to_string())))
    };
    payments.iter().filter_map(carrier).collect()
}

pub fn sats_fee(kind: FeeKind, value: u128, to: Option<String>) -> Fee {
    Fee { kind: Some(kind), coin: CoinBalance { id: BTC, value }, to }
}

pub(super) fn sats_of(fees: &[Fee]) -> u128 {
    fees.iter().map(|fee| fee.coin.value).sum()
}
