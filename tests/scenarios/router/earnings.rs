//! What partners have earned.

use std::time::Duration;

use runeway_api::{Page, Txid};

use super::*;

const HOUR: Duration = Duration::from_secs(3_600);

fn paying(partner: &str, trade: TradeRequest) -> TradeRequest {
    let commission = |bps| Commission { address: partner.to_owned(), bps };
    TradeRequest { affiliates: Some(vec![commission(20)]), referral: Some(commission(10)), ..trade }
}

fn prepare_update(world: &mut World, user: &Signer, trade: TradeRequest) -> Prepared {
    let wallet = world.router_wallet(user).unwrap();
    world
        .update(ROUTER, "prepare_update", PrepareRequest { action: trade.into(), wallet, owner: None })
        .unwrap()
}

fn send(world: &mut World, trade: TradeRequest) -> Txid {
    let user = world.user();
    prepare_update(world, &user, trade.clone());
    let prepared = prepare_update(world, &user, trade);
    world.send(&user, prepared.try_into().unwrap()).unwrap()
}

fn page(
    world: &mut World,
    partner: &str,
    after: Option<CoinId>,
    limit: Option<u32>,
) -> Page<Earning, CoinId> {
    world
        .query(ROUTER, "get_earnings", EarningsRequest { partner: partner.to_owned(), after, limit })
        .unwrap()
}

fn earned(world: &mut World, partner: &str) -> Vec<Earning> {
    world.pass(HOUR);
    page(world, partner, None, None).items
}

#[test]
fn a_partners_earnings_are_what_final_transactions_paid_it() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    world.pool([coin(GOLD, 10_000_000), coin(SILVER, 10_000_000)]);
    let [wallet, rival] = [(); 2].map(|()| world.empty_wallet(ScriptKind::P2wpkh, None));
    let (partner, rival) = (wallet.owner(), rival.owner());
    let purchase = TradeRequest::new(BTC, GOLD, ExactIn(1_000_000));
    send(&mut world, paying(&partner, purchase.clone()));
    // The referral's 300 sats are waived.
    send(&mut world, paying(&partner.to_uppercase(), TradeRequest::new(BTC, GOLD, ExactIn(300_000))));
    send(&mut world, paying(&partner, TradeRequest::new(GOLD, SILVER, ExactOut(997_000))));
    send(&mut world, paying(&rival, purchase.clone()));
    // A payout is no commission, and nor is what is never sent.
    let recipients = Some(vec![Recipient { address: rival.clone(), takes: Portion::Rest }]);
    send(&mut world, TradeRequest { recipients, ..purchase.clone() });
    let idle = world.user();
    prepare_update(&mut world, &idle, paying(&partner, purchase));

    world.mine(1).unwrap();
    assert_eq!(earned(&mut world, &partner), []);
    world.upgrade(ROUTER, "router", world.router_init()).unwrap();
    world.mine(6).unwrap();
    let expected = [
        Earning { coin: BTC, amount: 3_600, transactions: 2 },
        Earning { coin: SILVER, amount: 3_000, transactions: 1 },
    ];
    assert_eq!(earned(&mut world, &partner), expected);
    assert_eq!([BTC, SILVER].map(|id| world.holdings(&wallet).get(id)), [3_600 + 546, 3_000]);
    assert_eq!(earned(&mut world, &rival), [Earning { coin: BTC, amount: 3_000, transactions: 1 }]);

    world.pass(48 * HOUR);
    world.upgrade(ROUTER, "router", world.router_init()).unwrap();
    let first = page(&mut world, &partner, None, Some(1));
    let second = page(&mut world, &partner, first.next, Some(1));
    assert_eq!(([first.items, second.items].concat(), second.next), (expected.into(), None));
}

#[test]
fn a_transaction_that_was_rolled_back_counts_only_if_it_is_mined_after_all() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    let partner = world.user().owner();
    let txid = send(&mut world, paying(&partner, TradeRequest::new(BTC, GOLD, ExactIn(1_000_000))));
    world.pass(HOUR);
    world.evict(txid).unwrap();
    world.mine(7).unwrap();
    world.pass(48 * HOUR);
    assert_eq!(earned(&mut world, &partner), []);

    world.rebroadcast(txid);
    world.mine(7).unwrap();
    assert_eq!(earned(&mut world, &partner), [Earning { coin: BTC, amount: 3_000, transactions: 1 }]);
}

#[test]
fn what_is_not_sent_within_a_day_is_forgotten() {
    let mut world = World::default();
    world.btc_pool(GOLD);
    let (partner, user) = (world.user().owner(), world.user());
    let prepared =
        prepare_update(&mut world, &user, paying(&partner, TradeRequest::new(BTC, GOLD, ExactIn(1_000_000))));
    world.pass(25 * HOUR);
    world.send(&user, prepared.try_into().unwrap()).unwrap();
    world.mine(7).unwrap();
    assert_eq!(earned(&mut world, &partner), []);
}
