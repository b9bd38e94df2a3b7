//! Whatever can be known to fail is refused before the first signature, and the rest is rationed.

use std::time::Duration;

use bitcoin::absolute::LockTime;
use bitcoin::psbt::{Output, raw};
use bitcoin::{Amount, Psbt, ScriptBuf, Sequence, TxOut, Witness};
use candid::Principal;
use runeway_api::amm::{AmmError, Offers, STABLESWAP};
use runeway_api::exchange::{ActionsRequest, ChainError, Offer, ProposedAction};
use runeway_api::orchestrator::InvokeArgs;
use runeway_client::ScriptKind::{P2sh, P2tr, P2wpkh};
use runeway_client::{AMM_ID, ClientError, Signer, Unsigned};
use runeway_tests::*;
use runeway_tx::{decode_psbt, encode_psbt};

use super::with_pool;

fn edited(psbt_hex: &str, edit: impl FnOnce(&mut Psbt)) -> String {
    let mut psbt = decode_psbt(psbt_hex).unwrap();
    edit(&mut psbt);
    encode_psbt(&psbt)
}

fn junk() -> Option<Witness> {
    Some(Witness::from_slice(&[[7u8; 64]]))
}

#[test]
fn a_witness_on_the_input_of_a_pool_that_has_yet_to_sign_is_refused() {
    let (mut world, provider, a) = with_pool();
    let (b, user) = (world.btc_pool(SILVER), world.user());
    let honest = world.trade(&user, coin(GOLD, 10_000), &[&a, &b]);
    for input in 0..2 {
        let mut args = honest.clone().sign(&user).unwrap();
        args.psbt_hex = edited(&args.psbt_hex, |psbt| psbt.inputs[input].final_script_witness = junk());
        assert_error!(world.invoke(&args), format!("input {input} belongs to a pool"));

        let mut args = execute_args(&user, honest.clone());
        args.psbt_hex =
            edited(&args.psbt_hex, |psbt| psbt.inputs[input].final_script_witness = Some(Witness::new()));
        world.direct().assert_refused(&args, "has a witness already");
    }
    assert_eq!(world.sandbox().signatures_made(), 0);
    world.assert_leaves(&a, &provider);
}

#[test]
fn a_psbt_is_signed_exactly_when_the_reply_still_fits() {
    let (mut world, provider, a) = with_pool();
    let (b, user) = (world.btc_pool(SILVER), world.user());
    let honest = world.trade(&user, coin(GOLD, 10_000), &[&a, &b]).sign(&user).unwrap();
    let padded = |bytes: usize| {
        // A key of two bytes and its length, and the value's length in five.
        let padding = vec![0; bytes - honest.psbt_hex.len() / 2 - 8];
        let pad =
            |psbt: &mut Psbt| _ = psbt.unknown.insert(raw::Key { type_value: 0x77, key: vec![1] }, padding);
        InvokeArgs { psbt_hex: edited(&honest.psbt_hex, pad), ..honest.clone() }
    };
    // Each of the two signatures takes 69 bytes.
    assert_error!(world.invoke(&padded(400_000 - 137)), "too long with its pools' signatures");
    assert_eq!(world.sandbox().signatures_made(), 0);
    world.invoke(&padded(400_000 - 138)).unwrap();
    world.assert_leaves(&a, &provider);
}

#[test]
fn every_wallets_witness_must_verify() {
    for kind in [P2tr, P2wpkh, P2sh] {
        let (mut world, _, pool) = with_pool();
        let user = world.wallet(kind, Some(P2tr));
        let offer = world.addition(&pool, [coin(BTC, 10_000), coin(GOLD, 100)], Some(&user.owner())).unwrap();
        let plan = world.plan(&user, &[(AMM_ID, &offer)]);
        let honest = execute_args(&user, world.compose(&user, &plan).unwrap());
        for input in 1..3 {
            let mut other = decode_psbt(&honest.psbt_hex).unwrap().inputs[input]
                .final_script_witness
                .clone()
                .unwrap()
                .to_vec();
            other[0][10] ^= 1;
            for (witness, cause) in
                [(None, "is not signed"), (Some(Witness::from_slice(&other)), "has no valid")]
            {
                let mut args = honest.clone();
                args.psbt_hex =
                    edited(&args.psbt_hex, |psbt| psbt.inputs[input].final_script_witness = witness);
                world.direct().assert_refused(&args, &format!("input {input} {cause}"));
            }
        }
    }
}

#[test]
fn what_no_mempool_would_take_now_is_not_signed() {
    let (mut world, user, pool) = with_pool();
    let honest = world.trade(&user, coin(BTC, 20_000), &[&pool]);
    let now = (world.sandbox().time() / 1_000_000_000) as u32;
    let mut refuses = |cause: &str, alter: &dyn Fn(&mut Psbt)| {
        let mut unsigned = honest.clone();
        alter(&mut unsigned.psbt);
        world.direct().assert_refused(&execute_args(&user, unsigned), cause);
    };
    let with_output = |script: Vec<u8>| {
        move |psbt: &mut Psbt| {
            psbt.unsigned_tx.output[1].value -= Amount::from_sat(1_000);
            let script_pubkey = ScriptBuf::from_bytes(script.clone());
            psbt.unsigned_tx.output.push(TxOut { value: Amount::from_sat(1_000), script_pubkey });
            psbt.outputs.push(Output::default());
        }
    };
    for lock in [2, 400_000_000, now + 60] {
        refuses("is in the future", &|psbt| psbt.unsigned_tx.lock_time = LockTime::from_consensus(lock));
    }
    refuses("input 1 has a relative locktime", &|psbt| {
        psbt.unsigned_tx.input[1].sequence = Sequence::from_height(5)
    });
    refuses("output 4 has a script that is not standard", &with_output(vec![0x51]));
    refuses("output 4 has a script that is not standard", &with_output([&[0, 21][..], &[1; 21]].concat()));
    refuses("at most one OP_RETURN", &with_output(vec![0x6a]));
    refuses("below the least that Bitcoin relays", &|psbt| {
        psbt.unsigned_tx.output[1].value += Amount::from_sat(honest.intention_set.tx_fee_in_sats - 20);
    });

    // Wallets set the locktime to the tip's height.
    let mut current = honest.clone();
    current.psbt.unsigned_tx.lock_time = LockTime::from_consensus(1);
    world.send(&user, current).unwrap();
}

