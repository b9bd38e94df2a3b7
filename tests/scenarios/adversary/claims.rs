//! Transactions that do something other than what their intentions say.

use bitcoin::psbt::{Input, Output};
use bitcoin::{Amount, OutPoint, TxIn, TxOut};
use ordinals::Edict;
use runeway_api::exchange::Offer;
use runeway_api::lending::{CreateMarketRequest, DepositRequest, WithdrawRequest};
use runeway_client::{AMM_ID, LENDING_ID, Signer, Unsigned};
use runeway_tests::*;

use super::{edit_runestone, script_of, swap_at_market, with_pool};

/// `taker` withdraws `sats` of `seller`'s from each market, untagged, and pays `seller` `price`.
fn purchase_with_the_sellers_deposits(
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

/// Sells 200 GOLD and promises 5 more to `other`, whose edict is left out. Returns the pool's output.
fn sale_with_leftovers(
    world: &mut World,
    user: &Signer,
    pool: &str,
    other: (&str, &Offer),
) -> (Unsigned, u32) {
    let sale = swap_at_market(world, user, pool, coin(GOLD, 200));
    let promise = Offer { input_coins: vec![coin(BTC, 50_000), coin(GOLD, 5)], ..other.1.clone() };
    let mut plan = world.plan(user, &[(AMM_ID, &sale), (other.0, &promise)]);
    plan.bind = false;
    let mut unsigned = world.compose(user, &plan).unwrap();
    let [vout, others] = [pool, &promise.pool_address].map(|address| {
        let outputs = &unsigned.psbt.unsigned_tx.output;
        outputs.iter().position(|output| output.script_pubkey == script_of(address)).unwrap() as u32
    });
    edit_runestone(&mut unsigned, |runestone| runestone.edicts.retain(|edict| edict.output != others));
    (unsigned, vout)
}

/// No later transaction would balance. A market's input is no protection: it can sign the same
/// transaction in another set, in which nothing is promised to it.
#[test]
fn no_pool_signs_for_runes_that_a_set_promises_to_another_exchange() {
    let (mut world, user, pool) = with_pool();
    let (market, (_, unfunded)) = (world.market(&user), world.doomed_offer());
    let request =
        DepositRequest { pool_address: market, owner: user.owner(), sats: 50_000, ..Default::default() };
    let deposit = world.lending_offer("pre_supply", request).unwrap();
    for other in [(RICH_SWAP_ID, &unfunded), (LENDING_ID, &deposit)] {
        let (mut by_pointer, output) = sale_with_leftovers(&mut world, &user, &pool, other);
        let mut by_edict = by_pointer.clone();
        edit_runestone(&mut by_pointer, |runestone| runestone.pointer = Some(output));
        edit_runestone(&mut by_edict, |runestone| {
            runestone.edicts.push(Edict { amount: 0, output, ..runestone.edicts[0] })
        });
        for unsigned in [by_pointer, by_edict] {
            world.direct().assert_refused(&execute_args(&user, unsigned), "would go to the pool");
        }
    }
}
