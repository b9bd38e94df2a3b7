//! Makes the goal for a single action of the AMM or of lending, as the exchange itself quotes it.

use candid::CandidType;
use runeway_api::amm::LiquidityChange;
use runeway_api::exchange::PoolRequest;
use runeway_api::router::{Action, RouterError, Venue};

use super::intention::{Aftermath, PlannedIntention};
use super::kinds::Goal;
use super::rehearsal;
use crate::exchanges::{Quoted, amm, lending, query};
use crate::trade::Payments;

pub async fn goal(action: Action, owner: String) -> Result<Goal, RouterError> {
    match action {
        Action::AddLiquidity(request) => {
            quoted(amm(&request.pool_address)?, "pre_add_liquidity", &request, &owner).await
        }
        Action::WithdrawLiquidity(request) => {
            quoted(amm(&request.pool_address)?, "pre_withdraw_liquidity", &request, &request.owner).await
        }
        Action::TransferShares(request) => {
            quoted(amm(&request.pool_address)?, "pre_transfer_shares", &request, &request.owner).await
        }
        Action::CollectAmmFees(request) => fees(amm(&request.pool_address)?, request, owner).await,

        Action::Deposit(request) => quoted(lending()?, "pre_supply", &request, &request.owner).await,
        Action::Withdraw(request) => quoted(lending()?, "pre_withdraw", &request, &request.owner).await,
        Action::Borrow(request) => quoted(lending()?, "pre_loan", &request, &request.owner).await,
        Action::Repay(request) => quoted(lending()?, "pre_repay", &request, &request.owner).await,
        Action::AddCollateral(request) => {
            quoted(lending()?, "pre_add_collateral", &request, &request.owner).await
        }
        Action::WithdrawCollateral(request) => {
            quoted(lending()?, "pre_withdraw_collateral", &request, &request.owner).await
        }
        Action::Liquidate(request) => quoted(lending()?, "pre_liquidate", &request, &request.owner).await,
        Action::CollectLendingFees(request) => fees(lending()?, request, owner).await,
        _ => Err(RouterError::InvalidRequest("the router does not know this action".to_owned())),
    }
}

async fn quoted(
    venue: Venue,
    method: &str,
    request: &impl CandidType,
    owner: &str,
) -> Result<Goal, RouterError> {
    let Quoted { offer, position, shares, swap } = query(&venue, method, request).await?;
    let liquidity = shares.map(|shares| LiquidityChange { shares, swap });
    Ok(Goal::Plain {
        intention: PlannedIntention { exchange_id: venue.exchange_id, offer }.into(),
        owner: owner.to_owned(),
        aftermath: Aftermath { position, liquidity }.into(),
        payments: Payments::new(),
    })
}

async fn fees(venue: Venue, request: PoolRequest, owner: String) -> Result<Goal, RouterError> {
    let intention = PlannedIntention {
        offer: query(&venue, "pre_collect_fees", request).await?,
        exchange_id: venue.exchange_id,
    };
    // The quote is for the fee recipient. The owner may be somebody else, so the action is tried in the
    // owner's name.
    rehearsal::run(std::slice::from_ref(&intention), &owner).await?;
    Ok(Goal::Plain {
        intention: intention.into(),
        owner,
        aftermath: Box::default(),
        payments: Payments::new(),
    })
}
