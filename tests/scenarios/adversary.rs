//! A user who wants a profit, or to hold others up, with no operator to help them.

mod claims;
mod history;
mod waste;

use bitcoin::consensus::encode::serialize_hex;
use bitcoin::{Address, ScriptBuf};
use ordinals::{Artifact, Runestone};
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::exchange::Offer;
use runeway_api::ledger::BroadcastRequest;
use runeway_api::orchestrator::InvokeArgs;
use runeway_api::{CoinBalance, Txid};
use runeway_client::{AMM_ID, Signer, Unsigned};
use runeway_tests::*;
use runeway_tx::ReadPsbt;

fn script_of(address: &str) -> ScriptBuf {
    address.parse::<Address<_>>().unwrap().assume_checked().script_pubkey()
}

/// The runestone is the last output. This drops any binding tag.
fn edit_runestone(unsigned: &mut Unsigned, edit: impl FnOnce(&mut Runestone)) {
    let tx = &mut unsigned.psbt.unsigned_tx;
    let Some(Artifact::Runestone(mut runestone)) = Runestone::decipher(tx) else { panic!("no runestone") };
    edit(&mut runestone);
    tx.output.last_mut().unwrap().script_pubkey = runestone.encipher();
}

/// A pool of 1 BTC and 1,000,000 GOLD, and its only provider.
fn with_pool() -> (World, Signer, String) {
    let mut world = World::default();
    let provider = world.user();
    let pool = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    (world, provider, pool)
}

fn swap_at_market(world: &mut World, user: &Signer, pool: &str, input: CoinBalance) -> Offer {
    let output = world.trade(user, input, &[pool]).intention_set.intentions[0].output_coins[0].coin;
    swap_offer(&world.state(pool), input, output)
}

/// `offer`, and then one that another exchange refuses. Each `attempt` is another transaction.
fn doomed_set(
    world: &mut World,
    user: &Signer,
    offer: (&str, &Offer),
    doomed: &Offer,
    attempt: u128,
) -> InvokeArgs {
    let doomed = Offer { input_coins: vec![coin(BTC, 1_000 + attempt)], ..doomed.clone() };
    let plan = world.plan(user, &[offer, (RICH_SWAP_ID, &doomed)]);
    world.compose(user, &plan).unwrap().sign(user).unwrap()
}

/// Has the AMM sign `offer` in a set that fails, and broadcasts it behind the Orchestrator's back.
fn broadcast_unannounced(world: &mut World, user: &Signer, offer: &Offer, doomed: &Offer) -> Txid {
    let args = doomed_set(world, user, (AMM_ID, offer), doomed, 0);
    world.sandbox().tap("execute_tx");
    assert_error!(world.invoke(&args), "intention 1");
    let (last_call, _) = world.sandbox().take_tapped().pop().unwrap();
    let seen: ExecuteTxArgs = candid::decode_one(&last_call.arg).unwrap();
    world.conceal(seen.txid);
    broadcast(world, &seen.psbt_hex)
}

fn broadcast(world: &mut World, psbt_hex: &str) -> Txid {
    let tx_hex = serialize_hex(&ReadPsbt::from_hex(psbt_hex).unwrap().tx);
    world.update(ORCHESTRATOR, "broadcast", BroadcastRequest { tx_hex }).unwrap()
}
