//! The kernel checks the transaction, not the claim.

use bitcoin::psbt::{Input, Output};
use bitcoin::transaction::Version;
use bitcoin::{Amount, ScriptBuf, TapSighashType, TxIn, TxOut};
use candid::Principal;
use ordinals::{Edict, Etching, RuneId};
use ree_types::exchange_interfaces::{ExecuteTxArgs, NewBlockInfo, RollbackTxArgs};
use ree_types::{InputCoin, Utxo};
use runeway_api::exchange::UnconfirmTxsArgs;
use runeway_api::{CoinId, Txid};
use runeway_client::{AMM_ID, CallKind, OPERATOR, Signer, Unsigned};
use runeway_tests::*;
use runeway_tx::{Coins, decode_psbt, encode_psbt};

use super::{edit_runestone, output_of, script_of};

/// A sale of 10,000 GOLD. Its inputs are the pool and the user's runes; its outputs the user's
/// runes, the user's sats, the pool and the runestone; its edicts the pool's and the user's.
struct Sale {
    world: World,
    user: Signer,
    pool: String,
    honest: Unsigned,
}

const POOL_OUTPUT: usize = 2;
const RUNESTONE: u32 = 3;

impl Sale {
    fn new() -> Self {
        let mut world = World::default();
        let (pool, user) = (world.btc_pool(GOLD), world.user());
        let honest = world.trade(&user, coin(GOLD, 10_000), &[&pool]);
        assert_eq!(output_of(&honest, &pool), POOL_OUTPUT);
        Self { world, user, pool, honest }
    }

    fn altered(&self, alter: impl FnOnce(&mut Unsigned)) -> ExecuteTxArgs {
        let mut unsigned = self.honest.clone();
        alter(&mut unsigned);
        execute_args(&self.user, unsigned)
    }

    #[track_caller]
    fn refuses(&mut self, cause: &str, alter: impl FnOnce(&mut Unsigned)) {
        let args = self.altered(alter);
        self.world.direct().assert_refused(&args, cause);
    }
}

/// Whatever was refused, the honest sale still goes through.
impl Drop for Sale {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.world.send(&self.user, self.honest.clone()).unwrap();
        }
    }
}

fn rune_id(coin: CoinId) -> RuneId {
    RuneId { block: coin.block, tx: coin.tx }
}

fn move_sats(unsigned: &mut Unsigned, from: usize, to: usize, sats: u64) {
    let outputs = &mut unsigned.psbt.unsigned_tx.output;
    outputs[from].value -= Amount::from_sat(sats);
    outputs[to].value += Amount::from_sat(sats);
}

#[test]
fn only_the_orchestrator_may_call_rees_updates() {
    let mut sale = Sale::new();
    let args = sale.altered(|_| {});
    let world = &mut sale.world;
    let txid = args.txid;
    let block =
        NewBlockInfo { block_height: 9, block_hash: "9".into(), block_timestamp: 0, confirmed_txids: vec![] };
    let before = world.direct().snapshot();
    for caller in [OPERATOR, Principal::anonymous(), ROUTER] {
        world.as_caller(caller, |world| {
            let executed: Result<String, String> =
                world.call(CallKind::Update, AMM, "execute_tx", (&args,)).unwrap();
            assert_error!(executed, "only the Orchestrator");
            let rollback = RollbackTxArgs { txid, reason_code: "00".into() };
            let replies: [Result<(), String>; 3] = [
                world.call(CallKind::Update, AMM, "rollback_tx", (rollback,)).unwrap(),
                world.call(CallKind::Update, AMM, "new_block", (&block,)).unwrap(),
                world
                    .call(CallKind::Update, AMM, "unconfirm_txs", (UnconfirmTxsArgs { txids: vec![txid] },))
                    .unwrap(),
            ];
            for reply in replies {
                assert_error!(reply, "only the Orchestrator", caller);
            }
        });
    }
    assert!(world.direct().snapshot() == before);
}

