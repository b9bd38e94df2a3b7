//! The Orchestrator with limits of its own, and with each behaviour that REE does not document.

use std::time::Duration;

use runeway_api::amm::{Guards, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::lending::{BorrowRequest, DepositRequest, Market, RepayRequest};
use runeway_api::orchestrator::{Cure, Quirks, Refusal};
use runeway_client::{CallKind, ClientError};

use super::*;

fn set_limit(world: &mut World, setter: &str, value: impl candid::CandidType) {
    world.call_orchestrator::<()>(CallKind::Update, setter, (value,)).unwrap();
}

/// On the Orchestrator, and in the router's record.
fn set_quirk(world: &mut World, name: &str) {
    let quirks = Quirks::NONE.with(name).unwrap();
    [ORCHESTRATOR, ROUTER]
        .into_iter()
        .for_each(|canister| world.update(canister, "set_quirks", quirks).unwrap());
}

fn buy(rune: CoinId) -> TradeRequest {
    TradeRequest::new(BTC, rune, ExactIn(50_000))
}

fn buy_by(height: u32) -> TradeRequest {
    TradeRequest { guards: Some(Guards { deadline: Some(height), ..Default::default() }), ..buy(GOLD) }
}

/// As a client does, with pending change where it needs it.
fn send(
    world: &mut World,
    user: &Signer,
    action: impl Into<Action>,
) -> Result<runeway_api::Txid, ClientError> {
    let prepared = world.prepare(user, action)?;
    world.send(user, prepared.try_into()?)
}

fn with_one_utxo(world: &mut World) -> Signer {
    let user = world.empty_wallet(ScriptKind::P2tr, None);
    world.faucet(&user.owner(), 10_000_000, &[]).unwrap();
    user
}

#[test]
fn a_wallet_with_one_utxo_trades_four_times_in_a_block() {
    let mut world = World::default();
    let (pools, user) = ([GOLD, SILVER].map(|rune| world.btc_pool(rune)), with_one_utxo(&mut world));
    send(&mut world, &user, TradeRequest::new(BTC, GOLD, ExactIn(1_000_000))).unwrap();
    // Its change has two runes in one output, of which the Orchestrator's list names one.
    send(&mut world, &user, TradeRequest::new(GOLD, SILVER, ExactIn(4_000))).unwrap();
    send(&mut world, &user, TradeRequest::new(SILVER, BTC, All)).unwrap();
    send(&mut world, &user, buy(GOLD)).unwrap();
    assert_eq!(world.state(&pools[0]).queue_length, 3);
    world.mine(1).unwrap();
    let held = world.holdings(&user);
    assert_eq!(
        (held.get(GOLD) + world.state(&pools[0]).utxo.unwrap().coins.value_of(&GOLD), held.get(SILVER)),
        (1_000_000, 0)
    );
}

#[test]
fn where_pending_change_is_refused_a_client_does_not_offer_it() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), with_one_utxo(&mut world));
    send(&mut world, &user, buy(GOLD)).unwrap();
    let unaware = world.prepare(&user, buy(GOLD)).unwrap();
    set_quirk(&mut world, "refuses-pending-change");
    assert_error!(world.send(&user, unaware.try_into().unwrap()), "403: ");
    assert_error!(world.prepare(&user, buy(GOLD)), "none of its UTXOs");
}

#[test]
fn routes_keep_to_the_orchestrators_number_of_intentions() {
    let mut world = World::default();
    let (gold, silver, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    world.pool([coin(GOLD, 1_000_000), coin(SILVER, 1_000_000)]);
    let large = TradeRequest::new(GOLD, SILVER, ExactIn(300_000));
    let wide = prepare(&mut world, &user, large.clone()).unwrap();
    assert_eq!(wide.intention_set.intentions.len(), 3);

    set_limit(&mut world, "set_max_intentions_per_invoke", 2_u32);
    assert_error!(world.send(&user, wide.try_into().unwrap()), "408: ");
    let quoted = world.quote(&large).unwrap();
    assert_eq!(execute(&mut world, &user, large.clone()).quote.unwrap().legs, quoted.legs);
    set_limit(&mut world, "set_max_intentions_per_invoke", 1_u32);
    assert_error!(
        prepare(&mut world, &user, large.along(&[&gold, &silver])),
        "a path of 2 pools is unavailable"
    );

    let market = world.market(&user);
    let leverage = Leverage {
        pool_address: market,
        borrow_sats: 200_000,
        own_collateral: Some(50_000),
        ..Default::default()
    };
    assert_error!(prepare(&mut world, &user, Action::Leverage(leverage)), "takes at most 1 intentions");
}

#[test]
fn a_shorter_queue_still_keeps_its_last_places_for_exits() {
    let mut world = World::default();
    set_limit(&mut world, "set_max_unconfirmed_tx_count_in_pool", 10_u32);
    let (provider, user) = (world.user(), world.user());
    let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    (0..6).for_each(|_| _ = world.swap(coin(BTC, 20_000), &[&pool]));
    assert_error!(prepare(&mut world, &user, buy(GOLD)), "full queue");
    let past_the_router = swap_offer(&world.state(&pool), coin(BTC, 20_000), coin(GOLD, 198));
    assert_error!(world.accept(&user, runeway_api::AMM_ID, &past_the_router), "queue is full");
    world.assert_leaves(&pool, &provider);
}

#[test]
fn transactions_keep_to_the_orchestrators_inputs_and_smallest_output() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.empty_wallet(ScriptKind::P2tr, None));
    (0..6).for_each(|_| _ = world.faucet(&user.owner(), 20_000, &[]).unwrap());
    set_limit(&mut world, "set_max_input_count_of_psbt", 3_u32);
    set_limit(&mut world, "set_min_btc_amount_for_utxo", 1_000_u64);
    assert_error!(prepare(&mut world, &user, buy(GOLD)), "more than 3 inputs");
    let txid = execute(&mut world, &user, TradeRequest::new(BTC, GOLD, ExactIn(30_000))).txid;
    assert_eq!(world.broadcast_tx(txid).output[0].value.to_sat(), 1_000);
}

