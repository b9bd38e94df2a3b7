//! A wallet's indexer can be wrong about the runes on a UTXO.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_client::ScriptKind::{P2sh, P2tr, P2wpkh};
use runeway_tx::Coins;

use super::*;

#[test]
fn runes_that_a_list_omits_or_understates_return_to_the_wallet() {
    let (mut world, mut random) = (World::default(), ChaCha8Rng::seed_from_u64(0));
    world.btc_pool(GOLD);
    world.btc_pool(SILVER);
    world.pool([coin(GOLD, 3_000), coin(SILVER, 700)]);
    let stowaway = world.etch("STOWAWAY", 0).unwrap();
    for round in 0..24 {
        let (payment, runes) =
            *[(P2tr, None), (P2wpkh, None), (P2sh, Some(P2tr))].choose(&mut random).unwrap();
        let (user, friend) = (world.empty_wallet(payment, runes), world.empty_wallet(P2tr, None));
        let (coin_in, coin_out) = [(BTC, GOLD), (GOLD, BTC), (GOLD, SILVER)][round % 3];
        let listed = coin(
            coin_in,
            if coin_in == BTC { random.gen_range(30_000..900_000) } else { random.gen_range(900..9_000) },
        );
        let hidden =
            coin(*[stowaway, GOLD, SILVER].choose(&mut random).unwrap(), random.gen_range(1..1_000_000));
        let (listed, held) = (Coins::sum([listed]).unwrap(), Coins::sum([listed, hidden]).unwrap());
        let address = if coin_in == BTC { user.owner() } else { user.rune_key().address().to_string() };
        world.faucet(&address, held.sats().max(546) as u64, &Vec::from_iter(held.runes().iter())).unwrap();

        let mut wallet = world.router_wallet(&user).unwrap();
        for utxo in [&mut wallet.payment].into_iter().chain(&mut wallet.runes).flat_map(|it| &mut it.utxos) {
            utxo.coins = (&listed.runes()).into();
        }
        let recipients = Some(vec![Recipient { address: friend.owner(), takes: Portion::Rest }]);
        let action = TradeRequest { recipients, ..TradeRequest::new(coin_in, coin_out, All) }.into();
        let prepared: Prepared =
            world.query(ROUTER, "prepare", PrepareRequest { action, wallet, owner: None }).unwrap();
        let output = prepared.quote.as_ref().unwrap().output;
        world.send(&user, prepared.try_into().unwrap()).unwrap();
        world.mine(1).unwrap();
        assert_eq!(world.holdings(&user).runes(), Coins::sum([hidden]).unwrap(), "round {round}");
        assert_eq!(world.holdings(&friend).runes(), Coins::sum([output]).unwrap().runes(), "round {round}");
    }
}
