//! Tests that the keeper keeps rolled-back loans from being mined later, within its fee budget.

use runeway_api::admin::SetPausedRequest;
use runeway_api::lending::{DepositRequest, WithdrawCollateralRequest};

use super::*;

fn pause(world: &mut World, market: &str) {
    let request = SetPausedRequest { pool_address: Some(market.to_owned()), paused: true };
    world.update::<()>(LENDING, "set_paused", request).unwrap();
}

/// With all its cash lent out, and a withdrawal of collateral that was evicted.
fn drained(world: &mut World, market: &str) -> Txid {
    let borrower = world.borrower(market, 100_000_000, 5_000_000);
    let (pool_address, owner) = (market.to_owned(), borrower.owner());
    let request = WithdrawCollateralRequest { pool_address, owner, ..Default::default() };
    let txid = world.lend(&borrower, "pre_withdraw_collateral", request);
    world.evict(txid).unwrap();
    txid
}

fn fill(world: &mut World, market: &str) {
    world.set_limits(market, LimitChanges { supply_cap: Some(1), ..Default::default() }).unwrap();
}

#[test]
fn an_evicted_loan_cannot_be_mined_after_a_round_and_a_block() {
    let (devnet, (market, loan)) = devnet_after(|world| {
        fund_keeper(world, 2);
        let market = market(world, GOLD);
        let loan = evicted_loan(world, &market);
        world.mine(50).unwrap();
        world.set_price(&market, "10").unwrap();
        (market, loan)
    });
    let mut chain = Chain::of(&devnet);
    devnet.assert_fails("status", 6, "an alarm is raised");

    let (first, code) = round(&devnet, "");
    assert_eq!((each(&first, "alarms", "name"), code), (vec!["revivable"], 6));
    assert_eq!(each(&first, "cancelled", "market"), [&market]);
    assert_eq!(each(&first, "cancelled", "rolled_back"), [loan.to_string()]);
    assert_eq!(round(&devnet, "").0["cancelled"], serde_json::json!([]));
    devnet.json("mine");

    assert_error!(chain.mine_only(loan), "spent");
    let fee = chain.miner_fee(only_txid(&first, "cancelled"));
    assert_eq!(chain.keepers_coins(), Coins::single(BTC, 100_000 - fee));
    assert_eq!(devnet.text("keep --yes --once"), "Nothing to do.\n");
}

#[test]
fn a_market_may_be_stale_full_lent_out_or_paused() {
    let (devnet, (fallen, (beyond_reach, its_loan))) = devnet_after(|world| {
        let [stale_and_full, lent_out, paused_with_supply, beyond_reach] =
            [(); 4].map(|()| market(world, SILVER));
        let everything = market(world, GOLD);
        fund_keeper(world, 6);
        world.faucet(&keeper().owner(), 546, &[coin(GOLD, 500)]).unwrap();
        let (pool_address, owner) = (paused_with_supply.clone(), keeper().owner());
        world.lend(
            &keeper(),
            "pre_supply",
            DepositRequest { pool_address, owner, sats: 1_000, ..Default::default() },
        );
        let fallen = [
            drained(world, &lent_out),
            drained(world, &everything),
            evicted_loan(world, &stale_and_full),
            evicted_loan(world, &paused_with_supply),
        ];
        let its_loan = evicted_loan(world, &beyond_reach);
        for market in [&stale_and_full, &everything] {
            fill(world, market);
            let limits = LimitChanges { max_price_age_blocks: Some(1), ..Default::default() };
            world.set_limits(market, limits).unwrap();
        }
        [&paused_with_supply, &beyond_reach, &everything].into_iter().for_each(|market| pause(world, market));
        world.mine(3).unwrap();
        assert!(world.market_view(&everything).price.unwrap().is_stale);
        (fallen, (beyond_reach, its_loan))
    });
    let mut chain = Chain::of(&devnet);
    let before = chain.keepers_coins();

    let (report, _) = round(&devnet, "");
    devnet.json("mine");

    assert_eq!(each(&report, "waiting", "subject"), [&beyond_reach], "{report}");
    assert!(each(&report, "waiting", "message")[0].contains("needs some RUNEWAY•SILVER"));
    for txid in fallen {
        assert_error!(chain.mine_only(txid), "spent");
    }
    let sent = each(&report, "cancelled", "txid");
    let fees: u128 = sent.iter().map(|txid| chain.miner_fee(txid.parse().unwrap())).sum();
    // Its supply of 1,000 sats came back, and one sat stayed in the market that had no cash.
    let after = chain.keepers_coins();
    assert_eq!((sent.len(), after.sats(), after.get(GOLD)), (4, before.sats() + 1_000 - 1 - fees, 500));
    chain.mine_only(its_loan).unwrap();
}

#[test]
fn strangers_cannot_make_it_spend_beyond_its_budget() {
    let (devnet, markets) = devnet_after(|world| {
        fund_keeper(world, 5);
        let mut markets = [(); 4].map(|()| market(world, GOLD));
        markets.reverse();
        for market in &markets {
            evicted_loan(world, market);
            world.mine(1).unwrap();
        }
        markets
    });
    let mut chain = Chain::of(&devnet);
    let (report, code) = round(&devnet, "--max-fee 100");
    assert_eq!((each(&report, "errors", "message").len(), code), (4, 1));

    // Some 260 vB at 2 sats each: two fit into half of the budget, and three do not.
    for oldest in [&markets[..2], &[], &[]] {
        let (report, _) = round(&devnet, "--fee-budget 2400");
        assert_eq!(each(&report, "cancelled", "market"), oldest);
        assert!(each(&report, "waiting", "message").iter().any(|cause| cause.contains("--fee-budget")));
        devnet.json("mine");
    }
    assert!((248_800..250_000).contains(&chain.keepers_coins().sats()));
    assert_eq!(each(&round(&devnet, "--fee-budget 2400").0, "alarms", "name"), ["revivable"; 2]);
}

#[test]
fn a_market_costs_one_fee_a_block_at_most() {
    let (devnet, market) = devnet_after(|world| {
        fund_keeper(world, 3);
        let market = market(world, GOLD);
        evicted_loan(world, &market);
        market
    });
    devnet.json("new-key stranger");
    devnet.json("faucet 1 BTC --key stranger");
    only_txid(&round(&devnet, "").0, "cancelled");
    let deposit = devnet.json(&format!("lend 1000 sats --market {market} --key stranger --yes"));
    devnet.json(&format!("evict {}", deposit["txid"].as_str().unwrap()));

    assert!(each(&round(&devnet, "").0, "cancelled", "txid").is_empty());
    devnet.json("mine");
    assert_eq!(each(&round(&devnet, "").0, "cancelled", "rolled_back"), [&deposit["txid"]]);
}