#[test]
fn without_the_tag_plain_actions_work_and_the_others_are_named() {
    let mut world = World::default();
    let user = world.user();
    let (pool, market) =
        (world.pool_of(&user, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]), world.market(&user));
    let unaware = prepare(&mut world, &user, buy_by(100)).unwrap();
    set_quirk(&mut world, "refuses-tag");
    assert_error!(world.send(&user, unaware.try_into().unwrap()), "406: ");
    assert_error!(prepare(&mut world, &user, buy_by(100)), "a deadline is unavailable");

    let (pool_address, owner) = (market.clone(), user.owner());
    execute(&mut world, &user, buy(GOLD));
    let loan = BorrowRequest {
        pool_address: pool_address.clone(),
        owner: owner.clone(),
        sats: 1_000_000,
        ..Default::default()
    };
    execute(&mut world, &user, Action::Borrow(loan));
    execute(
        &mut world,
        &user,
        Action::Repay(RepayRequest { pool_address, owner: owner.clone(), ..Default::default() }),
    );
    let shares = world.shares(&pool, &user);
    let withdrawal = runeway_api::amm::WithdrawLiquidityRequest {
        pool_address: pool,
        owner,
        shares: Some(shares),
        ..Default::default()
    };
    execute(&mut world, &user, Action::WithdrawLiquidity(withdrawal));
}

#[test]
fn without_a_bare_runestone_only_a_bound_action_that_moves_no_rune_is_lost() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let request = market_request(world.posted());
    let market = world.update::<Market>(LENDING, "create_market", request).unwrap().state.address;
    let deposit = |deadline| {
        Action::Deposit(DepositRequest {
            pool_address: market.clone(),
            owner: user.owner(),
            sats: 1_000_000,
            deadline,
            ..Default::default()
        })
    };
    let unaware = prepare(&mut world, &user, deposit(Some(100))).unwrap();
    set_quirk(&mut world, "refuses-bare-runestone");
    assert_error!(world.send(&user, unaware.try_into().unwrap()), "406: ");
    assert_error!(prepare(&mut world, &user, deposit(Some(100))), "where no rune moves, is unavailable");
    execute(&mut world, &user, deposit(None));
    execute(&mut world, &user, buy_by(100));
}

#[test]
fn without_mixed_outputs_each_rune_gets_its_own_and_rune_pairs_are_left_out() {
    let mut world = World::default();
    let (pools, user) = ([GOLD, SILVER].map(|rune| world.btc_pool(rune)), world.user());
    world.pool([coin(GOLD, 1_000_000), coin(SILVER, 1_000_000)]);
    let trade = TradeRequest::new(GOLD, SILVER, ExactIn(5_000));
    let unaware = prepare(&mut world, &user, trade.clone()).unwrap();
    set_quirk(&mut world, "refuses-mixed-outputs");
    assert_error!(world.send(&user, unaware.try_into().unwrap()), "406: ");
    let quote = execute(&mut world, &user, trade).quote.unwrap();
    assert_eq!(super::pools(&quote), pools);
    assert!(reasons(&quote).contains("two runes in one output"));
}

#[test]
fn without_a_repeated_pool_the_plans_that_need_one_are_named() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let pool_address = world.market(&user);
    let leverage = Action::Leverage(Leverage {
        pool_address,
        borrow_sats: 200_000,
        own_collateral: Some(5_000),
        ..Default::default()
    });
    let unaware = prepare(&mut world, &user, leverage.clone()).unwrap();
    set_quirk(&mut world, "refuses-repeated-pool");
    assert_error!(world.send(&user, unaware.try_into().unwrap()), "409: ");
    assert_error!(prepare(&mut world, &user, leverage), "uses one pool twice");
    execute(&mut world, &user, buy(GOLD));
}

