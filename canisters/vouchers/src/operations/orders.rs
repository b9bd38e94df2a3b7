//! Places and cancels limit orders. A resting order holds what it sells, outside its account's balance.

use runeway_api::router::DEFAULT_MAX_POOLS;
use runeway_api::vouchers::{PlaceOrder, VoucherError};
use runeway_math::{Rounding, mul_div};
use runeway_routing::Level;

use crate::changes::Changes;
use crate::names::{Holder, OrderId};
use crate::store::orders::{self, Order};
use crate::store::{entries, vaults};
use crate::{clock, pricing};

pub fn place(changes: &mut Changes, request: &PlaceOrder) -> Result<(), VoucherError> {
    let PlaceOrder { sell, buy, expires_at, .. } = *request;
    if sell.id == buy.id || sell.value == 0 || buy.value == 0 {
        return Err(VoucherError::invalid("an order is between two different coins, for amounts above zero"));
    }
    if expires_at.is_some_and(clock::has_ended) {
        return Err(VoucherError::Expired("the order's expiry has passed".to_owned()));
    }
    if vaults::coin(buy.id).is_none() {
        return Err(VoucherError::NotFound(format!(
            "{} has no vault, so nobody could fill the order",
            buy.id
        )));
    }
    changes.require(sell.id.into(), sell.value)?;

    let (coins, limit) = ([sell.id, buy.id], Level { gives: buy.value, wants: sell.value });
    let (deal, may_cross) = pricing::best_within(coins, limit, DEFAULT_MAX_POOLS.into());
    deal.iter().try_for_each(|deal| deal.book(changes))?;
    let sells = sell.value - deal.map_or(0, |deal| deal.amount_in);
    // Resting across orders that were not reached would give the difference to whoever came next.
    if sells == 0 || may_cross {
        return Ok(());
    }
    let buys = mul_div(sells, buy.value, sell.value, Rounding::Up).expect("it is at most the whole order");
    let (id, rank) = (entries::count(), (buys as f64 / sells as f64).to_bits());
    let session = changes.session.as_ref().map(|session| session.id);
    changes.spend(Holder::Order(id), sell.id, sells)?;
    changes
        .orders
        .insert(id, Order { account: changes.account(), coins, sells, buys, rank, expires_at, session });
    changes.entry.order = Some(id);
    Ok(())
}

/// Returns to the acting account what its order still holds.
pub fn cancel(changes: &mut Changes, id: OrderId) -> Result<(), VoucherError> {
    let order = orders::get(id).filter(|order| order.account == changes.account());
    let order =
        order.ok_or_else(|| VoucherError::NotFound(format!("the account has no resting order {id}")))?;
    changes.pay_for_order(Holder::Order(id), &order, order.coins[0], order.sells);
    changes.orders.insert(id, Order { sells: 0, ..order });
    changes.entry.order = Some(id);
    Ok(())
}
