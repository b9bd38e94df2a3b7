//! Turns a goal into a transaction for the user to sign.
//!
//! The route, the coin selection and the miner fee depend on each other, so this goes in rounds.
//! Each mends one thing, until the transaction stands on pools that were read in this call.

mod draft;
mod report;
mod support;
mod wallet;

use std::collections::BTreeSet;

use runeway_api::orchestrator::EstimateMinTxFeeArgs;
use runeway_api::router::{Action, ExtendedPrepare, PrepareRequest, Prepared, RouterError};
use runeway_api::{CoinBalance, Reply};
use runeway_tx::{Bounds, BuildError, Built, Fee, Wallet, build_within};

use self::draft::Draft;
use crate::goal::Goal;
use crate::trade::{Trade, check_delivery};
use crate::{BTC, earnings, families, miner, ree, refresh, throttle};

/// REE takes no fee above this many times its floor.
const FEE_CEILING: u64 = 3;
/// Far above any fee that Bitcoin has seen.
const MAX_SATS_PER_KVB: u64 = 1_000_000_000;
const MAX_ROUNDS: usize = 20;
/// A composite query has 5 billion, and each call that it makes counts as 50 million of them.
const MAX_INSTRUCTIONS: u64 = 2_000_000_000;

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
    let outcome = attempt(request.action.clone(), owner.clone(), wallet.clone(), rate).await;
    // A venue that is left out may be slow, so only a request that failed without it waits for it.
    if outcome.is_err() && refresh::revive().await {
        return Ok(attempt(request.action, owner, wallet, rate).await?);
    }
    Ok(outcome?)
}

/// `rate` is the miner's, in sats for 1,000 vbytes, if the user chose one.
async fn attempt(
    action: Action,
    owner: String,
    mut wallet: Wallet,
    rate: Option<u64>,
) -> Result<Prepared, RouterError> {
    let has_quote = matches!(action, Action::Trade(_) | Action::ExtendedTrade(_));
    let mut goal = Goal::of(action, owner, &mut wallet).await?;
    let asked = goal.trade().filter(|_| has_quote).cloned();
    let (draft, built) = match (settle(&mut goal, &wallet, rate).await, &asked) {
        (Err(error), Some(asked)) => return Err(asked.advise(error)),
        (settled, _) => settled?,
    };
    if let (Some(asked), Some(trade), Some(priced)) = (&asked, goal.trade(), &draft.priced) {
        check_delivery(asked, trade.scope.max_pools, priced)?;
    }
    check_family(&draft, &built)?;
    support::check(&draft, &built).await?;
    report::describe(goal, &draft, built, &wallet).await
}

/// A route has its place already. This is for the other pools, and for a wallet's unconfirmed change.
fn check_family(draft: &Draft, built: &Built) -> Result<(), RouterError> {
    if families::room(built.psbt.unsigned_tx.input.iter().map(|input| input.previous_output.txid)) > 0 {
        return Ok(());
    }
    let crowded = draft.steps.iter().min_by_key(|step| families::room(step.parent()));
    let pool_address = crowded.map(|step| step.offer.pool_address.clone()).unwrap_or_default();
    Err(RouterError::PoolUnusable { pool_address, reason: families::CROWDED.to_owned() })
}

