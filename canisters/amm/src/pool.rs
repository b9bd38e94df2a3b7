//! Names the AMM for the kernel's generic types, such as `Pool<Amm>` and `Draft<Amm>`, and finds a pool
//! by its address.
//!
//! Each action gets an `Order`, which is what an intention pays and takes, and a `Draft`, which is a
//! copy of the books and positions. The kernel keeps the draft only if all of the transaction's actions
//! succeed. A quote runs the same code on a draft that is then thrown away.

use runeway_api::amm::AmmError;
use runeway_state_chain::Pool;

/// Its `Exchange` implementation is in `exchange.rs`, above the actions that it lists.
pub struct Amm;

pub fn find(address: &str) -> Result<Pool<Amm>, AmmError> {
    Ok(Pool::find(address)?)
}
