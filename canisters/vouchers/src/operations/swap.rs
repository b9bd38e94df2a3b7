//! Swaps one coin for another, with the guards, partners and recipients that the router offers on Bitcoin.

use runeway_api::amm::SwapAmount;
use runeway_api::router::DEFAULT_MAX_POOLS;
use runeway_api::trade::{Fee, FeeKind, Payout};
use runeway_api::vouchers::{FEES, InstantLeg, InstantQuote, InstantSwap, VoucherError};
use runeway_api::{CoinBalance, Reply};
use runeway_routing::{Amount, MAX_POOLS};
use runeway_state_chain::Standing;
use runeway_trading::{Basis, Charged, Commissions, Figures, Recipients};

use crate::canister_calls::charge_canister;
use crate::changes::Changes;
use crate::names::{Account, BTC, Holder};
use crate::pricing::{self, Deal, Leg};
use crate::settings;
use crate::store::{pools, vaults};

/// A swap that has passed its guards.
struct Priced {
    deal: Deal,
    figures: Figures,
    commissions: Vec<(FeeKind, Account, CoinBalance)>,
    payouts: Vec<(Account, u128)>,
}

/// A search costs the canister cycles even if the swap fails, so one that is not paid for yet is kept small.
pub fn swap(changes: &mut Changes, request: &InstantSwap, has_paid: bool) -> Result<(), VoucherError> {
    let least_input = if let SwapAmount::ExactIn(amount) = request.amount { amount } else { 1 };
    changes.require(request.coin_in.into(), least_input)?;
    let small = (!has_paid).then(|| {
        let mut small = request.clone();
        small.max_pools = Some(1);
        small
    });
    let Priced { deal, figures, commissions, payouts } = price(small.as_ref().unwrap_or(request))?;
    changes.require(figures.input.id.into(), figures.input.value)?;
    deal.book(changes)?;
    let payouts = payouts.into_iter().map(|(to, value)| (to, CoinBalance { value, ..figures.output }));
    for (to, coin) in commissions.into_iter().map(|(_, to, coin)| (to, coin)).chain(payouts) {
        changes.spend(Holder::Account(to), coin.id, coin.value)?;
    }
    Ok(())
}

pub fn quote(request: InstantSwap) -> Reply<InstantQuote, VoucherError> {
    if request.path.is_none() {
        charge_canister(FEES.request + extra_fee(&request))?;
    }
    if vaults::is_any_in_doubt() {
        return Err(VoucherError::Halted.into());
    }
    if Standing::of_exchange().is_paused {
        return Err(VoucherError::Paused.into());
    }
    let Priced { deal, figures: Figures { input, output, price_impact_bps, .. }, commissions, payouts } =
        price(&request)?;
    let commissions = commissions.into_iter().map(|(kind, to, coin)| Fee {
        kind: Some(kind),
        coin,
        to: Some(to.to_string()),
    });
    let payout = |(to, value): (Account, u128)| Payout {
        address: to.to_string(),
        coin: CoinBalance { value, ..output },
    };
    let leg =
        |&(leg, input, output): &(Leg, _, _)| InstantLeg { with: vaults::name(leg.holder()), input, output };
    Ok(InstantQuote {
        input,
        output,
        legs: deal.legs.iter().map(leg).collect(),
        fees: deal.legs.iter().filter_map(pool_fee).chain(commissions).collect(),
        request_fee: FEES.request + extra_fee(&request),
        payouts: payouts.into_iter().map(payout).collect(),
        price_impact_bps,
    })
}

/// Each payee may be a new account, whose storage somebody must pay for, and a wider search is dearer.
pub fn extra_fee(request: &InstantSwap) -> u128 {
    let partners = request.affiliates.iter().flatten().chain(&request.referral);
    let payees = partners.count() + request.recipients.iter().flatten().count();
    let further_pools = request.max_pools.unwrap_or(0).min(MAX_POOLS as u8).saturating_sub(DEFAULT_MAX_POOLS);
    payees as u128 * FEES.payee + u128::from(further_pools) * FEES.search
}

