//! The totals of a lending market: its cash, its debt, and the shares of lenders and borrowers.
//! Interest changes only the totals, and so changes what each share is worth. Every conversion rounds
//! against the caller.

use minicbor::{Decode, Encode};

use crate::Rounding::{Down, Up};
use crate::shares::Totals;
use crate::wide::{add, divide, wide};
use crate::{BPS, MathError, WAD, mul_div};

/// Interest stops at this debt, far beyond all bitcoin, so that a market never overflows however old it
/// gets.
const MAX_DEBT: u128 = 1 << 100;

#[derive(Clone, Copy, Debug, Decode, Default, Encode, PartialEq, Eq)]
pub struct Credit {
    /// The sats that are not lent out.
    #[n(0)]
    pub cash: u128,
    #[n(1)]
    pub debt: u128,
    #[n(2)]
    pub supply_shares: u128,
    #[n(3)]
    pub debt_shares: u128,
    /// The protocol's part of `supply_shares`.
    #[n(4)]
    pub fee_shares: u128,
    /// Interest of less than one sat, in wad, which is carried to the next accrual. Without it,
    /// frequent accruals would round away all the interest on a small debt.
    #[n(5)]
    pub interest_fraction: u128,
}

/// What a payment did for a loan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repayment {
    pub shares: u128,
    /// The sats that the loan took. This is less than was paid if the payment exceeded the debt.
    pub sats: u128,
}

impl Credit {
    pub fn supply(&self) -> Totals {
        Totals { assets: self.cash.saturating_add(self.debt), shares: self.supply_shares }
    }

    pub fn debts(&self) -> Totals {
        Totals { assets: self.debt, shares: self.debt_shares }
    }

    /// What supply shares are worth.
    pub fn worth(&self, shares: u128) -> u128 {
        self.net_worth(shares, 0)
    }

    /// What supply shares are worth if `loss` of the debt will never be paid.
    pub fn net_worth(&self, shares: u128, loss: u128) -> u128 {
        self.net_supply(loss).to_assets(shares, Down).unwrap_or(u128::MAX)
    }

    fn net_supply(&self, loss: u128) -> Totals {
        Totals { assets: self.supply().assets.saturating_sub(loss), ..self.supply() }
    }

    /// What debt shares owe.
    pub fn owed(&self, shares: u128) -> u128 {
        self.debts().to_assets(shares, Up).unwrap_or(u128::MAX)
    }

    /// The part of the supply that is lent out, in wad.
    pub fn utilisation(&self) -> u128 {
        mul_div(self.debt, WAD, self.supply().assets, Down).unwrap_or(0)
    }

    /// Grows the debt by `growth`, in wad. The protocol's part becomes supply shares.
    pub fn accrue(&mut self, growth: u128, protocol_share_bps: u16) {
        let exact = wide(self.debt) * wide(growth) + wide(self.interest_fraction);
        let interest = divide(exact, wide(WAD), Down).unwrap_or(u128::MAX);
        let interest = interest.min(MAX_DEBT.saturating_sub(self.debt));
        self.interest_fraction = (exact % wide(WAD)).to();
        self.debt += interest;

        let fee = mul_div(interest, protocol_share_bps.min(BPS).into(), BPS.into(), Down).unwrap_or(0);
        let without_fee = Totals { assets: self.supply().assets - fee, shares: self.supply_shares };
        // A fee that cannot be counted is waived, and the market goes on.
        if let Ok(total) = without_fee.to_shares(fee, Down).and_then(|new| add(self.supply_shares, new)) {
            self.fee_shares += total - self.supply_shares;
            self.supply_shares = total;
        }
    }

    /// Adds `sats` to the cash, and returns the supply shares that this mints.
    pub fn deposit(&mut self, sats: u128) -> Result<u128, MathError> {
        let shares = self.supply().to_shares(sats, Down)?;
        (self.cash, self.supply_shares) = (add(self.cash, sats)?, add(self.supply_shares, shares)?);
        Ok(shares)
    }

    /// Takes `sats` from the cash, and returns how many of the `held` supply shares this burns. All of
    /// them burn if `sats` is their whole worth.
    pub fn withdraw(&mut self, sats: u128, held: u128) -> Result<u128, MathError> {
        self.withdraw_net(sats, held, 0)
    }

    /// Like `withdraw`, but values the shares as if `loss` of the debt will never be paid.
    pub fn withdraw_net(&mut self, sats: u128, held: u128, loss: u128) -> Result<u128, MathError> {
        let worth = self.net_worth(held, loss);
        if sats > worth || held > self.supply_shares {
            return Err(MathError::TakesTooMuch { due: worth });
        }
        let shares = if sats == worth { held } else { self.net_supply(loss).to_shares(sats, Up)? };
        self.cash = self.cash.checked_sub(sats).ok_or(MathError::NoLiquidity)?;
        self.supply_shares -= shares;
        Ok(shares)
    }

    /// Lends `sats` from the cash, and returns the debt shares that this mints.
    pub fn borrow(&mut self, sats: u128) -> Result<u128, MathError> {
        let cash = self.cash.checked_sub(sats).ok_or(MathError::NoLiquidity)?;
        let shares = self.debts().to_shares(sats, Up)?;
        (self.cash, self.debt, self.debt_shares) =
            (cash, add(self.debt, sats)?, add(self.debt_shares, shares)?);
        Ok(shares)
    }

    /// Takes as much of `sats` as a loan of `held` debt shares owes.
    pub fn repay(&mut self, sats: u128, held: u128) -> Result<Repayment, MathError> {
        let sats = sats.min(self.owed(held));
        let repayment = Repayment { shares: self.debts().to_shares(sats, Down)?.min(held), sats };
        self.cash = add(self.cash, sats)?;
        self.retire(repayment);
        Ok(repayment)
    }

    /// Cancels debt shares without payment, and returns the sats that the lenders lose.
    pub fn write_off(&mut self, shares: u128) -> u128 {
        let sats = self.owed(shares).min(self.debt);
        self.retire(Repayment { shares, sats });
        sats
    }

    fn retire(&mut self, repayment: Repayment) {
        self.debt_shares = self.debt_shares.saturating_sub(repayment.shares);
        self.debt = self.debt.saturating_sub(repayment.sats);
        if self.debt_shares == 0 {
            // Any debt that is left is interest on the virtual shares (see `shares.rs`). Nobody will
            // pay it, so no lender may count on it.
            (self.debt, self.interest_fraction) = (0, 0);
        }
    }
}