#[test]
fn no_pool_signs_if_a_later_intention_of_the_exchange_must_fail() {
    let (mut world, user, a) = with_pool();
    let b = world.btc_pool(SILVER);
    let honest = world.trade(&user, coin(GOLD, 10_000), &[&a, &b]);
    let mut refuses = |cause: &str, alter: &dyn Fn(&mut Unsigned)| {
        let mut unsigned = honest.clone();
        alter(&mut unsigned);
        world.direct().assert_refused(&execute_args(&user, unsigned), cause);
    };
    refuses("would fail: pool state expired", &|tx| tx.intention_set.intentions[1].nonce += 1);
    refuses("and the intention takes", &|tx| tx.intention_set.intentions[1].output_coins[0].coin.value += 1);
    refuses("would fail: this exchange has no such pool", &|tx| {
        tx.intention_set.intentions[1].pool_address = user.owner()
    });
}

/// A new transaction that the pool signs, and that another exchange then refuses.
fn fail_late(world: &mut World, user: &Signer, offer: &Offer, doomed: &Offer, attempt: u128) -> ClientError {
    let doomed = Offer { input_coins: vec![coin(BTC, 1_000 + attempt)], ..doomed.clone() };
    let plan = world.plan(user, &[(AMM_ID, offer), (RICH_SWAP_ID, &doomed)]);
    let unsigned = world.compose(user, &plan).unwrap();
    world.send(user, unsigned).unwrap_err()
}

#[test]
fn signatures_that_never_reach_bitcoin_are_throttled_and_honest_users_are_not() {
    let (mut world, provider, pool) = with_pool();
    let (_, doomed) = world.doomed_offer();
    let swap = swap_offer(&world.state(&pool), coin(BTC, 20_000), coin(GOLD, 199));
    let waste = |world: &mut World, user: &Signer, attempts: std::ops::Range<u128>| {
        let before = world.sandbox().signatures_made();
        attempts.for_each(|attempt| _ = fail_late(world, user, &swap, &doomed, attempt));
        world.sandbox().signatures_made() - before
    };
    let enemies = [(); 7].map(|()| world.user());

    // The same transaction again costs no signature at all.
    assert_eq!([(); 3].map(|()| waste(&mut world, &enemies[0], 0..1)), [1, 0, 0]);
    assert_eq!(waste(&mut world, &enemies[0], 1..20), 15);
    assert_error!(Err::<(), _>(fail_late(&mut world, &enemies[0], &swap, &doomed, 20)), "spend another UTXO");
    // Four each, and twelve more while the sixty that all share last.
    assert_eq!(
        [1, 2, 3, 4, 5, 6].map(|enemy| waste(&mut world, &enemies[enemy], 0..17)),
        [16, 16, 16, 16, 4, 4]
    );
    world.pass(Duration::from_secs(1_800));
    assert_eq!(waste(&mut world, &enemies[0], 20..24), 1);

    world.assert_trades(&pool);
    world.assert_leaves(&pool, &provider);
}

#[test]
fn the_last_cycles_are_kept_for_exits() {
    let (mut world, provider, pool) = with_pool();
    let user = world.user();
    let swap = world.trade(&user, coin(BTC, 20_000), &[&pool]);
    world.leave_signatures(AMM, 20);

    assert_error!(world.send(&user, swap), "too few cycles");
    let addition = world.addition(&pool, [coin(BTC, 10_000), coin(GOLD, 100)], None);
    assert_eq!(addition, Err(AmmError::Chain(ChainError::LowOnCycles)));
    assert!(world.alarms(AMM).contains(&"exits_only".to_owned()));
    world.assert_leaves(&pool, &provider);
}

#[test]
fn a_dear_query_is_cut_short_as_an_update_and_answered_as_a_query() {
    let mut world = World::default();
    let (p, q, user) = (world.etch("DEAR•P", 0).unwrap(), world.etch("DEAR•Q", 0).unwrap(), world.user());
    let pool = world.create_pool_of_type((p, q), STABLESWAP).unwrap();
    let reserves = [p, q].map(|rune| coin(rune, 1 << 124));
    reserves.iter().for_each(|&rune| _ = world.faucet(&user.owner(), 546, &[rune]).unwrap());
    let funding = world.addition(&pool, reserves, None).unwrap();
    let mut plan = world.plan(&user, &[(AMM_ID, &funding)]);
    plan.bind = false;
    let unsigned = world.compose(&user, &plan).unwrap();
    world.send(&user, unsigned).unwrap();

    let action = ProposedAction {
        action: "add_liquidity".into(),
        input_coins: vec![coin(p, 1 << 120)],
        ..Default::default()
    };
    let request = ActionsRequest { pool_address: pool, owner: user.owner(), actions: vec![action; 16] };
    let update = world.as_caller(Principal::anonymous(), |world| {
        world.tell::<Offers, AmmError>(AMM, "pre_actions", &request)
    });
    assert_eq!(update, Err(AmmError::Chain(ChainError::TooCostly)));
    assert_eq!(world.ask::<Offers, AmmError>(AMM, "pre_actions", &request).unwrap().offers.len(), 16);
}
