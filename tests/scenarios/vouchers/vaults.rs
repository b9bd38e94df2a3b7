//! Deposits, releases and claims, through rollbacks, reorgs and upgrades.

use std::time::Duration;

use runeway_api::admin::{AdminError, SetPausedRequest};
use runeway_api::exchange::{Offer, TxRequest, TxStatus};
use runeway_api::vouchers::*;
use runeway_api::{CoinId, Txid};
use runeway_client::{Signer, VOUCHERS_ID};
use runeway_tests::*;

use super::pay;

fn progress(world: &mut VoucherWorld, txid: Txid) -> DepositProgress {
    world.ledger().query("get_deposit", TxRequest { txid }).unwrap()
}

fn release(coin: CoinId, amount: u128, to: &Signer) -> Release {
    let mut release = Release::new(coin, Some(amount));
    release.to = Some(to.owner());
    release
}

fn claimable(world: &mut VoucherWorld, owner: &Signer) -> u128 {
    world.ledger().releases(&owner.owner()).unwrap().iter().map(|released| released.claimable).sum()
}

fn claim_offer(world: &mut VoucherWorld, owner: &Signer, coin: CoinId) -> Offer {
    world.ledger().query("pre_claim", VaultClaim::new(owner.owner(), coin)).unwrap()
}

#[test]
fn a_deposit_is_credited_when_it_is_final_and_shows_its_progress_until_then() {
    let mut world = VoucherWorld::default();
    let user = world.user();
    let txid = world.deposit(&user, coin(GOLD, 700), None);
    for blocks_left in (1..=7).rev() {
        let DepositProgress { deposits, blocks_left: shown, .. } = progress(&mut world, txid);
        assert_eq!(deposits, [Deposited { account: user.owner(), coin: coin(GOLD, 700), entry: None }]);
        assert_eq!((shown, world.held(user.owner(), GOLD)), (Some(blocks_left), 0));
        assert_eq!(world.vaults(GOLD)[0].arriving, 700);
        world.mine(1).unwrap();
    }
    let credited = progress(&mut world, txid);
    assert!(matches!(credited.status, TxStatus::Final { .. }));
    assert_eq!(
        credited.deposits,
        [Deposited { account: user.owner(), coin: coin(GOLD, 700), entry: Some(0) }]
    );
    world.mine(10).unwrap();
    assert_eq!(world.held(user.owner(), GOLD), 700);
}

#[test]
fn each_of_many_deposits_and_claims_that_become_final_together_counts_once() {
    // The kernel finalizes 25 at a time in order of txid, so some vault's steps go out of order.
    let mut world = VoucherWorld::default();
    let (holder, claimer) = (world.holder(&[coin(BTC, 100_000)]), world.user());
    for round in 0..18 {
        for id in [BTC, GOLD] {
            let user = world.user();
            world.deposit(&user, coin(id, 1_000 + round), Some(claimer.owner()));
        }
        if round % 6 == 0 {
            world.run(holder, release(BTC, 5_000, &claimer)).unwrap();
            world.act(&claimer, VaultClaim::new(claimer.owner(), BTC)).unwrap();
        }
    }
    world.mine(20).unwrap();
    assert_eq!([BTC, GOLD].map(|id| world.held(claimer.owner(), id)), [18_153; 2]);
}

#[test]
fn a_deposit_that_is_rolled_back_is_credited_only_if_it_is_mined_after_all() {
    let mut world = VoucherWorld::default();
    world.holder(&[coin(BTC, 10_000)]);
    let (user, rival) = (world.user(), world.user());
    let txid = world.deposit(&user, coin(BTC, 50_000), None);
    world.mine(3).unwrap();
    world.reorg(3).unwrap();
    world.evict(txid).ok();
    assert_eq!(world.held(user.owner(), BTC), 0);
    world.mine(BLOCKS_TO_FINALITY).unwrap();
    let first = world.held(user.owner(), BTC);
    assert_eq!(first > 0, matches!(progress(&mut world, txid).status, TxStatus::Final { .. }));

    let txid = world.deposit(&user, coin(BTC, 7_000), None);
    world.evict(txid).unwrap();
    assert_eq!(progress(&mut world, txid).blocks_left, None);
    world.deposit(&rival, coin(BTC, 9_000), None);
    world.rebroadcast(txid);
    world.mine(BLOCKS_TO_FINALITY).unwrap();
    assert_eq!([user, rival].map(|it| world.held(it.owner(), BTC)), [first + 7_000, 0]);
}

#[test]
fn a_first_deposit_that_returns_after_its_vault_was_replaced_can_be_taken_out() {
    let mut world = VoucherWorld::default();
    let user = world.user();
    let txid = world.deposit(&user, coin(GOLD, 500), None);
    world.evict(txid).unwrap();
    let old = world.vaults(GOLD).remove(0).address;
    assert_ne!(world.ledger().open_vault(GOLD).unwrap().address, old);
    world.rebroadcast(txid);
    world.mine(BLOCKS_TO_FINALITY).unwrap();

    let before = world.holdings(&user).get(GOLD);
    world.run_signed(&user.payment, Release::new(GOLD, None)).unwrap();
    world.act(&user, VaultClaim::new(user.owner(), GOLD)).unwrap();
    world.mine(1).unwrap();
    assert_eq!(world.holdings(&user).get(GOLD), before + 500);
}

