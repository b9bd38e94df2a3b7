//! Tests how the AMM's pools are created and named.

use std::time::Duration;

use runeway_api::exchange::{ChainError, CoinInfo};
use runeway_api::{EmptyRequest, Page, PageRequest, Reply};
use runeway_client::AMM_ID;
use runeway_sandbox::{Fault, Reject, RejectCode};

use super::*;

fn request(coins: (CoinId, CoinId), pool_type: &str) -> CreatePoolRequest {
    CreatePoolRequest { coins, pool_type: Some(pool_type.to_owned()) }
}

fn create(world: &mut World, coins: (CoinId, CoinId), pool_type: &str) -> Result<AmmPool, AmmError> {
    world.as_caller(Principal::anonymous(), |world| world.tell(AMM, "create_pool", request(coins, pool_type)))
}

fn find(world: &mut World, coins: (CoinId, CoinId), pool_type: Option<&str>) -> Vec<String> {
    let request = FindPoolsRequest { coins, pool_type: pool_type.map(str::to_owned) };
    let pools: Vec<AmmPool> = world.query(AMM, "find_pools", request).unwrap();
    pools.into_iter().map(|pool| pool.state.address).collect()
}

fn count(world: &mut World) -> u64 {
    world.query(AMM, "count_pools", EmptyRequest {}).unwrap()
}

fn coins(world: &mut World, after: Option<CoinId>, limit: u32) -> (Vec<String>, Option<CoinId>) {
    let page: Page<CoinInfo, CoinId> =
        world.query(AMM, "list_coins", ListCoinsRequest { after, limit: Some(limit) }).unwrap();
    (page.items.into_iter().map(|coin| coin.label.name).collect(), page.next)
}

fn runes(world: &mut World, count: u8) -> Vec<CoinId> {
    let name =
        |number: u8| format!("RUNE•{}{}", char::from(b'A' + number / 26), char::from(b'A' + number % 26));
    (0..count).map(|number| world.etch(&name(number), 0).unwrap()).collect()
}

#[test]
fn anybody_opens_one_pool_for_a_pair_and_a_type_with_names_from_the_indexer() {
    let mut world = World::default();
    let pool = create(&mut world, (SILVER, BTC), CONSTANT_PRODUCT).unwrap();
    assert_eq!(pool.share_name, "BTC/RUNEWAY•SILVER constant_product shares");
    assert_eq!(pool.coins.iter().map(|side| side.coin.label.decimals).collect::<Vec<_>>(), [8, 2]);
    let address = pool.state.address;
    assert_eq!(
        create(&mut world, (BTC, SILVER), CONSTANT_PRODUCT),
        Err(AmmError::PoolExists(address.clone()))
    );

    let other = create(&mut world, (BTC, SILVER), CONSTANT_PRODUCT_LOW_SHARE).unwrap().state.address;
    assert_eq!(find(&mut world, (SILVER, BTC), None), [address, other.clone()]);
    assert_eq!(find(&mut world, (BTC, SILVER), Some(CONSTANT_PRODUCT_LOW_SHARE)), [other]);
    assert_eq!(find(&mut world, (BTC, GOLD), None), [""; 0]);
}

#[test]
fn two_of_the_longest_names_still_make_a_pools_name() {
    let mut world = World::default();
    let [a, b] = ["A", "B"].map(|letter| world.etch(&[letter; 26].join("•"), 0).unwrap());
    let name = create(&mut world, (a, b), CONSTANT_PRODUCT_LOW_SHARE).unwrap().state.name;
    assert_eq!(name, format!("{}/{} constant_product_low_share", "A".repeat(26), "B".repeat(26)));
}

#[test]
fn a_bad_pair_or_type_or_a_silent_indexer_creates_nothing() {
    let mut world = World::default();
    let before = world.direct().snapshot();
    for coins in [(GOLD, GOLD), (BTC, CoinId::rune(0, 1)), (BTC, CoinId::rune(7, 7))] {
        assert!(matches!(create(&mut world, coins, CONSTANT_PRODUCT), Err(AmmError::InvalidPair(_))));
    }
    assert_error!(create(&mut world, (BTC, GOLD), "curved"), "the pool types are constant_product, ");
    let down = Reject { code: RejectCode::SysTransient, message: "down".to_owned() };
    world.sandbox().inject(ORCHESTRATOR, "get_rune_by_id", Fault::Reject(down));
    let refused = create(&mut world, (BTC, GOLD), CONSTANT_PRODUCT);
    assert!(matches!(refused, Err(AmmError::Chain(ChainError::IndexerUnavailable(_)))));
    assert!(world.direct().snapshot() == before);
}

