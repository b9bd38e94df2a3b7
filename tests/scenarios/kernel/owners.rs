//! A position changes only with its owner's signature.

use bitcoin::psbt::Input;
use bitcoin::{Amount, EcdsaSighashType, OutPoint, TapSighashType, TxIn, TxOut, Witness};
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::amm::{LiquidityQuote, WithdrawLiquidityRequest};
use runeway_client::ScriptKind::{P2sh, P2tr, P2wpkh};
use runeway_client::{AMM_ID, Signer, Unsigned};
use runeway_tests::*;
use runeway_tx::{decode_psbt, encode_psbt};

/// `taker` withdraws `owner`'s shares, without the binding tag, as REE's own client would.
fn withdrawal(world: &mut World, pool: &str, owner: &Signer, taker: &Signer) -> Unsigned {
    let request = WithdrawLiquidityRequest {
        pool_address: pool.to_owned(),
        owner: owner.owner(),
        ..Default::default()
    };
    let quote: LiquidityQuote = world.query(AMM, "pre_withdraw_liquidity", request).unwrap();
    let mut plan = world.plan(taker, &[(AMM_ID, &quote.offer)]);
    plan.bind = false;
    let mut unsigned = world.compose(taker, &plan).unwrap();
    unsigned.intention_set.initiator_address = owner.owner();
    unsigned
}

/// Adds an input of `user`'s, whose sats go to the miner.
fn join(unsigned: &mut Unsigned, user: &Signer) {
    let witness_utxo =
        Some(TxOut { value: Amount::from_sat(600), script_pubkey: user.payment.address().script_pubkey() });
    unsigned.psbt.unsigned_tx.input.push(TxIn { previous_output: OutPoint::null(), ..TxIn::default() });
    unsigned.psbt.inputs.push(Input { witness_utxo, ..Input::default() });
}

fn funded(world: &mut World, provider: &Signer) -> String {
    world.pool_of(provider, [coin(BTC, 10_000_000), coin(GOLD, 100_000)])
}

#[test]
fn an_owner_of_any_script_kind_needs_no_binding_tag() {
    for (payment, runes) in
        [(P2tr, None), (P2wpkh, None), (P2sh, None), (P2wpkh, Some(P2tr)), (P2sh, Some(P2tr))]
    {
        let mut world = World::default();
        let provider = world.wallet(payment, runes);
        let pool = world.create_pool((BTC, GOLD)).unwrap();
        let offer =
            world.pre_add_liquidity(&pool, &[coin(BTC, 10_000_000), coin(GOLD, 100_000)]).unwrap().offer;
        let mut plan = world.plan(&provider, &[(AMM_ID, &offer)]);
        plan.bind = false;
        let deposit = world.compose(&provider, &plan).unwrap();
        world.send(&provider, deposit).unwrap();
        world.mine(1).unwrap();
        assert_eq!(world.shares(&pool, &provider), 999_000);

        let unsigned = withdrawal(&mut world, &pool, &provider, &provider);
        world.send(&provider, unsigned).unwrap();
        assert_eq!(world.shares(&pool, &provider), 0);
    }
}

#[test]
fn a_wallet_need_not_finalize_its_signatures() {
    for kind in [P2tr, P2wpkh, P2sh] {
        let mut world = World::default();
        let provider = world.wallet(kind, None);
        let pool = funded(&mut world, &provider);
        let mut unsigned = withdrawal(&mut world, &pool, &provider, &provider);
        let mut args = execute_args(&provider, unsigned.clone());
        provider.sign(&mut unsigned.psbt).unwrap();
        args.psbt_hex = encode_psbt(&unsigned.psbt);
        world.direct().execute(&args).unwrap();
        assert_eq!(world.shares(&pool, &provider), 0);
    }
}

#[test]
fn naming_another_provider_as_initiator_withdraws_nothing() {
    let mut world = World::default();
    let (provider, thief) = (world.user(), world.user());
    let pool = funded(&mut world, &provider);
    let mut theft = withdrawal(&mut world, &pool, &provider, &thief);
    world
        .direct()
        .assert_refused(&execute_args(&thief, theft.clone()), "must sign for its position, and has no input");

    join(&mut theft, &provider);
    let mut args = execute_args(&thief, theft);
    world.direct().assert_refused(&args, "its input 2 is not signed");

    let mut psbt = decode_psbt(&args.psbt_hex).unwrap();
    psbt.inputs[2].final_script_witness = psbt.inputs[1].final_script_witness.clone();
    args.psbt_hex = encode_psbt(&psbt);
    world.direct().assert_refused(&args, "its input 2 has no valid single-key signature");
}

#[test]
fn a_signature_for_another_transaction_or_by_another_key_is_no_proof() {
    for kind in [P2tr, P2wpkh, P2sh] {
        let mut world = World::default();
        let (provider, thief) = (world.wallet(kind, None), world.wallet(P2wpkh, None));
        let pool = funded(&mut world, &provider);
        let honest = execute_args(&provider, withdrawal(&mut world, &pool, &provider, &provider));

        let mut psbt = decode_psbt(&honest.psbt_hex).unwrap();
        psbt.unsigned_tx.output[0].script_pubkey = thief.payment.address().script_pubkey();
        let txid = psbt.clone().extract_tx_unchecked_fee_rate().compute_txid().into();
        let redirected = ExecuteTxArgs { psbt_hex: encode_psbt(&psbt), txid, ..honest.clone() };
        world.direct().assert_refused(&redirected, "no valid single-key signature");

        // The thief's own valid signature of this very transaction, as if the input were theirs.
        let mut psbt = decode_psbt(&honest.psbt_hex).unwrap();
        let mut posing = psbt.clone();
        posing.inputs[1].witness_utxo.as_mut().unwrap().script_pubkey =
            thief.payment.address().script_pubkey();
        thief.sign(&mut posing).unwrap();
        let (key, signature) = posing.inputs[1].partial_sigs.first_key_value().unwrap();
        psbt.inputs[1].final_script_witness = Some(Witness::p2wpkh(signature, &key.inner));
        let forged = ExecuteTxArgs { psbt_hex: encode_psbt(&psbt), ..honest };
        world.direct().assert_refused(&forged, "must sign for its position");
    }
}

