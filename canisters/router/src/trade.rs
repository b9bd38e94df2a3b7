//! Prices a trade with its guards, commissions and recipients. Quotes and prepared transactions both use
//! this code, so they agree.
//!
//! From top to bottom: `quote`; `advice`, `delivery` and `description`; `pricing`; `request`; and the
//! modules for the parts of a trade.

mod advice;
mod commissions;
mod delivery;
mod description;
mod fee_swap;
mod guards;
mod payees;
mod payments;
mod pricing;
mod quote;
mod recipients;
mod request;

pub use runeway_trading::MAX_RECIPIENTS;

pub use self::delivery::check_delivery;
pub use self::guards::check_time;
pub use self::payees::{check_payees, parse_payee};
pub use self::payments::{Payments, carriers, sats_fee, sum_payments};
pub use self::pricing::Priced;
pub use self::quote::{quote, quote_extended};
pub use self::recipients::Recipients;
pub use self::request::Trade;
