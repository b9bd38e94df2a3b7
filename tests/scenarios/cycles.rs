//! What the canisters do when cycles run low, at the prices of a subnet of 34 nodes.

use std::time::Duration;

use candid::Principal;
use runeway_api::EmptyRequest;
use runeway_api::exchange::ExchangeInit;
use runeway_api::lending::{Market, PriceSource};
use runeway_api::operation::Cycles;
use runeway_api::router::{Quote, RouterError, TradeAmount, TradeRequest};
use runeway_client::OPERATOR;
use runeway_sandbox::{Fault, Reject, RejectCode};
use runeway_tests::*;

const TRILLION: u128 = 1_000_000_000_000;
const MINUTE: Duration = Duration::from_secs(60);
const TIMER: &str = "<ic-cdk internal> timer_executor";

fn outlook(world: &mut World, canister: Principal) -> Cycles {
    world.query(canister, "get_cycles", EmptyRequest {}).unwrap()
}

fn as_indexed(world: &mut World) -> Result<Quote, RouterError> {
    world.ask(ROUTER, "quote", TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(1_000_000)))
}

fn markets_on_a_pool(world: &mut World, count: usize) -> Vec<String> {
    let pool = world.btc_pool(GOLD);
    world.mine(36).unwrap();
    let open = |number: usize| {
        let source = PriceSource::Twap {
            amm: AMM,
            pool_address: pool.clone(),
            window_blocks: Some(6 + number as u32),
            max_debt_share_bps: None,
        };
        world.update::<Market>(LENDING, "create_market", market_request(source)).unwrap().state.address
    };
    (0..count).map(open).collect()
}

#[test]
fn an_exchange_that_raises_no_alarm_about_signing_can_sign_its_last_signature() {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    world.leave_signatures(AMM, 1);
    assert_eq!(world.alarms(AMM), ["low_cycles", "exits_only"]);
    let txid = world.assert_leaves(&pool, &provider);
    assert_eq!(world.alarms(AMM), ["low_cycles", "cannot_sign"]);

    // What is kept back pays for a week of blocks.
    for _ in 0..7 {
        assert_eq!(world.mine(144).unwrap().refusals, [""; 0]);
        world.pass(1_440 * MINUTE);
    }
    assert!(matches!(world.status(txid), Some(runeway_api::exchange::TxStatus::Final { .. })));
}

#[test]
fn the_oracle_holds_one_prepayment_for_all_its_markets_and_works_on_what_is_kept_back() {
    let mut world = World::default();
    let markets = markets_on_a_pool(&mut world, 12);
    world.leave_signatures(LENDING, 0);
    let hold = world.sandbox().inject(AMM, "get_price_reports", Fault::HoldCall);
    world.mine(1).unwrap();
    assert_eq!(world.sandbox().open_calls(LENDING), 1);
    world.sandbox().release(hold);
    world.pass(Duration::ZERO);
    assert!(markets.iter().all(|market| world.market_view(market).price.unwrap().age_blocks == 0));
}

#[test]
fn open_calls_change_neither_the_balance_nor_the_alarms() {
    let mut world = World::default();
    markets_on_a_pool(&mut world, 1);
    world.leave_signatures(LENDING, 27);
    let (before, alarms) = (outlook(&mut world, LENDING).balance, world.alarms(LENDING));
    world.sandbox().inject(AMM, "get_price_reports", Fault::HoldCall);
    world.mine(1).unwrap();
    assert!(before - outlook(&mut world, LENDING).balance < 1_000_000_000);
    assert_eq!(world.alarms(LENDING), alarms);
}

