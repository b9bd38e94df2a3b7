//! Turns a goal into a transaction for the user to sign.
//!
//! The route, the coin selection and the miner fee depend on each other, so this goes in rounds.
//! Each mends one thing, until the transaction stands on pools that were read in this call.

mod draft;
mod wallet;

use std::collections::BTreeSet;

use candid::{Int, Nat};
use runeway_api::amm::LiquidityChange;
use runeway_api::orchestrator::EstimateMinTxFeeArgs;
use runeway_api::router::{
    Action, Change, Fee as Charge, FeeKind, InputToSign, PrepareRequest, Prepared, Quote, RouterError,
};
use runeway_api::{CoinBalance, Reply};
use runeway_tx::{BuildError, Built, DUST_SATS, Fee, Turnover, Wallet, build, encode_psbt};

use self::draft::Draft;
use crate::goal::{Aftermath, Goal, Step, rehearsal};
use crate::trade::{carriers, check_delivery, check_payees, sats_fee};
use crate::{BTC, earnings, families, miner, refresh, throttle};

const MAX_ROUNDS: usize = 20;
/// A composite query has 5 billion, and each call that it makes counts as 50 million of them.
const MAX_INSTRUCTIONS: u64 = 2_000_000_000;

pub async fn prepare_update(request: PrepareRequest) -> Reply<Prepared, RouterError> {
    throttle::admit()?;
    prepare(request).await.inspect(earnings::follow)
}

pub async fn prepare(request: PrepareRequest) -> Reply<Prepared, RouterError> {
    let wallet = wallet::read(&request.wallet)?;
    let owner = request.owner.unwrap_or(request.wallet.payment.address);
    refresh::catch_up().await;
    let outcome = attempt(request.action.clone(), owner.clone(), wallet.clone()).await;
    // A venue that is left out may be slow, so only a request that failed without it waits for it.
    if outcome.is_err() && refresh::revive().await {
        return Ok(attempt(request.action, owner, wallet).await?);
    }
    Ok(outcome?)
}

async fn attempt(action: Action, owner: String, mut wallet: Wallet) -> Result<Prepared, RouterError> {
    let has_quote = matches!(action, Action::Trade(_) | Action::ExtendedTrade(_));
    let mut goal = Goal::of(action, owner, &mut wallet).await?;
    let asked = goal.trade().filter(|_| has_quote).cloned();
    let (draft, built) = settle(&mut goal, &wallet).await?;
    if let (Some(asked), Some(trade), Some(priced)) = (&asked, goal.trade(), &draft.priced) {
        check_delivery(asked, trade.scope.max_pools, priced)?;
    }
    check_family(&draft, &built)?;
    describe(goal, &draft, built, &wallet).await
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

async fn settle(goal: &mut Goal, wallet: &Wallet) -> Result<(Draft, Built), RouterError> {
    let (mut fee, mut lacking_sats, mut read) = (Fee::default(), 0u128, BTreeSet::new());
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
        let error = match build(draft.plan(goal, wallet)?, wallet, fee) {
            Ok(built) => {
                let floor = miner::floor(EstimateMinTxFeeArgs::of(&built.psbt, &built.intention_set)).await?;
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
        let Goal::Trade { trade, .. } = goal else { return Err(explain(error)) };
        match error {
            BuildError::InsufficientFunds { coin: BTC, missing } if trade.can_raise_sats() => {
                lacking_sats = lacking_sats.saturating_add(missing);
            }
            BuildError::RunestoneTooLarge(_)
                if trade.scope.path.is_none() && draft.pools().count() > trade.scope.least_pools() =>
            {
                trade.scope.max_pools = draft.pools().count() - 1;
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

async fn describe(goal: Goal, draft: &Draft, built: Built, wallet: &Wallet) -> Result<Prepared, RouterError> {
    let miner_fee = built.intention_set.tx_fee_in_sats.into();
    let own = [&wallet.payment.address, &wallet.runes.address];
    let (quote, Aftermath { position, liquidity }) = match (goal, &draft.priced) {
        (Goal::Trade { trade, burned, .. }, Some(priced)) => {
            let quote = trade.describe(priced, miner_fee, &own)?;
            check_payees(&draft.payments, !priced.payouts.is_empty()).await?;
            let mut aftermath = rehearsal::run(&draft.steps, &built.intention_set.initiator_address).await?;
            aftermath.liquidity.iter().try_for_each(|liquidity| trade.check_addition(&quote, liquidity))?;
            aftermath.liquidity =
                aftermath.liquidity.or(burned.map(|shares| LiquidityChange { shares, swap: None }));
            (Some(quote), aftermath)
        }
        (Goal::Plain { aftermath, .. }, _) => {
            check_payees(&draft.payments, true).await?;
            (None, *aftermath)
        }
        _ => (None, Aftermath::default()),
    };
    let mut fees = fees(draft, quote.as_ref(), liquidity.as_ref(), miner_fee);
    if quote.is_none() {
        fees.extend(carriers(&draft.payments, &own));
    }

    let to_sign = |input: &runeway_tx::InputToSign| InputToSign {
        index: input.index,
        address: input.address.to_string(),
    };
    Ok(Prepared {
        psbt_hex: encode_psbt(&built.psbt),
        inputs_to_sign: built.inputs_to_sign.iter().map(to_sign).collect(),
        txid: built.txid.into(),
        vbytes: built.vbytes,
        changes: built.turnover.iter().flat_map(changes).collect(),
        intention_set: built.intention_set,
        quote,
        fees,
        position,
        liquidity,
    })
}

fn fees(
    draft: &Draft,
    quote: Option<&Quote>,
    liquidity: Option<&LiquidityChange>,
    miner_fee: u128,
) -> Vec<Charge> {
    let mut fees =
        quote.map_or_else(|| vec![sats_fee(FeeKind::Miner, miner_fee, None)], |quote| quote.fees.clone());
    let address = |step: &Step| Some(step.offer.pool_address.clone());
    let funded = draft.steps.iter().find(|step| step.offer.pool_utxo.is_none());
    let carrier = funded.map(|step| sats_fee(FeeKind::Carrier, DUST_SATS.into(), address(step)));
    fees.extend(carrier.filter(|carrier| quote.is_none_or(|quote| !quote.fees.contains(carrier))));
    if let Some(swap) = liquidity.and_then(|liquidity| liquidity.swap.as_ref()) {
        fees.push(Charge {
            kind: Some(FeeKind::Pool),
            coin: swap.fee,
            to: draft.steps.last().and_then(address),
        });
    }
    fees
}

fn changes(Turnover { address, spent, received }: &Turnover) -> Vec<Change> {
    let change = |coin: CoinBalance, sign: i32| Change {
        address: address.to_string(),
        coin: coin.id,
        amount: Int::from(Nat::from(coin.value)) * sign,
    };
    let (lost, gained) = (spent.excess_over(received), received.excess_over(spent));
    lost.iter().map(|coin| change(coin, -1)).chain(gained.iter().map(|coin| change(coin, 1))).collect()
}

fn explain(error: BuildError) -> RouterError {
    match error {
        BuildError::Address(cause) => RouterError::InvalidAddress(cause.to_string()),
        BuildError::InsufficientFunds { coin, missing } => {
            RouterError::InsufficientFunds(CoinBalance { id: coin, value: missing })
        }
        other => RouterError::Unbuildable(other.to_string()),
    }
}