async fn settle(goal: &mut Goal, wallet: &Wallet, rate: Option<u64>) -> Result<(Draft, Built), RouterError> {
    let limits = ree::limits();
    let bounds = Bounds::new(limits.max_inputs, limits.min_output_sats, limits.quirks.refuses_mixed_outputs);
    let mut fee = Fee { sats_per_kvb: rate.unwrap_or(0).min(MAX_SATS_PER_KVB), at_least: 0 };
    let (mut lacking_sats, mut read, mut has_dropped_floor) = (0u128, BTreeSet::new(), false);
    let mut draft = Draft::new(goal, lacking_sats)?;
    let mut obstacle = RouterError::Moved;
    for _ in
        (0..MAX_ROUNDS).take_while(|_| ic_cdk::api::call_context_instruction_counter() < MAX_INSTRUCTIONS)
    {
        let unread: Vec<_> =
            draft.pools().filter(|pool| read.insert(pool.address.clone())).cloned().collect();
        if !unread.is_empty() {
            for pool in &unread {
                refresh::read_pool(pool).await;
            }
            draft = Draft::new(goal, lacking_sats)?;
            continue;
        }
        if draft.steps.len() > limits.max_intentions as usize {
            obstacle =
                ree::too_many_intentions(format!("this action, which takes {} steps,", draft.steps.len()));
            if !drop_a_pool(goal, &draft) {
                return Err(obstacle);
            }
            draft = Draft::new(goal, lacking_sats).map_err(|_| obstacle.clone())?;
            continue;
        }
        let error = match build_within(draft.plan(goal, wallet)?, wallet, fee, bounds) {
            Ok(built) => {
                let floor = miner::floor(EstimateMinTxFeeArgs::of(&built.psbt, &built.intention_set)).await?;
                if rate.is_some() {
                    return check_chosen_fee(built.intention_set.tx_fee_in_sats, floor, built.vbytes)
                        .map(|()| (draft, built));
                }
                if built.intention_set.tx_fee_in_sats >= floor && fee.at_least <= floor {
                    return Ok((draft, built));
                }
                fee = Fee::meeting(floor, built.vbytes);
                obstacle =
                    RouterError::Unbuildable("the miner fee does not settle; offer larger UTXOs".to_owned());
                continue;
            }
            Err(error) => error,
        };
        match error {
            // The floor was for a transaction with change, and one without is smaller.
            BuildError::InsufficientFunds { coin: BTC, .. } if fee.at_least > 0 && !has_dropped_floor => {
                (fee.at_least, has_dropped_floor) = (0, true);
            }
            BuildError::InsufficientFunds { coin: BTC, missing }
                if goal.trade().is_some_and(Trade::can_raise_sats) =>
            {
                lacking_sats = lacking_sats.saturating_add(missing);
            }
            // The first round leaves the miner out, and a shortfall has to count it.
            BuildError::InsufficientFunds { coin: BTC, .. } if rate.is_none() && fee.sats_per_kvb == 0 => {
                miner::read_rate().await;
                fee.sats_per_kvb = miner::sats_per_kvb().max(1);
            }
            BuildError::RunestoneTooLarge(_) | BuildError::TooManyInputs(_) if drop_a_pool(goal, &draft) => {}
            // An absurd rate can also be more than the wallet has.
            BuildError::InsufficientFunds { coin: BTC, .. } if rate.is_some() => {
                miner::read_rate().await;
                check_chosen_fee(fee.sats_per_kvb, miner::sats_per_kvb(), 1_000)?;
                return Err(explain(error));
            }
            _ => return Err(explain(error)),
        }
        obstacle = explain(error);
        draft = match Draft::new(goal, lacking_sats) {
            Err(RouterError::NoRoute(cause)) => {
                return Err(RouterError::NoRoute(format!("{obstacle}; {cause}")));
            }
            other => other?,
        };
    }
    Err(obstacle)
}

/// Allows the goal's route one pool fewer than the draft has, if it can do with that.
fn drop_a_pool(goal: &mut Goal, draft: &Draft) -> bool {
    let Goal::Trade { trade, .. } = goal else { return false };
    let can_shrink = trade.scope.path.is_none() && draft.pools().count() > trade.scope.least_pools();
    if can_shrink {
        trade.scope.max_pools = draft.pools().count() - 1;
    }
    can_shrink
}

fn check_chosen_fee(sats: u64, floor: u64, vbytes: u64) -> Result<(), RouterError> {
    let ceiling = floor.saturating_mul(FEE_CEILING);
    if (floor..=ceiling).contains(&sats) {
        return Ok(());
    }
    Err(RouterError::FeeRateOutOfRange {
        least_sats_per_kvb: floor.saturating_mul(1_000).div_ceil(vbytes),
        most_sats_per_kvb: ceiling.saturating_mul(1_000) / vbytes,
    })
}

fn explain(error: BuildError) -> RouterError {
    match error {
        BuildError::Address(cause) => RouterError::InvalidAddress(cause.to_string()),
        BuildError::InsufficientFunds { coin, missing } => {
            RouterError::InsufficientFunds(CoinBalance { id: coin, value: missing })
        }
        BuildError::MixedPool(_) => {
            ree::unsupported("a pool of two runes", "refuses two runes in one output")
        }
        other => RouterError::Unbuildable(other.to_string()),
    }
}
