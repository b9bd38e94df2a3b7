//! What a stranger's gifts, pending transactions and replays can do to a wallet, and to the pools that it
//! uses.

use std::time::Duration;

use candid::Principal;
use runeway_api::amm::{CONSTANT_PRODUCT, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::{Offer, PoolRequest, Reconciled, TxStatus};
use runeway_api::lending::{Market, PriceSource, RepayRequest};
use runeway_api::operation::Cycles;
use runeway_api::orchestrator::Quirks;
use runeway_api::router::{Action, TradeAmount, TradeRequest};
use runeway_api::{CoinId, EmptyRequest, Txid};
use runeway_client::{AMM_ID, CallKind, ClientError, LENDING_ID, ScriptKind, Signer, Unsigned};
use runeway_tests::*;
use runeway_tx::Coins;

const BILLION: u128 = 1_000_000_000;

fn with_sats(world: &mut World, sats: u64) -> Signer {
    let user = world.empty_wallet(ScriptKind::P2tr, None);
    world.faucet(&user.owner(), sats, &[]).unwrap();
    user
}

fn send(world: &mut World, user: &Signer, action: impl Into<Action>) -> Result<Txid, ClientError> {
    let prepared = world.prepare(user, action)?;
    world.send(user, prepared.try_into()?)
}

fn purchase(world: &mut World, pool: &str, sats: u128) -> Offer {
    let (pool_address, amount) = (pool.to_owned(), SwapAmount::ExactIn(sats));
    let request = SwapRequest { pool_address, coin_in: BTC, amount, guards: None };
    world.query::<SwapQuote>(AMM, "pre_swap", request).unwrap().offer
}

/// A small purchase that also pays others.
fn pay(world: &mut World, payer: &Signer, pool: &str, payees: &[(&Signer, Coins)]) -> Txid {
    let offer = purchase(world, pool, 10_000);
    let mut plan = world.plan(payer, &[(AMM_ID, &offer)]);
    plan.payments.extend(payees.iter().map(|(to, coins)| (to.payment.address().clone(), coins.clone())));
    let args = world.compose(payer, &plan).unwrap().sign(payer).unwrap();
    world.invoke(&args).unwrap()
}

fn junk_runes(world: &mut World, count: u8) -> Vec<CoinId> {
    (0..count).map(|it| world.etch(&format!("WORTHLESSRUNE{}", (b'A' + it) as char), 0).unwrap()).collect()
}

fn cycles(world: &mut World, canister: Principal) -> u128 {
    world.query::<Cycles>(canister, "get_cycles", EmptyRequest {}).unwrap().balance
}

fn sale_of_all() -> TradeRequest {
    TradeRequest::new(GOLD, BTC, TradeAmount::All)
}

fn holder(world: &mut World) -> Signer {
    let user = with_sats(world, 1_000_000);
    world.faucet(&user.owner(), 546, &[coin(GOLD, 50_000)]).unwrap();
    user
}

#[test]
fn a_trade_that_is_built_again_conflicts_with_the_one_that_was_refused() {
    let mut world = World::default();
    let direct = world.btc_pool(GOLD);
    world.pool([coin(BTC, 103_000_000), coin(SILVER, 1_000_000)]);
    world.pool([coin(GOLD, 1_000_000), coin(SILVER, 1_000_000)]);
    let victim = with_sats(&mut world, 10_000_000);
    world.faucet(&victim.owner(), 1_030_000, &[]).unwrap();
    let trade = TradeRequest::new(BTC, GOLD, TradeAmount::ExactOut(10_000));
    let first: Unsigned = world.prepare(&victim, trade.clone()).unwrap().try_into().unwrap();
    let first = first.sign(&victim).unwrap();

    let ahead = world.swap(coin(BTC, 5_000_000), &[&direct]);
    let refusal = world.invoke(&first).unwrap_err();
    assert!(matches!(refusal, ClientError::Stale(_)), "{refusal}");
    // The refused transaction's input no longer pays the price, and the other UTXO must not.
    let again = world.prepare_again(&victim, trade, std::slice::from_ref(&first));
    assert_error!(again, "stays valid until one of its inputs is spent");
    // The stranger replaces their trade, and sends the refused one.
    world.evict(ahead).unwrap();
    world.invoke(&first).unwrap();
    world.mine(1).unwrap();
    assert_eq!(world.holdings(&victim).get(GOLD), 10_000);
}

#[test]
fn a_trade_that_is_built_again_spends_an_input_of_every_refused_one() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), with_sats(&mut world, 10_000_000));
    let trade = TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(50_000));
    let sign = |world: &mut World, refused: &[_]| {
        let prepared = world.prepare_again(&user, trade.clone(), refused)?;
        Unsigned::try_from(prepared)?.sign(&user)
    };
    let first = sign(&mut world, &[]).unwrap();
    world.swap(coin(BTC, 20_000), &[&pool]);
    // This would be the closer fit.
    world.faucet(&user.owner(), 60_000, &[]).unwrap();
    let unrelated = sign(&mut world, &[]).unwrap();
    assert_error!(sign(&mut world, &[first.clone(), unrelated]).map(drop), "both could be mined");

    let second = sign(&mut world, &[first]).unwrap();
    world.invoke(&second).unwrap();
    let left = world.spendable(&user.owner()).unwrap();
    assert_eq!(Vec::from_iter(left.iter().map(|utxo| utxo.sats)), [60_000]);
}

