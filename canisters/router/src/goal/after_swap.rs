//! Makes the goal for a trade whose output goes on to a pool, for example as liquidity or to repay a
//! loan.

use candid::CandidType;
use ree_types::exchange_interfaces::GetPoolInfoArgs;
use runeway_api::amm::AddLiquidityParams;
use runeway_api::exchange::{GiftParams, encode_params};
use runeway_api::lending::{RepayRequest, action};
use runeway_api::orchestrator::{ExchangeStatus, ExchangeView};
use runeway_api::router::{AfterSwap, ExchangeCall, RouterError, Venue};
use runeway_api::{CoinId, Units, Utxo};
use runeway_canister::ask;
use runeway_tx::{DUST_SATS, quoted};
use serde::Deserialize;

use super::intention::PlannedIntention;
use super::kinds::Goal;
use super::vaults;
use crate::btc::BTC;
use crate::config;
use crate::exchanges::{Quoted, amm, lending, query};
use crate::trade::Trade;

const MAX_PARAMS_BYTES: usize = 1_024;

pub async fn goal(
    mut trade: Trade,
    coin: CoinId,
    then: AfterSwap,
    owner: String,
) -> Result<Goal, RouterError> {
    let gift = |to| encode_params(&GiftParams { to, deadline: None });
    let mut most = u128::MAX;
    let intention = match then {
        AfterSwap::AddLiquidity { pool_address, to, min_shares } => {
            let params =
                encode_params(&AddLiquidityParams { to, min_shares: min_shares.map(Units), deadline: None });
            own_intention(amm(&pool_address)?, &pool_address, "add_liquidity", params).await?
        }
        AfterSwap::Deposit { pool_address, to } => {
            own_intention(lending()?, &pool_address, action::DEPOSIT, gift(to)).await?
        }
        AfterSwap::AddCollateral { pool_address, to } => {
            own_intention(lending()?, &pool_address, action::ADD_COLLATERAL, gift(to)).await?
        }
        AfterSwap::Repay { pool_address, to } => {
            let request = RepayRequest {
                pool_address,
                owner: owner.clone(),
                collateral: Some(0),
                to,
                ..RepayRequest::default()
            };
            let venue = lending()?;
            let Quoted { offer, .. } = query(&venue, "pre_repay", request).await?;
            most = offer.input_coins.first().map_or(0, |whole| whole.value);
            PlannedIntention { exchange_id: venue.exchange_id, offer }
        }
        AfterSwap::Call(call) => {
            trade.scope.excluded.push(call.pool_address.clone());
            foreign_intention(call, coin).await?
        }
        AfterSwap::DepositVouchers { to, vault } => vaults::blank_deposit(coin, to, vault).await?,
        _ => return Err(RouterError::InvalidRequest("the router does not know this action".to_owned())),
    };
    // An empty pool that receives runes also needs carrier sats, which keep its output above the dust
    // limit.
    trade.funds =
        (intention.offer.pool_utxo.is_none() && coin != BTC).then(|| intention.offer.pool_address.clone());
    let carrier = if trade.funds.is_some() { DUST_SATS.into() } else { 0 };
    Ok(Goal::around(trade, &intention.clone(), owner, move |priced, mut intentions| {
        if priced.rest == 0 {
            return Err(RouterError::InvalidRequest(
                "the recipients leave nothing for the next action".to_owned(),
            ));
        }
        intentions.push(intention.with(
            &intention.offer.action,
            &[(BTC, carrier), (coin, priced.rest.min(most))],
            &[],
        ));
        Ok(intentions)
    }))
}

async fn own_intention(
    venue: Venue,
    pool_address: &str,
    action: &str,
    params: String,
) -> Result<PlannedIntention, RouterError> {
    let (mut intention, _) = PlannedIntention::blank(&venue, pool_address).await?;
    (intention.offer.action, intention.offer.action_params) = (action.to_owned(), params);
    Ok(intention)
}

/// The fields of REE's `PoolInfo` that matter here.
#[derive(CandidType, Deserialize)]
struct PoolHead {
    nonce: u64,
    utxos: Vec<Utxo>,
}

async fn foreign_intention(call: ExchangeCall, coin: CoinId) -> Result<PlannedIntention, RouterError> {
    let ExchangeCall { exchange_id, pool_address, action, action_params, next_nonce } = call;
    config::parse_address(&pool_address)?;
    let is_identifier = (2..=64).contains(&action.len())
        && action.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_identifier || action_params.len() > MAX_PARAMS_BYTES {
        let rule = format!(
            "an action is an identifier of 2 to 64 characters, with up to {MAX_PARAMS_BYTES} bytes of parameters"
        );
        return Err(RouterError::InvalidRequest(rule));
    }
    let registered: Vec<ExchangeView> = ask(config::get().orchestrator, "get_registered_exchanges", ())
        .await
        .map_err(RouterError::Unavailable)?;
    let exchange = registered
        .iter()
        .find(|view| view.exchange_id == exchange_id && view.status == ExchangeStatus::Active);
    let exchange = exchange.ok_or_else(|| {
        RouterError::NotFound(format!("{} is not an active exchange", quoted(&exchange_id)))
    })?;

    let args = GetPoolInfoArgs { pool_address: pool_address.clone() };
    let head: Option<PoolHead> =
        ask(exchange.canister_id, "get_pool_info", (args,)).await.map_err(RouterError::Unavailable)?;
    let head = head.ok_or_else(|| {
        RouterError::NotFound(format!("{} has no pool at {pool_address}", quoted(&exchange_id)))
    })?;
    // A pool may keep a UTXO for each rune.
    let utxo = head.utxos.iter().find(|utxo| utxo.coins.value_of(&coin) > 0).or(head.utxos.first());
    let nonce = head.nonce.saturating_add(u64::from(next_nonce == Some(true)));
    let mut intention = PlannedIntention::on(&exchange_id, &pool_address, nonce, utxo.cloned());
    (intention.offer.action, intention.offer.action_params) = (action, action_params);
    Ok(intention)
}
