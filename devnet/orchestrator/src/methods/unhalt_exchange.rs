//! Lets an exchange that was halted for a bad reply execute again.

use super::access::require_controller;
use crate::exchanges::registry::{self, Exchange};

pub fn unhalt_exchange(exchange_id: String) -> Result<(), String> {
    require_controller()?;
    registry::save(Exchange { halted_because: None, ..registry::get(&exchange_id)? });
    Ok(())
}
