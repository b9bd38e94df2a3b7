//! Reads a pool's books and positions from its exchange, and checks what must hold of them alone.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use candid::Principal;
use runeway_api::amm::{Holder, HoldersRequest};
use runeway_api::exchange::{NamedBalance, PoolRequest, PoolState, PositionRequest};
use runeway_api::lending::{LendingPosition, Market, MarketRisk};
use runeway_api::vouchers::Released;
use runeway_api::{Page, Txid, Utxo};
use runeway_client::Vouchers;
use runeway_tests::{AMM, BTC, LENDING, World};
use serde_json::Value;

use super::ledger::{Purse, add, purse};
use crate::breach::Kind;

pub const CARRIER_SATS: u128 = 546;
pub const LOCKED_SHARES: u128 = 1_000;

#[derive(Debug, Default)]
pub struct Books {
    pub nonce: u64,
    pub utxo: Option<Utxo>,
    pub balances: Vec<NamedBalance>,
    pub positions: BTreeMap<String, Position>,
    /// The shares of an AMM pool, and zero for a lending market or a vault.
    pub total_shares: u128,
    /// For each address, what it could withdraw as a lender and what it owes as a borrower. Both grow
    /// with the height.
    pub sats: BTreeMap<String, [u128; 2]>,
    pub terms: Terms,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// Shares of an AMM pool, or of a market's supply.
    pub shares: u128,
    pub collateral: u128,
    pub debt_shares: u128,
    /// All that the owner has taken from a vault.
    pub claimed: u128,
}

/// The fees and prices that an action reads, which can change without a transaction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Terms {
    pub fee_bps: u128,
    pub amp: Option<f64>,
    /// The sats that one unit of collateral lets its owner borrow, and owe before a liquidation.
    pub lines: [f64; 2],
    /// The units of collateral that a liquidator may take for one sat.
    pub seized_per_sat: f64,
}

impl Terms {
    fn of_pool(attributes: &Value) -> Result<Self> {
        let fee_bps = attributes["fee_bps"].as_u64().context("a pool has no fee")?.into();
        Ok(Self { fee_bps, amp: attributes["stable"]["amp"].as_f64(), ..Self::default() })
    }

    pub fn of_market(world: &mut World, market: &Market) -> Result<Self> {
        let Some(price) = &market.price else { return Ok(Self::default()) };
        let (cautious, average) = (price.for_new_risk.parse::<f64>()?, price.for_liquidation.parse::<f64>()?);
        let [limit, line] =
            [market.limits.max_ltv_bps, market.liquidation_ltv_bps].map(|bps| f64::from(bps) / 1e4);
        let incentive = f64::min(1.15, 1.0 / (1.0 - 0.3 * (1.0 - line)));
        // Release 0.1.0 has no such method, and sells at its average.
        let request = PoolRequest { pool_address: market.state.address.clone() };
        let risk = world.query::<MarketRisk>(LENDING, "get_market_risk", request).ok();
        let sale_price =
            risk.and_then(|risk| risk.sale_price).map(|price| price.parse::<f64>()).transpose()?;
        Ok(Self {
            lines: [cautious * limit, average * line],
            seized_per_sat: sale_price.map_or(incentive / average, f64::recip),
            ..Self::default()
        })
    }
}

impl Books {
    pub fn read(world: &mut World, exchange: Principal, state: &PoolState, users: &[String]) -> Result<Self> {
        let (address, attributes) = (&state.address, serde_json::from_str(&state.attributes)?);
        let market = (exchange == LENDING).then(|| world.market_view(address));
        let terms =
            market.as_ref().map_or_else(|| Terms::of_pool(&attributes), |it| Terms::of_market(world, it))?;
        let mut books = Self { terms, ..Self::of_state(state)? };
        if books.utxo.is_some() {
            let read = match &market {
                None => books.read_holders(world, address, &attributes),
                Some(market) => books.read_loans(world, market, users),
            };
            read.with_context(|| format!("pool {address}"))?;
        }
        Ok(books)
    }