#[test]
fn nobody_can_redirect_a_deposit_or_give_it_to_an_account_that_cannot_spend() {
    let mut world = VoucherWorld::default();
    let (friend, thief) = (world.holder(&[coin(BTC, 10_000)]), world.user());
    let user = world.user();
    for to in [Some(friend.to_string()), None] {
        let mut deposit = VaultDeposit::new(coin(BTC, 5_000));
        deposit.to = to;
        let unsigned: runeway_client::Unsigned = world.prepare(&user, deposit).unwrap().try_into().unwrap();
        let mut renamed = unsigned.sign(&user).unwrap();
        let mut redirected = renamed.clone();
        redirected.intention_set.intentions[0].action_params = format!(r#"{{"to":"{}"}}"#, thief.owner());
        assert_error!(world.invoke(&redirected), "tag");
        renamed.intention_set.initiator_address = thief.owner();
        assert!(world.invoke(&renamed).is_err());
    }
    let vault = world.vaults(BTC).remove(0).address;
    for to in [vault, "2vxsx-fae".to_owned(), world.canister.to_string(), "nobody".to_owned()] {
        let mut deposit = VaultDeposit::new(coin(BTC, 5_000));
        deposit.to = Some(to);
        let canister = world.canister;
        let refusal = world.ask::<Offer, VoucherError>(canister, "pre_deposit", deposit);
        assert!(matches!(refusal, Err(VoucherError::InvalidAccount(_))), "{refusal:?}");
    }
}

#[test]
fn a_release_is_claimed_once_by_its_owner_whichever_claim_is_mined() {
    let mut world = VoucherWorld::default();
    let (holder, owner, thief) = (world.holder(&[coin(BTC, 100_000)]), world.user(), world.user());
    assert_error!(world.act(&owner, VaultClaim::new(owner.owner(), BTC)), "only 0 can be claimed");
    world.run(holder, release(BTC, 40_000, &owner)).unwrap();
    assert_eq!(world.held(holder, BTC), 100_000 - 40_000 - 102);

    let offer = claim_offer(&mut world, &owner, BTC);
    assert_error!(world.accept(&thief, VOUCHERS_ID, &offer), "only 0 can be claimed");
    let greedy = Offer { output_coins: vec![coin(BTC, 40_001)], ..offer.clone() };
    assert_error!(world.accept(&owner, VOUCHERS_ID, &greedy), "only 40000 can be claimed");

    let (log, first) =
        (world.ledger().entries(0).unwrap(), world.accept(&owner, VOUCHERS_ID, &offer).unwrap());
    assert_eq!(claimable(&mut world, &owner), 0);
    world.evict(first).unwrap();
    assert_eq!(claimable(&mut world, &owner), 40_000);
    let part = Offer { output_coins: vec![coin(BTC, 30_000)], ..offer };
    world.accept(&owner, VOUCHERS_ID, &part).unwrap();
    world.rebroadcast(first);
    world.mine(BLOCKS_TO_FINALITY).unwrap();
    assert_eq!(claimable(&mut world, &owner), 0);
    assert_eq!(world.vaults(BTC)[0].utxo.as_ref().unwrap().sats, 60_546);
    assert_eq!(world.ledger().entries(0).unwrap(), log);
}

#[test]
fn a_pause_a_full_queue_and_low_cycles_keep_nobody_in() {
    let mut world = VoucherWorld::default();
    let (holder, owner, canister) = (world.holder(&[coin(BTC, 100_000)]), world.user(), world.canister);
    for _ in 0..21 {
        let user = world.user();
        world.deposit(&user, coin(BTC, 1_000), None);
    }
    assert_error!(world.act(&owner, VaultDeposit::new(coin(BTC, 1_000))), "queue is full");
    let pause = SetPausedRequest { pool_address: None, paused: true };
    world.tell::<(), AdminError>(canister, "set_paused", pause).unwrap();
    let friend = world.stranger();
    world.run(holder, pay(friend, BTC, 10)).unwrap();
    world.leave_signatures(canister, 20);
    assert_eq!(world.run(holder, pay(friend, BTC, 10)), Err(VoucherError::ExitsOnly));
    assert!(world.alarms(canister).contains(&"ledger_exits_only".to_owned()));

    world.run(holder, release(BTC, 90_000, &owner)).unwrap();
    world.act(&owner, VaultClaim::new(owner.owner(), BTC)).unwrap();
}

#[test]
fn a_coin_has_several_vaults_and_a_release_uses_as_few_as_it_can() {
    let mut world = VoucherWorld::default();
    let (holder, user) = (world.holder(&[coin(BTC, 50_000)]), world.user());
    let second = world.ledger().open_vault(BTC).unwrap().address;
    assert_eq!(world.ledger().open_vault(BTC).unwrap().address, second);
    let mut deposit = VaultDeposit::new(coin(BTC, 20_000));
    (deposit.to, deposit.vault) = (Some(holder.to_string()), Some(second.clone()));
    world.act(&user, deposit).unwrap();
    world.fund(holder, &[coin(BTC, 10_000)]);
    assert_eq!(Vec::from_iter(world.vaults(BTC).iter().map(|vault| vault.vouchers)), [50_000, 30_000]);

    let mut named = release(BTC, 30_001, &user);
    named.vault = Some(second);
    assert_error!(world.run(holder, named), "lacks 1 of this amount");
    world.run(holder, release(BTC, 70_000, &user)).unwrap();
    let released = world.ledger().releases(&user.owner()).unwrap();
    assert_eq!(Vec::from_iter(released.iter().map(|it| it.claimable)), [50_000, 20_000]);
    for left in [20_000, 0] {
        world.act(&user, VaultClaim::new(user.owner(), BTC)).unwrap();
        assert_eq!(claimable(&mut world, &user), left);
    }
}

#[test]
fn the_cap_delays_large_releases_in_order_and_an_upgrade_cannot_lift_it() {
    let mut world = VoucherWorld::with_cap(ReleaseCap { burst_bps: 2_500, drain_seconds: 100_000 });
    let holder = world.holder(&[coin(BTC, 1_000), coin(GOLD, 1_000)]);
    let (first, second, canister) = (world.user(), world.user(), world.canister);
    // A fifth is within the burst. Half of the rest takes 50,000 s more, less the head start of 25,000.
    world.run(holder, release(GOLD, 200, &first)).unwrap();
    world.run(holder, release(GOLD, 400, &second)).unwrap();
    assert_eq!([&first, &second].map(|owner| claimable(&mut world, owner)), [200, 0]);
    let ready_at = world.ledger().releases(&second.owner()).unwrap()[0].ready_at;
    assert!(ready_at.abs_diff(u64::from(world.now()) + 45_000) <= 2);

    let mut lifted = VouchersInit::from(world.exchange_init());
    lifted.release_cap = Some(ReleaseCap { burst_bps: 10_000, drain_seconds: 0 });
    assert_error!(world.upgrade(canister, "vouchers", lifted), "release_cap must stay");
    world.sandbox().clear_traps();
    let init = world.exchange_init();
    world.upgrade(canister, "vouchers", init).unwrap();

    world.pass(Duration::from_secs(44_990));
    assert_error!(world.act(&second, VaultClaim::new(second.owner(), GOLD)), "only 0 can be claimed");
    world.pass(Duration::from_secs(20));
    world.act(&second, VaultClaim::new(second.owner(), GOLD)).unwrap();
}

#[test]
fn a_reorg_past_finality_halts_the_ledger_until_bitcoin_agrees_again() {
    let mut world = VoucherWorld::default();
    let (holder, owner, canister) = (world.holder(&[coin(BTC, 100_000)]), world.user(), world.canister);
    world.run(holder, release(BTC, 10_000, &owner)).unwrap();
    let height = world.mine(3).unwrap().height;
    assert_error!(world.direct_to(canister).block(height - 7, 'x', &[]), "would replace a final one");

    assert_eq!(world.run(holder, pay(owner.owner(), BTC, 10)), Err(VoucherError::Halted));
    assert_eq!(world.run(holder, release(BTC, 10_000, &owner)), Err(VoucherError::Halted));
    assert_error!(world.act(&owner, VaultDeposit::new(coin(BTC, 1_000))), "halted");
    assert!(world.alarms(canister).contains(&"ledger_halted".to_owned()));
    world.act(&owner, VaultClaim::new(owner.owner(), BTC)).unwrap();

    world.mine(1).unwrap();
    world.run(holder, pay(owner.owner(), BTC, 10)).unwrap();
}

#[test]
fn a_vault_that_nobody_funds_is_dropped_and_opening_is_rationed() {
    let mut world = VoucherWorld::default();
    let stranger = world.stranger();
    let open = |world: &mut VoucherWorld, coin| -> Result<Vault, runeway_client::ClientError> {
        Ok(world.ingress::<runeway_api::Reply<Vault, VoucherError>>(
            stranger,
            "open_vault",
            OpenVaultRequest { coin },
        )??)
    };
    open(&mut world, GOLD).unwrap();
    world.pass(Duration::from_secs(3_601));
    open(&mut world, SILVER).unwrap();
    assert_eq!(world.vaults(GOLD), []);

    let unknown = CoinId { block: 7, tx: 7 };
    for _ in 0..59 {
        assert_error!(open(&mut world, unknown), "does not know 7:7");
    }
    assert_error!(open(&mut world, unknown), "rejected the message");
}
