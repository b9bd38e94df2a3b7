//! Follows the resting orders through the vouchers' log, and checks that each is filled at its price.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use candid::Principal;
use runeway_api::vouchers::{Entry, PlaceOrder};

use super::requests::Requests;
use super::vaults::SECOND;

/// By id.
#[derive(Default)]
pub struct Orders(pub BTreeMap<u64, Order>);

pub struct Order {
    pub account: String,
    pub placed: PlaceOrder,
    session: Option<Principal>,
    /// What it has handed to others, and what it has paid its account for that.
    sold: u128,
    bought: u128,
}

impl Order {
    pub fn has_expired(&self, entry: &Entry) -> bool {
        self.placed.expires_at.is_some_and(|second| u64::from(second) <= entry.time / SECOND)
    }
}

impl Orders {
    pub fn place(&mut self, entry: &Entry, placed: PlaceOrder) {
        let (account, session) = (entry.account.clone(), entry.session);
        self.0.extend(entry.order.map(|id| (id, Order { account, placed, session, sold: 0, bought: 0 })));
    }

    /// Checks that no order is left whose time was up at this second.
    pub fn check_expired(&self, second: u32) -> Result<()> {
        let is_overdue = |order: &Order| order.placed.expires_at.is_some_and(|end| end <= second);
        let overdue = self.0.iter().find(|(_, order)| is_overdue(order)).map(|(id, _)| id);
        ensure!(overdue.is_none(), "an order has expired, and still holds coins: {overdue:?}");
        Ok(())
    }

    /// Checks what an entry pays out of orders. What comes back to a session's order is that session's to
    /// spend again.
    pub fn follow(&mut self, entry: &Entry, requests: &mut Requests) -> Result<()> {
        for (id, order) in &mut self.0 {
            let (holder, PlaceOrder { sell, buy, .. }) = (format!("order:{id}"), &order.placed);
            for moved in entry.movements.iter().filter(|moved| moved.from == holder) {
                if moved.to != order.account {
                    ensure!(!order.has_expired(entry), "order {id} trades after it has expired");
                    order.sold += moved.amount;
                    continue;
                }
                order.bought += if moved.asset == buy.id.to_string() { moved.amount } else { 0 };
                if let Some(session) = order.session.filter(|&session| Some(session) != entry.session) {
                    requests.allow(&order.account, session, &moved.asset, moved.amount as i128);
                }
            }
            let Order { sold, bought, .. } = *order;
            ensure!(
                bought * sell.value >= sold * buy.value,
                "order {id} offers {sell:?} for {buy:?}, and has sold {sold} for {bought}"
            );
        }
        Ok(())
    }
}