#[test]
fn a_malformed_call_is_refused() {
    let mut sale = Sale::new();
    let honest = sale.altered(|_| {});
    let mut refuses = |cause: &str, alter: &dyn Fn(&mut ExecuteTxArgs)| {
        let mut args = honest.clone();
        alter(&mut args);
        sale.world.direct().assert_refused(&args, cause);
    };
    refuses("but the call names", &|args| args.txid = Txid::zero());
    refuses("intention_index is 1, but there are 1", &|args| args.intention_index = 1);
    refuses("intention_index is 0, but there are 0", &|args| args.intention_set.intentions.clear());
    refuses("not hexadecimal", &|args| args.psbt_hex = "xyz".into());
    refuses("malformed", &|args| args.psbt_hex.truncate(100));
    refuses("longer than", &|args| args.psbt_hex = "00".repeat(400_001));
    refuses("no such pool", &|args| args.intention_set.intentions[0].pool_address.push('x'));
    refuses("initiator_address", &|args| args.intention_set.initiator_address = "nobody".into());
    refuses("at most 16 intentions, got 17", &|args| {
        args.intention_set.intentions = vec![args.intention_set.intentions[0].clone(); 17];
    });
    refuses(r#"the action "steal\n" is not one of swap"#, &|args| {
        args.intention_set.intentions[0].action = "steal\n".into()
    });
    refuses("has no witness_utxo", &|args| {
        let mut psbt = decode_psbt(&args.psbt_hex).unwrap();
        psbt.inputs[1].witness_utxo = None;
        args.psbt_hex = encode_psbt(&psbt);
    });
    refuses("input 1 is not P2TR, P2WPKH", &|args| {
        let mut psbt = decode_psbt(&args.psbt_hex).unwrap();
        psbt.inputs[1].witness_utxo.as_mut().unwrap().script_pubkey = ScriptBuf::new().to_p2sh();
        args.psbt_hex = encode_psbt(&psbt);
    });
}

#[test]
fn the_transaction_must_spend_the_pools_current_utxo_and_no_other() {
    let mut sale = Sale::new();
    let pool = sale.pool.clone();
    sale.refuses("pool state expired: expected nonce 1, got 2", |tx| {
        tx.intention_set.intentions[0].nonce = 2
    });
    sale.refuses("pool state expired: expected the pool's UTXO", |tx| {
        tx.psbt.unsigned_tx.input[0].previous_output.vout += 1
    });
    sale.refuses("does not spend the pool's UTXO", |tx| {
        tx.psbt.inputs[0].witness_utxo.as_mut().unwrap().script_pubkey =
            tx.psbt.unsigned_tx.output[0].script_pubkey.clone();
        tx.psbt.unsigned_tx.input[0].previous_output.vout += 1;
    });
    sale.refuses("is at the pool's address but is not its UTXO", |tx| {
        let witness_utxo = Some(TxOut { value: Amount::from_sat(1_000), script_pubkey: script_of(&pool) });
        tx.psbt.unsigned_tx.input.push(TxIn::default());
        tx.psbt.inputs.push(Input { witness_utxo, ..Input::default() });
    });
    sale.refuses("should have the pool's script and 100000546 sats", |tx| {
        tx.psbt.inputs[0].witness_utxo.as_mut().unwrap().value += Amount::ONE_SAT;
    });
    sale.refuses("the pool signs with the default only", |tx| {
        tx.psbt.inputs[0].sighash_type = Some(TapSighashType::None.into())
    });
    sale.refuses("pool_utxo_spent names", |tx| {
        tx.intention_set.intentions[0].pool_utxo_spent =
            vec![tx.psbt.unsigned_tx.input[1].previous_output.to_string()];
    });
}

