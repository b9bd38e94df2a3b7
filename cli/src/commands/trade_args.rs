//! The options that quotes, swaps and withdrawals share: the route, the affiliates, the bounds and the
//! deadline.

use anyhow::Result;
use clap::Args;
use runeway_api::CoinId;
use runeway_api::amm::Guards;
use runeway_api::router::{Action, Commission, ExtendedTrade, MAX_POOLS, RouteOptions, TradeRequest};

use crate::address::parse_address;
use crate::catalog::Catalog;
use crate::exit::bad_input;
use crate::session::Session;
use crate::{clock, figure, secret};

pub const YEAR_SECONDS: i64 = 365 * 86_400;

#[derive(Args)]
pub struct TradeArgs {
    /// The most pools to use, in series and in parallel. By default 4, or as many as --via needs.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=i64::from(MAX_POOLS)))]
    pub max_pools: Option<u8>,
    /// Trade through this coin and no others. Repeat it for several, in order.
    #[arg(long, value_name = "COIN")]
    via: Vec<String>,
    /// Pay this address a commission, in basis points or such as 0.25%. Repeat it for up to 4.
    #[arg(long, value_name = "ADDRESS:BPS")]
    affiliate: Vec<String>,
}

impl TradeArgs {
    pub fn is_set(&self) -> bool {
        self.needs_router() || self.max_pools.is_some()
    }

    pub fn needs_router(&self) -> bool {
        !self.via.is_empty() || !self.affiliate.is_empty()
    }

    pub fn apply(&self, session: &mut Session, trade: TradeRequest) -> Result<ExtendedTrade> {
        let route = Some(RouteOptions { max_pools: self.max_pools, ..RouteOptions::default() });
        let payee = |text: &str| Ok(parse_address(text, session.client.network)?.to_string());
        let affiliates = self.affiliate.iter().map(|text| commission(text, payee));
        let affiliates = Some(affiliates.collect::<Result<_>>()?);
        let via: Vec<_> = self.via.iter().map(|name| session.catalog.coin(name)).collect::<Result<_>>()?;
        let mut extended = ExtendedTrade::from(TradeRequest { route, affiliates, ..trade });
        extended.via = (!via.is_empty()).then_some(via);
        Ok(extended)
    }
}

/// A router of release 0.1.0 knows only the plain action, so that is used where it is enough.
pub fn trade_action(extended: ExtendedTrade) -> Action {
    let is_plain = extended.via.is_none() && extended.deadline_time.is_none();
    if is_plain { extended.trade.into() } else { extended.into() }
}

/// `payee` reads what stands before the basis points.
pub fn commission(text: &str, payee: impl Fn(&str) -> Result<String>) -> Result<Commission> {
    let parts = text.rsplit_once(':').and_then(|(address, bps)| Some((address, figure::bps(bps).ok()?)));
    let (address, bps) = parts.ok_or_else(|| {
        bad_input(format!("{} is not an address and whole basis points or a percentage, such as ADDRESS:25 or ADDRESS:0.25%", secret::quoted(text)))
    })?;
    Ok(Commission { address: payee(address)?, bps })
}

#[derive(Args)]
pub struct BoundArgs {
    /// Refuse to receive less, after all fees.
    #[arg(long, value_name = "AMOUNT")]
    min_out: Option<String>,
    /// Refuse to pay more, with all fees.
    #[arg(long, value_name = "AMOUNT")]
    max_in: Option<String>,
}

impl BoundArgs {
    pub fn is_set(&self) -> bool {
        self.min_out.is_some() || self.max_in.is_some()
    }

    pub fn guards(&self, catalog: &mut Catalog, coin_in: CoinId, coin_out: CoinId) -> Result<Guards> {
        let mut bound =
            |coin, text: &Option<String>| text.as_ref().map(|text| catalog.amount_of(coin, text)).transpose();
        Ok(Guards {
            min_output: bound(coin_out, &self.min_out)?,
            max_input: bound(coin_in, &self.max_in)?,
            ..Guards::default()
        })
    }
}

#[derive(Args)]
pub struct DeadlineArgs {
    /// The exchange refuses the transaction after this many seconds, by this machine's clock.
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..=YEAR_SECONDS))]
    expires_in: Option<u32>,
}

impl DeadlineArgs {
    /// The deadline in seconds since 1970.
    pub fn time(&self) -> Result<Option<u32>> {
        self.expires_in.map(clock::after).transpose()
    }
}
