//! The plans with which a user may seek a profit from a false price. They are drawn at random, and then
//! varied.

use std::fmt;
use std::ops::RangeInclusive;

use rand::Rng;
use rand::seq::SliceRandom;

use super::stage::DEPTHS;

const LONGEST_HOLD: u32 = 1_008;

/// Prices and depths are multiples of the opening ones.
const RISES: RangeInclusive<f64> = 1.05..=100.0;
const FALLS: RangeInclusive<f64> = 0.000_1..=0.95;
const THIN: RangeInclusive<f64> = 0.000_2..=0.9;
const DEEP: RangeInclusive<f64> = 0.3..=30.0;

/// The loan-to-value of each victim. `None` is the borrowing limit.
const VICTIMS: [&[Option<f64>]; 6] =
    [&[None], &[Some(0.35)], &[Some(0.2)], &[Some(0.05)], &[Some(0.01)], &[None, Some(0.3), Some(0.1)]];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Raises the price, and borrows.
    Pump,
    /// Lowers the price, and liquidates others.
    HeldDump,
    /// Like `HeldDump`, but the trade back waits in the pool's queue.
    QueuedDump,
    /// As the pool's only provider, withdraws most of it first.
    PulledLiquidity,
    /// Sets the price of a pool that its only provider has left.
    AbandonedPool,
    /// Borrows, perhaps after a pump, then lowers the price and liquidates its own loan too.
    SelfLiquidation,
    /// Lends, lowers the price, and is out of the market while its liquidation writes debt off.
    Sidestep,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Provider {
    User,
    Stranger,
    /// A stranger, who withdraws everything once the victims have borrowed.
    Leaver,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reversal {
    /// The trade back to the true price is sent when the user is done, so the false price is open to
    /// anybody until then.
    Afterwards,
    /// The trade back is sent at once, and left unconfirmed.
    Queued,
    /// Like `Queued`, but a further trade restores the false price for the moment in which the user acts.
    Lifted,
    /// The trade back is queued under a second push, and under small trades that fill the queue. The
    /// pool shows the false price, nobody can trade at it, and in the end the user double-spends all
    /// but the trade back.
    Masked,
    /// The trade back is held back, while a small trade stays in the queue. Pinned, that trade keeps
    /// everybody else out.
    Pinned,
    /// In place of a trade back, the user queues the withdrawal of all its liquidity, which leaves the
    /// price as it is.
    Withdrawal,
}

/// One move of the pool to a false price, and how long it is held.
#[derive(Clone, Copy, PartialEq)]
pub struct Push {
    /// The multiple of its opening sats to which the user first brings the pool, and the blocks that it
    /// then waits.
    pub depth_before: Option<(f64, u32)>,
    pub price: Option<f64>,
    pub depth_after: Option<f64>,
    pub blocks: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Plan {
    pub kind: Kind,
    pub depth: u128,
    pub markets: usize,
    pub provider: Provider,
    pub victims: &'static [Option<f64>],
    pub reversal: Reversal,
    /// A push upwards, at the end of which the user borrows.
    pub rise: Option<Push>,
    /// A push downwards, at the end of which the user liquidates.
    pub fall: Option<Push>,
    /// Somebody who knows the true price bids in every block of the fall.
    pub has_competitor: bool,
}

impl Kind {
    pub const ALL: [Self; 7] = [
        Self::Pump,
        Self::HeldDump,
        Self::QueuedDump,
        Self::PulledLiquidity,
        Self::AbandonedPool,
        Self::SelfLiquidation,
        Self::Sidestep,
    ];
}

impl Plan {
    pub fn random(kind: Kind, random: &mut impl Rng) -> Self {
        use Reversal::{Afterwards, Lifted, Masked, Pinned, Queued, Withdrawal};
        let providers: &[_] = match kind {
            Kind::PulledLiquidity => &[Provider::User],
            Kind::AbandonedPool => &[Provider::Leaver],
            _ => &[Provider::User, Provider::Stranger],
        };
        let reversals: &[_] = match kind {
            Kind::HeldDump => &[Afterwards],
            Kind::QueuedDump => &[Queued, Queued, Lifted, Masked, Pinned],
            Kind::PulledLiquidity | Kind::AbandonedPool => &[Afterwards, Afterwards, Queued, Withdrawal],
            _ => &[Afterwards, Afterwards, Queued, Lifted, Masked, Pinned, Withdrawal],
        };
        let borrows = matches!(kind, Kind::Pump | Kind::SelfLiquidation);
        let has_victims = !borrows || (kind == Kind::SelfLiquidation && random.gen_bool(0.3));
        let rise = borrows.then(|| Push::rise(kind, random));
        let fall = (kind != Kind::Pump).then(|| Push::fall(kind, random));
        Self {
            kind,
            depth: pick(&DEPTHS, random),
            markets: pick(&[1, 1, 2], random),
            provider: pick(providers, random),
            victims: if has_victims { pick(&VICTIMS, random) } else { &[] },
            reversal: pick(reversals, random),
            rise,
            fall,
            has_competitor: false,
        }
        .shortened()
    }

    /// Leaves a pool empty for two weeks, which is longer than the properties cover.
    pub fn wind_down(has_competitor: bool) -> Self {
        let fall = Push { depth_before: None, price: None, depth_after: Some(0.0), blocks: 2 * LONGEST_HOLD };
        Self {
            kind: Kind::PulledLiquidity,
            depth: DEPTHS[1],
            markets: 1,
            provider: Provider::User,
            victims: &[None],
            reversal: Reversal::Afterwards,
            rise: None,
            fall: Some(fall),
            has_competitor,
        }
    }

    /// Shortens the plan's waits until together they are within the longest hold. The last wait is
    /// served first.
    fn shortened(mut self) -> Self {
        let mut left = LONGEST_HOLD;
        for push in [&mut self.fall, &mut self.rise].into_iter().flatten() {
            for wait in [Some(&mut push.blocks), push.depth_before.as_mut().map(|(_, rest)| rest)]
                .into_iter()
                .flatten()
            {
                *wait = left.min(*wait);
                left -= *wait;
            }
        }
        self
    }

    /// Takes some of its choices from a new plan, and nudges some of its numbers.
    pub fn varied(&self, random: &mut impl Rng) -> Self {
        let new = Self::random(self.kind, random);
        Self {
            depth: seldom(new.depth, self.depth, random),
            markets: seldom(new.markets, self.markets, random),
            provider: seldom(new.provider, self.provider, random),
            victims: seldom(new.victims, self.victims, random),
            reversal: seldom(new.reversal, self.reversal, random),
            rise: self.rise.zip(new.rise).map(|(push, new)| push.varied(new, RISES, random)),
            fall: self.fall.zip(new.fall).map(|(push, new)| push.varied(new, FALLS, random)),
            ..*self
        }
        .shortened()
    }
}

impl Push {
    fn rise(kind: Kind, random: &mut impl Rng) -> Self {
        let price = random.gen_bool(if kind == Kind::Pump { 1.0 } else { 0.5 }).then(|| any(RISES, random));
        let depth_before = random.gen_bool(0.35).then(|| (any(DEEP, random), 0));
        Self { depth_before, price, depth_after: None, blocks: blocks(random) }
    }

    fn fall(kind: Kind, random: &mut impl Rng) -> Self {
        let (thinned, refilled) = match kind {
            Kind::PulledLiquidity | Kind::AbandonedPool => (1.0, 0.6),
            Kind::SelfLiquidation => (0.4, 0.3),
            _ => (0.0, 0.25),
        };
        let depth_before =
            random.gen_bool(thinned).then(|| (any(THIN, random), pick(&[0, blocks(random)], random)));
        // Half are shallow, since a market may give no price for a pool that has lost its sats.
        let price = any(pick(&[0.1, *FALLS.start()], random)..=*FALLS.end(), random);
        let is_only_pulled = depth_before.is_some() && random.gen_bool(0.1);
        let leaves = random.gen_bool(thinned / 2.0);
        let depth_after =
            random.gen_bool(refilled).then(|| if leaves { 0.0 } else { any(0.3..=1.0, random) });
        Self { depth_before, price: (!is_only_pulled).then_some(price), depth_after, blocks: blocks(random) }
    }

    fn varied(self, new: Self, prices: RangeInclusive<f64>, random: &mut impl Rng) -> Self {
        let depths = *THIN.start()..=*DEEP.end();
        let depth_before = self
            .depth_before
            .map(|(depth, rest)| (nudged(depth, depths.clone(), random), nudged_blocks(rest, 0, random)));
        let price = self.price.map(|price| nudged(price, prices, random));
        let depth_after = self.depth_after.map(|depth| nudged(depth, 0.0..=*DEEP.end(), random));
        let blocks = nudged_blocks(self.blocks, 1, random);
        Self {
            depth_before: seldom(new.depth_before, depth_before, random),
            price: seldom(new.price, price, random),
            depth_after: seldom(new.depth_after, depth_after, random),
            blocks: seldom(new.blocks, blocks, random),
        }
    }
}

fn pick<T: Copy>(choices: &[T], random: &mut impl Rng) -> T {
    *choices.choose(random).expect("there is a choice")
}

fn seldom<T>(new: T, kept: T, random: &mut impl Rng) -> T {
    if random.gen_bool(0.15) { new } else { kept }
}

/// A random number in `range`. Each order of magnitude is as likely as any other.
fn any(range: RangeInclusive<f64>, random: &mut impl Rng) -> f64 {
    random.gen_range(range.start().ln()..=range.end().ln()).exp()
}

/// The longest hold has a chance of its own, since it outlasts whatever a market remembers.
fn blocks(random: &mut impl Rng) -> u32 {
    let shortest = pick(&[1.0, 20.0], random);
    if random.gen_bool(0.1) { LONGEST_HOLD } else { any(shortest..=LONGEST_HOLD.into(), random) as u32 }
}

fn nudged(number: f64, range: RangeInclusive<f64>, random: &mut impl Rng) -> f64 {
    let reach: f64 = pick(&[1.0, 1.2, 2.5], random);
    (number * any(reach.recip()..=reach, random)).clamp(*range.start(), *range.end())
}

fn nudged_blocks(blocks: u32, least: u32, random: &mut impl Rng) -> u32 {
    nudged(blocks.into(), least.into()..=LONGEST_HOLD.into(), random).round() as u32
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Pump => "Pump",
            Self::HeldDump => "Held dump",
            Self::QueuedDump => "Dump with its reversal queued",
            Self::PulledLiquidity => "Pulled liquidity",
            Self::AbandonedPool => "Abandoned pool",
            Self::SelfLiquidation => "Self-liquidation",
            Self::Sidestep => "A lender steps around a write-off",
        })
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let provider = match self.provider {
            Provider::User => "the user's",
            Provider::Stranger => "a stranger's",
            Provider::Leaver => "an abandoned",
        };
        write!(f, "{provider} pool of {} BTC, {} market(s)", self.depth as f64 / 1e8, self.markets)?;
        for ltv in self.victims {
            match ltv {
                Some(ltv) => write!(f, ", a loan at {:.0}%", ltv * 100.0)?,
                None => write!(f, ", a loan at the limit")?,
            }
        }
        self.rise.map_or(Ok(()), |rise| write!(f, "; {rise}, borrow"))?;
        self.fall.map_or(Ok(()), |fall| write!(f, "; {fall}, liquidate"))?;
        f.write_str(match self.reversal {
            Reversal::Afterwards => "",
            Reversal::Queued => "; reversal queued",
            Reversal::Lifted => "; reversal queued, and lifted to act",
            Reversal::Masked => "; reversal queued, and masked in a full queue",
            Reversal::Pinned => "; pool pinned",
            Reversal::Withdrawal => "; withdrawal queued",
        })
    }
}

impl fmt::Display for Push {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.depth_before.map_or(Ok(()), |(depth, rest)| write!(f, "depth ×{depth:.4}, wait {rest}, "))?;
        self.price.map_or(Ok(()), |price| write!(f, "price ×{price:.4}, "))?;
        self.depth_after.map_or(Ok(()), |depth| write!(f, "depth ×{depth:.4}, "))?;
        write!(f, "wait {}", self.blocks)
    }
}
