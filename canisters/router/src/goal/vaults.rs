//! Makes the goals that move coins into and out of the vouchers canister's vaults.

use runeway_api::exchange::Offer;
use runeway_api::router::{Recipient, RouterError};
use runeway_api::vouchers::{VaultClaim, VaultDeposit};
use runeway_api::{CoinBalance, CoinId};

use super::intention::PlannedIntention;
use super::kinds::Goal;
use crate::exchanges::{query, vouchers};
use crate::trade::{Payments, Recipients, parse_payee, sum_payments};

/// Enough for any vault to quote a deposit.
const TRIAL_AMOUNT: u128 = 1_000;

pub async fn deposit(request: VaultDeposit, owner: String) -> Result<Goal, RouterError> {
    Ok(plain(deposit_intention(request).await?, owner, Payments::new()))
}

/// A deposit whose amount is for the caller to fill in.
pub async fn blank_deposit(
    coin: CoinId,
    to: Option<String>,
    vault: Option<String>,
) -> Result<PlannedIntention, RouterError> {
    let mut request = VaultDeposit::new(CoinBalance { id: coin, value: TRIAL_AMOUNT });
    (request.to, request.vault) = (to, vault);
    deposit_intention(request).await
}

async fn deposit_intention(request: VaultDeposit) -> Result<PlannedIntention, RouterError> {
    // A pool could never spend its vouchers. Only a principal has a dash.
    request.to.as_deref().filter(|to| !to.contains('-')).map(parse_payee).transpose()?;
    let venue = vouchers()?;
    Ok(PlannedIntention {
        offer: query(&venue, "pre_deposit", request).await?,
        exchange_id: venue.exchange_id,
    })
}

/// The claim's intention, and what it takes.
pub async fn claim_intention(request: &VaultClaim) -> Result<(PlannedIntention, CoinBalance), RouterError> {
    let venue = vouchers()?;
    let offer: Offer = query(&venue, "pre_claim", request).await?;
    let taken = offer.output_coins.first().copied();
    let taken = taken.ok_or_else(|| RouterError::Unavailable("the vault offers nothing".to_owned()))?;
    Ok((PlannedIntention { exchange_id: venue.exchange_id, offer }, taken))
}

pub async fn claim(request: VaultClaim, recipients: Vec<Recipient>) -> Result<Goal, RouterError> {
    let (mut intention, taken) = claim_intention(&request).await?;
    let (payouts, _) = Recipients::new(recipients, false)?.share(taken)?;
    let payments =
        sum_payments(payouts.iter().map(|(to, value)| (to, CoinBalance { value: *value, ..taken })))?;
    intention.offer.needs_binding |= !payments.is_empty();
    Ok(plain(intention, request.owner, payments))
}

/// Puts a claim in front of the intentions of a trade's goal.
pub fn claim_first(mut claim: PlannedIntention, owner: String, goal: Goal) -> Goal {
    let Goal::Trade { trade, arrange, .. } = goal else { return goal };
    claim.offer.needs_binding = true;
    Goal::around(*trade, &claim.clone(), owner, move |priced, legs| {
        Ok([vec![claim.clone()], arrange(priced, legs)?].concat())
    })
}

fn plain(intention: PlannedIntention, owner: String, payments: Payments) -> Goal {
    Goal::Plain { intention: intention.into(), owner, aftermath: Box::default(), payments }
}
