//! Shares the output among recipients, in order of priority.

use bitcoin::Address;
use runeway_api::CoinBalance;
use runeway_api::router::{Portion, Recipient, RouterError};

use super::payees::parse_payee;
use crate::btc::BTC;
use crate::ree;

pub const MAX_RECIPIENTS: usize = 8;

#[derive(Clone)]
pub struct Recipients {
    each: Vec<(Address, Portion)>,
    /// The index of the recipient who gets what is left in the end.
    heir: Option<usize>,
}

impl Recipients {
    pub fn new(recipients: Vec<Recipient>, has_next_action: bool) -> Result<Self, RouterError> {
        let invalid = |rule: &str| Err(RouterError::InvalidRequest(rule.to_owned()));
        if recipients.len() > MAX_RECIPIENTS {
            return invalid(&format!("there may be {MAX_RECIPIENTS} recipients"));
        }
        let rest = recipients.iter().position(|recipient| recipient.takes == Portion::Rest);
        if rest.is_some_and(|place| has_next_action || place + 1 < recipients.len()) {
            return invalid("nothing can follow a recipient that takes the rest");
        }
        let at_least = recipients.iter().position(|recipient| matches!(recipient.takes, Portion::AtLeast(_)));
        let each = recipients.iter().map(|recipient| Ok((parse_payee(&recipient.address)?, recipient.takes)));
        Ok(Self {
            each: each.collect::<Result<_, RouterError>>()?,
            heir: rest.or(at_least).filter(|_| !has_next_action),
        })
    }

    /// Returns what each recipient gets, and what is left.
    pub fn share(&self, output: CoinBalance) -> Result<(Vec<(Address, u128)>, u128), RouterError> {
        let smallest = if output.id == BTC { ree::limits().min_output_sats.into() } else { 1 };
        let (mut payouts, mut left) = (Vec::new(), output.value);
        for (address, portion) in &self.each {
            let amount = match *portion {
                Portion::Exactly(amount) | Portion::AtMost(amount) if amount < smallest => {
                    return Err(RouterError::InvalidRequest(format!(
                        "a recipient's amount is at least {smallest}"
                    )));
                }
                Portion::Exactly(amount) => amount,
                Portion::AtLeast(amount) => amount.max(smallest),
                Portion::AtMost(amount) if left >= smallest => amount.min(left),
                Portion::AtMost(_) | Portion::Rest => 0,
            };
            left = left.checked_sub(amount).ok_or(RouterError::OutputTooSmall {
                coin: output.id,
                output: output.value,
                minimum: (output.value - left).saturating_add(amount),
            })?;
            payouts.push((address.clone(), amount));
        }
        if let Some((_, amount)) =
            self.heir.map(|heir| &mut payouts[heir]).filter(|(_, amount)| amount + left >= smallest)
        {
            *amount += std::mem::take(&mut left);
        }
        Ok((payouts, left))
    }
}
