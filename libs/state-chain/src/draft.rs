//! Runs a transaction's orders on a draft, which is a copy of the pool. Quotes and executions both go
//! through here, so they cannot disagree.

use runeway_api::exchange::ChainError;
use runeway_tx::{Coins, quoted};

use crate::balance::overflow;
use crate::exchange::holdings;
use crate::{Action, Draft, Exchange, Order};

impl<E: Exchange> Draft<E> {
    /// Runs the orders and checks the result. Returns what the pool's UTXO holds afterwards. `between`
    /// runs between orders, and may end the run with an error.
    pub(crate) fn apply(&mut self, orders: &[Order], between: Check) -> Result<Coins, E::Error> {
        let before = self.pool.clone();
        let held = self.book(orders, between)?;
        E::check_solvency(&before, self)?;
        E::check_size(orders, &before, self)?;
        Ok(held)
    }

    /// Runs the orders without the checks on the result, for orders that have passed those checks before.
    pub(crate) fn book(&mut self, orders: &[Order], between: Check) -> Result<Coins, E::Error> {
        let mut held = holdings::<E>(&self.pool).map_err(overflow)?;
        for (index, order) in orders.iter().enumerate() {
            if index > 0 {
                between()?;
            }
            action::<E>(&order.action)?(self, order)?;
            let booked = holdings::<E>(&self.pool).map_err(overflow)?;
            check_booked(order, &held, &booked)?;
            held = booked;
        }
        Ok(held)
    }
}

type Check = fn() -> Result<(), ChainError>;

fn action<E: Exchange>(wanted: &str) -> Result<Action<E>, ChainError> {
    let found = E::ACTIONS.iter().find(|(name, _)| *name == wanted);
    found.map(|&(_, action)| action).ok_or_else(|| {
        let names: Vec<&str> = E::ACTIONS.iter().map(|&(name, _)| name).collect();
        ChainError::InvalidRequest(format!(
            "the action {} is not one of {}",
            quoted(wanted),
            names.join(", ")
        ))
    })
}

/// Refuses an action that moved the pool's balances by other amounts than its order names.
fn check_booked(order: &Order, before: &Coins, after: &Coins) -> Result<(), ChainError> {
    let (gained, lost) = (after.excess_over(before), before.excess_over(after));
    if gained == order.paid && lost == order.taken {
        return Ok(());
    }
    Err(ChainError::InvalidRequest(format!(
        "{} accounts for {gained} in and {lost} out, but the intention has {} in and {} out",
        order.action, order.paid, order.taken
    )))
}
