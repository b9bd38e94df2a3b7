//! Adds up the debts that depend on one oracle pool, and caps each market's debt.
//!
//! A pool's *depth* is its reserve of sats. The markets that use the pool divide the depth equally, and
//! each may lend a share of its part. A debt's *backing* is the depth at which that debt would just
//! reach the cap.

use runeway_math::Rounding::{Down, Up};
use runeway_math::{BPS, mul_div};
use runeway_state_chain::{Pool, PoolId, latest_pool};

use crate::market::Lending;
use crate::price_source::{DEFAULT_MAX_DEBT_SHARE_BPS, Source};
use crate::settings::{self, Settings};

/// One market, and the other markets on the same oracle pool.
pub struct Exposure {
    own: Member,
    others: Vec<Member>,
}

struct Member {
    debt: u128,
    /// The share of the depth that the market was opened with.
    chosen_bps: u16,
    /// The share that applies now, which may be lower for a market of release 0.1.0.
    share_bps: u16,
    /// False if the owner has set the market's debt cap to zero.
    lends: bool,
}

impl Exposure {
    /// `markets` lists every market that has the same oracle pool as `id`.
    pub fn of(id: PoolId, markets: &[PoolId]) -> Self {
        let others = markets.iter().filter(|&&other| other != id);
        Self { own: Member::of(id), others: others.map(|&other| Member::of(other)).collect() }
    }

    pub fn backing(&self) -> u128 {
        self.sum(Member::backing)
    }

    /// The backing of all debts, by the shares that applied when the loans were made.
    pub fn chosen_backing(&self) -> u128 {
        self.sum(|member| backing(member.debt, member.chosen_bps))
    }

    /// The most that this market may have lent if the pool has `depth`.
    ///
    /// Each market's part is fixed, instead of being whatever the others leave, so that one transaction
    /// cannot use the same room in two markets. A market that is over its part reduces the parts of the
    /// others.
    pub fn debt_cap(&self, depth: u128) -> u128 {
        let part = depth / self.sum(|member| member.lends.into()).max(1);
        let over = |other: &Member| other.backing().saturating_sub(if other.lends { part } else { 0 });
        let left =
            self.others.iter().map(over).fold(if self.own.lends { part } else { 0 }, u128::saturating_sub);
        mul_div(left, self.own.share_bps.into(), BPS.into(), Down).unwrap_or(0)
    }

    /// Keeps the share that the market was opened with. This is for the first reading after an upgrade
    /// from release 0.1.0, since terms should change only with a block.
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