#[test]
fn only_signatures_over_all_inputs_and_outputs_are_accepted() {
    use EcdsaSighashType::*;
    for kind in [P2tr, P2wpkh, P2sh] {
        let mut world = World::default();
        let provider = world.wallet(kind, Option::None);
        let pool = funded(&mut world, &provider);
        let withdrawal = withdrawal(&mut world, &pool, &provider, &provider);
        let swap = world.trade(&provider, coin(BTC, 50_000), &[&pool]);
        for weak in [None, Single, AllPlusAnyoneCanPay, NonePlusAnyoneCanPay, SinglePlusAnyoneCanPay] {
            for mut unsigned in [withdrawal.clone(), swap.clone()] {
                unsigned.psbt.inputs[1].sighash_type = Some(weak.into());
                world.direct().assert_refused(
                    &execute_args(&provider, unsigned),
                    "does not cover all inputs and outputs",
                );
            }
        }
        let mut explicit = withdrawal;
        explicit.psbt.inputs[1].sighash_type = Some(TapSighashType::All.into());
        world.send(&provider, explicit).unwrap();
    }
}

#[test]
fn a_bystander_who_signs_is_not_debited_for_anothers_payout() {
    let mut world = World::default();
    let (bystander, taker) = (world.user(), world.user());
    let pool = funded(&mut world, &bystander);
    let mut unsigned = withdrawal(&mut world, &pool, &bystander, &taker);
    join(&mut unsigned, &bystander);
    bystander.sign(&mut unsigned.psbt).unwrap();
    world.direct().assert_refused(&execute_args(&taker, unsigned), "not the signer whose sats they move");
}

#[test]
fn a_bystander_who_signs_is_not_debited_for_a_payout_to_fresh_addresses() {
    let mut world = World::default();
    let (bystander, taker) = (world.user(), world.user());
    let pool = world.pool_of(&bystander, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let honest = withdrawal(&mut world, &pool, &bystander, &taker);
    let paid = Amount::from_sat(honest.intention_set.intentions[0].output_coins[0].coin.value as u64);
    let [a, b, c] = [(); 3].map(|()| world.empty_wallet(P2tr, None).owner());
    // The last pays the bystander every sat, and leaves the runes with the taker.
    for payees in
        [vec![a.clone()], vec![a.clone(), b, c], vec![a, bystander.owner()], vec![bystander.owner()]]
    {
        let mut unsigned = honest.clone();
        let outputs = &mut unsigned.psbt.unsigned_tx.output;
        outputs.iter_mut().max_by_key(|output| output.value).unwrap().value -= paid;
        for payee in &payees {
            outputs.push(TxOut { value: paid / payees.len() as u64, script_pubkey: super::script_of(payee) });
            unsigned.psbt.outputs.push(Default::default());
        }
        join(&mut unsigned, &bystander);
        bystander.sign(&mut unsigned.psbt).unwrap();
        world.direct().assert_refused(&execute_args(&taker, unsigned), "not the signer whose sats they move");
    }
}

#[test]
fn a_bystander_who_signs_is_not_credited_for_anothers_deposit() {
    let mut world = World::default();
    let (pool, depositor, bystander) = (world.btc_pool(GOLD), world.user(), world.user());
    let offer = world.pre_add_liquidity(&pool, &[coin(BTC, 1_000_000), coin(GOLD, 10_000)]).unwrap().offer;
    let mut plan = world.plan(&depositor, &[(AMM_ID, &offer)]);
    plan.bind = false;
    let mut unsigned = world.compose(&depositor, &plan).unwrap();
    join(&mut unsigned, &bystander);
    bystander.sign(&mut unsigned.psbt).unwrap();
    unsigned.intention_set.initiator_address = bystander.owner();
    world.direct().assert_refused(&execute_args(&depositor, unsigned), "not the signer whose sats they move");
}

#[test]
fn a_pool_that_signs_an_earlier_hop_cannot_be_made_the_owner() {
    let mut world = World::default();
    let (gold_pool, silver_pool, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let add =
        world.pre_add_liquidity(&silver_pool, &[coin(BTC, 500_000), coin(SILVER, 5_000)]).unwrap().offer;
    let sale = world.trade(&user, coin(GOLD, 10_000), &[&gold_pool]).intention_set.intentions;
    let mut plan = world.plan(&user, &[(AMM_ID, &add)]);
    plan.intentions.splice(0..0, sale);
    plan.pool_utxos.insert(gold_pool.clone(), world.state(&gold_pool).utxo.unwrap());
    plan.bind = false;
    let mut unsigned = world.compose(&user, &plan).unwrap();
    unsigned.intention_set.initiator_address = gold_pool;

    world.direct().assert_refused(&execute_args(&user, unsigned), "a pool owns no position");
}