#[test]
fn the_kernel_signs_the_pools_input_and_no_other() {
    let mut world = World::default();
    let (gold_pool, silver_pool, user) = (world.btc_pool(GOLD), world.btc_pool(SILVER), world.user());
    let args = execute_args(&user, world.trade(&user, coin(GOLD, 10_000), &[&gold_pool, &silver_pool]));
    let (sent, signatures) = (decode_psbt(&args.psbt_hex).unwrap(), world.sandbox().signatures_made());

    let mut returned = decode_psbt(&world.direct().execute(&args).unwrap()).unwrap();

    let witness = returned.inputs[0].final_script_witness.take().unwrap();
    assert_eq!(witness.iter().map(<[u8]>::len).collect::<Vec<_>>(), [64]);
    assert_eq!(returned, sent);
    assert_eq!(world.sandbox().signatures_made(), signatures + 1);
}

#[test]
fn the_pools_signature_verifies_against_the_script_that_it_spends() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let args = execute_args(&user, world.trade(&user, coin(BTC, 10_000), &[&pool]));
    let verify = |psbt_hex: &str| {
        let read = runeway_tx::ReadPsbt::from_hex(psbt_hex).unwrap();
        verify_with_core(&read.tx, &read.prevouts)
    };
    assert!(verify(&args.psbt_hex).is_err());
    assert_eq!(verify(&world.direct().execute(&args).unwrap()), Ok(()));
}

#[test]
fn exactly_one_output_pays_the_pool_exactly_its_sats() {
    let mut sale = Sale::new();
    // The sale pays 987,158 sats out of 100,000,546.
    sale.refuses("expected 99013388 sats in the pool's output, got 99013387", |tx| {
        move_sats(tx, POOL_OUTPUT, 1, 1)
    });
    sale.refuses("expected 99013388 sats in the pool's output, got 99013389", |tx| {
        move_sats(tx, 1, POOL_OUTPUT, 1)
    });
    sale.refuses("expected one output to the pool, got 0", |tx| {
        let outputs = &mut tx.psbt.unsigned_tx.output;
        outputs[POOL_OUTPUT].script_pubkey = outputs[0].script_pubkey.clone();
    });
    sale.refuses("expected one output to the pool, got 2", |tx| {
        let script_pubkey = tx.psbt.unsigned_tx.output[POOL_OUTPUT].script_pubkey.clone();
        tx.psbt.unsigned_tx.output.push(TxOut { value: Amount::ZERO, script_pubkey });
        tx.psbt.outputs.push(Output::default());
        move_sats(tx, 1, 4, 1_000);
    });
}

#[test]
fn the_pools_output_has_exactly_its_runes() {
    let mut sale = Sale::new();
    for amount in [1_009_999, 1_010_001] {
        let cause = format!("output: 1010000 of {GOLD}; got {amount} of {GOLD}");
        sale.refuses(&cause, |tx| edit_runestone(tx, |runestone| runestone.edicts[0].amount = amount));
    }
    sale.refuses("got nothing", |tx| edit_runestone(tx, |runestone| runestone.edicts[0].output = 0));
    sale.refuses("got nothing", |tx| {
        tx.psbt.unsigned_tx.output.pop();
        tx.psbt.outputs.pop();
    });
    // Output 4, one past the last, is every output.
    for (amount, output) in [(5, 2), (0, 2), (0, 4)] {
        let foreign = Edict { id: rune_id(SILVER), amount, output };
        sale.refuses("a rune that it does not hold", |tx| {
            edit_runestone(tx, |runestone| runestone.edicts.push(foreign))
        });
    }
    sale.refuses("mints or etches", |tx| {
        edit_runestone(tx, |runestone| runestone.mint = Some(rune_id(SILVER)))
    });
    sale.refuses("mints or etches", |tx| {
        edit_runestone(tx, |runestone| runestone.etching = Some(Etching::default()))
    });
}

