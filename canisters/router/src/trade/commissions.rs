//! Reads a trade's partners as Bitcoin addresses, and says which commissions are too small to pay.

use bitcoin::Address;
use runeway_api::CoinBalance;
use runeway_api::router::{Commission, RouterError};

use super::payees::parse_payee;
use crate::route::Worth;
use crate::{config, ree};

pub type Commissions = runeway_trading::Commissions<Address>;

pub fn read(affiliates: Vec<Commission>, referral: Option<Commission>) -> Result<Commissions, RouterError> {
    Commissions::new(affiliates, referral, config::get().max_commission_bps, parse_payee)
}

/// A commission that is worth less than Bitcoin's dust limit is waived. In sats it could not be
/// paid. In runes, the sats that carry it would cost the user more than the partner gets.
pub fn is_waived(due: CoinBalance) -> bool {
    Worth::of(&[due]).known().is_some_and(|sats| sats < ree::limits().min_output_sats as f64)
}