fn price(request: &InstantSwap) -> Result<Priced, VoucherError> {
    let guards = request.guards.clone().unwrap_or_default();
    Standing::of_exchange().check_deadline(guards.deadline)?;
    let (affiliates, max_bps) =
        (request.affiliates.clone(), settings::read(|settings| settings.max_commission_bps));
    let commissions =
        Commissions::new(affiliates.unwrap_or_default(), request.referral.clone(), max_bps, Account::parse)?;
    let recipients = Recipients::new(request.recipients.clone().unwrap_or_default(), false, Account::parse)?;

    // As on Bitcoin, commissions are in BTC if the swap starts with it, and otherwise in the output.
    let is_on_input = request.coin_in == BTC;
    let coin = if is_on_input { BTC } else { request.coin_out };
    let charge = |value, basis| commissions.charge(CoinBalance { id: coin, value }, basis, |_| false);
    let too_large = || VoucherError::invalid("the amount is too large");
    let (deal, Charged { each, total }) = match (request.amount, is_on_input) {
        (SwapAmount::ExactIn(amount), true) => {
            let charged = charge(amount, Basis::Gross);
            let deal = find(request, Amount::In(amount - charged.total))?;
            // Input that buys nothing stays with the account, and owes no commission.
            let is_all_traded = deal.amount_in + charged.total == amount;
            let charged = if is_all_traded { charged } else { charge(deal.amount_in, Basis::Net) };
            (deal, charged)
        }
        (SwapAmount::ExactOut(amount), false) => {
            let charged = charge(amount, Basis::Net);
            (find(request, Amount::Out(amount.checked_add(charged.total).ok_or_else(too_large)?))?, charged)
        }
        (SwapAmount::ExactIn(amount), false) => {
            let deal = find(request, Amount::In(amount))?;
            let charged = charge(deal.amount_out, Basis::Gross);
            (deal, charged)
        }
        (SwapAmount::ExactOut(amount), true) => {
            let deal = find(request, Amount::Out(amount))?;
            let charged = charge(deal.amount_in, Basis::Net);
            (deal, charged)
        }
    };
    let (net_input, net_output) = match is_on_input {
        true => (deal.amount_in.checked_add(total).ok_or_else(too_large)?, deal.amount_out),
        false => (deal.amount_in, deal.amount_out - total),
    };
    let (input, output) = (
        CoinBalance { id: request.coin_in, value: net_input },
        CoinBalance { id: request.coin_out, value: net_output },
    );
    let figures = Figures { input, output, net_input, net_output, price_impact_bps: deal.price_impact_bps() };
    figures.check(&guards)?;
    Ok(Priced { deal, figures, commissions: each, payouts: recipients.share(output, 1)?.0 })
}

fn find(request: &InstantSwap, amount: Amount) -> Result<Deal, VoucherError> {
    let coins = [request.coin_in, request.coin_out];
    if matches!(amount, Amount::In(0) | Amount::Out(0)) || coins[0] == coins[1] && request.path.is_none() {
        return Err(VoucherError::invalid("a swap is between two different coins, for an amount above zero"));
    }
    match (&request.path, usize::from(request.max_pools.unwrap_or(DEFAULT_MAX_POOLS))) {
        (Some(path), _) => pricing::along(path, coins, amount),
        (None, max_pools @ 1..=MAX_POOLS) => pricing::best(coins, amount, max_pools),
        _ => Err(VoucherError::invalid(format!("max_pools is 1 to {MAX_POOLS}"))),
    }
}

fn pool_fee(&(leg, input, output): &(Leg, CoinBalance, CoinBalance)) -> Option<Fee> {
    let Leg::Pool(id) = leg else { return None };
    let pool = pools::get(id)?;
    let fee = pool.pair.fee(pool.side_of(input.id)?, input.value, output.value, pool.fee_rate()).ok()?;
    let coin = CoinBalance { id: pool.coins[fee.side], value: fee.total };
    Some(Fee { kind: Some(FeeKind::Pool), coin, to: Some(vaults::name(leg.holder())) })
}
