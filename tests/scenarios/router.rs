//! Scenarios of the router, and the helpers that they share.

mod acknowledgements;
mod actions;
mod amounts;
mod clock;
mod coin_paths;
mod dust;
mod earnings;
mod families;
mod freshness;
mod given_path;
mod hop_costs;
mod liquidations;
mod pitfalls;
mod plans;
mod properties;
mod random_markets;
mod real_ree;
mod resting;
mod search;
mod terms;
mod unlisted_runes;
mod venues;
mod wallets;
mod withdrawals;

use candid::{Int, Nat};
use runeway_api::router::TradeAmount::{All, ExactIn, ExactOut};
use runeway_api::router::*;
use runeway_api::{CoinBalance, CoinId};
use runeway_client::{ScriptKind, Signer};
use runeway_tests::*;

fn prepare(world: &mut World, user: &Signer, action: impl Into<Action>) -> Result<Prepared, RouterError> {
    let wallet = world.router_wallet(user).unwrap();
    world.ask(ROUTER, "prepare", PrepareRequest { action: action.into(), wallet, owner: None })
}

/// Prepares, signs, invokes and mines, and holds the ledger to what the reply said.
#[track_caller]
fn execute(world: &mut World, user: &Signer, action: impl Into<Action>) -> Prepared {
    let prepared = prepare(world, user, action).unwrap();
    let before = world.holdings(user);
    let txid = world.send(user, prepared.clone().try_into().unwrap()).unwrap();
    let after = world.holdings(user);
    for id in before.iter().chain(after.iter()).map(|coin| coin.id) {
        assert_eq!(change(&prepared, id), signed(after.get(id)) - signed(before.get(id)), "{id}");
    }
    assert_eq!(txid, prepared.txid);
    assert!(world.broadcast_tx(txid).vsize() as u64 <= prepared.vbytes);
    world.mine(1).unwrap();
    prepared
}

fn quote_extended(world: &mut World, request: &ExtendedTrade) -> Result<ExtendedQuote, RouterError> {
    world.refresh();
    world.ask(ROUTER, "quote_extended", request)
}

/// What x · y = k pays after a fee of 30 bps.
fn curve(amount_in: u128, reserve_in: u128, reserve_out: u128) -> u128 {
    reserve_out * amount_in * 997 / (reserve_in * 1_000 + amount_in * 997)
}

fn signed(amount: u128) -> Int {
    Nat::from(amount).into()
}

/// Over all of the wallet's addresses.
fn change(prepared: &Prepared, id: CoinId) -> Int {
    prepared
        .changes
        .iter()
        .filter(|change| change.coin == id)
        .fold(Int::from(0), |sum, change| sum + change.amount.clone())
}

fn fees(prepared: &Prepared, kind: FeeKind) -> Vec<CoinBalance> {
    prepared.fees.iter().filter(|fee| fee.kind == Some(kind)).map(|fee| fee.coin).collect()
}

fn miner_fee(prepared: &Prepared) -> u128 {
    prepared.intention_set.tx_fee_in_sats.into()
}

fn pools(quote: &Quote) -> Vec<&str> {
    quote.legs.iter().map(|leg| leg.pool_address.as_str()).collect()
}

/// One UTXO of 546 sats.
fn holder_of(world: &mut World, runes: CoinBalance) -> Signer {
    let user = world.empty_wallet(ScriptKind::P2tr, None);
    world.faucet(&user.owner(), 546, &[runes]).unwrap();
    user
}

/// Why each venue or pool is left out.
fn reasons(quote: &Quote) -> String {
    quote.left_out.iter().map(|left_out| left_out.reason.as_str()).collect::<Vec<_>>().join("\n")
}

fn with_options(request: TradeRequest, options: RouteOptions) -> TradeRequest {
    TradeRequest { route: Some(options), ..request }
}