    /// `released` is what the log says that the vault has released to each owner.
    pub fn read_vault(
        world: &mut World,
        canister: Principal,
        state: &PoolState,
        released: &BTreeMap<String, u128>,
    ) -> Result<Self> {
        let (mut books, mut client) = (Self::of_state(state)?, Vouchers { client: world, canister });
        for (owner, &logged) in released {
            let shown = client.releases(owner)?.into_iter().find(|shown| shown.vault == state.address);
            let Some(Released { claimed, .. }) = shown.as_ref().filter(|shown| shown.released == logged)
            else {
                return Err(
                    Kind::Uncaused.because(format!("{owner} was released {logged}, and has {shown:?}"))
                );
            };
            let position = Position { claimed: *claimed, ..Position::default() };
            books.positions.extend((*claimed > 0).then(|| (owner.clone(), position)));
        }
        Ok(books)
    }

    fn of_state(state: &PoolState) -> Result<Self> {
        let PoolState { address, nonce, utxo, balances, .. } = state.clone();
        if let Some(utxo) = &utxo {
            let mut booked = Purse::from([(BTC, CARRIER_SATS)]);
            add(&mut booked, balances.iter().map(|balance| (balance.coin.id, balance.coin.value)));
            ensure!(booked == purse(utxo), "the balances of {address} are {booked:?}, and its UTXO {utxo:?}");
        }
        Ok(Self { nonce, utxo, balances, ..Self::default() })
    }

    fn read_holders(&mut self, world: &mut World, address: &str, attributes: &Value) -> Result<()> {
        let request = HoldersRequest { pool_address: address.to_owned(), ..Default::default() };
        let holders: Page<Holder, String> = world.query(AMM, "list_holders", request)?;
        let position = |Holder { address, shares }| (address, Position { shares, ..Position::default() });
        self.positions = holders.items.into_iter().map(position).collect();
        self.total_shares = attributes["total_shares"].as_str().context("it has no supply")?.parse()?;
        let held: u128 = self.positions.values().map(|position| position.shares).sum();
        ensure!(
            held + LOCKED_SHARES == self.total_shares,
            "holders have {held} of {} shares",
            self.total_shares
        );
        Ok(())
    }

    fn read_loans(&mut self, world: &mut World, market: &Market, users: &[String]) -> Result<()> {
        let address = &market.state.address;
        for owner in users {
            let request = PositionRequest { pool_address: address.to_owned(), owner: owner.clone() };
            let LendingPosition { supply, debt, collateral, supply_shares, debt_shares, .. } =
                world.query(LENDING, "get_position", request)?;
            let position = Position { shares: supply_shares, collateral, debt_shares, claimed: 0 };
            self.positions.insert(owner.clone(), position);
            self.sats.insert(owner.clone(), [supply, debt]);
        }
        let rounding = 2 * users.len() as u128;
        let [supply, debt] = [0, 1].map(|side| self.sats.values().map(|sats| sats[side]).sum::<u128>());
        let collateral: u128 = self.positions.values().map(|position| position.collateral).sum();
        ensure!(
            collateral == market.total_collateral,
            "borrowers have {collateral} of {} collateral",
            market.total_collateral
        );
        ensure!(
            debt.abs_diff(market.total_debt) <= rounding,
            "borrowers owe {debt} of {}",
            market.total_debt
        );
        let (claims, assets) = (supply + market.protocol_fees, market.cash + market.total_debt);
        ensure!(
            claims <= assets && assets - claims <= rounding,
            "lenders and the protocol claim {claims} of {assets}"
        );
        Ok(())
    }

    pub fn head(&self) -> Option<Txid> {
        self.utxo.as_ref().map(|utxo| utxo.txid)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        (self.nonce, &self.utxo, &self.balances, &self.positions, self.total_shares)
            == (other.nonce, &other.utxo, &other.balances, &other.positions, other.total_shares)
    }

    pub fn position(&self, owner: &str) -> Position {
        self.positions.get(owner).copied().unwrap_or_default()
    }
}
