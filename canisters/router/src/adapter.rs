//! Hides the differences between kinds of venue. Each kind has an `Adapter`, which reads its pools and
//! prices swaps in them. This file picks the adapter for a venue.

mod amm;
mod interface;
mod rich_swap;
mod venue_pool;

use runeway_api::router::{Venue, VenueKind};

use self::amm::AmmPool;
pub use self::interface::Snapshot;
use self::interface::{Adapter, Listing};
use self::rich_swap::RichSwapPool;
pub use self::venue_pool::VenuePool;

pub async fn list(venue: &Venue, cursor: Option<String>) -> Result<Listing, String> {
    match venue.kind {
        VenueKind::RichSwap => RichSwapPool::list(venue.canister, cursor).await,
        _ => AmmPool::list(venue.canister, cursor).await,
    }
}

pub async fn read(venue: &Venue, address: &str) -> Result<Option<Snapshot>, String> {
    match venue.kind {
        VenueKind::RichSwap => RichSwapPool::read(venue.canister, address).await,
        _ => AmmPool::read(venue.canister, address).await,
    }
}
