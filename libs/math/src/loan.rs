//! Computes how much debt some collateral allows, and how much collateral a liquidator gets. The
//! conventions are Morpho Blue's.

use crate::Rounding::{Down, Up};
use crate::shares::Totals;
use crate::{BPS, MathError, Price, WAD, bps_to_wad, mul_div};

const MAX_INCENTIVE: u128 = WAD / 100 * 115;
/// The part of the gap between the liquidation line and 100% that goes to the incentive.
const INCENTIVE_CURSOR_BPS: u128 = 3_000;

/// A price and a loan-to-value ratio (LTV), which together limit a debt. A market has one line for
/// borrowing, and a higher one for liquidation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub price: Price,
    pub ltv_bps: u16,
}

impl Line {
    pub fn value(&self, collateral: u128) -> u128 {
        self.price.value_of(collateral, Down).unwrap_or(u128::MAX)
    }

    pub fn debt_limit(&self, collateral: u128) -> u128 {
        mul_div(self.value(collateral), self.ltv_bps.into(), BPS.into(), Down).unwrap_or(u128::MAX)
    }

    /// The least collateral that allows a debt of `debt`.
    pub fn collateral_for(&self, debt: u128) -> Result<u128, MathError> {
        self.price.units_worth(value_for(debt, self.ltv_bps)?, Up)
    }

    /// The debt limit divided by the debt, in wad. Below one, the loan is beyond the line.
    pub fn health(&self, collateral: u128, debt: u128) -> u128 {
        mul_div(self.debt_limit(collateral), WAD, debt, Down).unwrap_or(u128::MAX)
    }

    /// The collateral that a liquidator gets for paying `sats`.
    pub fn seized_for(&self, sats: u128) -> u128 {
        let value = mul_div(sats, incentive(self.ltv_bps), WAD, Down);
        value.and_then(|value| self.price.units_worth(value, Down)).unwrap_or(u128::MAX)
    }

    /// What a liquidator pays for one raw unit, after the incentive. It is only for display.
    pub fn discounted_price(&self) -> Price {
        self.price.times(WAD * WAD / incentive(self.ltv_bps))
    }

    /// The collateral that a liquidator gets for repaying `shares` of the debt.
    pub fn seized_for_shares(&self, debts: Totals, shares: u128) -> Result<u128, MathError> {
        Ok(self.seized_for(debts.to_assets(shares, Down)?))
    }

    /// The sats that a liquidator must pay to get `seized`.
    pub fn price_of_seizing(&self, seized: u128) -> Result<u128, MathError> {
        mul_div(self.price.value_of(seized, Up)?, WAD, incentive(self.ltv_bps), Up)
    }

    /// The most collateral that a liquidator can take from a loan. It is zero unless the loan is beyond
    /// the line.
    pub fn seizable(&self, debts: Totals, shares: u128, collateral: u128) -> Result<u128, MathError> {
        if debts.to_assets(shares, Up)? <= self.debt_limit(collateral) {
            return Ok(0);
        }
        Ok(self.seized_for_shares(debts, shares)?.min(collateral))
    }
}

/// The value that a liquidator gets for each sat, in wad.
pub fn incentive(liquidation_ltv_bps: u16) -> u128 {
    let gap = WAD.saturating_sub(bps_to_wad(liquidation_ltv_bps));
    (WAD * WAD / (WAD - gap * INCENTIVE_CURSOR_BPS / u128::from(BPS))).min(MAX_INCENTIVE)
}

/// The lowest price at which a loan is within the line.
pub fn liquidation_price(collateral: u128, debt: u128, ltv_bps: u16) -> Option<Price> {
    Price::of(value_for(debt, ltv_bps).ok()?, collateral)
}

fn value_for(debt: u128, ltv_bps: u16) -> Result<u128, MathError> {
    mul_div(debt, BPS.into(), ltv_bps.into(), Up)
}