#[test]
fn of_two_racing_creations_one_succeeds() {
    let mut world = World::default();
    let calls = [(); 2].map(|()| world.submit(AMM, "create_pool", request((BTC, GOLD), STABLESWAP)));
    world.sandbox().run();
    let replies = calls.map(|call| world.sandbox().take_reply(call).unwrap().unwrap());
    let created =
        replies.map(|reply| candid::decode_one::<Reply<AmmPool, AmmError>>(&reply).unwrap().is_ok());
    assert_eq!((created[0] != created[1], count(&mut world)), (true, 1));
}

#[test]
fn made_up_runes_stop_costing_calls_once_the_attempts_run_out() {
    let mut world = World::default();
    let attempt = |world: &mut World| create(world, (BTC, CoinId::rune(7, 7)), CONSTANT_PRODUCT);
    (0..120).for_each(|_| assert_error!(attempt(&mut world), "does not know 7:7"));
    let spent = world.sandbox().instructions(ORCHESTRATOR);
    assert!(matches!(attempt(&mut world), Err(AmmError::CreationLimited { retry_in_seconds: 1..=10 })));
    assert_eq!(world.sandbox().instructions(ORCHESTRATOR), spent);

    world.create_pool((BTC, SILVER)).expect("the owner is not limited");
    world.sandbox().advance_time(Duration::from_secs(10));
    create(&mut world, (BTC, GOLD), CONSTANT_PRODUCT).unwrap();
}

#[test]
fn unfunded_pools_are_capped_and_expire_even_across_an_upgrade() {
    let mut world = World::default();
    let (runes, user) = (runes(&mut world, 100), world.user());
    let [kept, evicted] =
        [GOLD, SILVER].map(|rune| create(&mut world, (BTC, rune), CONSTANT_PRODUCT).unwrap().state.address);
    for (pool, rune) in [(&kept, GOLD), (&evicted, SILVER)] {
        let offer = world.pre_add_liquidity(pool, &[coin(BTC, 50_000), coin(rune, 50_000)]).unwrap().offer;
        let txid = world.accept(&user, AMM_ID, &offer).unwrap();
        if rune == GOLD { drop(world.mine(1).unwrap()) } else { drop(world.evict(txid).unwrap()) }
    }
    let unfunded: Vec<_> =
        runes[1..].iter().map(|&rune| create(&mut world, (BTC, rune), STABLESWAP).unwrap()).collect();
    assert!(unfunded[0].expires_at.is_some() && get_pool(&mut world, &kept).unwrap().expires_at.is_none());
    let refused = create(&mut world, (GOLD, SILVER), STABLESWAP);
    assert!(matches!(refused, Err(AmmError::CreationLimited { retry_in_seconds: 3_590..=3_600 })));

    world.upgrade(AMM, "amm", world.exchange_init()).unwrap();
    world.pass(Duration::from_secs(3_601));

    assert_eq!((count(&mut world), coins(&mut world, None, 100).0.len()), (1, 3));
    assert!(matches!(get_pool(&mut world, &unfunded[0].state.address), Err(AmmError::PoolNotFound(_))));
    let again = create(&mut world, (BTC, runes[1]), STABLESWAP).unwrap();
    assert_eq!(again.state.address, unfunded[0].state.address);
    world.assert_trades(&kept);
}

#[test]
fn a_pool_whose_funding_fell_takes_no_room_and_returns_if_that_is_mined() {
    for is_mined in [false, true] {
        let mut world = World::default();
        let user = world.user();
        let mut pool = create(&mut world, (BTC, GOLD), CONSTANT_PRODUCT).unwrap().state.address;
        let offer = world.pre_add_liquidity(&pool, &[coin(BTC, 500_000), coin(GOLD, 50_000)]).unwrap().offer;
        let txid = world.accept(&user, AMM_ID, &offer).unwrap();
        world.pass(Duration::from_secs(3_601));
        assert_eq!(count(&mut world), 1);
        world.evict(txid).unwrap();
        world.pass(Duration::from_secs(3_601));

        assert_eq!(count(&mut world), 0);
        assert_error!(world.accept(&user, AMM_ID, &offer), "no such pool");
        if is_mined {
            world.rebroadcast(txid);
            world.mine(1).unwrap();
        } else {
            pool = create(&mut world, (BTC, GOLD), CONSTANT_PRODUCT).unwrap().state.address;
            assert_ne!(pool, offer.pool_address);
            let offer = world.addition(&pool, [coin(BTC, 500_000), coin(GOLD, 50_000)], None).unwrap();
            world.accept(&user, AMM_ID, &offer).unwrap();
        }
        assert_eq!(count(&mut world), 1);
        world.assert_trades(&pool);
    }
}

