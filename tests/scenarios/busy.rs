//! A network in which every kind of record exists.

use candid::{Principal, Reserved};
use runeway_api::Txid;
use runeway_api::admin::{ProposeOwnerRequest, SetFeeRecipientRequest, SetPausedRequest};
use runeway_api::amm::{CONSTANT_PRODUCT_LOW_SHARE, PoolType, STABLESWAP, SetMinTradeRequest};
use runeway_api::exchange::PoolRequest;
use runeway_api::ledger::{EtchRequest, MineRequest};
use runeway_api::lending::{CreateMarketRequest, DepositRequest, Market, PriceSource, tutorial};
use runeway_api::router::{RegisterTxRequest, SetConfigRequest};
use runeway_client::{AMM_ID, CallKind, Signer};
use runeway_tests::*;

/// Is told of the last transaction.
pub const CALLBACK: (Principal, &str) = (LENDING, "acknowledge");

pub struct Busy {
    pub world: World,
    /// The first trades, and has a pending transaction.
    pub pools: Vec<String>,
    /// The first lends, and has a pending transaction.
    pub markets: Vec<String>,
    pub users: Vec<Signer>,
    /// The last two are the pending ones.
    pub txids: Vec<Txid>,
}

pub fn busy() -> Busy {
    let mut world = World::default();
    let (provider, lender) = (world.user(), world.user());
    let gold = world.pool_of(&provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
    let stable = world.pool_of_type(STABLESWAP, [coin(GOLD, 1_000_000), coin(SILVER, 100_000_000)]);
    let (revived, retired) = (world.btc_pool(SILVER), world.pool([coin(GOLD, 50_000), coin(SILVER, 90_000)]));
    let mut txids = vec![world.swap(coin(BTC, 700_000), &[&gold, &stable])];
    world.mine(7).unwrap();

    let twap = PriceSource::Twap {
        amm: AMM,
        pool_address: gold.clone(),
        window_blocks: Some(6),
        max_debt_share_bps: None,
    };
    let markets = vec![world.market(&lender), world.market_with(&lender, market_request(twap))];
    let borrower = world.borrower(&markets[0], 4_000_000, 90_000);
    world.borrower(&markets[1], 1_000_000, 40_000);
    world.set_price(&markets[0], "60").unwrap();
    let etching =
        EtchRequest { name: tutorial::RUNE_NAME.to_owned(), id: Some(tutorial::RUNE), ..Default::default() };
    world.update::<Reserved>(ORCHESTRATOR, "etch", etching).unwrap();
    world.call::<Result<(), String>>(CallKind::Update, LENDING, "init_pool", ()).unwrap().unwrap();

    txids.extend([(); 2].map(|()| world.swap(coin(BTC, 30_000), &[&revived])));
    world.evict(txids[1]).unwrap();
    world.rebroadcast(txids[1]);
    world
        .update::<Reserved>(
            ORCHESTRATOR,
            "mine",
            MineRequest { blocks: 1, only: Some(Vec::new()), silent: Some(true) },
        )
        .unwrap();
    txids.push(world.swap(coin(BTC, 40_000), &[&gold]));
    world.mine(1).unwrap();
    txids.push(revived_funding(&mut world, [&provider, &lender]));
    txids.push(unannounced_swap(&mut world, &revived));
    reopened_market(&mut world, &provider);
    let unfunded = strangers_pools(&mut world, &provider);
    owners_settings(&mut world, &provider, &stable, &retired);
    world.direct().block(1, 'z', &[]).unwrap_err();

    txids.push(world.swap(coin(BTC, 50_000), &[&gold]));
    let deposit = DepositRequest {
        pool_address: markets[0].clone(),
        owner: provider.owner(),
        sats: 70_000,
        ..Default::default()
    };
    txids.push(world.lend(&provider, "pre_supply", deposit));
    for (number, &txid) in txids.iter().enumerate() {
        let request = RegisterTxRequest {
            txid,
            request_id: number.to_string(),
            memo: Some("a memo".to_owned()),
            callback: None,
        };
        world.update::<Reserved>(ROUTER, "register_tx", request).unwrap();
    }
    let callback = Some(CALLBACK.1.to_owned());
    let request =
        RegisterTxRequest { txid: txids[txids.len() - 1], request_id: "0".to_owned(), memo: None, callback };
    world.as_caller(CALLBACK.0, |world| world.update::<Reserved>(ROUTER, "register_tx", request)).unwrap();
    let pools = [gold, stable, revived, retired].into_iter().chain(unfunded).collect();
    Busy { world, pools, markets, users: vec![provider, lender, borrower], txids }
}

/// It is mined after another pool took its place.
fn revived_funding(world: &mut World, [first, second]: [&Signer; 2]) -> Txid {
    let mut fund = |user| {
        let pool = world.create_pool_of_type((BTC, GOLD), CONSTANT_PRODUCT_LOW_SHARE).unwrap();
        let offer = world.addition(&pool, [coin(BTC, 1_000_000), coin(GOLD, 10_000)], None).unwrap();
        let funding = world.accept(user, AMM_ID, &offer).unwrap();
        world.evict(funding).unwrap();
        funding
    };
    let fundings = [fund(first), fund(second)];
    fundings.into_iter().for_each(|funding| world.rebroadcast(funding));
    world.mine(1).unwrap();
    fundings[0]
}

/// Only the Bitcoin canister has shown it.
fn unannounced_swap(world: &mut World, pool: &str) -> Txid {
    let txid = world.swap(coin(BTC, 30_000), &[pool]);
    world.conceal(txid);
    world.mine(1).unwrap();
    world.reconcile(pool).unwrap();
    txid
}

fn reopened_market(world: &mut World, lender: &Signer) {
    let request = CreateMarketRequest { collateral: SILVER, ..market_request(world.posted()) };
    let pool_address = world.update::<Market>(LENDING, "create_market", request).unwrap().state.address;
    let deposit = DepositRequest {
        pool_address: pool_address.clone(),
        owner: lender.owner(),
        sats: 70_000,
        ..Default::default()
    };
    let funding = world.lend(lender, "pre_supply", deposit);
    world.evict(funding).unwrap();
    world.update::<Market>(LENDING, "reopen_market", PoolRequest { pool_address }).unwrap();
}

/// One that is shelved, because its funding fell and its time ran out, and one that will expire.
fn strangers_pools(world: &mut World, provider: &Signer) -> [String; 2] {
    let create = |world: &mut World, rune| {
        world.as_caller(Principal::anonymous(), |world| {
            world.create_pool_of_type((BTC, rune), STABLESWAP).unwrap()
        })
    };
    let shelved = create(world, GOLD);
    let offer = world.pre_add_liquidity(&shelved, &[coin(BTC, 100_000_000), coin(GOLD, 1)]).unwrap().offer;
    let funding = world.accept(provider, AMM_ID, &offer).unwrap();
    world.evict(funding).unwrap();
    world.pass(std::time::Duration::from_secs(3_700));
    [shelved, create(world, SILVER)]
}

fn owners_settings(world: &mut World, recipient: &Signer, paused: &str, retired: &str) {
    for canister in [AMM, LENDING, ROUTER] {
        world
            .update::<Reserved>(
                canister,
                "propose_owner",
                ProposeOwnerRequest { new_owner: Some(ROUTER), expires_in_seconds: None },
            )
            .unwrap();
    }
    for exchange in [AMM, LENDING] {
        world
            .update::<()>(
                exchange,
                "set_fee_recipient",
                SetFeeRecipientRequest { address: recipient.owner() },
            )
            .unwrap();
    }
    let pool_type = PoolType {
        name: "tight".to_owned(),
        amp: Some(900),
        fee_bps: 1,
        protocol_share_bps: 7,
        is_disabled: true,
    };
    world.update::<()>(AMM, "set_pool_type", pool_type).unwrap();
    world.update::<()>(AMM, "set_min_trade", SetMinTradeRequest { coin: SILVER, amount: 5 }).unwrap();
    world
        .update::<()>(
            AMM,
            "set_paused",
            SetPausedRequest { pool_address: Some(paused.to_owned()), paused: true },
        )
        .unwrap();
    world.update::<()>(AMM, "deregister_pool", PoolRequest { pool_address: retired.to_owned() }).unwrap();
    world
        .update::<()>(
            ROUTER,
            "set_config",
            SetConfigRequest { max_commission_bps: Some(77), refresh_seconds: Some(20) },
        )
        .unwrap();
}
