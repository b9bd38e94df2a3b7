//! Makes the goal for a withdrawal of liquidity. It may trade one of the withdrawn coins for the other,
//! and may pay recipients.

use runeway_api::amm::{Deadlines, Guards, LiquidityChange, LiquidityQuote};
use runeway_api::exchange::{PoolState, encode_params};
use runeway_api::router::TradeAmount::ExactIn;
use runeway_api::router::{
    CoinRecipient, DEFAULT_WITHDRAWAL_SPREAD_BPS, ExtendedWithdrawal, Recipient, RouterError, TradeRequest,
};
use runeway_api::{CoinBalance, CoinId};
use runeway_tx::Coins;

use super::intention::{Aftermath, PlannedIntention};
use super::kinds::Goal;
use super::rehearsal;
use crate::exchanges::{amm, pool_state, query};
use crate::trade::{MAX_RECIPIENTS, Payments, Recipients, Trade, check_time, sum_payments};

pub async fn goal(request: ExtendedWithdrawal) -> Result<Goal, RouterError> {
    let ExtendedWithdrawal { withdrawal, coin_out, route, guards, recipients, deadline_time, .. } = request;
    if coin_out.is_none() && (route.is_some() || guards.is_some()) {
        return Err(RouterError::InvalidRequest("route and guards need a coin_out".to_owned()));
    }
    let deadline = withdrawal.deadline.into_iter().chain(guards.as_ref().and_then(|it| it.deadline)).min();
    let deadlines = Deadlines { deadline, deadline_time };
    check_time(deadlines)?;
    let venue = amm(&withdrawal.pool_address)?;
    let LiquidityQuote { mut offer, shares, .. } =
        query(&venue, "pre_withdraw_liquidity", &withdrawal).await?;
    (offer.action_params, offer.needs_binding) = (encode_params(&deadlines), true);

    let coins = paid_coins(&pool_state(&venue, &withdrawal.pool_address).await?, coin_out)?;
    let recipients = recipients.unwrap_or_default();
    check_recipients(&recipients, &coins)?;
    let taken = Coins::sum(offer.output_coins.iter().copied())
        .map_err(|overflow| RouterError::Unavailable(overflow.to_string()))?;
    let (intention, owner) = (PlannedIntention { exchange_id: venue.exchange_id, offer }, withdrawal.owner);
    let Some((coin_out, sold)) = coin_out.zip(taken.iter().find(|coin| !coins.contains(&coin.id))) else {
        // Rounding can leave nothing of the other coin to trade.
        if let Some((coin, minimum)) = coin_out.zip(guards.and_then(|guards| guards.min_output))
            && taken.get(coin) < minimum
        {
            return Err(RouterError::OutputTooSmall { coin, output: taken.get(coin), minimum });
        }
        return without_trade(intention, owner, shares, payments(&taken, &coins, &recipients)?).await;
    };

    let (guards, recipients) =
        (Some(bounded(guards.unwrap_or_default())), Some(takers(&recipients, coin_out)));
    let request = TradeRequest {
        route,
        guards,
        recipients,
        ..TradeRequest::new(sold.id, coin_out, ExactIn(sold.value))
    };
    let mut trade = Trade::new(request.into(), None)?;
    // The pool's sats can pay the miner for a wallet that has none.
    (trade.beside, trade.is_input_elastic) = (taken.get(coin_out), true);
    trade.scope.withdrawn = Some((withdrawal.pool_address, taken));
    trade.scope.parents.extend(intention.parent());
    Ok(Goal::Trade {
        trade: trade.into(),
        arrange: Box::new(move |_, legs| Ok([vec![intention.clone()], legs].concat())),
        owner: Some(owner),
        burned: Some(shares),
    })
}

/// The coins that the withdrawal pays out in the end.
fn paid_coins(pool: &PoolState, coin_out: Option<CoinId>) -> Result<Vec<CoinId>, RouterError> {
    let reserves = pool.balances.iter().filter(|balance| balance.name == "reserve");
    let coins: Vec<_> = reserves.map(|balance| balance.coin.id).collect();
    match coin_out {
        None => Ok(coins),
        Some(coin) if coins.contains(&coin) => Ok(vec![coin]),
        Some(coin) => Err(RouterError::InvalidRequest(format!("{coin} is not one of the pool's coins"))),
    }
}

fn check_recipients(recipients: &[CoinRecipient], coins: &[CoinId]) -> Result<(), RouterError> {
    if recipients.len() > MAX_RECIPIENTS {
        return Err(RouterError::InvalidRequest(format!("there may be {MAX_RECIPIENTS} recipients")));
    }
    match recipients.iter().find(|recipient| !coins.contains(&recipient.coin)) {
        Some(CoinRecipient { coin, .. }) => Err(RouterError::InvalidRequest(format!(
            "a recipient takes {coin}, which the withdrawal does not end in"
        ))),
        None => Ok(()),
    }
}

fn takers(recipients: &[CoinRecipient], coin: CoinId) -> Vec<Recipient> {
    let own = recipients.iter().filter(|recipient| recipient.coin == coin);
    own.map(|recipient| Recipient { address: recipient.address.clone(), takes: recipient.takes }).collect()
}

/// Adds a default limit on the price impact. A large provider would otherwise sell into the little
/// liquidity that it leaves behind, without knowing.
fn bounded(guards: Guards) -> Guards {
    let is_bounded = guards.min_output.is_some() || guards.belief_price.is_some();
    let max_spread_bps = guards.max_spread_bps.or((!is_bounded).then_some(DEFAULT_WITHDRAWAL_SPREAD_BPS));
    // The withdrawal's own intention carries the deadline.
    Guards { max_spread_bps, deadline: None, ..guards }
}

async fn without_trade(
    intention: PlannedIntention,
    owner: String,
    shares: u128,
    payments: Payments,
) -> Result<Goal, RouterError> {
    // The AMM quoted without the deadlines, so it has yet to check them.
    rehearsal::run(std::slice::from_ref(&intention), &owner).await?;
    let aftermath = Aftermath { position: None, liquidity: Some(LiquidityChange { shares, swap: None }) };
    Ok(Goal::Plain { intention: intention.into(), owner, aftermath: aftermath.into(), payments })
}

fn payments(taken: &Coins, coins: &[CoinId], recipients: &[CoinRecipient]) -> Result<Payments, RouterError> {
    let mut each = Vec::new();
    for &id in coins {
        let whole = CoinBalance { id, value: taken.get(id) };
        let (payouts, _) = Recipients::new(takers(recipients, id), false)?.share(whole)?;
        each.extend(payouts.into_iter().map(|(to, value)| (to, CoinBalance { id, value })));
    }
    sum_payments(each.iter().map(|(to, coin)| (to, *coin)))
}