#[test]
fn no_rune_of_the_pool_may_burn() {
    let mut sale = Sale::new();
    // A pointer equal to the number of outputs looks harmless, and is a cenotaph.
    sale.refuses("cenotaph", |tx| edit_runestone(tx, |runestone| runestone.pointer = Some(4)));
    sale.refuses("cenotaph", |tx| edit_runestone(tx, |runestone| runestone.edicts[1].output = 5));
    sale.refuses("to an OP_RETURN", |tx| {
        edit_runestone(tx, |runestone| runestone.edicts[1].output = RUNESTONE)
    });
    sale.refuses("to an OP_RETURN", |tx| edit_runestone(tx, |runestone| runestone.pointer = Some(RUNESTONE)));
}

#[test]
fn a_stray_rune_that_falls_to_the_pool_is_refused_on_the_orchestrators_word() {
    let mut sale = Sale::new();
    let mut args = sale.altered(|tx| edit_runestone(tx, |runestone| runestone.pointer = Some(2)));
    let coins = Coins::sum([coin(GOLD, 1_010_000), coin(SILVER, 1)]).unwrap();
    let received = Utxo { txid: args.txid, vout: 2, coins: (&coins).into(), sats: 99_013_388 };
    args.intention_set.intentions[0].pool_utxo_received = vec![received];
    sale.world.direct().assert_refused(&args, "pool_utxo_received should be");
}

#[test]
fn an_intention_cannot_claim_coins_that_the_transaction_or_the_action_lacks() {
    let mut sale = Sale::new();
    let pay = |tx: &mut Unsigned, coin| {
        let from = tx.intention_set.initiator_address.clone();
        tx.intention_set.intentions[0].input_coins.push(InputCoin { from, coin });
    };
    sale.refuses("buys 987158 of 0:0, and the intention takes 987159", |tx| {
        tx.intention_set.intentions[0].output_coins[0].coin.value += 1;
        move_sats(tx, POOL_OUTPUT, 1, 1);
    });
    sale.refuses("swap accounts for", |tx| pay(tx, coin(SILVER, 5)));
    sale.refuses("both pays and takes 0:0", |tx| pay(tx, coin(BTC, 5)));
    sale.refuses("more than can exist", |tx| pay(tx, coin(GOLD, u128::MAX)));
}

#[test]
fn equal_coin_entries_are_summed() {
    let mut sale = Sale::new();
    let args = sale.altered(|tx| {
        let inputs = &mut tx.intention_set.intentions[0].input_coins;
        inputs[0].coin.value = 5_000;
        inputs.push(inputs[0].clone());
    });
    sale.world.direct().execute(&args).unwrap();
    assert_eq!(sale.world.reserves(&sale.pool), [99_012_842, 1_010_000 - 9]);
    sale.world.direct().rollback(args.txid, "70").unwrap();
}

#[test]
fn nothing_is_signed_that_bitcoin_would_not_relay_or_build_on() {
    let mut sale = Sale::new();
    sale.refuses("output 0 is dust, with 300 sats", |tx| move_sats(tx, 0, 1, 246));
    sale.refuses("version 1 or 2, got 3", |tx| tx.psbt.unsigned_tx.version = Version(3));
}

#[test]
fn the_first_funding_pays_the_carrier_which_is_no_reserve() {
    let mut world = World::default();
    let user = world.user();
    let pool = world.create_pool((GOLD, SILVER)).unwrap();
    let offer = world.pre_add_liquidity(&pool, &[coin(GOLD, 100_000), coin(SILVER, 400_000)]).unwrap().offer;
    assert_eq!(offer.input_coins, [coin(BTC, 546), coin(GOLD, 100_000), coin(SILVER, 400_000)]);

    let mut plan = world.plan(&user, &[(AMM_ID, &offer)]);
    plan.bind = false;
    let honest = world.compose(&user, &plan).unwrap();
    let mut short = honest.clone();
    short.intention_set.intentions[0].input_coins[0].coin.value = 545;
    world.direct().assert_refused(&execute_args(&user, short), "pays 546 carrier sats, and this pays 545");

    world.send(&user, honest).unwrap();
    assert_eq!(world.reserves(&pool), [100_000, 400_000]);
    assert_eq!(world.sandbox().signatures_made(), 0);
    world.assert_backed(AMM, &pool);
}
