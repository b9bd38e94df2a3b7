//! Nothing stale crosses an await, and no failure leaves a pool locked.

use candid::Principal;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::exchange::TxStatus;
use runeway_sandbox::{CallId, Fault, FaultId, Reject, RejectCode};
use runeway_tests::*;

use super::rolled_back;

fn at_next_signature(world: &mut World, fault: Fault) -> FaultId {
    world.sandbox().inject(Principal::management_canister(), "sign_with_schnorr", fault)
}

/// Runs `execute_tx` until its signature exists and has yet to arrive.
fn execute_until_signed(world: &mut World, args: &ExecuteTxArgs) -> (CallId, FaultId) {
    let hold = at_next_signature(world, Fault::HoldReply);
    let call = world.direct().submit(args);
    world.sandbox().run();
    assert!(world.sandbox().has_fired(hold));
    (call, hold)
}

fn finish(world: &mut World, (call, hold): (CallId, FaultId)) -> Result<String, String> {
    world.sandbox().release(hold);
    world.answer(call)
}

fn purchase(world: &mut World, pool: &str) -> ExecuteTxArgs {
    let user = world.user();
    execute_args(&user, world.trade(&user, coin(BTC, 50_000), &[pool]))
}

#[test]
fn a_second_transaction_is_refused_while_the_first_awaits_its_signature() {
    let mut world = World::default();
    let (pool, other_pool) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let (first, second) = (purchase(&mut world, &pool), purchase(&mut world, &pool));
    let signing = execute_until_signed(&mut world, &first);

    world.direct().assert_refused(&second, &format!("Executing {}", first.txid));
    world.direct().assert_refused(&first, "Executing");
    world.assert_trades(&other_pool);

    finish(&mut world, signing).unwrap();
    world.direct().assert_refused(&second, "pool state expired");
    assert_eq!((world.status(first.txid), world.status(second.txid)), (Some(TxStatus::Pending), None));
}

#[test]
fn of_two_racing_transactions_exactly_one_wins_in_any_interleaving() {
    let mut winners = [0, 0];
    for seed in 0..12 {
        let mut world = World::seeded(seed);
        let pool = world.btc_pool(GOLD);
        let calls = [50_000, 70_000].map(|sats| {
            let user = world.user();
            world.trade(&user, coin(BTC, sats), &[&pool]).sign(&user).unwrap()
        });
        let calls = calls.map(|args| world.submit(ORCHESTRATOR, "invoke", args));
        let won = calls.map(|call| world.answer::<String>(call).is_ok());

        assert_ne!(won[0], won[1], "seed {seed}");
        assert_eq!(world.reserves(&pool)[0], if won[0] { 100_050_000 - 49 } else { 100_070_000 - 69 });
        assert_eq!(world.sandbox().signatures_made(), 1);
        world.assert_trades(&pool);
        winners[usize::from(won[1])] += 1;
    }
    assert!(!winners.contains(&0), "the seeds never changed the order: {winners:?}");
}

#[test]
fn a_rollback_of_the_parent_during_signing_withholds_the_signature() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let before = world.state(&pool);
    let parent = world.swap(coin(BTC, 30_000), &[&pool]);
    let child = purchase(&mut world, &pool);
    let signing = execute_until_signed(&mut world, &child);

    world.evict(parent).unwrap();

    assert_error!(finish(&mut world, signing), "the pool moved while its signature was awaited");
    assert_eq!((world.state(&pool), world.status(child.txid)), (before, None));
    world.assert_trades(&pool);
}

#[test]
fn a_rollback_of_the_transaction_itself_during_signing_withholds_the_signature() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let (before, args) = (world.state(&pool), purchase(&mut world, &pool));
    let signing = execute_until_signed(&mut world, &args);

    world.direct().rollback(args.txid, "99").unwrap();

    assert_error!(finish(&mut world, signing), "rolled back while it executed");
    assert_eq!(world.state(&pool), before);
    world.assert_trades(&pool);
}

#[test]
fn a_second_hop_does_not_commit_once_the_first_has_fallen() {
    for falls_during_signing in [true, false] {
        let mut world = World::default();
        let (gold_pool, silver_pool, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
        let parent = world.swap(coin(BTC, 30_000), &[&gold_pool]);
        let mut args =
            execute_args(&user, world.trade(&user, coin(GOLD, 10_000), &[&gold_pool, &silver_pool]));
        args.psbt_hex = world.direct().execute(&args).unwrap();
        args.intention_index = 1;

        let signing = falls_during_signing.then(|| execute_until_signed(&mut world, &args));
        world.evict(parent).unwrap();
        let second_hop = match signing {
            Some(signing) => finish(&mut world, signing),
            None => world.direct().execute(&args),
        };

        assert_error!(second_hop, "rolled back while it executed");
        assert_eq!(world.status(args.txid), rolled_back("00"));
        world.assert_trades(&gold_pool);
        world.assert_trades(&silver_pool);
    }
}

#[test]
fn a_block_during_signing_is_not_overwritten() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    world.swap(coin(BTC, 30_000), &[&pool]);
    let args = purchase(&mut world, &pool);
    let signing = execute_until_signed(&mut world, &args);

    world.mine(1).unwrap();

    finish(&mut world, signing).unwrap();
    assert_eq!(world.state(&pool).queue_length, 1);
}

#[test]
fn a_failed_signature_or_a_trap_in_its_callback_leaves_the_pool_right_and_unlocked() {
    let faults = [
        (Fault::Reject(Reject::new(RejectCode::SysTransient, "the queue is full")), "signing failed"),
        (Fault::TrapCallback, "701"),
    ];
    for (fault, cause) in faults {
        let mut world = World::default();
        let (pool, user) = (world.btc_pool(GOLD), world.user());
        let before = world.state(&pool);
        let args = world.trade(&user, coin(BTC, 50_000), &[&pool]).sign(&user).unwrap();
        at_next_signature(&mut world, fault);

        assert_error!(world.invoke(&args), "599", cause);

        assert_eq!(world.state(&pool), before);
        world.invoke(&args).unwrap();
        world.assert_trades(&pool);
    }
}

#[test]
fn an_upgrade_during_signing_releases_no_signature_and_no_lock_survives() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let (before, args) = (world.state(&pool), purchase(&mut world, &pool));
    let signing = execute_until_signed(&mut world, &args);

    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();

    assert!(finish(&mut world, signing).is_err());
    assert_eq!(world.state(&pool), before);
    world.assert_trades(&pool);
}
