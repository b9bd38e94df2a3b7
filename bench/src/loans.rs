//! Measures what a borrow costs as its lending market grows.

use runeway_api::exchange::Offer;
use runeway_api::lending::{CreateMarketRequest, LimitChanges, Market};
use runeway_tests::{BTC, GOLD, LENDING, World, coin, market_request};

use crate::rig::{Rig, Witnesses};

fn loan(rig: &mut Rig) -> Offer {
    rig.offer("borrow", &[coin(GOLD, 10_000)], &[coin(BTC, 200_000)])
}

fn borrow(rig: &mut Rig, times: usize) {
    for _ in 0..times {
        let offer = loan(rig);
        let args = rig.transaction(&[offer]);
        rig.execute(&args);
    }
}

/// The instructions of one more borrow in a market with `loans` loans, of which `length` are not final.
pub fn borrow_among(loans: usize, length: usize) -> f64 {
    let mut world = World::default();
    let forever = Some(u32::MAX);
    let limits = Some(LimitChanges {
        max_price_age_blocks: forever,
        max_price_age_seconds: forever,
        ..Default::default()
    });
    let request = CreateMarketRequest { limits, ..market_request(world.posted()) };
    let market = world.update::<Market>(LENDING, "create_market", request).expect("it opens").state.address;
    world.set_price(&market, "100").expect("the caller is its poster");

    let mut rig = Rig::new(world, LENDING, "lending", market);
    let offer = rig.offer("deposit", &[coin(BTC, 100_000_000_000)], &[]);
    let deposit = rig.transaction(&[offer]);
    rig.execute(&deposit);
    borrow(&mut rig, loans - length);
    rig.finalize_all();
    borrow(&mut rig, length);
    // After this block, a borrow in the small market and one in the large both accrue one block's interest.
    rig.mine();
    rig.measure([LENDING], Witnesses::Counted, loan)[0]
}