#[test]
fn runes_that_the_payment_address_bought_are_the_wallets_own_change() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.empty_wallet(ScriptKind::P2wpkh, Some(ScriptKind::P2tr)));
    world.faucet(&user.owner(), 1_000_000, &[]).unwrap();
    send(&mut world, &user, TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(50_000))).unwrap();
    send(&mut world, &user, sale_of_all()).unwrap();
}

#[test]
fn a_gift_of_nine_runes_does_not_stop_a_wallet() {
    let mut world = World::default();
    let (_, victim) = (world.btc_pool(GOLD), holder(&mut world));
    let gift: Vec<_> = junk_runes(&mut world, 9).into_iter().map(|rune| coin(rune, 1)).collect();
    world.faucet(&victim.owner(), 546, &gift).unwrap();
    send(&mut world, &victim, TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(50_000))).unwrap();
}

#[test]
fn gifts_of_mixed_runes_do_not_stop_a_sale_of_all() {
    let mut world = World::default();
    let (_, victim) = (world.btc_pool(GOLD), holder(&mut world));
    for runes in junk_runes(&mut world, 21).chunks(7) {
        let gift: Vec<_> = runes.iter().chain([&GOLD]).map(|&rune| coin(rune, 1)).collect();
        world.faucet(&victim.owner(), 546, &gift).unwrap();
    }
    send(&mut world, &victim, sale_of_all()).unwrap();
}

#[test]
fn a_strangers_pending_gift_cannot_undo_a_sale_of_all() {
    let mut world = World::default();
    let (gold, silver) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let (stranger, victim) = (world.user(), holder(&mut world));
    let gift = pay(&mut world, &stranger, &silver, &[(&victim, Coins::single(GOLD, 1))]);
    let sale = send(&mut world, &victim, sale_of_all()).unwrap();
    world.swap(coin(BTC, 20_000), &[&gold]);
    world.evict(gift).unwrap();
    world.assert_backed(AMM, &gold);
    assert!(matches!(world.status(sale), Some(TxStatus::Pending)));
}

#[test]
fn a_strangers_gift_at_the_end_of_a_long_chain_does_not_stop_a_sale_of_all() {
    let mut world = World::default();
    let third = junk_runes(&mut world, 1)[0];
    world.btc_pool(GOLD);
    let own = world.any_pool(CONSTANT_PRODUCT, [coin(BTC, 100_000_000), coin(third, 1_000_000)]).0;
    let pools = [world.btc_pool(SILVER), own];
    let (stranger, victim) = (world.user(), holder(&mut world));
    (0..24).for_each(|turn| _ = pay(&mut world, &stranger, &pools[turn % 2], &[]));
    pay(&mut world, &stranger, &pools[0], &[(&victim, Coins::single(GOLD, 1))]);
    send(&mut world, &victim, sale_of_all()).unwrap();
}

#[test]
fn a_repayment_spends_the_wallets_own_change_before_a_strangers_payment() {
    let mut world = World::default();
    let (_, silver, lender) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let (market, victim, stranger) = (world.market(&lender), holder(&mut world), world.user());
    let offer = world.loan_offer(&market, &victim, 200_000, Some(50_000)).unwrap();
    world.accept(&victim, LENDING_ID, &offer).unwrap();
    world.mine(1).unwrap();
    while world.spendable(&victim.owner()).unwrap().iter().any(|utxo| utxo.sats > 100_000) {
        send(&mut world, &victim, TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(20_000))).unwrap();
    }
    let gift = pay(&mut world, &stranger, &silver, &[(&victim, Coins::single(BTC, 210_000))]);
    let request = RepayRequest { pool_address: market, owner: victim.owner(), ..Default::default() };
    let repayment = send(&mut world, &victim, Action::Repay(request)).unwrap();
    world.evict(gift).unwrap();
    let status = world.tx_status(LENDING, repayment).unwrap();
    assert!(matches!(status, Some(TxStatus::Pending)));
}

fn loan_on_pending_runes(world: &mut World) -> ([String; 3], Signer, [Txid; 3]) {
    let (gold, silver, lender) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let (market, user) = (world.market(&lender), with_sats(world, 10_000_000));
    let bought = send(world, &user, TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(9_900_000))).unwrap();
    let offer = world.loan_offer(&market, &user, 1_000_000, Some(80_000)).unwrap();
    let loan = world.accept(&user, LENDING_ID, &offer).unwrap();
    let spent = send(world, &user, TradeRequest::new(BTC, SILVER, TradeAmount::ExactIn(900_000))).unwrap();
    ([gold, silver, market], user, [bought, loan, spent])
}

