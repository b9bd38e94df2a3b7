//! What an operator sees, and what a canister refuses before it pays.

use std::time::Duration;

use candid::Principal;
use runeway_api::amm::{AmmError, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::{ChainError, ExchangeInit};
use runeway_api::operation::*;
use runeway_api::{EmptyRequest, Network, Page};
use runeway_client::{CallKind, OPERATOR};
use runeway_sandbox::Call;
use runeway_tests::*;

fn status(world: &mut World, canister: Principal) -> Status {
    world.query(canister, "get_status", EmptyRequest {}).unwrap()
}

fn get(world: &mut World, canister: Principal, url: &str) -> (u16, String) {
    let request = HttpRequest { method: "GET".to_owned(), url: url.to_owned(), ..HttpRequest::default() };
    let response: HttpResponse = world.call(CallKind::Query, canister, "http_request", (request,)).unwrap();
    (response.status_code, String::from_utf8(response.body).unwrap())
}

#[test]
fn gaps_and_silence_raise_alarms() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    assert_eq!(
        (status(&mut world, AMM).height, world.alarms(AMM)),
        (Some(world.chain().tip.unwrap().height), vec![])
    );

    let txid = world.swap(coin(BTC, 20_000), &[&pool]);
    world.evict(txid).unwrap();
    world.mine_silently(2);
    world.mine(1).unwrap();
    world.pass(Duration::from_secs(4 * 3_600));
    assert_eq!(world.alarms(AMM), ["no_blocks", "missing_blocks"]);
    let (_, metrics) = get(&mut world, AMM, "/metrics?x=1");
    for line in [
        "runeway_missing_blocks 2 ",
        "runeway_alarm{name=\"no_blocks\"} 1 ",
        "runeway_events_total{event=\"rollback\"} 1 ",
    ] {
        assert!(metrics.lines().any(|found| found.starts_with(line)), "{line} is not in {metrics}");
    }
}

#[test]
fn lending_shows_the_age_of_prices_and_the_router_its_venues() {
    let mut world = World::default();
    let lender = world.user();
    let market = world.market_with(&lender, market_request(world.posted()));
    assert_eq!(world.alarms(LENDING), ["stale_price"]);
    world.set_price(&market, "100").unwrap();
    world.mine(2).unwrap();
    world.pass(Duration::from_secs(90));
    let found = status(&mut world, LENDING);
    assert_eq!(
        (found.prices, found.alarms),
        (vec![PriceAge { pool_address: market, age_blocks: Some(2), age_seconds: Some(90) }], vec![])
    );

    world.sandbox().stop(AMM).unwrap();
    world.refresh();
    assert_eq!(world.alarms(ROUTER), ["venue_left_out"]);
    for canister in [LENDING, ROUTER, ORCHESTRATOR] {
        assert!(get(&mut world, canister, "/metrics").1.contains("runeway_cycles "));
        assert_eq!(get(&mut world, canister, "/").0, 404);
    }
}

#[test]
fn an_exchange_too_low_on_cycles_says_so_and_still_follows_blocks() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let args = execute_args(&user, world.trade(&user, coin(BTC, 20_000), &[&pool]));
    world.leave_signatures(AMM, 0);
    world.direct().assert_refused(&args, "too few cycles");
    let request = SwapRequest {
        pool_address: pool.clone(),
        coin_in: BTC,
        amount: SwapAmount::ExactIn(20_000),
        guards: None,
    };
    assert_eq!(
        world.ask::<SwapQuote, _>(AMM, "pre_swap", request),
        Err(AmmError::Chain(ChainError::LowOnCycles))
    );
    assert_eq!(world.alarms(AMM), ["low_cycles", "cannot_sign"]);
    assert_eq!(world.mine(1).unwrap().height, world.chain().tip.unwrap().height);
    // 25 signatures more are kept for exits.
    world.leave_signatures(AMM, 26);
    world.assert_trades(&pool);
}

#[test]
fn the_log_is_bounded_and_a_flood_of_refusals_pushes_nothing_else_out() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let mut args = world.direct().swap(&user, coin(BTC, 20_000), &[&pool]);
    world.direct().rollback(args.txid, "a\nb\u{1b}[2J").unwrap();
    args.intention_set.intentions[0].pool_address = "\n".repeat(10_000);
    (0..250).for_each(|_| drop(world.direct().execute(&args).unwrap_err()));

    let (mut entries, mut request) = (Vec::new(), LogRequest::default());
    while entries.is_empty() || request.before.is_some() {
        let page: Page<LogEntry, u64> = world.query(AMM, "get_log", &request).unwrap();
        entries.extend(page.items);
        request.before = page.next;
    }
    let events: Vec<&str> = entries.iter().map(|entry| entry.event.as_str()).collect();
    assert_eq!(events, [vec!["refusal"; 200], vec!["rollback", "start"]].concat());
    assert!(
        entries
            .iter()
            .all(|entry| entry.message.chars().count() <= 300 && !entry.message.contains(char::is_control))
    );
}

#[test]
fn an_oversized_update_is_dropped_unless_it_is_the_orchestrators() {
    let mut world = World::default();
    let mut passes = |sender, canister, method: &str, bytes| {
        world
            .sandbox()
            .inspect(&Call { sender, canister, method: method.to_owned(), arg: vec![0; bytes] })
            .is_ok()
    };
    assert!(
        passes(Principal::anonymous(), AMM, "create_pool", 65_536)
            && !passes(OPERATOR, AMM, "create_pool", 65_537)
    );
    assert!(
        passes(OPERATOR, ROUTER, "prepare_update", 600_000)
            && !passes(OPERATOR, ROUTER, "prepare_update", 600_001)
    );
    assert!(
        passes(ORCHESTRATOR, LENDING, "new_block", 700_000)
            && !passes(Principal::anonymous(), LENDING, "new_block", 10)
    );
}

#[test]
fn the_orchestrator_is_the_networks_unless_it_is_named() {
    let mut world = World::default();
    let mut install = |network, variable: Option<Principal>| {
        let canister = world.sandbox().create_canister(OPERATOR);
        let variables = variable.map(|id| ("PUBLIC_CANISTER_ID:orchestrator".to_owned(), id.to_text()));
        world.sandbox().set_variables(canister, variables.into_iter().collect());
        let init = ExchangeInit { orchestrator: None, network, ..world.exchange_init() };
        let installed = world.install(canister, &wasm("amm"), init);
        world.sandbox().clear_traps();
        installed.map(|()| status(&mut world, canister).exchange.unwrap().chain.orchestrator.to_text())
    };
    assert_eq!(install(Network::Mainnet, Some(ROUTER)).unwrap(), "kqs64-paaaa-aaaar-qamza-cai");
    assert_eq!(install(Network::Regtest, Some(ROUTER)).unwrap(), ROUTER.to_text());
    assert_error!(install(Network::Regtest, None), "name the orchestrator");
}
