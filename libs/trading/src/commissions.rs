//! Works out the commissions, which are the parts of a trade that go to affiliates and to the referral.

use runeway_api::CoinBalance;
use runeway_api::trade::{Commission, FeeKind};
use runeway_math::{BPS, Rounding, mul_div};

use crate::TradeError;

const MAX_AFFILIATES: usize = 4;
/// The limit on a trade's commissions until the owner sets another, and the highest that the owner can set.
pub const DEFAULT_MAX_COMMISSION_BPS: u16 = 30;
pub const MAX_COMMISSION_BPS: u16 = 1_000;

#[derive(Clone)]
pub struct Commissions<Payee> {
    each: Vec<(FeeKind, Payee, u16)>,
    total_bps: u16,
}

/// Whether an amount still has the commissions in it.
pub enum Basis {
    Gross,
    Net,
}

pub struct Charged<Payee> {
    pub each: Vec<(FeeKind, Payee, CoinBalance)>,
    pub total: u128,
}

impl<Payee: Clone> Commissions<Payee> {
    pub fn new<E: From<TradeError>>(
        affiliates: Vec<Commission>,
        referral: Option<Commission>,
        max_bps: u16,
        parse: impl Fn(&str) -> Result<Payee, E>,
    ) -> Result<Self, E> {
        if affiliates.len() > MAX_AFFILIATES {
            return Err(
                TradeError::InvalidRequest(format!("there may be {MAX_AFFILIATES} affiliates")).into()
            );
        }
        let affiliates = affiliates.into_iter().map(|commission| (FeeKind::Affiliate, commission));
        let all = affiliates.chain(referral.map(|commission| (FeeKind::Referral, commission)));
        let each = all.map(|(kind, Commission { address, bps })| Ok((kind, parse(&address)?, bps)));
        let each = each.collect::<Result<Vec<_>, E>>()?;
        let bps = each.iter().map(|&(_, _, bps)| u32::from(bps)).sum();
        match u16::try_from(bps) {
            Ok(total_bps) if total_bps <= max_bps.min(MAX_COMMISSION_BPS) => Ok(Self { each, total_bps }),
            _ => Err(TradeError::CommissionTooHigh { bps, max_bps }.into()),
        }
    }

    /// Each commission is rounded down, and is zero if `is_waived` says that it is too small to pay.
    pub fn charge(
        &self,
        amount: CoinBalance,
        basis: Basis,
        is_waived: impl Fn(CoinBalance) -> bool,
    ) -> Charged<Payee> {
        let whole = match basis {
            Basis::Gross => BPS,
            Basis::Net => BPS - self.total_bps,
        };
        let charge = |(kind, to, bps): &(FeeKind, Payee, u16)| {
            let value = mul_div(amount.value, (*bps).into(), whole.into(), Rounding::Down).unwrap_or(0);
            let due = CoinBalance { value, ..amount };
            (*kind, to.clone(), if is_waived(due) { CoinBalance { value: 0, ..due } } else { due })
        };
        let each: Vec<_> = self.each.iter().map(charge).collect();
        Charged { total: each.iter().map(|(_, _, coin)| coin.value).sum(), each }
    }
}
