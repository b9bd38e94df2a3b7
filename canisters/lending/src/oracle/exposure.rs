//! The debts that rest on one oracle pool. Its markets share its depth in equal parts.
//!
//! A debt's *backing* is the depth at which it would just fit its market's cap.

use runeway_math::Rounding::{Down, Up};
use runeway_math::{BPS, mul_div};
use runeway_state_chain::{Pool, PoolId, latest_pool};

use crate::market::Lending;
use crate::price_source::{DEFAULT_MAX_DEBT_SHARE_BPS, Source};
use crate::settings::{self, Settings};

pub struct Exposure {
    own: Member,
    others: Vec<Member>,
}

struct Member {
    debt: u128,
    /// The share that the market was opened with.
    chosen_bps: u16,
    /// The share that applies.
    share_bps: u16,
    /// Its owner has not set its debt cap to zero.
    lends: bool,
}

impl Exposure {
    /// `markets` are all that have the same pool as `id`.
    pub fn of(id: PoolId, markets: &[PoolId]) -> Self {
        let others = markets.iter().filter(|&&other| other != id);
        Self { own: Member::of(id), others: others.map(|&other| Member::of(other)).collect() }
    }

    pub fn backing(&self) -> u128 {
        self.sum(Member::backing)
    }

    /// By the shares that the debts were made under.
    pub fn chosen_backing(&self) -> u128 {
        self.sum(|member| backing(member.debt, member.chosen_bps))
    }

    /// A part is fixed, and not whatever the others leave, so that one transaction cannot take the
    /// same room in two markets. A market that is over its part takes from the others.
    pub fn debt_cap(&self, depth: u128) -> u128 {
        let part = depth / self.sum(|member| member.lends.into()).max(1);
        let over = |other: &Member| other.backing().saturating_sub(if other.lends { part } else { 0 });
        let left =
            self.others.iter().map(over).fold(if self.own.lends { part } else { 0 }, u128::saturating_sub);
        mul_div(left, self.own.share_bps.into(), BPS.into(), Down).unwrap_or(0)
    }

    /// For the block in which a market of release 0.1.0 is upgraded: terms change with a block.
    pub fn with_chosen_share(mut self) -> Self {
        self.own.share_bps = self.own.chosen_bps;
        self
    }

    fn sum(&self, of: impl Fn(&Member) -> u128) -> u128 {
        self.others.iter().map(&of).fold(of(&self.own), u128::saturating_add)
    }
}

impl Member {
    fn of(id: PoolId) -> Self {
        let Settings { source, limits, keeps_debt_share, .. } = settings::get(id);
        let chosen_bps = match source {
            Source::Twap { max_debt_share_bps, .. } => max_debt_share_bps,
            _ => BPS,
        };
        let share_bps =
            if keeps_debt_share { chosen_bps } else { chosen_bps.min(DEFAULT_MAX_DEBT_SHARE_BPS) };
        let debt = Pool::<Lending>::get(latest_pool(id)).books.credit.debt;
        Self { debt, chosen_bps, share_bps, lends: limits.debt_cap > 0 }
    }

    fn backing(&self) -> u128 {
        backing(self.debt, self.share_bps)
    }
}

fn backing(debt: u128, share_bps: u16) -> u128 {
    mul_div(debt, BPS.into(), share_bps.into(), Up).unwrap_or(u128::MAX)
}