#[test]
fn a_loan_falls_and_returns_with_the_purchase_of_its_collateral() {
    let mut world = World::default();
    let ([gold, silver, market], _, txids) = loan_on_pending_runes(&mut world);
    let check = |world: &mut World| {
        [(AMM, &gold), (AMM, &silver), (LENDING, &market)]
            .into_iter()
            .for_each(|(exchange, pool)| world.assert_backed(exchange, pool));
    };
    world.evict(txids[0]).unwrap();
    check(&mut world);
    txids.into_iter().for_each(|txid| world.rebroadcast(txid));
    world.mine(1).unwrap();
    check(&mut world);
}

#[test]
fn a_market_recovers_when_nobody_tells_it_that_a_loans_input_is_gone() {
    let mut world = World::default();
    let ([gold, _, market], _, [bought, loan, _]) = loan_on_pending_runes(&mut world);
    world.conceal(loan);
    world.evict(bought).unwrap();
    world.swap(coin(BTC, 20_000), &[&gold]);
    for blocks in [0, 1, 1, 1, 1, 1, 1, 1, 1, 1] {
        if blocks > 0 {
            world.mine(blocks).unwrap();
        }
        world.pass(Duration::from_secs(600));
        let request = PoolRequest { pool_address: market.clone() };
        world.update::<Reconciled>(LENDING, "reconcile", request).ok();
    }
    world.assert_backed(LENDING, &market);
}

#[test]
fn one_pending_trade_does_not_multiply_the_routers_costs() {
    let mut world = World::default();
    let (pool, stranger) = (world.btc_pool(GOLD), world.user());
    let daily = |world: &mut World| {
        (0..10).for_each(|_| world.pass(Duration::from_secs(10)));
        let before = cycles(world, ROUTER);
        (0..72).for_each(|_| world.pass(Duration::from_secs(10)));
        (before - cycles(world, ROUTER)) * 120 / BILLION
    };
    let resting = daily(&mut world);
    pay(&mut world, &stranger, &pool, &[]);
    let awake = daily(&mut world);
    assert!(awake < 30 * resting, "{resting}B a day at rest, and {awake}B with one pending trade");
}

#[test]
fn markets_on_a_crowded_or_young_pool_starve_no_others() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    for _ in 0..40 {
        world.swap(coin(BTC, 20_000), &[&pool]);
        world.mine(1).unwrap();
    }
    let open = |world: &mut World, window: u32| {
        let (pool_address, window_blocks) = (pool.clone(), Some(window));
        let source = PriceSource::Twap { amm: AMM, pool_address, window_blocks, max_debt_share_bps: None };
        world.update::<Market>(LENDING, "create_market", market_request(source)).map(|it| it.state.address)
    };
    // This window is longer than the pool's history.
    open(&mut world, 144).ok();
    let markets: Vec<_> = (6..36).map(|window| open(&mut world, window).unwrap()).collect();
    (0..20).for_each(|_| _ = world.swap(coin(BTC, 20_000), &[&pool]));
    let request = runeway_api::ledger::MineRequest { blocks: 1, only: Some(Vec::new()), silent: None };
    world.update::<runeway_api::ledger::Mined>(ORCHESTRATOR, "mine", request).unwrap();
    world.pass(Duration::ZERO);
    let ages: Vec<_> = markets.iter().map(|it| world.market_view(it).price.map(|it| it.age_blocks)).collect();
    assert!(ages.iter().all(|age| age.is_some() && *age == ages[0]));
}

#[test]
fn separate_and_larger_outputs_lose_no_rune() {
    let mut world = World::default();
    let (gold, _) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let junk = junk_runes(&mut world, 5);
    for runes_kind in [None, Some(ScriptKind::P2tr)] {
        let user = world.empty_wallet(ScriptKind::P2wpkh, runes_kind);
        let mixed: Vec<_> = junk.iter().chain([&GOLD]).map(|&rune| coin(rune, 90_000)).collect();
        world.faucet(&user.owner(), 1_000_000, &[]).unwrap();
        world.faucet(&user.rune_key().address().to_string(), 546, &mixed).unwrap();
        let quirks = Quirks::NONE.with("refuses-mixed-outputs").unwrap();
        [ORCHESTRATOR, ROUTER].into_iter().for_each(|it| world.update(it, "set_quirks", quirks).unwrap());
        world.call_orchestrator::<()>(CallKind::Update, "set_min_btc_amount_for_utxo", (1_000_u64,)).unwrap();
        send(&mut world, &user, TradeRequest::new(GOLD, SILVER, TradeAmount::ExactIn(10_000))).unwrap();
        send(&mut world, &user, TradeRequest::new(GOLD, BTC, TradeAmount::ExactIn(10_000))).unwrap();
        world.mine(1).unwrap();
        let held = world.holdings(&user);
        assert!(junk.iter().all(|&rune| held.get(rune) == 90_000) && held.get(GOLD) == 70_000);
        world.assert_backed(AMM, &gold);
    }
}
