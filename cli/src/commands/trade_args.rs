//! The options that quotes, swaps and withdrawals share: the route, the affiliates and the deadline.

use std::time::SystemTime;

use anyhow::Result;
use clap::Args;
use runeway_api::router::{Commission, ExtendedTrade, MAX_POOLS, RouteOptions, TradeRequest};

use crate::address::parse_address;
use crate::exit::bad_input;
use crate::session::Session;
use crate::{figure, secret};

const YEAR_SECONDS: i64 = 365 * 86_400;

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
    pub fn needs_router(&self) -> bool {
        !self.via.is_empty() || !self.affiliate.is_empty()
    }

    pub fn apply(&self, session: &mut Session, trade: TradeRequest) -> Result<ExtendedTrade> {
        let route = Some(RouteOptions { max_pools: self.max_pools, ..RouteOptions::default() });
        let affiliates = self.affiliate.iter().map(|text| commission(session, text));
        let affiliates = Some(affiliates.collect::<Result<_>>()?);
        let via: Vec<_> = self.via.iter().map(|name| session.catalog.coin(name)).collect::<Result<_>>()?;
        let mut extended = ExtendedTrade::from(TradeRequest { route, affiliates, ..trade });
        extended.via = (!via.is_empty()).then_some(via);
        Ok(extended)
    }
}

fn commission(session: &Session, text: &str) -> Result<Commission> {
    let parts = text.rsplit_once(':').and_then(|(address, bps)| Some((address, figure::bps(bps).ok()?)));
    let (address, bps) = parts.ok_or_else(|| {
        bad_input(format!("{} is not an address and whole basis points or a percentage, such as ADDRESS:25 or ADDRESS:0.25%", secret::quoted(text)))
    })?;
    Ok(Commission { address: parse_address(address, session.client.network)?.to_string(), bps })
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
        let Some(seconds) = self.expires_in else { return Ok(None) };
        Ok(Some((SystemTime::UNIX_EPOCH.elapsed()?.as_secs() + u64::from(seconds)).try_into()?))
    }
}
