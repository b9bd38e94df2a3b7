//! Tests which loans the keeper liquidates, and when.

use std::io::{BufRead, BufReader};

use runeway_api::exchange::PositionRequest;
use runeway_api::lending::LendingPosition;

use super::*;

/// A loan of 5,000,000 sats at a health of 0.91, in a market whose rune a pool buys at `sats`.
pub fn bad_loan(world: &mut World, sats: u128) -> PositionRequest {
    world.pool([coin(BTC, sats * 10_000_000), coin(GOLD, 10_000_000)]);
    let market = market(world, GOLD);
    let borrower = world.borrower(&market, 5_000_000, 100_000);
    world.set_price(&market, "70").unwrap();
    PositionRequest { pool_address: market, owner: borrower.owner() }
}

pub fn debt(chain: &mut Chain, loan: &PositionRequest) -> u128 {
    chain.0.query::<LendingPosition>(LENDING, "get_position", loan).unwrap().debt
}

#[test]
fn a_loan_is_left_until_it_pays() {
    let (devnet, loan) = devnet_after(|world| {
        fund_keeper(world, 1);
        // Enough to liquidate with its own money, which would be a loss.
        world.faucet(&keeper().owner(), 10_000_000, &[]).unwrap();
        bad_loan(world, 60)
    });
    let mut chain = Chain::of(&devnet);
    let before = chain.keepers_coins();

    let (report, code) = round(&devnet, "");
    assert_eq!(each(&report, "waiting", "subject"), [format!("{} in {}", loan.owner, loan.pool_address)]);
    assert_eq!((code, chain.keepers_coins()), (0, before.clone()));

    devnet.json("new-key buyer");
    devnet.json("faucet 1 BTC --key buyer");
    devnet.send("swap 0.5 BTC for runeway.gold --key buyer");
    let (report, code) = round(&devnet, "");

    assert_eq!((each(&report, "liquidated", "borrower"), code), (vec![loan.owner.as_str()], 0));
    // The 79,808 units that it seized fetch about 70 sats each.
    let gain = chain.keepers_coins().sats() - before.sats();
    assert!((450_000..620_000).contains(&gain), "{gain}");
    assert_eq!(debt(&mut chain, &loan), 0);
}

#[test]
fn loans_that_never_pay_do_not_hide_one_that_does() {
    let (devnet, borrower) = devnet_after(|world| {
        fund_keeper(world, 1);
        world.pool([coin(BTC, 610_000_000), coin(GOLD, 10_000_000)]);
        let market = market(world, GOLD);
        world.set_limits(&market, LimitChanges { min_loan: Some(1_000), ..Default::default() }).unwrap();
        // Each is worse than the large loan, and too small to pay its miner fee.
        for _ in 0..50 {
            world.borrower(&market, 4_900, 100);
        }
        let borrower = world.borrower(&market, 4_500_000, 100_000);
        world.set_price(&market, "65").unwrap();
        borrower.owner()
    });

    let mut running = Running::start(devnet.command("keep --yes --every 1 --json"));
    let lines = BufReader::new(running.0.stdout.as_mut().unwrap()).lines();
    let mut rounds = lines.map(|line| serde_json::from_str::<Value>(&line.unwrap()).unwrap());

    assert_eq!(each(&rounds.next().unwrap(), "waiting", "subject").len(), 50);
    let second = rounds.next().unwrap();
    assert_eq!(each(&second, "liquidated", "borrower"), [borrower], "{second}");
}
