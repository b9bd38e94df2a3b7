//! What is recorded for a whole market (its books) and for each address (a position). The kernel stores
//! both, and restores them when a transaction is rolled back.

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::lending::LendingError;
use runeway_canister::cbor;
use runeway_math::credit::Credit;
use runeway_math::interest::KinkedRate;
use runeway_math::{BPS, U256};

#[derive(Clone, Decode, Encode)]
pub struct Books {
    #[cbor(n(0), with = "cbor::coin")]
    pub rune: CoinId,
    #[n(1)]
    pub liquidation_ltv_bps: u16,
    #[n(2)]
    pub rate: KinkedRate,
    #[n(3)]
    pub credit: Credit,
    #[n(4)]
    pub collateral: u128,
    /// The height up to which interest has been added. Zero means that the exchange had seen no block
    /// yet.
    #[n(5)]
    pub accrued_at: u32,
    /// The protocol's share of interest as it was at `accrued_at`, so that a change does not apply to
    /// the past.
    #[n(6)]
    pub protocol_share_bps: u16,
    #[n(7)]
    pub written_off: u128,
    /// The cash that a flash loan has taken and not yet repaid. Always zero when a transaction ends.
    #[cbor(skip)]
    pub lent: u128,
    #[cbor(skip)]
    pub so_far: SoFar,
}

/// What the current transaction's actions have done so far. Once it has borrowed or released
/// collateral, its initiator may be insolvent until it ends.
#[derive(Clone, Copy, Default)]
pub struct SoFar {
    pub borrowed: bool,
    /// Collateral has left the initiator's position.
    pub released: bool,
    pub liquidated: bool,
    /// Supply was withdrawn, at a worth that depended on the loans as they then stood.
    pub withdrew: bool,
}

impl SoFar {
    pub fn has_new_risk(self) -> bool {
        self.borrowed || self.released
    }
}

/// One address's position in a market.
#[derive(Clone, Copy, Default, PartialEq, Decode, Encode)]
pub struct Account {
    #[n(0)]
    pub supply_shares: u128,
    #[n(1)]
    pub debt_shares: u128,
    #[n(2)]
    pub collateral: u128,
}

impl Books {
    pub fn new(rune: CoinId, liquidation_ltv_bps: u16, rate: KinkedRate) -> Self {
        Self {
            rune,
            liquidation_ltv_bps,
            rate,
            credit: Credit::default(),
            collateral: 0,
            accrued_at: 0,
            protocol_share_bps: 0,
            written_off: 0,
            lent: 0,
            so_far: SoFar::default(),
        }
    }

    /// The cash that can be paid out now.
    pub fn available(&self) -> u128 {
        self.credit.cash - self.lent
    }

    pub fn check_available(&self, sats: u128) -> Result<(), LendingError> {
        let available = self.available();
        if sats <= available { Ok(()) } else { Err(LendingError::InsufficientCash { available }) }
    }

    /// The fewest raw units that a loan may start with. With fewer, rounding could take a liquidator's
    /// whole incentive.
    pub fn least_collateral(&self) -> u128 {
        if self.is_tutorial() { 1 } else { 100 }
    }

    /// Whether this is the market of REE's tutorial, which has no interest and no liquidation.
    pub fn is_tutorial(&self) -> bool {
        self.liquidation_ltv_bps == BPS
    }
}

impl Account {
    /// Collateral per debt share, times 2¹²⁸. `None` without a debt.
    pub fn cover(&self) -> Option<U256> {
        (U256::from(self.collateral) << 128_usize).checked_div(U256::from(self.debt_shares))
    }
}
