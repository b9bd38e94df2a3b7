//! Cancels rolled-back transactions in lending markets. Such a transaction keeps valid signatures, so
//! somebody could have it mined later, when its price is out of date. The keeper prevents that by
//! spending the market's UTXO in a harmless transaction of its own.

use anyhow::{Result, ensure};
use runeway_api::exchange::{ActionsRequest, Offer, ProposedAction, Revivable};
use runeway_api::lending::{ActionsQuote, Market, action};
use runeway_api::{CoinBalance, CoinId, LENDING_ID, Utxo};
use runeway_client::ClientError;

use super::journal::Cost;
use super::purse::Purse;
use super::revivable;
use super::round::{NotYet, Round};
use crate::catalog::BTC;
use crate::output::Report;
use crate::session::{Canister, Session};
use crate::transaction::compose::compose;
use runeway_format::grouped;

/// The least that an action may move.
const SATS: u128 = 1_000;
/// Shares round against the depositor, who cannot take all of a deposit straight back.
const ROUNDING_SATS: u128 = 1;

/// `markets` must have been read before this call, so that a market which has moved since is noticed.
pub fn run(session: &mut Session, purse: &mut Purse, markets: &[Market], round: &mut Round) {
    let mut pools =
        round.attempt("lending", revivable::list(session, session.id(Canister::Lending))).unwrap_or_default();
    // The oldest come first, because the fee budget may not cover all.
    pools.sort_by_key(|pool| pool.since_height);
    for pool in pools.iter().filter(|pool| pool.is_unopposed) {
        if let Some(market) = markets.iter().find(|market| market.state.address == pool.pool_address) {
            let report = round.attempt(&pool.pool_address, cancel(session, purse, market, pool));
            round.cancelled.extend(report);
        }
    }
}

fn cancel(
    session: &mut Session,
    purse: &mut Purse,
    market: &Market,
    revivable: &Revivable,
) -> Result<Report> {
    let address = &revivable.pool_address;
    // The keeper sends one transaction at a time in a market. Otherwise a stranger could make it pay
    // for every place in the market's queue.
    if purse.pending(session)?.iter().any(|tx| tx.pools.contains(address)) {
        return Err(NotYet("the keeper's last transaction here has no block yet".to_owned()).into());
    }
    let funds = purse.funds(session)?;
    let wallet = funds.offer(funds.tiers()[0], &[market.collateral.id]);
    let offers = quote(session, market, &purse.owner(), &wallet.payment.utxos)?;
    // Whoever moved the market since it was read, such as another keeper, has done the job.
    let utxo = market.state.utxo.as_ref();
    let Some(utxo) = utxo.filter(|&utxo| offers.iter().all(|offer| offer.pool_utxo.as_ref() == Some(utxo)))
    else {
        return Err(NotYet("the market has moved".to_owned()).into());
    };

    let offers: Vec<_> = offers.iter().map(|offer| (LENDING_ID, offer)).collect();
    let (prepared, preview) = compose(session, &purse.signer, &purse.signing.args.limits, &offers, &wallet)?;
    let sats = preview.spent.sats().max(preview.miner_fee);
    ensure!(
        sats <= preview.miner_fee + ROUNDING_SATS
            && preview.spent.runes().is_empty()
            && preview.payments.is_empty(),
        "the transaction would cost more than its miner fee"
    );
    let Report { text, mut json } = preview.describe(session, &prepared);
    let cost = Cost { sats: sats.try_into()?, market_utxo: utxo.outpoint() };
    let txid = purse.send(session, prepared, &text, Some(cost))?;
    (json["market"], json["rolled_back"]) = (address.as_str().into(), revivable.txid.to_string().into());
    let text = format!("Cancelling {} in {address} for {} sats: {txid}", revivable.txid, grouped(sats));
    Ok(Report::new(text, json))
}

/// Quotes the first entry of `harmless_actions` that the market accepts.
fn quote(session: &mut Session, market: &Market, owner: &str, utxos: &[Utxo]) -> Result<Vec<Offer>> {
    let mut first_refusal = None;
    for actions in harmless_actions(market.collateral.id, utxos) {
        let request =
            ActionsRequest { pool_address: market.state.address.clone(), owner: owner.to_owned(), actions };
        match session.client.query(session.id(Canister::Lending), "pre_actions", &request) {
            Err(ClientError::Refused(cause)) => _ = first_refusal.get_or_insert(cause),
            reply => {
                let ActionsQuote { offers, .. } = reply?;
                ensure!(offers.iter().map(proposed).eq(request.actions), "the market offers other actions");
                return Ok(offers);
            }
        }
    }
    let (cause, rune) = (first_refusal.unwrap_or_default(), session.catalog.name(market.collateral.id));
    Err(NotYet(format!("{cause}; a pause or a lack of cash needs some {rune} in the keeper's wallet")).into())
}

/// Lists of actions that leave the keeper with what it had. None of them needs a price.
fn harmless_actions(rune: CoinId, utxos: &[Utxo]) -> Vec<Vec<ProposedAction>> {
    let named = |action: &str| ProposedAction { action: action.to_owned(), ..Default::default() };
    let pay =
        |action, id, value| ProposedAction { input_coins: vec![CoinBalance { id, value }], ..named(action) };
    let take =
        |action, id, value| ProposedAction { output_coins: vec![CoinBalance { id, value }], ..named(action) };
    let held = utxos.iter().map(|utxo| utxo.coins.value_of(&rune)).max().unwrap_or(0);
    vec![
        // A flash loan needs cash in the market, and a market that is not paused.
        vec![take(action::FLASH_LOAN, BTC, SATS), pay(action::FLASH_REPAY, BTC, SATS)],
        // Pledging and taking back needs only some of the rune in the keeper's wallet.
        vec![pay(action::ADD_COLLATERAL, rune, held), take(action::WITHDRAW_COLLATERAL, rune, held)],
        // Depositing and withdrawing needs room under the supply cap, and a market that is not paused.
        vec![pay(action::DEPOSIT, BTC, SATS + ROUNDING_SATS), take(action::WITHDRAW, BTC, SATS)],
        // A withdrawal needs cash in the market, and an earlier deposit by the keeper.
        vec![take(action::WITHDRAW, BTC, SATS)],
    ]
}

fn proposed(offer: &Offer) -> ProposedAction {
    let Offer { action, action_params, input_coins, output_coins, .. } = offer.clone();
    ProposedAction { action, action_params, input_coins, output_coins }
}
