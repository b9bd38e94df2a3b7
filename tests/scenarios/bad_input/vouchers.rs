//! The vouchers canister, given nonsense. A request that fails is logged, so refusals may store.

use runeway_client::OPERATOR;
use runeway_sandbox::Call;
use runeway_tests::*;

use super::arguments::Arguments;
use super::methods::{MAX_ERROR_BYTES, is_update, methods};
use crate::busy::busy;

#[test]
fn no_argument_traps_vouchers_or_unbalances_their_ledger() {
    let busy = busy();
    let mut arguments = Arguments::new(&busy, ROUTER);
    let mut world = VoucherWorld::beside(
        busy.world,
        runeway_api::vouchers::ReleaseCap { burst_bps: 100, drain_seconds: 9 },
    );
    let coins = [BTC, GOLD, SILVER].map(|id| coin(id, 900_000_000));
    world.fund(OPERATOR, &coins);
    for pair in [[0, 1], [0, 2], [1, 2]] {
        world.instant_pool(OPERATOR, pair.map(|place| coin(coins[place].id, 50_000_000)));
    }
    arguments.pools = coins.iter().map(|coin| world.vaults(coin.id).remove(0).address).collect();

    let (canister, (env, methods)) = (world.canister, methods("vouchers"));
    // The kernel's own updates are tried on the other exchanges, and a pause would end the trading.
    let is_tried = |method: &str, signature| {
        !is_update(signature) || ["submit", "open_vault", "collect_fees"].contains(&method)
    };
    for (method, signature) in methods.iter().filter(|(method, signature)| is_tried(method, signature)) {
        for round in 0..if ["submit", "quote"].contains(&method.as_str()) { 900 } else { 20 } {
            (arguments.wildness, arguments.is_oversized) = ([0.02, 0.2, 0.6][round % 3], round % 30 == 9);
            let mut arg = arguments.encode(&env, &signature.args);
            // Most random requests would end at a used id or a false signature.
            if let (Ok(wild), true) =
                (candid::decode_one::<runeway_api::vouchers::Request>(&arg), round % 5 > 0)
            {
                arg = candid::encode_one(world.request(wild.operation)).unwrap();
            }
            let call = Call { sender: OPERATOR, canister, method: method.clone(), arg };
            let answer =
                if is_update(signature) { world.sandbox().update(call) } else { world.sandbox().query(call) };
            assert!(world.sandbox().traps().is_empty(), "{method}: {:?}", world.sandbox().traps());
            if let Ok(Ok(Err(failure))) = answer
                .map(|it| candid::decode_one::<runeway_api::Reply<candid::Reserved, candid::Reserved>>(&it))
            {
                assert!(failure.message.len() <= MAX_ERROR_BYTES, "{method}");
            }
        }
    }
    let events: std::collections::BTreeSet<_> =
        world.ledger().entries(0).unwrap().into_iter().map(|entry| entry.event).collect();
    assert!(events.len() >= 8, "the arguments reached only {events:?}");
}
