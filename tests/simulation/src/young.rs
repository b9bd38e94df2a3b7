//! The moves on *young* pools and markets, which are those that open while the faults run.

use anyhow::Result;
use rand::Rng;
use rand::seq::SliceRandom;
use runeway_api::CoinId;
use runeway_api::amm::{AddLiquidityRequest, CreatePoolRequest};
use runeway_api::exchange::PoolRequest;
use runeway_api::lending::{CreateMarketRequest, DepositRequest};
use runeway_api::router::Action;
use runeway_tests::*;

use crate::pools::{BULLION, COINS, Market, OLD_MARKETS, OLD_POOLS, Pool, worth, young_type};
use crate::simulation::{Move, Simulation, Then};

const MAX_POOLS: usize = OLD_POOLS + 5;
const MAX_MARKETS: usize = OLD_MARKETS + 2;

pub const ACTIONS: &[Move] = &[
    ("create a pool", 2, Simulation::open_pool),
    ("create a market", 1, open_market),
    ("add to a young pool", 6, |it| {
        let (Some(pool), user, sats) = (it.any_young_pool(), it.any_user(), it.any_amount(BTC)) else {
            return Ok(());
        };
        let desired = pool.coins.map(|id| coin(id, worth(id, sats * 3))).into();
        it.act(
            &user,
            Action::AddLiquidity(AddLiquidityRequest {
                pool_address: pool.address,
                desired,
                ..Default::default()
            }),
        )
    }),
    ("deposit in a young market", 3, |it| {
        let (Some(market), user, sats) = (it.any_young_market(), it.any_user(), it.any_amount(BTC)) else {
            return Ok(());
        };
        let (pool_address, owner) = (market.address, user.owner());
        it.act(&user, Action::Deposit(DepositRequest { pool_address, owner, sats, ..Default::default() }))
    }),
];

impl Simulation {
    pub fn any_young_pool(&mut self) -> Option<Pool> {
        let young = &self.pools[OLD_POOLS..];
        let unfunded =
            |pool: &&Pool| self.auditor.state(&pool.address).is_some_and(|state| state.utxo.is_none());
        let waiting = young.iter().rfind(unfunded).filter(|_| self.random.gen_bool(0.5));
        waiting.or_else(|| young.choose(&mut self.random)).cloned()
    }

    pub fn any_young_market(&mut self) -> Option<Market> {
        self.markets[OLD_MARKETS..].choose(&mut self.random).cloned()
    }

    /// Opens a pool, often for the pair of a young pool that may have lapsed or lost its funding.
    pub fn open_pool(&mut self) -> Result<()> {
        let fresh: Vec<_> = COINS.choose_multiple(&mut self.random, 2).copied().collect();
        let mut coins = [fresh[0].min(fresh[1]), fresh[0].max(fresh[1])];
        let is_full = self.pools.len() >= MAX_POOLS;
        if let Some(pool) = self.any_young_pool().filter(|_| is_full || self.random.gen_bool(0.5)) {
            coins = pool.coins;
        }
        self.open_pool_of(coins)
    }

    pub fn open_pool_of(&mut self, coins: [CoinId; 2]) -> Result<()> {
        if self.pools.len() >= MAX_POOLS + 2 {
            return Ok(());
        }
        let request =
            CreatePoolRequest { coins: coins.into(), pool_type: Some(young_type(coins).to_owned()) };
        self.submit_anonymously(AMM, "create_pool", request, Then::PoolOpened(coins))
    }
}

/// Opens or reopens a market. Nobody posts its price, so it only takes deposits and collateral.
fn open_market(it: &mut Simulation) -> Result<()> {
    let unfunded = it.any_young_market().filter(|market| it.auditor.books(&market.address).is_none());
    if let Some(market) = unfunded.filter(|_| it.markets.len() <= MAX_MARKETS) {
        let request = PoolRequest { pool_address: market.address };
        it.submit_anonymously(LENDING, "reopen_market", request, Then::MarketOpened)?;
    } else if it.markets.len() < MAX_MARKETS {
        let liquidation_ltv_bps = Some(it.random.gen_range(6_000..9_000));
        let request = CreateMarketRequest {
            collateral: BULLION,
            liquidation_ltv_bps,
            ..market_request(it.world.posted())
        };
        it.submit(LENDING, "create_market", request, Then::MarketOpened);
    }
    Ok(())
}
