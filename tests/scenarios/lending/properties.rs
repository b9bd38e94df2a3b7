//! Seeded runs of every action, with prices and time moving.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

fn everything(bank: &mut Bank, users: &[Signer]) -> (Market, Vec<LendingPosition>, Vec<String>) {
    (bank.view(), users.iter().map(|user| bank.position(user)).collect(), bank.liquidatable())
}

fn check(bank: &mut Bank, users: &[Signer], price: u128) {
    bank.world.assert_backed(LENDING, &bank.market);
    let (market, positions, mut listed) = everything(bank, users);
    let sum = |part: fn(&LendingPosition) -> u128| positions.iter().map(part).sum::<u128>();
    assert!(sum(|position| position.supply) + market.protocol_fees <= market.cash + market.total_debt);
    // The virtual shares' part of the debt is a few sats.
    assert!(sum(|position| position.debt) + 10 >= market.total_debt);
    assert_eq!(sum(|position| position.collateral), market.total_collateral);
    for (user, position) in users.iter().zip(&positions) {
        let is_healthy = position.debt * 100 <= position.collateral * price * 65;
        assert!(position.debt == 0 || (position.debt >= 100_000 && position.collateral > 0));
        assert_eq!(bank.liquidate(&users[0], user, None).is_err(), is_healthy, "{position:?} at {price}");
        assert_eq!(listed.extract_if(.., |owner| *owner == user.owner()).count(), usize::from(!is_healthy));
    }
}

#[test]
fn the_books_hold_and_a_rollback_restores_them_exactly() {
    let mut done = BTreeMap::<String, u32>::new();
    for seed in 0..3 {
        let (mut random, mut bank, mut price) = (ChaCha8Rng::seed_from_u64(seed), Bank::new(), 100);
        let users = [bank.lender.clone(), bank.world.user(), bank.world.user(), bank.world.user()];
        for _ in 0..90 {
            let [user, other] = [(); 2].map(|()| &users[random.gen_range(0..users.len())]);
            let (sats, units) = (random.gen_range(1..20_000_000), random.gen_range(1..100_000));
            let part = random.gen_bool(0.5).then_some(sats / 4 + 1);
            let quote = match random.gen_range(0..11) {
                0 => bank.deposit(user, sats),
                1 => bank.withdraw(user, part),
                2..=4 => bank.borrow(user, sats, None),
                5 => bank.repay(user, part, None),
                6 => bank.pledge(user, units),
                7 => bank.release(user, None),
                _ => bank.liquidate(user, other, part),
            };
            if let Ok(offer) = quote {
                let before = everything(&mut bank, &users);
                let txid = bank.world.accept(user, LENDING_ID, &offer).unwrap();
                *done.entry(offer.action).or_default() += 1;
                check(&mut bank, &users, price);
                if random.gen_bool(0.3) {
                    bank.world.evict(txid).unwrap();
                    assert_eq!(everything(&mut bank, &users), before, "seed {seed}");
                }
                bank.mine(1);
            }
            if random.gen_bool(0.3) {
                price = random.gen_range(30..150);
                bank.set_price(&price.to_string());
                bank.skip(random.gen_range(1..2_000));
                check(&mut bank, &users, price);
            }
        }
        *done.entry("write-off".to_owned()).or_default() += u32::from(bank.view().written_off > 0);
    }
    assert!(done.len() == 8 && done.values().all(|&count| count > 0), "{done:?}");
}
