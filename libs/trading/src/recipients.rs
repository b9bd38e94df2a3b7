//! Shares a trade's output among recipients, in order of priority.

use runeway_api::CoinBalance;
use runeway_api::trade::{Portion, Recipient};

use crate::TradeError;

pub const MAX_RECIPIENTS: usize = 8;

#[derive(Clone)]
pub struct Recipients<Payee> {
    each: Vec<(Payee, Portion)>,
    /// The index of the recipient who gets what is left in the end.
    heir: Option<usize>,
}

impl<Payee: Clone> Recipients<Payee> {
    /// `has_next_action` says that what the recipients leave goes on to another action.
    pub fn new<E: From<TradeError>>(
        recipients: Vec<Recipient>,
        has_next_action: bool,
        parse: impl Fn(&str) -> Result<Payee, E>,
    ) -> Result<Self, E> {
        let invalid = |rule: &str| Err(TradeError::InvalidRequest(rule.to_owned()).into());
        if recipients.len() > MAX_RECIPIENTS {
            return invalid(&format!("there may be {MAX_RECIPIENTS} recipients"));
        }
        let rest = recipients.iter().position(|recipient| recipient.takes == Portion::Rest);
        if rest.is_some_and(|place| has_next_action || place + 1 < recipients.len()) {
            return invalid("nothing can follow a recipient that takes the rest");
        }
        let at_least = recipients.iter().position(|recipient| matches!(recipient.takes, Portion::AtLeast(_)));
        let each = recipients.iter().map(|recipient| Ok((parse(&recipient.address)?, recipient.takes)));
        Ok(Self {
            each: each.collect::<Result<_, E>>()?,
            heir: rest.or(at_least).filter(|_| !has_next_action),
        })
    }

    /// Returns what each recipient gets, and what is left. Nobody gets an amount below `smallest`.
    pub fn share(
        &self,
        output: CoinBalance,
        smallest: u128,
    ) -> Result<(Vec<(Payee, u128)>, u128), TradeError> {
        let (mut payouts, mut left) = (Vec::new(), output.value);
        for (payee, portion) in &self.each {
            let amount = match *portion {
                Portion::Exactly(amount) | Portion::AtMost(amount) if amount < smallest => {
                    return Err(TradeError::InvalidRequest(format!(
                        "a recipient's amount is at least {smallest}"
                    )));
                }
                Portion::Exactly(amount) => amount,
                Portion::AtLeast(amount) => amount.max(smallest),
                Portion::AtMost(amount) if left >= smallest => amount.min(left),
                Portion::AtMost(_) | Portion::Rest => 0,
            };
            left = left.checked_sub(amount).ok_or(TradeError::OutputTooSmall {
                coin: output.id,
                output: output.value,
                minimum: (output.value - left).saturating_add(amount),
            })?;
            payouts.push((payee.clone(), amount));
        }
        if let Some((_, amount)) =
            self.heir.map(|heir| &mut payouts[heir]).filter(|(_, amount)| amount + left >= smallest)
        {
            *amount += std::mem::take(&mut left);
        }
        Ok((payouts, left))
    }
}