#[test]
fn an_exchange_without_the_flag_for_proofs_is_named_until_it_has_it() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    set_quirk(&mut world, "needs-proof-enabled");
    assert_error!(prepare(&mut world, &user, buy(GOLD)), "RUNEWAY_AMM is unavailable");
    world.register_with(runeway_api::AMM_ID, AMM, true).unwrap();
    execute(&mut world, &user, buy(GOLD));
}

#[test]
fn quotes_follow_the_fee_rate_where_an_estimate_needs_a_pool() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    let miner = |world: &mut World| world.quote(&buy(GOLD)).unwrap().fees.last().unwrap().coin.value;
    let at_two = miner(&mut world);
    set_quirk(&mut world, "needs-pool-for-estimate");
    world.set_sats_per_vbyte(20);
    assert_eq!(miner(&mut world), 10 * at_two);
}

#[test]
fn what_the_orchestrator_answers_has_the_right_cure() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.user());
    let args = runeway_client::Unsigned::try_from(world.prepare(&user, buy(GOLD)).unwrap())
        .unwrap()
        .sign(&user)
        .unwrap();
    let cure = |world: &mut World| Refusal::read(&world.invoke(&args).unwrap_err().to_string()).cure;

    world.sandbox().stop(AMM).unwrap();
    assert_eq!(cure(&mut world), Cure::SendAgain);
    world.sandbox().start(AMM).unwrap();
    world.call_orchestrator::<()>(CallKind::Update, "pause_invoke", ()).unwrap();
    assert_eq!(cure(&mut world), Cure::None);
    world.call_orchestrator::<()>(CallKind::Update, "resume_invoke", ()).unwrap();
    world.set_sats_per_vbyte(3);
    assert!(matches!(world.invoke(&args), Err(ClientError::Stale(_))));
    send(&mut world, &user, buy(GOLD)).unwrap();
}

#[test]
fn a_trade_on_richswap_alone_gets_a_status() {
    let mut world = World::default();
    let rich_swap = world.rich_swap();
    world.rich_swap_pool(rich_swap, 100_000_000, coin(GOLD, 1_000_000));
    let traded = |world: &mut World, name: &str| {
        let user = world.user();
        let txid = send(world, &user, buy(GOLD)).unwrap();
        let request = RegisterTxRequest { txid, request_id: name.to_owned(), memo: None, callback: None };
        world.update::<Registration>(ROUTER, "register_tx", request).map(|_| txid).unwrap()
    };
    let progress = |world: &mut World, name: &str| {
        world.pass(Duration::from_secs(3_600));
        let request = RegistrationRequest { request_id: name.to_owned() };
        world.query::<Registration>(ROUTER, "get_registration", request).unwrap().progress
    };
    traded(&mut world, "kept");
    assert_eq!(progress(&mut world, "kept"), Progress::Pending);
    let height = world.mine(1).unwrap().height;
    assert_eq!(progress(&mut world, "kept"), Progress::Confirmed { height });
    world.mine(6).unwrap();
    assert_eq!(progress(&mut world, "kept"), Progress::Final { height });
    let lost = traded(&mut world, "lost");
    world.evict(lost).unwrap();
    assert!(matches!(progress(&mut world, "lost"), Progress::RolledBack { .. }));
}

#[test]
fn a_client_needs_no_method_that_only_the_stand_in_has() {
    struct AsOnRee(runeway_client::Local);
    impl runeway_client::Transport for AsOnRee {
        fn call(
            &mut self,
            kind: CallKind,
            to: candid::Principal,
            method: &str,
            arg: Vec<u8>,
        ) -> Result<Vec<u8>, ClientError> {
            // From the interfaces of REE's Orchestrator, its runes indexer and the Bitcoin canister.
            const REAL: &str = "invoke estimate_min_tx_fee get_settings get_used_outpoints get_tx_sent \
                get_zero_confirmed_utxos_of_address get_tx_execution_context_view get_latest_block \
                get_rune_balances_for_outputs bitcoin_get_utxos_query";
            assert!(to != ORCHESTRATOR || REAL.split_whitespace().any(|real| real == method), "{method}");
            self.0.call(kind, to, method, arg)
        }
    }
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), with_one_utxo(&mut world));
    (0..1_100).for_each(|_| _ = world.faucet(&user.owner(), 600, &[]).unwrap());
    let (canisters, network) = (world.canisters, world.network);
    let local =
        runeway_client::Local { sandbox: world.into_sandbox(), sender: candid::Principal::anonymous() };
    let mut client = runeway_client::Client { transport: AsOnRee(local), canisters, network };

    let prepared = client.prepare(&user, TradeRequest::new(BTC, GOLD, ExactIn(1_000_000))).unwrap();
    client.invoke(&runeway_client::Unsigned::try_from(prepared).unwrap().sign(&user).unwrap()).unwrap();
    let sale =
        SwapRequest { pool_address: pool, coin_in: GOLD, amount: SwapAmount::ExactIn(1_000), guards: None };
    let offer = client.query::<SwapQuote>(AMM, "pre_swap", sale).unwrap().offer;
    let args = client.sign_offer(&user, runeway_api::AMM_ID, &offer).unwrap();
    client.invoke(&args).unwrap();
}
