//! What somebody can make the canister burn, against what they pay.

use candid::{CandidType, Principal, Reserved};
use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, STABLESWAP};
use runeway_api::vouchers::*;
use runeway_api::{CoinId, Reply};
use runeway_sandbox::Call;
use runeway_tests::*;

use super::{deposit_rune, release_to};
use crate::vouchers::{pay, sell};

const CYCLES_PER_SAT: u128 = 700_000_000;

fn call(world: &VoucherWorld, sender: Principal, method: &str, request: impl CandidType) -> Call {
    let arg = candid::encode_one(request).unwrap();
    Call { sender, canister: world.canister, method: method.to_owned(), arg }
}

/// The cycles that the canister burns meanwhile.
fn burnt(world: &mut VoucherWorld, meanwhile: impl FnOnce(&mut VoucherWorld)) -> u128 {
    let canister = world.canister;
    let before = world.sandbox().cycles(canister);
    meanwhile(world);
    before - world.sandbox().cycles(canister)
}

/// A request of nearly the greatest length, which fails.
fn long_request(id: u64, to: Principal) -> Request {
    let mut transfer = pay(to, BTC, 1);
    transfer.payments[0].memo = Some("x".repeat(9_000));
    Request::new(id, transfer)
}

#[test]
fn the_free_requests_of_a_dust_account_cost_less_than_the_sats_that_opened_it() {
    let mut world = VoucherWorld::default();
    let (funder, owner) = (world.holder(&[coin(BTC, 100_000), coin(GOLD, 10_000)]), world.user());
    let pool = world.instant_pool(funder, [coin(BTC, 10_000), coin(GOLD, 10_000)]);
    let (dust, principal, expires_at) = (world.stranger(), world.stranger(), world.now() + 600);
    world.run(funder, pay(dust, format!("shares:{pool}"), 1)).unwrap();

    let operations: [Operation; 5] = [
        OpenSession { principal, expires_at, cap: Vec::new() }.into(),
        CloseSession { principal: None }.into(),
        RemoveShares { pool, ..RemoveShares::default() }.into(),
        release_to(&owner, GOLD, None).into(),
        release_to(&owner, BTC, None).into(),
    ];
    let (fees, mut served) = (world.held("fees", BTC), 0);
    let cycles = burnt(&mut world, |world| {
        for operation in operations {
            let request = world.request(operation);
            let retry = long_request(request.request_id, funder);
            for request in [&request].into_iter().chain([&retry; 12]) {
                served += usize::from(world.ingress::<Reserved>(dust, "submit", request).is_ok());
            }
        }
    });
    // In a long transfer, each further payee costs this much.
    let sats = FEES.payee + world.held("fees", BTC) - fees;
    assert!(cycles <= sats * CYCLES_PER_SAT, "{sats} sats bought {served} updates and {cycles} cycles");
}

#[test]
fn retries_cost_less_than_the_fee_of_their_request() {
    let mut world = VoucherWorld::default();
    let (holder, friend) = (world.holder(&[coin(BTC, 1_000)]), world.stranger());
    let request = long_request(1, friend);
    // The decoder skips a further argument, and each of these takes no byte.
    let arg = candid::encode_args((&request, vec![(); 20_000])).unwrap();
    let padded = Call { arg, ..call(&world, holder, "submit", ()) };
    let cycles = burnt(&mut world, |world| {
        for _ in 0..12 {
            if world.sandbox().inspect(&padded).is_ok() {
                world.sandbox().update(padded.clone()).unwrap();
            }
        }
    });
    let sats = 1_000 - world.held(holder, BTC);
    assert!(cycles <= sats * CYCLES_PER_SAT, "{sats} sats bought {cycles} cycles");
}

#[test]
fn a_request_that_is_admitted_and_then_cannot_pay_costs_a_ninth_of_a_sat_at_most() {
    let mut world = VoucherWorld::default();
    let (funder, dust) = (world.holder(&[coin(BTC, 1_000)]), world.stranger());
    world.run(funder, pay(dust, BTC, FEES.request)).unwrap();
    // A node inspects each against the state from before any of them has run.
    let mut calls: Vec<_> =
        (0..100).map(|id| call(&world, dust, "submit", long_request(id, funder))).collect();
    calls.retain(|call| world.sandbox().inspect(call).is_ok());
    let admitted = calls.len();
    let cycles = burnt(&mut world, |world| {
        for call in calls {
            world.sandbox().update(call).unwrap();
        }
    });
    assert!(cycles <= admitted as u128 * CYCLES_PER_SAT / 9, "{admitted} updates cost {cycles} cycles");
}

/// Joins BTC, GOLD and runes of the provider's own by small pools of every type.
fn crowded_market(runes: u8) -> VoucherWorld {
    let mut world = VoucherWorld::default();
    let provider = world.stranger();
    let mut coins: Vec<CoinId> = vec![BTC, GOLD];
    for letter in ('A'..).take(runes.into()) {
        let rune = world.etch(&format!("A•RUNE•OF•MY•OWN•{letter}"), 0).unwrap();
        deposit_rune(&mut world, provider, coin(rune, 1_000_000_000));
        coins.push(rune);
    }
    world.fund(provider, &[coin(BTC, 100_000_000), coin(GOLD, 100_000_000)]);
    for (place, &first) in coins.iter().enumerate() {
        for &second in &coins[place + 1..] {
            for pool_type in [CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE, STABLESWAP] {
                let coins = (coin(first, 20_000), coin(second, 20_000 + 100 * place as u128));
                world.run(provider, CreatePool { coins, pool_type: Some(pool_type.to_owned()) }).unwrap();
            }
        }
    }
    world
}

#[test]
fn pools_that_a_stranger_opened_stop_no_limit_order_or_swap() {
    let mut world = crowded_market(2);
    let trader = world.holder(&[coin(BTC, 2_000_000), coin(GOLD, 100)]);
    let mut swap = sell(1_000_000, BTC, GOLD);
    swap.max_pools = Some(8);
    let operations: [Operation; 2] = [PlaceOrder::new(coin(GOLD, 100), coin(BTC, 104)).into(), swap.into()];
    let refusals = operations.map(|operation| {
        let request = world.request(operation);
        let reply = world.ingress::<Reply<Entry, VoucherError>>(trader, "submit", request);
        reply.map(Result::unwrap).err()
    });
    assert!(refusals.iter().all(Option::is_none), "{refusals:?}");
}

#[test]
fn a_canister_without_an_account_pays_about_as_much_as_it_makes_this_one_pay() {
    let mut world = crowded_market(3);
    let mut swap = sell(1_000_000, BTC, GOLD);
    swap.max_pools = Some(8);
    // Nobody inspects a call from a canister, and it runs a query as an update.
    let calls = [
        call(&world, LENDING, "submit", Request::new(1, swap.clone())),
        call(&world, LENDING, "preview", Request::new(1, swap.clone())),
        call(&world, LENDING, "quote", swap),
    ];
    let fees = world.sandbox().fees();
    let costs = calls.map(|call| {
        // The sandbox bills this as ingress. A calling canister pays less than that, and for its callback.
        let (method, sending) = (call.method.clone(), fees.ingress(call.arg.len()));
        let cycles = burnt(&mut world, |world| _ = world.sandbox().update(call));
        (method, sending + fees.execution(0), cycles - sending)
    });
    assert!(costs.iter().all(|(_, paid, cycles)| *cycles <= 4 * paid), "paid and burnt: {costs:?}");
}
