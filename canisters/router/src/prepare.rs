//! The endpoints that turn a request into a transaction for the user to sign. They read the wallet, make
//! a goal of the action, and settle the goal's route and fee. They then check that Bitcoin and the
//! Orchestrator would take the result, and describe it.

mod proposal;
mod report;
mod settle;
mod support;
mod wallet;

use runeway_api::Reply;
use runeway_api::router::{Action, ExtendedPrepare, PrepareRequest, Prepared, RouterError};
use runeway_tx::{Built, Wallet};

use self::proposal::Proposal;
use self::settle::settle;
use crate::goal::Goal;
use crate::trade::check_delivery;
use crate::{earnings, families, refresh, throttle};

pub async fn prepare_update(request: PrepareRequest) -> Reply<Prepared, RouterError> {
    prepare_extended_update(request.into()).await
}

pub async fn prepare_extended_update(request: ExtendedPrepare) -> Reply<Prepared, RouterError> {
    throttle::admit()?;
    prepare_extended(request).await.inspect(earnings::follow)
}

pub async fn prepare(request: PrepareRequest) -> Reply<Prepared, RouterError> {
    prepare_extended(request.into()).await
}

pub async fn prepare_extended(request: ExtendedPrepare) -> Reply<Prepared, RouterError> {
    let ExtendedPrepare { request, sats_per_kvb: rate, .. } = request;
    let wallet = wallet::read(&request.wallet)?;
    let owner = request.owner.unwrap_or(request.wallet.payment.address);
    refresh::read_limits().await;
    refresh::catch_up().await;
    let result = attempt(request.action.clone(), owner.clone(), wallet.clone(), rate).await;
    // A venue that is left out may be slow. So the router waits for it only when the request has failed
    // without it.
    if result.is_err() && refresh::revive().await {
        return Ok(attempt(request.action, owner, wallet, rate).await?);
    }
    Ok(result?)
}

/// `rate` is the miner's fee rate in sats per 1,000 vbytes, if the user chose one.
async fn attempt(
    action: Action,
    owner: String,
    mut wallet: Wallet,
    rate: Option<u64>,
) -> Result<Prepared, RouterError> {
    let has_quote = matches!(action, Action::Trade(_) | Action::ExtendedTrade(_) | Action::ClaimVouchers(_));
    let mut goal = Goal::of(action, owner, &mut wallet).await?;
    let asked = goal.trade().filter(|_| has_quote).cloned();
    let (proposal, built) = match (settle(&mut goal, &wallet, rate).await, &asked) {
        (Err(error), Some(asked)) => return Err(asked.advise(error)),
        (settled, _) => settled?,
    };
    if let (Some(asked), Some(trade), Some(priced)) = (&asked, goal.trade(), &proposal.priced) {
        check_delivery(asked, trade.scope.max_pools, priced)?;
    }
    check_family(&proposal, &built)?;
    support::check(&proposal, &built).await?;
    report::describe(goal, &proposal, built, &wallet).await
}

/// Checks that Bitcoin would relay one more transaction in this family. The search has checked the
/// route's pools. This also covers the other pools, and the wallet's unconfirmed change.
fn check_family(proposal: &Proposal, built: &Built) -> Result<(), RouterError> {
    if families::room(built.psbt.unsigned_tx.input.iter().map(|input| input.previous_output.txid)) > 0 {
        return Ok(());
    }
    let crowded = proposal.intentions.iter().min_by_key(|intention| families::room(intention.parent()));
    let pool_address = crowded.map(|intention| intention.offer.pool_address.clone()).unwrap_or_default();
    Err(RouterError::PoolUnusable { pool_address, reason: families::CROWDED.to_owned() })
}
