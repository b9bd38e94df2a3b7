//! Lists an exchange's pools that have a revivable transaction: one that was rolled back, and can still
//! be mined.

use anyhow::Result;
use candid::Principal;
use runeway_api::Page;
use runeway_api::exchange::{Revivable, RevivableRequest};

use crate::session::Session;

const MAX_PAGES: usize = 20;

pub fn list(session: &mut Session, exchange: Principal) -> Result<Vec<Revivable>> {
    let (mut pools, mut request) = (Vec::new(), RevivableRequest::default());
    for _ in 0..MAX_PAGES {
        let page: Page<Revivable, u32> = session.client.query(exchange, "list_revivable", &request)?;
        pools.extend(page.items);
        request.after = page.next;
        if request.after.is_none() {
            break;
        }
    }
    Ok(pools)
}
