//! Transactions that do something other than what their intentions say.

use bitcoin::psbt::{Input, Output};
use bitcoin::{Amount, OutPoint, TxIn, TxOut};
use ordinals::{Artifact, Runestone};
use runeway_api::lending::{CreateMarketRequest, WithdrawRequest};
use runeway_client::{LENDING_ID, Signer, Unsigned};
use runeway_tests::*;

use super::{script_of, with_pool};

/// `taker` withdraws `sats` of `seller`'s from each market, untagged, and pays `seller` `price`.
pub fn purchase_with_the_sellers_deposits(
    world: &mut World,
    [taker, seller]: [&Signer; 2],
    markets: &[String],
    sats: u64,
    price: u64,
) -> Unsigned {
    const EXTRA_FEE: u64 = 300;
    let withdrawal = |market: &String| {
        let (pool_address, owner) = (market.clone(), seller.owner());
        let request = WithdrawRequest { pool_address, owner, sats: Some(sats.into()), deadline: None };
        world.lending_offer("pre_withdraw", request).unwrap()
    };
    let offers: Vec<_> = markets.iter().map(withdrawal).collect();
    let mut plan = world.plan(taker, &Vec::from_iter(offers.iter().map(|offer| (LENDING_ID, offer))));
    plan.bind = false;
    let Unsigned { mut psbt, mut intention_set } = world.compose(taker, &plan).unwrap();

    let (sold, script_pubkey) =
        (world.faucet(&seller.owner(), 600, &[]).unwrap(), script_of(&seller.owner()));
    let previous_output = OutPoint::new(sold.txid.into(), sold.vout);
    let witness_utxo = Some(TxOut { value: Amount::from_sat(600), script_pubkey: script_pubkey.clone() });
    psbt.unsigned_tx.input.push(TxIn { previous_output, ..TxIn::default() });
    psbt.inputs.push(Input { witness_utxo, ..Input::default() });
    psbt.unsigned_tx.output[0].value -= Amount::from_sat(price + EXTRA_FEE);
    psbt.unsigned_tx.output.push(TxOut { value: Amount::from_sat(600 + price), script_pubkey });
    psbt.outputs.push(Output::default());
    intention_set.tx_fee_in_sats += EXTRA_FEE;
    intention_set.initiator_address = seller.owner();
    Unsigned { psbt, intention_set }
}

#[test]
fn a_cosigner_who_is_paid_once_is_not_debited_in_two_markets() {
    let mut world = World::default();
    let (taker, seller) = (world.user(), world.user());
    let markets = [7_000, 8_000].map(|ltv_bps| {
        let request =
            CreateMarketRequest { liquidation_ltv_bps: Some(ltv_bps), ..market_request(world.posted()) };
        world.market_with(&seller, request)
    });
    let mut unsigned =
        purchase_with_the_sellers_deposits(&mut world, [&taker, &seller], &markets, 50_000_000, 50_000_000);
    seller.sign(&mut unsigned.psbt).unwrap();

    assert_error!(world.send(&taker, unsigned), "binding tag");
}

/// The wallet's change is five units short, and they go where the runestone's pointer says.
#[test]
fn no_pool_signs_for_more_runes_than_its_books_have() {
    let (mut world, user, pool) = with_pool();
    let honest = world.trade(&user, coin(GOLD, 10_000), &[&pool]);
    for is_by_pointer in [true, false] {
        let mut unsigned = honest.clone();
        let tx = &mut unsigned.psbt.unsigned_tx;
        let vout =
            tx.output.iter().position(|output| output.script_pubkey == script_of(&pool)).unwrap() as u32;
        let Some(Artifact::Runestone(mut runestone)) = Runestone::decipher(tx) else {
            panic!("no runestone")
        };
        runestone.edicts[1].amount -= 5;
        if is_by_pointer {
            runestone.pointer = Some(vout);
        } else {
            runestone.edicts.push(ordinals::Edict { amount: 0, ..runestone.edicts[0] });
        }
        tx.output.last_mut().unwrap().script_pubkey = runestone.encipher();

        world.direct().assert_refused(&execute_args(&user, unsigned), "rune");
    }
}