#[test]
fn canisters_that_ran_dry_resume_by_themselves_when_topped_up() {
    let mut world = World::default();
    let market = markets_on_a_pool(&mut world, 1).remove(0);
    let unfunded =
        world.as_caller(Principal::from_slice(&[9]), |world| world.create_pool((BTC, SILVER)).unwrap());
    let busy = Fault::Reject(Reject::new(RejectCode::SysTransient, "busy"));
    world.sandbox().inject(AMM, "get_price_reports", busy);
    world.mine(1).unwrap();

    // Enough to start a timer and not to run it, and then less than the freezing threshold.
    for spare in [106_000_000_000_i128, -1_000_000_000] {
        for canister in [AMM, LENDING, ROUTER] {
            let frozen = 30 * world.sandbox().info(canister).unwrap().idle_cycles_per_day;
            world.sandbox().set_cycles(canister, frozen.saturating_add_signed(spare));
        }
        world.pass(120 * MINUTE);
    }
    assert!(world.query::<Cycles>(ROUTER, "get_cycles", EmptyRequest {}).is_err());

    [AMM, LENDING, ROUTER]
        .into_iter()
        .for_each(|canister| world.sandbox().set_cycles(canister, 20 * TRILLION));
    world.pass(MINUTE);
    assert_eq!(as_indexed(&mut world).unwrap().age_seconds, 0);
    assert_eq!(world.market_view(&market).price.unwrap().age_blocks, 0);
    assert!(world.pool_state(AMM, &unfunded).is_err());
}

#[test]
fn a_timer_whose_call_is_rejected_rings_all_the_same() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    let stopping = Fault::Reject(Reject::new(RejectCode::CanisterError, "the canister is stopping"));
    let lost = world.sandbox().inject(ROUTER, TIMER, stopping);
    world.pass(MINUTE);
    assert!(world.sandbox().has_fired(lost) && as_indexed(&mut world).is_err());
    world.pass(10 * MINUTE);
    assert_eq!(as_indexed(&mut world).unwrap().output.value, 9_871);
}

#[test]
fn the_days_that_are_left_follow_what_was_burned() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    world.sandbox().set_cycles(AMM, 20 * TRILLION);
    // Ten signatures a day, and a top-up that is no saving.
    for turn in 0..30 {
        world.swap(coin(BTC, 20_000), &[&pool]);
        world.pass(144 * MINUTE);
        world.mine(1).unwrap();
        if turn == 25 {
            world.sandbox().set_cycles(AMM, 20 * TRILLION);
            world.mine(1).unwrap();
        }
    }
    let found = outlook(&mut world, AMM);
    assert!((261_000_000_000..270_000_000_000).contains(&found.burned_per_day), "{found:?}");
    assert!(matches!(found.days_left, Some(70..=73)), "{found:?}");
    assert_eq!(world.alarms(AMM), [""; 0]);

    world.sandbox().set_cycles(AMM, 4 * TRILLION);
    world.mine(1).unwrap();
    assert!(world.alarms(AMM).contains(&"low_cycles".to_owned()));
}

#[test]
fn a_local_network_with_only_key_1_opens_pools() {
    let mut sandbox = runeway_sandbox::Sandbox::new(0);
    sandbox.set_key_names(&["key_1"]);
    let mut world = World::on(sandbox);
    let pool = world.btc_pool(GOLD);
    world.assert_trades(&pool);
}

#[test]
fn an_upgrade_keeps_the_old_local_key_unless_the_network_never_had_it() {
    for has_old_key in [true, false] {
        let mut world = World::default();
        if !has_old_key {
            world.sandbox().set_key_names(&["key_1"]);
        }
        let old = ExchangeInit { key_name: "dfx_test_key".to_owned(), ..world.exchange_init() };
        let arg = candid::encode_one(old).unwrap();
        world
            .sandbox()
            .install_code(OPERATOR, AMM, runeway_sandbox::InstallMode::Reinstall, &wasm("amm"), &arg)
            .unwrap();
        let before = has_old_key.then(|| world.btc_pool(GOLD));
        assert_eq!(world.create_pool((BTC, SILVER)).is_ok(), has_old_key);

        world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
        let pool = before.unwrap_or_else(|| world.btc_pool(GOLD));
        world.assert_trades(&pool);
    }
}
