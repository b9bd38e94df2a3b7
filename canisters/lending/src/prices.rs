//! The prices that a market's actions use, in sats for one raw unit of collateral. Each purpose has a
//! price of its own, chosen so that moving the oracle pool gains as little as possible.

use minicbor::{Decode, Encode};
use runeway_math::loan::Line;
use runeway_math::{BPS, Price};

use crate::books::{Account, Books};

#[derive(Clone, Copy, Decode, Encode)]
pub struct Prices {
    /// Limits borrowing and withdrawals of collateral.
    #[n(0)]
    pub for_new_risk: Price,
    /// Decides whether a loan can be liquidated.
    #[n(1)]
    pub for_liquidation: Price,
    /// The most debt that the source can be trusted with.
    #[n(2)]
    pub debt_cap: Option<u128>,
    #[n(3)]
    pub is_stale: bool,
    /// The price at which a liquidator buys collateral, before the incentive. `None` in terms from
    /// release 0.1.0, which used `for_liquidation`.
    #[n(4)]
    pub for_sale: Option<Price>,
    /// The price at which a withdrawal values insolvent loans. `None` in terms from release 0.1.0,
    /// which ignored them.
    #[n(5)]
    pub for_losses: Option<Price>,
    /// Every loan is due, and can be liquidated although the price is stale.
    #[cbor(n(6), default)]
    pub is_winding_down: bool,
    /// How far a quote allows the next block to move the prices.
    #[cbor(skip)]
    pub margin_bps: u16,
    #[cbor(skip)]
    pub is_stale_after_a_block: bool,
}

impl Prices {
    /// Moves the prices for new risk and for sale by the margin, against whoever asks for a quote.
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

    /// The line that decides how much collateral a liquidator gets.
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