#[test]
fn pools_and_coins_page_by_keys_that_trades_do_not_move() {
    let mut world = World::default();
    let mut all =
        vec![world.btc_pool(GOLD), world.btc_pool(SILVER), world.create_pool((GOLD, SILVER)).unwrap()];
    let (mut request, mut listed) = (PageRequest { after: None, limit: Some(2) }, Vec::new());
    for is_last in [false, true] {
        let page: Page<AmmPool, String> = world.query(AMM, "list_pools", &request).unwrap();
        listed.extend(page.items.into_iter().map(|pool| pool.state.address));
        assert_eq!(page.next.is_none(), is_last);
        request.after = page.next;
        world.swap(coin(BTC, 50_000_000), &[&all[1]]);
    }
    all.sort();
    assert_eq!((listed, count(&mut world)), (all, 3));
    assert_eq!(coins(&mut world, None, 2), (vec!["BTC".to_owned(), "RUNEWAY•GOLD".to_owned()], Some(GOLD)));
    assert_eq!(coins(&mut world, Some(GOLD), 2), (vec!["RUNEWAY•SILVER".to_owned()], None));
}

#[test]
fn deregistering_ends_swaps_and_additions_frees_the_pair_and_leaves_withdrawals() {
    let mut world = World::default();
    let (provider, trader) = (world.user(), world.user());
    let pool = world.pool_of(&provider, [coin(BTC, 1_000_000), coin(GOLD, 1_000_000)]);
    let signed_before = world.trade(&trader, coin(BTC, 20_000), &[&pool]);
    world.tell::<(), AmmError>(AMM, "deregister_pool", at(&pool)).unwrap();

    assert_eq!(quote(&mut world, &pool, BTC, SwapAmount::ExactIn(20_000)), Err(AmmError::Deregistered));
    assert_error!(world.send(&trader, signed_before), "deregistered");
    assert_error!(world.pre_add_liquidity(&pool, &[coin(BTC, 5_000), coin(GOLD, 5_000)]), "deregistered");
    let successor = world.btc_pool(GOLD);
    assert_ne!(successor, pool);
    assert_eq!(find(&mut world, (BTC, GOLD), None), [successor]);

    let offer = withdrawal(&mut world, &pool, &provider, None).unwrap().offer;
    world.accept(&provider, AMM_ID, &offer).unwrap();
    assert_eq!(world.reserves(&pool), [1_000, 1_000]);
}

#[test]
fn the_owner_adds_changes_and_disables_pool_types() {
    let mut world = World::default();
    let config: AmmConfig = world.query(AMM, "get_config", EmptyRequest {}).unwrap();
    let defaults = [
        pool_type("constant_product", None, 30, 3_333),
        pool_type("constant_product_low_share", None, 30, 667),
        pool_type("stableswap", Some(100), 5, 5_000),
    ];
    assert_eq!((&config.pool_types[..], &config.min_trades[..]), (&defaults[..], &[coin(BTC, 10_000)][..]));

    let exotic = pool_type("exotic", None, 100, 0);
    set_pool_type(&mut world, exotic.clone()).unwrap();
    assert_eq!(
        world.query::<PoolType>(AMM, "get_pool_type", PoolTypeRequest { name: "exotic".to_owned() }).unwrap(),
        exotic
    );
    let pool = world.pool_of_type("exotic", [coin(BTC, 9_900_000), coin(GOLD, 1_000_000)]);
    set_pool_type(&mut world, PoolType { is_disabled: true, ..exotic }).unwrap();
    assert_error!(create(&mut world, (BTC, SILVER), "exotic"), "takes no new pools");
    // After 1% the input equals the reserve, and so buys half.
    assert_eq!(
        quote(&mut world, &pool, BTC, SwapAmount::ExactIn(10_000_000)).unwrap().swap.output.value,
        500_000
    );

    let too_high = set_pool_type(&mut world, pool_type("dear", None, 1_001, 0));
    assert_eq!(too_high, Err(AmmError::FeeTooHigh { fee_bps: 1_001, maximum_bps: 1_000 }));
    assert_error!(set_pool_type(&mut world, pool_type("greedy", None, 30, 10_001)), "the most is 10000");
    assert_error!(set_pool_type(&mut world, pool_type(STABLESWAP, Some(200), 5, 0)), "curve cannot change");
    assert_error!(set_pool_type(&mut world, pool_type("flat", Some(0), 5, 0)), "amp must be");
    assert_error!(set_pool_type(&mut world, pool_type("<b>", None, 5, 0)), "small letters");
    (4..32)
        .for_each(|number| set_pool_type(&mut world, pool_type(&format!("t{number}"), None, 5, 0)).unwrap());
    assert_error!(set_pool_type(&mut world, pool_type("more", None, 5, 0)), "there may be 32");
}
