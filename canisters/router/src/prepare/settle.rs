//! Builds the transaction for a goal.
//!
//! The route, the choice of UTXOs and the miner fee depend on each other, so the work goes in rounds.
//! Each round corrects one thing, until the transaction is complete and all pools of its route were read
//! in this call.

use std::collections::BTreeSet;

use runeway_api::CoinBalance;
use runeway_api::orchestrator::EstimateMinTxFeeArgs;
use runeway_api::router::RouterError;
use runeway_tx::{Bounds, BuildError, Built, Fee, Wallet, build_within};

use super::proposal::Proposal;
use crate::btc::BTC;
use crate::goal::Goal;
use crate::trade::Trade;
use crate::{miner, ree, refresh};

/// REE refuses a fee above this many times its minimum.
const FEE_CEILING: u64 = 3;

/// Far above any fee that Bitcoin has seen.
const MAX_SATS_PER_KVB: u64 = 1_000_000_000;

const MAX_ROUNDS: usize = 20;

/// A composite query may use 5 billion instructions, and each call that it makes counts as 50 million.
const MAX_INSTRUCTIONS: u64 = 2_000_000_000;

pub(super) async fn settle(
    goal: &mut Goal,
    wallet: &Wallet,
    rate: Option<u64>,
) -> Result<(Proposal, Built), RouterError> {
    let limits = ree::limits();
    let bounds = Bounds::new(limits.max_inputs, limits.min_output_sats, limits.quirks.refuses_mixed_outputs);
    let mut fee = Fee { sats_per_kvb: rate.unwrap_or(0).min(MAX_SATS_PER_KVB), at_least: 0 };
    let (mut lacking_sats, mut read, mut has_dropped_floor) = (0u128, BTreeSet::new(), false);
    let mut proposal = Proposal::new(goal, lacking_sats)?;
    let mut obstacle = RouterError::Moved;
    for _ in
        (0..MAX_ROUNDS).take_while(|_| ic_cdk::api::call_context_instruction_counter() < MAX_INSTRUCTIONS)
    {
        let unread: Vec<_> =
            proposal.pools().filter(|pool| read.insert(pool.address.clone())).cloned().collect();
        if !unread.is_empty() {
            for pool in &unread {
                refresh::read_pool(pool).await;
            }
            proposal = Proposal::new(goal, lacking_sats)?;
            continue;
        }
        if proposal.intentions.len() > limits.max_intentions as usize {
            obstacle = ree::too_many_intentions(format!(
                "this action, which takes {} steps,",
                proposal.intentions.len()
            ));
            if !drop_a_pool(goal, &proposal) {
                return Err(obstacle);
            }
            proposal = Proposal::new(goal, lacking_sats).map_err(|_| obstacle.clone())?;
            continue;
        }
        let error = match build_within(proposal.plan(goal, wallet)?, wallet, fee, bounds) {
            Ok(built) => {
                let floor = miner::floor(EstimateMinTxFeeArgs::of(&built.psbt, &built.intention_set)).await?;
                if rate.is_some() {
                    return check_chosen_fee(built.intention_set.tx_fee_in_sats, floor, built.vbytes)
                        .map(|()| (proposal, built));
                }
                if built.intention_set.tx_fee_in_sats >= floor && fee.at_least <= floor {
                    return Ok((proposal, built));
                }
                fee = Fee::meeting(floor, built.vbytes);
                obstacle =
                    RouterError::Unbuildable("the miner fee does not settle; offer larger UTXOs".to_owned());
                continue;
            }
            Err(error) => error,
        };
        match error {
            // The minimum fee was for a transaction with change. One without change is smaller, and may
            // need less.
            BuildError::InsufficientFunds { coin: BTC, .. } if fee.at_least > 0 && !has_dropped_floor => {
                (fee.at_least, has_dropped_floor) = (0, true);
            }
            BuildError::InsufficientFunds { coin: BTC, missing }
                if goal.trade().is_some_and(Trade::can_raise_sats) =>
            {
                lacking_sats = lacking_sats.saturating_add(missing);
            }
            // The first round pays no miner fee, but the shortfall that is reported must include it.
            BuildError::InsufficientFunds { coin: BTC, .. } if rate.is_none() && fee.sats_per_kvb == 0 => {
                miner::read_rate().await;
                fee.sats_per_kvb = miner::sats_per_kvb().max(1);
            }
            BuildError::RunestoneTooLarge(_) | BuildError::TooManyInputs(_)
                if drop_a_pool(goal, &proposal) => {}
            // The wallet may be short only because the chosen rate is absurd. If so, report the rate.
            BuildError::InsufficientFunds { coin: BTC, .. } if rate.is_some() => {
                miner::read_rate().await;
                check_chosen_fee(fee.sats_per_kvb, miner::sats_per_kvb(), 1_000)?;
                return Err(explain(error));
            }
            _ => return Err(explain(error)),
        }
        obstacle = explain(error);
        proposal = match Proposal::new(goal, lacking_sats) {
            Err(RouterError::NoRoute(cause)) => {
                return Err(RouterError::NoRoute(format!("{obstacle}; {cause}")));
            }
            other => other?,
        };
    }
    Err(obstacle)
}

/// Limits the goal's route to one pool fewer than the proposal has. Returns false if the route cannot
/// shrink.
fn drop_a_pool(goal: &mut Goal, proposal: &Proposal) -> bool {
    let Goal::Trade { trade, .. } = goal else { return false };
    let can_shrink = trade.scope.path.is_none() && proposal.pools().count() > trade.scope.least_pools();
    if can_shrink {
        trade.scope.max_pools = proposal.pools().count() - 1;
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
