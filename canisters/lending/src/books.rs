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
    /// The clock at the last accrual. Zero is before the exchange's first block.
    #[n(5)]
    pub accrued_at: u32,
    /// As it was then, so that a change is not backdated.
    #[n(6)]
    pub protocol_share_bps: u16,
    #[n(7)]
    pub written_off: u128,
    /// The part of the cash that a flash loan has taken. No transaction ends with any.
    #[cbor(skip)]
    pub lent: u128,
    #[cbor(skip)]
    pub so_far: SoFar,
}

/// What the transaction has done. After the first two, its initiator may be insolvent until it ends.
#[derive(Clone, Copy, Default)]
pub struct SoFar {
    pub borrowed: bool,
    pub released: bool,
    pub liquidated: bool,
    /// Supply has left, at a worth that depended on the loans as they then stood.
    pub withdrew: bool,
}

impl SoFar {
    pub fn has_new_risk(self) -> bool {
        self.borrowed || self.released
    }
}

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

    pub fn available(&self) -> u128 {
        self.credit.cash - self.lent
    }

    pub fn check_available(&self, sats: u128) -> Result<(), LendingError> {
        let available = self.available();
        if sats <= available { Ok(()) } else { Err(LendingError::InsufficientCash { available }) }
    }

    /// With fewer units, rounding could take a liquidator's whole incentive.
    pub fn least_collateral(&self) -> u128 {
        if self.is_tutorial() { 1 } else { 100 }
    }

    /// It has no interest and no liquidation.
    pub fn is_tutorial(&self) -> bool {
        self.liquidation_ltv_bps == BPS
    }
}

impl Account {
    /// Collateral per debt share, times 2¹²⁸.
    pub fn cover(&self) -> Option<U256> {
        (U256::from(self.collateral) << 128_usize).checked_div(U256::from(self.debt_shares))
    }
}
