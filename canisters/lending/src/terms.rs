//! All that an action reads beside the books.

use minicbor::{Decode, Encode};
use runeway_api::lending::{LendingError, Limits};
use runeway_canister::StableValue;
use runeway_math::loan::Line;
use runeway_math::{BPS, Price};
use runeway_state_chain::{PoolId, Standing, exchange_memory, height, latest_pool};

use crate::market::{Account, Books};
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
    /// What collateral is sold at, before the incentive. Release 0.1.0 had only `for_liquidation`.
    #[n(4)]
    pub for_sale: Option<Price>,
    /// What a withdrawal values insolvent loans at. Release 0.1.0 did not.
    #[n(5)]
    pub for_losses: Option<Price>,
    /// Every loan is due, and is sold although the price is stale.
    #[cbor(n(6), default)]
    pub is_winding_down: bool,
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

/// Says whether it moved.
pub fn advance_clock() -> bool {
    let is_later = height() > CLOCK.with(StableValue::get);
    if is_later {
        CLOCK.with(|clock| clock.set(height()));
    }
    is_later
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

    /// The same for a liquidation, which a market that winds down makes without a fresh price.
    pub fn sale_prices(&self) -> Result<Prices, LendingError> {
        self.check_running()?;
        self.prices.filter(|prices| prices.is_winding_down).map_or_else(|| self.trusted_prices(), Ok)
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
            for_sale: self.for_sale.map(|price| price.scaled(BPS + self.margin_bps, BPS)),
            ..self
        }
    }

    pub fn liquidation_line(&self, books: &Books) -> Line {
        Line { price: self.for_liquidation, ltv_bps: books.liquidation_ltv_bps }
    }

    /// Sets what a liquidator gets.
    pub fn sale_line(&self, books: &Books) -> Line {
        Line { price: self.for_sale.unwrap_or(self.for_liquidation), ..self.liquidation_line(books) }
    }

    /// Whether a loan can be liquidated.
    pub fn is_due(&self, books: &Books, account: &Account) -> bool {
        let limit = if self.is_winding_down {
            0
        } else {
            self.liquidation_line(books).debt_limit(account.collateral)
        };
        books.credit.owed(account.debt_shares) > limit
    }
}
