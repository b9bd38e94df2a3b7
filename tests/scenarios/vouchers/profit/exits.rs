//! Nobody may keep others from coming in or leaving, cheaply or for ever.

use runeway_api::Reply;
use runeway_api::vouchers::*;
use runeway_api::{CoinBalance, CoinId};
use runeway_client::Signer;
use runeway_tests::*;

use super::{deposit_rune, release_to};

/// Sends the first deposit of a new vault.
fn fund_another_vault(
    world: &mut VoucherWorld,
    user: &Signer,
    coin: CoinBalance,
    to: impl ToString,
) -> (String, runeway_api::Txid) {
    let (mut deposit, vault) = (VaultDeposit::new(coin), world.ledger().open_vault(coin.id).unwrap().address);
    (deposit.to, deposit.vault) = (Some(to.to_string()), Some(vault.clone()));
    (vault, world.act(user, deposit).unwrap())
}

#[test]
fn round_trips_of_a_huge_rune_freeze_nobody_elses() {
    const PART: u128 = 1 << 126;
    let mut world = VoucherWorld::default();
    let (rune, whale, owner) = (world.etch("A•HUGE•SUPPLY", 38).unwrap(), world.user(), world.user());
    let (account, holder) = (world.stranger(), world.stranger());
    deposit_rune(&mut world, holder, coin(rune, PART / 2));
    world.faucet(&whale.owner(), 546, &[coin(rune, PART)]).unwrap();
    for amount in [PART, PART, PART, PART - 1] {
        world.ledger().open_vault(rune).unwrap();
        world.deposit(&whale, coin(rune, amount), Some(account.to_string()));
        world.mine(BLOCKS_TO_FINALITY).unwrap();
        world.run(account, release_to(&whale, rune, None)).unwrap();
        world.act(&whale, VaultClaim::new(whale.owner(), rune)).unwrap();
        world.mine(1).unwrap();
    }
    assert_eq!(world.holdings(&whale).get(rune), PART);

    world.run(holder, release_to(&owner, rune, None)).unwrap();
    world.act(&owner, VaultClaim::new(owner.owner(), rune)).unwrap();
}

#[test]
fn claims_of_one_unit_keep_nobody_in() {
    let mut world = VoucherWorld::default();
    let (holder, owner) = (world.holder(&[coin(BTC, 1_000), coin(GOLD, 1_000_000)]), world.user());
    let (account, rival) = (world.holder(&[coin(BTC, 1_000), coin(GOLD, 100)]), world.user());
    for _ in 0..25 {
        world.faucet(&rival.owner(), 10_000, &[]).unwrap();
    }
    world.run(holder, release_to(&owner, GOLD, None)).unwrap();
    world.run(account, release_to(&rival, GOLD, None)).unwrap();

    let mut crumb = VaultClaim::new(rival.owner(), GOLD);
    crumb.amount = Some(1);
    let txids: Vec<_> = (0..30).map_while(|_| world.act(&rival, crumb.clone()).ok()).collect();
    let mut fees = 0;
    for &txid in &txids {
        let spent: u64 = world.transaction(txid).unwrap().prevouts.iter().map(|spent| spent.sats).sum();
        fees += spent - world.broadcast_tx(txid).output.iter().map(|out| out.value.to_sat()).sum::<u64>();
    }
    let claimed = world.act(&owner, VaultClaim::new(owner.owner(), GOLD));
    assert!(claimed.is_ok(), "after {} claims that offer miners {fees} sats: {claimed:?}", txids.len());
}

#[test]
fn a_release_avoids_a_vault_whose_cap_somebody_has_used_up() {
    let mut world = VoucherWorld::with_cap(ReleaseCap { burst_bps: 2_500, drain_seconds: 86_400 });
    let (holder, rival, owner) = (world.holder(&[coin(BTC, 1_000_000)]), world.stranger(), world.user());
    let (vault, _) = fund_another_vault(&mut world, &owner, coin(BTC, 1_000), rival);
    world.mine(BLOCKS_TO_FINALITY).unwrap();
    let (mut all, rivals_wallet) = (Release::new(BTC, None), world.user());
    (all.to, all.vault) = (Some(rivals_wallet.owner()), Some(vault));
    world.run(rival, all).unwrap();
    world.fund(holder, &[coin(BTC, 2_000_000)]);

    // It is a hundredth of either vault, or less.
    world.run(holder, release_to(&owner, BTC, Some(10_000))).unwrap();
    let ready_at = world.ledger().releases(&owner.owner()).unwrap()[0].ready_at;
    assert_eq!(ready_at.saturating_sub(world.now().into()), 0, "seconds to wait");
}

#[test]
fn asking_for_vaults_of_unknown_runes_keeps_no_real_one_from_opening() {
    let mut world = VoucherWorld::default();
    let (rival, user) = (world.stranger(), world.holder(&[coin(BTC, 1_000)]));
    let open = |world: &mut VoucherWorld, caller, coin| {
        world.ingress::<Reply<Vault, VoucherError>>(caller, "open_vault", OpenVaultRequest { coin })
    };
    assert!((0..70).any(|_| open(&mut world, rival, CoinId { block: 7, tx: 7 }).is_err()));
    open(&mut world, user, GOLD).unwrap().unwrap();
    assert_eq!(world.held(user, BTC), 900);
}

#[test]
fn cycling_first_deposits_makes_no_release_dearer() {
    let mut world = VoucherWorld::default();
    let (holder, rival, owner) = (world.holder(&[coin(BTC, 1_000_000)]), world.stranger(), world.user());
    let instructions = |world: &mut VoucherWorld| {
        let canister = world.canister;
        let (before, request) =
            (world.sandbox().instructions(canister), world.request(release_to(&owner, BTC, Some(1_000))));
        world.ingress::<Reply<Entry, VoucherError>>(holder, "submit", request).unwrap().unwrap();
        world.sandbox().instructions(canister) - before
    };
    let alone = instructions(&mut world);
    let mut fallen = Vec::new();
    while fallen.len() < 40 && world.ledger().open_vault(BTC).is_ok() {
        let user = world.user();
        let (_, txid) = fund_another_vault(&mut world, &user, coin(BTC, 1_000), rival);
        world.evict(txid).unwrap();
        fallen.push(txid);
    }
    fallen.into_iter().for_each(|txid| world.rebroadcast(txid));
    world.mine(BLOCKS_TO_FINALITY).unwrap();
    let (vaults, crowded) = (world.vaults(BTC).len(), instructions(&mut world));
    assert!(crowded < 2 * alone, "{alone} instructions with one vault, and {crowded} with {vaults}");
}

#[test]
fn a_deposit_that_returns_while_the_ledger_is_halted_is_credited_once() {
    let mut world = VoucherWorld::default();
    let (holder, user, canister) = (world.holder(&[coin(BTC, 100_000)]), world.user(), world.canister);
    let height = world.mine(3).unwrap().height;
    let txid = world.deposit(&user, coin(BTC, 5_000), Some(holder.to_string()));
    world.evict(txid).unwrap();
    assert_error!(world.direct_to(canister).block(height - 7, 'x', &[]), "would replace a final one");
    world.rebroadcast(txid);
    world.mine(2 * BLOCKS_TO_FINALITY).unwrap();
    assert_eq!(world.held(holder, BTC), 105_000);
    world.run(holder, release_to(&user, BTC, None)).unwrap();
}
