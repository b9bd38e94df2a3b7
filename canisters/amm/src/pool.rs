//! A pool's books and terms, as the kernel stores them.

use runeway_api::amm::AmmError;
use runeway_state_chain::Pool;

pub struct Amm;

pub fn find(address: &str) -> Result<Pool<Amm>, AmmError> {
    Ok(Pool::find(address)?)
}
