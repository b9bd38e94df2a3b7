//! A priced trade, as the list of its legs, and how it changes pools, orders and balances.

use runeway_api::CoinBalance;
use runeway_api::vouchers::VoucherError;
use runeway_math::{BPS, Rounding, mul_div};

use crate::changes::Changes;
use crate::names::{Holder, OrderId, PoolNumber};
use crate::store::orders::Order;

pub struct Deal {
    pub amount_in: u128,
    pub amount_out: u128,
    /// Each with its input and output, in an order that can be executed. No pool or order appears twice.
    pub legs: Vec<(Leg, CoinBalance, CoinBalance)>,
    /// The output for one unit of input in a small trade, after fees.
    pub small_rate: f64,
}

/// What a leg trades with.
#[derive(Clone, Copy)]
pub enum Leg {
    Pool(PoolNumber),
    Order(OrderId, Order),
}

impl Leg {
    pub fn holder(self) -> Holder {
        match self {
            Self::Pool(id) => Holder::Pool(id),
            Self::Order(id, _) => Holder::Order(id),
        }
    }
}

impl Deal {
    pub fn price_impact_bps(&self) -> u16 {
        let got = self.amount_out as f64 / (self.amount_in as f64 * self.small_rate);
        ((1.0 - got) * f64::from(BPS)) as u16
    }

    /// Trades for the acting account. Each pool and order checks its leg again, so a fault in the search
    /// can cost them nothing.
    pub fn book(&self, changes: &mut Changes) -> Result<(), VoucherError> {
        for &(leg, input, output) in &self.legs {
            changes.spend(leg.holder(), input.id, input.value)?;
            match leg {
                Leg::Pool(id) => swap(changes, id, input, output)?,
                Leg::Order(id, order) => fill(changes, id, order, input, output)?,
            }
            changes.receive(leg.holder(), output.id, output.value);
        }
        Ok(())
    }
}

fn swap(
    changes: &mut Changes,
    id: PoolNumber,
    input: CoinBalance,
    output: CoinBalance,
) -> Result<(), VoucherError> {
    let pool = changes.pool(id)?;
    let (side_in, rate) = (usize::from(pool.coins[1] == input.id), pool.fee_rate());
    let swapped = pool.pair.swap(side_in, input.value, output.value, rate);
    swapped.map_err(|cause| VoucherError::NoRoute(format!("pool {id} refuses its part: {cause}")))
}

fn fill(
    changes: &mut Changes,
    id: OrderId,
    mut order: Order,
    input: CoinBalance,
    output: CoinBalance,
) -> Result<(), VoucherError> {
    let least = mul_div(output.value, order.buys, order.sells, Rounding::Up);
    if output.value > order.sells
        || input.value > order.buys
        || !least.is_ok_and(|least| input.value >= least)
    {
        return Err(VoucherError::NoRoute(format!("order {id} refuses its part")));
    }
    (order.sells, order.buys) = (order.sells - output.value, order.buys - input.value);
    changes.pay_for_order(Holder::Order(id), &order, input.id, input.value);
    // Rounding in its favour can give an order all that it asked for before it has sold everything.
    if order.buys == 0 {
        let unsold = std::mem::take(&mut order.sells);
        changes.pay_for_order(Holder::Order(id), &order, output.id, unsold);
    }
    changes.orders.insert(id, order);
    Ok(())
}
