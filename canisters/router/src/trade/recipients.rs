//! Shares the output among recipients that are Bitcoin addresses, so that none is paid dust.

use bitcoin::Address;
use runeway_api::CoinBalance;
use runeway_api::router::{Recipient, RouterError};

use super::payees::parse_payee;
use crate::btc::BTC;
use crate::ree;

#[derive(Clone)]
pub struct Recipients(runeway_trading::Recipients<Address>);

impl Recipients {
    pub fn new(recipients: Vec<Recipient>, has_next_action: bool) -> Result<Self, RouterError> {
        runeway_trading::Recipients::new(recipients, has_next_action, parse_payee).map(Self)
    }

    /// Returns what each recipient gets, and what is left.
    pub fn share(&self, output: CoinBalance) -> Result<(Vec<(Address, u128)>, u128), RouterError> {
        let smallest = if output.id == BTC { ree::limits().min_output_sats.into() } else { 1 };
        Ok(self.0.share(output, smallest)?)
    }
}
