//! Works out the commissions, which are the parts of a trade that go to affiliates and to the referral.

use bitcoin::Address;
use runeway_api::CoinBalance;
use runeway_api::router::{Commission, FeeKind, RouterError};
use runeway_math::{BPS, Rounding, mul_div};

use super::payees::parse_payee;
use crate::route::Worth;
use crate::{config, ree};

const MAX_AFFILIATES: usize = 4;

#[derive(Clone)]
pub struct Commissions {
    each: Vec<(FeeKind, Address, u16)>,
    total_bps: u16,
}

/// Whether an amount still has the commissions in it.
pub enum Basis {
    Gross,
    Net,
}

pub struct Charged {
    pub each: Vec<(FeeKind, Address, CoinBalance)>,
    pub total: u128,
}

impl Commissions {
    pub fn new(affiliates: Vec<Commission>, referral: Option<Commission>) -> Result<Self, RouterError> {
        if affiliates.len() > MAX_AFFILIATES {
            return Err(RouterError::InvalidRequest(format!("there may be {MAX_AFFILIATES} affiliates")));
        }
        let affiliates = affiliates.into_iter().map(|commission| (FeeKind::Affiliate, commission));
        let all = affiliates.chain(referral.map(|commission| (FeeKind::Referral, commission)));
        let each = all.map(|(kind, Commission { address, bps })| Ok((kind, parse_payee(&address)?, bps)));
        let each = each.collect::<Result<Vec<_>, RouterError>>()?;
        let (bps, max_bps) =
            (each.iter().map(|&(_, _, bps)| u32::from(bps)).sum(), config::get().max_commission_bps);
        match u16::try_from(bps) {
            Ok(total_bps) if total_bps <= max_bps => Ok(Self { each, total_bps }),
            _ => Err(RouterError::CommissionTooHigh { bps, max_bps }),
        }
    }

    /// A commission that is worth less than Bitcoin's dust limit is waived. In sats it could not be
    /// paid. In runes, the sats that carry it would cost the user more than the partner gets.
    pub fn charge(&self, amount: CoinBalance, basis: Basis) -> Charged {
        let whole = match basis {
            Basis::Gross => BPS,
            Basis::Net => BPS - self.total_bps,
        };
        let charge = |(kind, to, bps): &(FeeKind, Address, u16)| {
            let due = mul_div(amount.value, (*bps).into(), whole.into(), Rounding::Down).unwrap_or(0);
            let is_dust = Worth::of(&[CoinBalance { id: amount.id, value: due }])
                .known()
                .is_some_and(|sats| sats < ree::limits().min_output_sats as f64);
            (*kind, to.clone(), CoinBalance { id: amount.id, value: if is_dust { 0 } else { due } })
        };
        let each: Vec<_> = self.each.iter().map(charge).collect();
        Charged { total: each.iter().map(|(_, _, coin)| coin.value).sum(), each }
    }
}
