//! Spends a market's UTXO, so that a transaction that was rolled back there can never be mined.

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

/// `markets` were read before this call.
pub fn run(session: &mut Session, purse: &mut Purse, markets: &[Market], round: &mut Round) {
    let mut pools = round.attempt("lending", revivable::list(session, Canister::Lending)).unwrap_or_default();
    // The budget may not reach to all.
    pools.sort_by_key(|pool| pool.since_height);
    for pool in pools.iter().filter(|pool| pool.is_unopposed) {
        if let Some(market) = markets.iter().find(|market| market.state.address == pool.pool_address) {
            let report = round.attempt(&pool.pool_address, cancel(session, purse, market, pool));
            round.cancelled.extend(report);
        }
    }
}

fn cancel(session: &mut Session, purse: &mut Purse, market: &Market, fallen: &Revivable) -> Result<Report> {
    let address = &fallen.pool_address;
    // Or a stranger could have it pay for each place in the queue.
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
    (json["market"], json["rolled_back"]) = (address.as_str().into(), fallen.txid.to_string().into());
    let text = format!("Cancelling {} in {address} for {} sats: {txid}", fallen.txid, grouped(sats));
    Ok(Report::new(text, json))
}

/// The first of `harmless_actions` that the market takes.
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

/// Each leaves the keeper with what it had, and none needs a price.
fn harmless_actions(rune: CoinId, utxos: &[Utxo]) -> Vec<Vec<ProposedAction>> {
    let named = |action: &str| ProposedAction { action: action.to_owned(), ..Default::default() };
    let pay =
        |action, id, value| ProposedAction { input_coins: vec![CoinBalance { id, value }], ..named(action) };
    let take =
        |action, id, value| ProposedAction { output_coins: vec![CoinBalance { id, value }], ..named(action) };
    let held = utxos.iter().map(|utxo| utxo.coins.value_of(&rune)).max().unwrap_or(0);
    vec![
        // Needs cash, and a market that runs.
        vec![take(action::FLASH_LOAN, BTC, SATS), pay(action::FLASH_REPAY, BTC, SATS)],
        // Needs only the rune.
        vec![pay(action::ADD_COLLATERAL, rune, held), take(action::WITHDRAW_COLLATERAL, rune, held)],
        // Needs room under the cap, and a market that runs.
        vec![pay(action::DEPOSIT, BTC, SATS + ROUNDING_SATS), take(action::WITHDRAW, BTC, SATS)],
        // Needs cash, and supply of the keeper's own.
        vec![take(action::WITHDRAW, BTC, SATS)],
    ]
}

fn proposed(offer: &Offer) -> ProposedAction {
    let Offer { action, action_params, input_coins, output_coins, .. } = offer.clone();
    ProposedAction { action, action_params, input_coins, output_coins }
}
