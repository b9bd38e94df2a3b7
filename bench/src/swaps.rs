//! Measures the AMM's swap: beside the two peers, and as its pool gains holders and transactions.

use bitcoin::hashes::Hash;
use bitcoin::{Address, Network, ScriptBuf};
use candid::Principal;
use runeway_api::amm::{AddLiquidityParams, Attributes};
use runeway_api::exchange::{Offer, encode_params};
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;
use runeway_client::{CallKind, OPERATOR};
use runeway_math::curve::Curve;
use runeway_tests::{AMM, BTC, GOLD, World, coin, swap_offer, wasm};
use runeway_tx::MAX_INTENTIONS;

use crate::rig::Witnesses::LeftOut;
use crate::rig::{Rig, SAMPLES};

/// Instructions for one swap, without verifying its witness.
pub struct Peers {
    pub floor: f64,
    /// Verifying one Taproot witness, which neither peer does.
    pub witness: f64,
    /// The AMM's instructions and the SDK's, for each number of transactions that are not final.
    pub by_length: Vec<(usize, [f64; 2])>,
}

/// The measurements of a pool with `holders` holders.
pub struct Grown {
    pub holders: usize,
    /// A swap's instructions when one transaction is not final, and when `length` are not.
    pub swap: [f64; 2],
    /// The instructions of several blocks that each make 25 transactions final. 25 new ones follow each
    /// block.
    pub finalize: Vec<u64>,
    pub upgrade: u64,
    pub bytes_per_holder: f64,
}

/// A pool with one holder, whose funding is not final.
fn funded() -> Rig {
    let mut world = World::default();
    let pool = world.create_pool((BTC, GOLD)).expect("the pair is new");
    let mut rig = Rig::new(world, AMM, "amm", pool);
    let offer = rig.offer("add_liquidity", &[coin(BTC, 1_000_000_546), coin(GOLD, 10_000_000)], &[]);
    let funding = rig.transaction(&[offer]);
    rig.execute(&funding);
    rig
}

/// A purchase that is priced here. The AMM quotes no trade for the last places of a queue, and the
/// benchmark fills those too.
fn purchase(rig: &mut Rig) -> Offer {
    const SATS: u128 = 100_000;
    let state = rig.state();
    let Attributes { fee_bps, .. } = serde_json::from_str(&state.attributes).expect("they are the AMM's");
    let reserves = [0, 1].map(|side| state.balances[side].coin.value);
    let pricer = Curve::ConstantProduct.pricer(reserves, 0, fee_bps).expect("the pool is funded");
    swap_offer(&state, coin(BTC, SATS), coin(GOLD, pricer.amount_out(SATS).expect("the pool is deep")))
}

fn swap(rig: &mut Rig, times: usize, also_in: Option<Principal>) {
    for _ in 0..times {
        let offer = purchase(rig);
        let args = rig.transaction(&[offer]);
        rig.execute(&args);
        also_in.map(|peer| rig.call(peer, "execute_tx", &args));
    }
}

pub fn beside_peers(lengths: &[usize]) -> Peers {
    let mut rig = funded();
    let [floor, sdk] = ["floor", "sdk"].map(|name| {
        let canister = rig.world.sandbox().create_canister(OPERATOR);
        rig.world.install(canister, &wasm(name), ()).map(|()| canister).expect("it installs")
    });
    let opening = (rig.pool.clone(), rig.state().utxo.expect("it is funded"));
    rig.world
        .call::<Result<(), String>>(CallKind::Update, sdk, "open", opening)
        .expect("it replies")
        .expect("it opens");

    let ([floor], mut reached) = (rig.measure([floor], LeftOut, purchase), 1);
    let measure = |&length: &usize| {
        swap(&mut rig, length - std::mem::replace(&mut reached, length), Some(sdk));
        (length, rig.measure([AMM, sdk], LeftOut, purchase))
    };
    let by_length = lengths.iter().map(measure).collect();
    let witness = rig.counted("witness_instruction") as f64 / rig.counted("witness") as f64;
    Peers { floor, witness, by_length }
}

pub fn grown(holders: usize, length: usize) -> Grown {
    let mut rig = funded();
    let empty = rig.stable_bytes();
    for batch in Vec::from_iter(1..holders).chunks(MAX_INTENTIONS) {
        let blank = rig.offer("add_liquidity", &[coin(BTC, 0)], &[]);
        // Equal payments of a rune in one set would have the AMM look up the wallet's inputs.
        let gift = |(number, gold): (&usize, u128)| {
            let script = ScriptBuf::new_p2tr_tweaked(made_up_key(*number));
            let to = Address::from_script(&script, Network::Regtest).ok().map(|address| address.to_string());
            Offer {
                action_params: encode_params(&AddLiquidityParams { to, ..Default::default() }),
                input_coins: vec![coin(BTC, gold * 100), coin(GOLD, gold)],
                ..blank.clone()
            }
        };
        let args = rig.transaction(&batch.iter().zip(100..).map(gift).collect::<Vec<_>>());
        rig.execute(&args);
    }
    rig.finalize_all();
    let bytes_per_holder = (rig.stable_bytes() - empty) as f64 / holders as f64;

    swap(&mut rig, 1, None);
    let [short] = rig.measure([AMM], LeftOut, purchase);
    // Measuring leaves the stored outcomes of rolled-back transactions behind. They are deleted here,
    // and not in a block that is measured.
    swap(&mut rig, 1, None);
    rig.finalize_all();

    swap(&mut rig, length, None);
    let upgrade = rig.upgrade();
    let finalize = Vec::from_iter((0..SAMPLES).map(|_| {
        let instructions = rig.finalize_oldest_block();
        swap(&mut rig, MAX_QUEUE_LENGTH as usize, None);
        instructions
    }));
    let [long] = rig.measure([AMM], LeftOut, purchase);
    Grown { holders, swap: [short, long], upgrade, finalize, bytes_per_holder }
}

/// A Taproot key, because Taproot has the longest script of the kinds that a holder may use.
fn made_up_key(number: usize) -> bitcoin::key::TweakedPublicKey {
    let hashes = (0u8..).map(|attempt| {
        bitcoin::hashes::sha256::Hash::hash(&[&number.to_be_bytes()[..], &[attempt]].concat())
    });
    let mut keys = hashes.filter_map(|hash| bitcoin::XOnlyPublicKey::from_slice(hash.as_ref()).ok());
    bitcoin::key::TweakedPublicKey::dangerous_assume_tweaked(
        keys.next().expect("half of all hashes are keys"),
    )
}
