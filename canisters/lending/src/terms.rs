//! All that an action reads beside the books.

use minicbor::{Decode, Encode};
use runeway_api::lending::{LendingError, Limits};
use runeway_canister::StableValue;
use runeway_math::loan::Line;
use runeway_math::{BPS, Price};
use runeway_state_chain::{PoolId, Standing, exchange_memory, height, latest_pool};

use crate::market::Books;
use crate::{oracle, settings};

/// A quote allows for this many blocks of interest.
const QUOTE_MARGIN_BLOCKS: u32 = 6;

#[derive(Clone, Decode, Encode)]
pub struct Terms {
    #[n(0)]
    pub standing: Standing,
    /// The greatest height ever seen, so that a reorg does not turn interest back.
    #[n(1)]
    pub clock: u32,
    #[n(2)]
    pub limits: Limits,
    #[n(3)]
    pub prices: Option<Prices>,
}

#[derive(Clone, Copy, Decode, Encode)]
pub struct Prices {
    #[n(0)]
    pub for_new_risk: Price,
    #[n(1)]
    pub for_liquidation: Price,
    /// The most debt that the source can be trusted with.
    #[n(2)]
    pub debt_cap: Option<u128>,
    #[n(3)]
    pub is_stale: bool,
    /// How far a quote allows the next block to move them.
    #[cbor(skip)]
    pub margin_bps: u16,
    #[cbor(skip)]
    pub is_stale_after_a_block: bool,
}

thread_local! {
    static CLOCK: StableValue<u32> = StableValue::init(exchange_memory::<1>(), 0);
}

pub fn open() {
    CLOCK.with(|_| ());
}

pub fn advance_clock() {
    CLOCK.with(|clock| clock.set(clock.get().max(height())));
}

impl Terms {
    pub fn now(id: PoolId, books: &Books) -> Self {
        let settings = settings::get(id);
        // A market that another has taken the place of is only for leaving, so the caps count once.
        let closed = Limits { supply_cap: 0, debt_cap: 0, ..settings.limits };
        Self {
            standing: Standing::of(id),
            clock: CLOCK.with(StableValue::get),
            limits: if latest_pool(id) == id { settings.limits } else { closed },
            prices: oracle::prices(id, &settings, books.liquidation_ltv_bps),
        }
    }

    pub fn later(&self) -> Self {
        let prices = self
            .prices
            .map(|prices| Prices { is_stale: prices.is_stale || prices.is_stale_after_a_block, ..prices });
        Self { clock: self.clock.saturating_add(QUOTE_MARGIN_BLOCKS), prices, ..self.clone() }
    }

    pub fn check_running(&self) -> Result<(), LendingError> {
        if self.standing.is_paused { Err(LendingError::Paused) } else { Ok(()) }
    }

    /// A pause withholds them too: it is the owner's answer to a source that has gone wrong.
    pub fn trusted_prices(&self) -> Result<Prices, LendingError> {
        self.check_running()?;
        self.prices.filter(|prices| !prices.is_stale).ok_or(LendingError::StalePrice)
    }

    pub fn borrowing_line(&self, prices: Prices) -> Line {
        Line { price: prices.for_new_risk, ltv_bps: self.limits.max_ltv_bps }
    }

    pub fn debt_cap(&self) -> u128 {
        self.prices.and_then(|prices| prices.debt_cap).unwrap_or(u128::MAX).min(self.limits.debt_cap)
    }
}

impl Prices {
    /// Each moved against whoever asks for a quote.
    pub fn with_margin(self) -> Self {
        Self {
            for_new_risk: self.for_new_risk.scaled(BPS - self.margin_bps, BPS),
            for_liquidation: self.for_liquidation.scaled(BPS + self.margin_bps, BPS),
            ..self
        }
    }

    pub fn liquidation_line(&self, books: &Books) -> Line {
        Line { price: self.for_liquidation, ltv_bps: books.liquidation_ltv_bps }
    }
}
