//! The subcommands of `runeway owner` that open lending markets, change their limits and post their prices.

use anyhow::Result;
use candid::Principal;
use clap::{Args, Subcommand};
use runeway_api::lending::{
    CreateMarketRequest, LimitChanges, Limits, Market, PostPriceRequest, PriceSource, SetLimitsRequest,
};
use serde_json::json;

use crate::catalog::BTC;
use crate::commands::pools::{find_market, find_pool};
use crate::figure::Price;
use crate::output::{Report, table};
use crate::session::{Canister, Session};

#[derive(Subcommand)]
pub enum Markets {
    /// Open a lending market. Only its limits can change later.
    CreateMarket {
        /// The rune that backs its loans.
        rune: String,
        /// The AMM pool whose prices it uses. By default the rune's pool with BTC.
        #[arg(long, value_name = "POOL")]
        oracle: Option<String>,
        /// The blocks that the median price is taken over.
        #[arg(long, value_name = "BLOCKS")]
        window: Option<u32>,
        /// Take prices from this principal instead.
        #[arg(long, conflicts_with_all = ["oracle", "window"], value_name = "PRINCIPAL")]
        poster: Option<Principal>,
        /// A loan above this part of its collateral's value can be liquidated.
        #[arg(long, value_name = "BPS")]
        liquidation_ltv: Option<u16>,
        #[command(flatten)]
        limits: LimitArgs,
    },
    /// Change a lending market's limits, and show them.
    Limits {
        /// Its rune or its address.
        market: String,
        #[command(flatten)]
        limits: LimitArgs,
    },
    /// As a market's poster, give its price.
    PostPrice {
        /// Its rune or its address.
        market: String,
        /// For one whole rune as `markets` shows it, such as "25 sats". A bare number is sats for one raw unit.
        price: Price,
    },
}

#[derive(Args)]
pub struct LimitArgs {
    /// The most that may be borrowed, as a part of the collateral's value.
    #[arg(long, value_name = "BPS")]
    max_ltv: Option<u16>,
    /// The protocol's share of interest.
    #[arg(long, value_name = "BPS")]
    protocol_share: Option<u16>,
    #[arg(long, value_name = "AMOUNT")]
    supply_cap: Option<String>,
    #[arg(long, value_name = "AMOUNT")]
    debt_cap: Option<String>,
    #[arg(long, value_name = "AMOUNT")]
    min_loan: Option<String>,
    #[arg(long, value_name = "N")]
    max_price_age_blocks: Option<u32>,
    #[arg(long, value_name = "N")]
    max_price_age_seconds: Option<u32>,
}

impl LimitArgs {
    fn read(&self, session: &mut Session) -> Result<LimitChanges> {
        let mut sats = |text: &Option<String>| {
            text.as_ref().map(|text| session.catalog.amount_of(BTC, text)).transpose()
        };
        Ok(LimitChanges {
            max_ltv_bps: self.max_ltv,
            protocol_share_bps: self.protocol_share,
            supply_cap: sats(&self.supply_cap)?,
            debt_cap: sats(&self.debt_cap)?,
            min_loan: sats(&self.min_loan)?,
            max_price_age_blocks: self.max_price_age_blocks,
            max_price_age_seconds: self.max_price_age_seconds,
        })
    }
}

pub fn run(session: &mut Session, command: Markets) -> Result<Report> {
    match command {
        Markets::CreateMarket { rune, oracle, window, poster, liquidation_ltv, limits } => {
            let price_source = match poster {
                Some(poster) => PriceSource::Posted { poster },
                None => PriceSource::Twap {
                    amm: session.id(Canister::Amm),
                    pool_address: find_pool(session, &oracle.unwrap_or(format!("BTC/{rune}")), None)?
                        .state
                        .address,
                    window_blocks: window,
                    max_debt_share_bps: None,
                },
            };
            let (collateral, limits) = (session.catalog.coin(&rune)?, Some(limits.read(session)?));
            let request = CreateMarketRequest {
                collateral,
                price_source,
                liquidation_ltv_bps: liquidation_ltv,
                rate_curve: None,
                limits,
            };
            let address =
                session.update::<Market>(Canister::Lending, "create_market", request)?.state.address;
            Ok(Report::new(format!("Opened {address}"), json!({"address": address})))
        }
        Markets::Limits { market, limits } => {
            let (market, limits) = (find_market(session, Some(&market))?, limits.read(session)?);
            if limits == LimitChanges::default() {
                return Ok(describe(session, market.limits));
            }
            let request = SetLimitsRequest { pool_address: market.state.address, limits };
            let limits = session.update(Canister::Lending, "set_limits", request)?;
            Ok(describe(session, limits))
        }
        Markets::PostPrice { market, price } => {
            let market = find_market(session, Some(&market))?;
            let price = price.of_raw_unit(market.collateral.label.decimals);
            let request = PostPriceRequest { pool_address: market.state.address, price };
            session.update(Canister::Lending, "post_price", request).map(|()| Report::done())
        }
    }
}

fn describe(session: &mut Session, limits: Limits) -> Report {
    let rows = [
        ("max_ltv_bps", limits.max_ltv_bps.into()),
        ("protocol_share_bps", limits.protocol_share_bps.into()),
        ("supply_cap", limits.supply_cap),
        ("debt_cap", limits.debt_cap),
        ("min_loan", limits.min_loan),
        ("max_price_age_blocks", limits.max_price_age_blocks.into()),
        ("max_price_age_seconds", limits.max_price_age_seconds.into()),
    ];
    let json = rows
        .iter()
        .map(|&(name, value): &(&str, u128)| (name.to_owned(), json!(value.to_string())))
        .collect();
    let shown = rows.map(|(name, value)| match name {
        "supply_cap" | "debt_cap" | "min_loan" => [name.to_owned(), session.catalog.show(BTC, value)],
        _ => [name.to_owned(), value.to_string()],
    });
    Report::new(table(["Limit", ">Value"], shown), json)
}
