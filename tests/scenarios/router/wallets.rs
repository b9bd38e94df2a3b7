//! Tests that the router builds valid transactions for every kind of wallet.

use runeway_client::ScriptKind::{P2sh, P2tr, P2wpkh};

use super::*;

#[test]
fn every_kind_of_wallet_buys_sells_and_hops_in_transactions_that_core_accepts() {
    let kinds = [
        (P2tr, None),
        (P2wpkh, None),
        (P2sh, None),
        (P2wpkh, Some(P2tr)),
        (P2sh, Some(P2tr)),
        (P2tr, Some(P2sh)),
    ];
    let mut world = World::default();
    let (a, b) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    for (payment, runes) in kinds {
        let user = world.wallet(payment, runes);
        for (input, path) in
            [(coin(BTC, 500_000), &[&*a][..]), (coin(GOLD, 3_000), &[&a]), (coin(GOLD, 3_000), &[&a, &b])]
        {
            let unsigned = world.trade(&user, input, path);
            let prevouts: Vec<_> =
                unsigned.psbt.inputs.iter().map(|input| input.witness_utxo.clone().unwrap()).collect();
            let txid = world.send(&user, unsigned).unwrap();
            let mut tx = world.broadcast_tx(txid);
            verify_with_core(&tx, &prevouts).unwrap();
            tx.output[0].value += bitcoin::Amount::ONE_SAT;
            assert!(verify_with_core(&tx, &prevouts).is_err());
            world.mine(1).unwrap();
        }
        if runes.is_some() {
            assert!(world.utxos(&user.owner()).unwrap().iter().all(|entry| entry.utxo.coins.is_empty()));
            let rune_address = user.rune_key().address().to_string();
            assert!(world.utxos(&rune_address).unwrap().iter().all(|entry| entry.utxo.sats == 546));
        }
    }
    world.assert_backed(AMM, &a);
    world.assert_backed(AMM, &b);
}

#[test]
fn runes_that_ride_on_a_spent_utxo_come_back() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.empty_wallet(P2tr, None));
    world.faucet(&user.owner(), 546, &[coin(GOLD, 10_000), coin(SILVER, 777)]).unwrap();
    let unsigned = world.trade(&user, coin(GOLD, 10_000), &[&pool]);
    world.send(&user, unsigned).unwrap();
    assert_eq!(world.holdings(&user).runes().iter().collect::<Vec<_>>(), [coin(SILVER, 777)]);
}

#[test]
fn a_wallet_that_cannot_pay_or_is_on_another_network_is_told_so() {
    let mut world = World::default();
    let (pool, user) = (world.btc_pool(GOLD), world.user());
    let trade = TradeRequest::new(GOLD, BTC, ExactIn(1_000_000_007)).along(&[&pool]);
    let mut request =
        PrepareRequest { action: trade.into(), owner: None, wallet: world.router_wallet(&user).unwrap() };
    assert_eq!(
        world.ask::<Prepared, _>(ROUTER, "prepare", &request),
        Err(RouterError::InsufficientFunds(coin(GOLD, 7)))
    );

    let mut crowded = request.clone();
    crowded.wallet.payment.utxos = vec![request.wallet.payment.utxos[0].clone(); 1_001];
    assert_error!(world.query::<Prepared>(ROUTER, "prepare", &crowded), "at most 1000 UTXOs");

    request.wallet.payment.address = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4".to_owned();
    assert_error!(world.query::<Prepared>(ROUTER, "prepare", &request), "is not an address on regtest");
}

#[test]
fn only_offered_utxos_are_spent_and_inputs_carry_what_wallets_need() {
    let mut world = World::default();
    let (_, user) = (world.btc_pool(GOLD), world.wallet(P2sh, Some(P2tr)));
    let mut wallet = world.router_wallet(&user).unwrap();
    wallet.payment.utxos = vec![world.faucet(&user.owner(), 30_000, &[]).unwrap()];
    wallet.runes.as_mut().unwrap().utxos.truncate(1);
    let request = |sats| PrepareRequest {
        action: TradeRequest::new(BTC, GOLD, ExactIn(sats)).into(),
        wallet: wallet.clone(),
        owner: None,
    };
    assert!(matches!(
        world.ask::<Prepared, _>(ROUTER, "prepare", request(50_000)),
        Err(RouterError::InsufficientFunds(_))
    ));

    let desired = vec![coin(BTC, 20_000), coin(GOLD, 200)];
    let pool_address =
        world.quote(&TradeRequest::new(BTC, GOLD, ExactIn(20_000))).unwrap().legs.remove(0).pool_address;
    let addition = runeway_api::amm::AddLiquidityRequest { pool_address, desired, ..Default::default() };
    let psbt = runeway_tx::decode_psbt(&execute(&mut world, &user, Action::AddLiquidity(addition)).psbt_hex)
        .unwrap();
    assert!(psbt.inputs.iter().all(|input| input.witness_utxo.is_some()));
    assert!(psbt.inputs[1].tap_internal_key.is_some() && psbt.inputs[2].redeem_script.is_some());
}
