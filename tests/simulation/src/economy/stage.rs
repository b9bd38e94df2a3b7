//! The networks that plans start from. Each is built once and copied, since it needs a week of blocks.

use std::collections::BTreeMap;
use std::io::ErrorKind;

use anyhow::{Context, Result, anyhow};
use runeway_api::amm::MAX_WINDOW_BLOCKS;
use runeway_api::lending::{CreateMarketRequest, Market, PriceSource, RateCurve};
use runeway_client::Modules;
use runeway_sandbox::Sandbox;
use runeway_tests::{AMM, BTC, GOLD, LENDING, ROUTER, World, market_request};

use super::party::Party;
use super::scene::{OPENING_PRICE, Scene, Venues};
use crate::network::deploy;

/// The sats in the oracle pool.
pub const DEPTHS: [u128; 3] = [10_000_000, 100_000_000, 1_000_000_000];

/// The name of whoever funded the oracle pool.
pub const PROVIDER: &str = "provider";

/// Each market has this multiple of the pool's sats in cash, so that only the debt cap limits a loan.
const CASH: u128 = 10;

pub struct Stage {
    world: World,
    modules: Modules,
    /// The networks by depth and number of markets.
    built: BTreeMap<(u128, usize), (Sandbox, Venues)>,
}

impl Stage {
    pub fn new(modules: Modules) -> Self {
        Self { world: World::default(), modules, built: BTreeMap::new() }
    }

    /// A pool that has been calm for a week, and markets on it with default settings and no loans.
    pub fn scene(&mut self, depth: u128, markets: usize) -> Result<Scene<'_>> {
        if !self.built.contains_key(&(depth, markets)) {
            let venues = self.build(depth, markets)?;
            self.built.insert((depth, markets), (copy(self.world.sandbox())?, venues));
        }
        let (sandbox, venues) = &self.built[&(depth, markets)];
        *self.world.sandbox() = copy(sandbox)?;
        Ok(Scene::new(&mut self.world, venues.clone()))
    }

    fn build(&mut self, depth: u128, markets: usize) -> Result<Venues> {
        let world = &mut self.world;
        deploy(world, &self.modules, 0)?;
        // No plan needs the router, and its polling would take most of the time.
        world.sandbox().stop(ROUTER).map_err(|reject| anyhow!("{reject}"))?;
        let pool = world.create_pool((BTC, GOLD))?;
        let mut scene = Scene::new(world, Venues { pool: pool.clone(), markets: Vec::new() });
        let funding = Party::named(PROVIDER).provide(&mut scene, depth, OPENING_PRICE)?;
        funding.context("the pool refuses its funding")?;
        scene.mine(1)?;

        let mut rate_curve = None;
        for _ in 0..markets {
            let pool_address = pool.clone();
            let source =
                PriceSource::Twap { amm: AMM, pool_address, window_blocks: None, max_debt_share_bps: None };
            let request = CreateMarketRequest { rate_curve, ..market_request(source) };
            let market: Market = scene.world.update(LENDING, "create_market", request)?;
            // Lending refuses two identical markets, so the next differs slightly.
            rate_curve = Some(RateCurve { kink_bps: market.rate_curve.kink_bps + 1, ..market.rate_curve });
            let deposit = Party::named("lender").deposit(&mut scene, &market.state.address, CASH * depth)?;
            deposit.context("a market refuses its first deposit")?;
            scene.venues.markets.push(market.state.address);
        }
        scene.mine(MAX_WINDOW_BLOCKS)?;
        Ok(scene.venues)
    }
}

fn copy(sandbox: &Sandbox) -> Result<Sandbox> {
    let module = |hash| {
        let found = sandbox.modules().find(|(known, _)| *known == hash);
        found.map(|(_, module)| module.to_vec()).ok_or(ErrorKind::NotFound.into())
    };
    Sandbox::restore(sandbox.snapshot().context("a call is open")?, module).map_err(|cause| anyhow!(cause))
}
