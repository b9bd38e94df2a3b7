//! Opens pools, finds them, and retires them. The `registry` knows which pool serves each pair and
//! type, `expiry` removes unfunded pools, `views` answers queries, and `create` uses all three.

mod create;
mod expiry;
mod registry;
mod views;

use runeway_api::Reply;
use runeway_api::amm::AmmError;
use runeway_api::exchange::PoolRequest;
use runeway_canister::ownership::as_owner;

pub use self::create::create_pool;
pub use self::registry::{is_deregistered, pools_of};
pub use self::views::{count_pools, find_pools, get_pool, list_coins, list_pools};
use crate::pool;

pub fn start() {
    registry::open();
    expiry::sweep();
}

/// Removes a pool that was never used. Any other pool stays, so that its providers can withdraw.
pub fn deregister_pool(request: PoolRequest) -> Reply<(), AmmError> {
    as_owner("deregister_pool").map_err(AmmError::from)?;
    let pool = pool::find(&request.pool_address)?;
    expiry::forget(pool.id());
    if !registry::retire_unfunded(&pool) {
        registry::deregister(&pool);
    }
    Ok(())
}
