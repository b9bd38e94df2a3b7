//! REE's tutorial client: its own Candid types, no binding tag and no carrier sats.

use candid::{CandidType, Principal};
use ree_types::exchange_interfaces::{GetPoolInfoArgs, PoolBasic, PoolInfo};
use runeway_api::exchange::ExchangeInit;
use runeway_api::ledger::EtchRequest;
use runeway_api::lending::tutorial::ExchangeError;
use runeway_api::{CoinBalance, CoinId, Network, Utxo};
use runeway_client::CallKind::{Query, Update};
use runeway_client::Decoded;

use super::*;

const RICH: CoinId = CoinId { block: 72_798, tx: 1_058 };

#[derive(CandidType, Debug, serde::Deserialize)]
struct Deposit {
    pool_utxo: Option<Utxo>,
    nonce: u64,
}

#[derive(CandidType, Debug, serde::Deserialize)]
struct Borrow {
    pool_utxo: Utxo,
    nonce: u64,
    input_runes: CoinBalance,
    output_btc: CoinBalance,
}

fn init_pool(world: &mut World, canister: Principal) -> Result<(), String> {
    world.call(Update, canister, "init_pool", ()).unwrap()
}

fn pre<R: Decoded>(world: &mut World, method: &str, pool: &str, sats: u128) -> Result<R, ExchangeError> {
    world.call(Query, LENDING, method, (pool, coin(BTC, sats))).unwrap()
}

fn send_untagged(world: &mut World, user: &Signer, offer: Offer) {
    let mut plan = world.plan(user, &[(LENDING_ID, &offer)]);
    plan.bind = false;
    let unsigned = world.compose(user, &plan).unwrap();
    world.send(user, unsigned).unwrap();
    world.mine(1).unwrap();
    world.assert_backed(LENDING, &offer.pool_address);
}

#[test]
fn the_tutorials_client_deposits_and_borrows_one_sat_a_unit() {
    let mut world = World::default();
    let etch =
        EtchRequest { name: "HOPE•YOU•GET•RICH".to_owned(), id: Some(RICH), ..Default::default() };
    world.update::<CoinId>(ORCHESTRATOR, "etch", etch).unwrap();
    let user = world.user();
    world.faucet(&user.owner(), 546, &[coin(RICH, 1_000_000)]).unwrap();
    assert_eq!([(); 2].map(|()| init_pool(&mut world, LENDING)), [Ok(()), Ok(())]);
    let [pool]: [PoolBasic; 1] =
        world.call::<Vec<_>>(Query, LENDING, "get_pool_list", ()).unwrap().try_into().unwrap();
    assert_eq!(pool.name, "HOPE•YOU•GET•RICH");
    let pool = pool.address;
    assert_eq!(pre::<Borrow>(&mut world, "pre_borrow", &pool, 1).unwrap_err(), ExchangeError::EmptyPool);
    assert_eq!(pre::<Deposit>(&mut world, "pre_deposit", "x", 1).unwrap_err(), ExchangeError::InvalidPool);
    assert_eq!(
        pre::<Deposit>(&mut world, "pre_deposit", &pool, 546).unwrap_err(),
        ExchangeError::TooSmallFunds
    );

    let blank = swap_offer(&world.pool_state(LENDING, &pool).unwrap(), coin(BTC, 0), coin(BTC, 0));
    for (wanted, lent) in [(10_000, 10_000), (500_000, 200_000 - 546 - 10_000)] {
        let Deposit { pool_utxo, nonce } = pre(&mut world, "pre_deposit", &pool, 100_000).unwrap();
        let (action, input_coins) = ("deposit".to_owned(), vec![coin(BTC, 100_000)]);
        send_untagged(
            &mut world,
            &user,
            Offer { action, input_coins, output_coins: vec![], pool_utxo, nonce, ..blank.clone() },
        );
        world.mine(20).unwrap();

        let Borrow { pool_utxo, nonce, input_runes, output_btc } =
            pre(&mut world, "pre_borrow", &pool, wanted).unwrap();
        assert_eq!((input_runes, output_btc), (coin(RICH, lent), coin(BTC, lent)));
        let (action, input_coins, output_coins) = ("borrow".to_owned(), vec![input_runes], vec![output_btc]);
        send_untagged(
            &mut world,
            &user,
            Offer { action, input_coins, output_coins, pool_utxo: Some(pool_utxo), nonce, ..blank.clone() },
        );
    }
    let info: Option<PoolInfo> =
        world.call(Query, LENDING, "get_pool_info", (GetPoolInfoArgs { pool_address: pool },)).unwrap();
    assert_eq!(
        info.map(|info| (info.coin_reserved, info.utxos[0].sats)),
        Some((vec![coin(RICH, 199_454)], 546))
    );
}

#[test]
fn init_pool_is_for_controllers_and_not_for_mainnet() {
    let mut world = World::default();
    assert_error!(world.as_caller(Principal::anonymous(), |world| init_pool(world, LENDING)), "controller");
    let controller = world.transport.sender;
    let mainnet = world.sandbox().create_canister(controller);
    let init = ExchangeInit { network: Network::Mainnet, ..world.exchange_init() };
    world.install(mainnet, &wasm("lending"), init).unwrap();
    assert_error!(init_pool(&mut world, mainnet), "not for mainnet");
}
