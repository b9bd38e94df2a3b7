//! The router puts deposits and claims into one Bitcoin transaction with trades.

use runeway_api::router::*;
use runeway_api::vouchers::{Release, VaultClaim};
use runeway_client::Signer;
use runeway_tests::*;

use super::uniswap_out;

fn released(world: &mut VoucherWorld, owner: &Signer, coin: runeway_api::CoinBalance) -> ClaimVouchers {
    world.fund(owner.owner(), &[coin]);
    world.run_signed(&owner.payment, Release::new(coin.id, None)).unwrap();
    VaultClaim::new(owner.owner(), coin.id).into()
}

#[test]
fn a_swap_and_a_deposit_for_somebody_else_are_one_transaction() {
    let mut world = VoucherWorld::default();
    let (friend, user) = (world.stranger(), world.user());
    world.btc_pool(GOLD);
    world.ledger().open_vault(GOLD).unwrap();
    let mut expected = 0;
    // The first funds the vault, and the second spends its UTXO.
    for _ in 0..2 {
        let then = Some(AfterSwap::DepositVouchers { to: Some(friend.to_string()), vault: None });
        let trade = TradeRequest { then, ..TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(1_000_000)) };
        world.act(&user, trade).unwrap();
        expected +=
            uniswap_out(1_000_000, 100_000_000 + u128::from(expected > 0) * 999_001, 1_000_000 - expected);
    }
    world.mine(BLOCKS_TO_FINALITY).unwrap();
    assert_eq!(world.held(friend, GOLD), expected);
}

#[test]
fn a_claim_is_swapped_for_a_recipient_and_deposited_again_in_one_transaction() {
    let mut world = VoucherWorld::default();
    let (owner, friend) = (world.user(), world.user());
    world.btc_pool(GOLD);
    world.holder(&[coin(BTC, 10_000)]);
    let mut claim = released(&mut world, &owner, coin(GOLD, 10_000));
    let trade = TradeRequest {
        recipients: Some(vec![Recipient { address: friend.owner(), takes: Portion::Exactly(300_000) }]),
        then: Some(AfterSwap::DepositVouchers { to: None, vault: None }),
        ..TradeRequest::new(GOLD, BTC, TradeAmount::All)
    };
    claim.trade = Some(trade.into());
    let before = [&owner, &friend].map(|user| world.holdings(user));
    world.act(&owner, claim).unwrap();
    world.mine(BLOCKS_TO_FINALITY).unwrap();

    assert_eq!(world.holdings(&owner).get(GOLD), before[0].get(GOLD));
    assert_eq!(world.holdings(&friend).sats(), before[1].sats() + 300_000);
    assert_eq!(world.held(owner.owner(), BTC), uniswap_out(10_000, 1_000_000, 100_000_000) - 300_000);
}

#[test]
fn a_claim_pays_recipients_but_never_a_pool() {
    let mut world = VoucherWorld::default();
    let (owner, friend, pool) = (world.user(), world.user(), world.btc_pool(GOLD));
    let mut claim = released(&mut world, &owner, coin(GOLD, 900));
    for address in [pool, world.vaults(GOLD).remove(0).address] {
        claim.recipients = Some(vec![Recipient { address, takes: Portion::Rest }]);
        assert_error!(world.act(&owner, claim.clone()), "is a pool");
    }
    claim.recipients = Some(vec![Recipient { address: friend.owner(), takes: Portion::Rest }]);
    world.act(&owner, claim).unwrap();
    world.mine(1).unwrap();
    assert_eq!(world.holdings(&friend).get(GOLD), 1_000_000_900);
}

#[test]
fn a_comparison_prefers_the_side_that_gives_more_after_the_miner_fee() {
    let mut world = VoucherWorld::default();
    let compare = |world: &mut VoucherWorld, sats| -> Comparison {
        world.refresh();
        world.query(ROUTER, "compare", TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(sats))).unwrap()
    };
    world.btc_pool(GOLD);
    let alone = compare(&mut world, 20_000);
    assert!(alone.bitcoin.is_ok() && alone.instant.is_err() && !alone.is_instant_better);

    // The instant pool has the same price and a tenth of the depth.
    let provider = world.holder(&[coin(BTC, 11_000_000), coin(GOLD, 100_000)]);
    world.instant_pool(provider, [coin(BTC, 10_000_000), coin(GOLD, 100_000)]);
    let (small, large) = (compare(&mut world, 40_000), compare(&mut world, 2_000_000));
    assert_eq!(small.instant.unwrap().output.value, uniswap_out(40_000, 10_000_000, 100_000));
    assert_eq!(small.bitcoin.unwrap().output.value, uniswap_out(40_000, 100_000_000, 1_000_000));
    assert_eq!([small.is_instant_better, large.is_instant_better], [true, false]);
}
