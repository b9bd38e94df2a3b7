//! `runeway liquidate`: liquidates the loans that qualify, once or, with `--watch`, again and again.

use std::time::Duration;

use anyhow::Result;
use clap::Args;
use runeway_api::exchange::PoolRequest;
use runeway_api::lending::{
    LendingError, LiquidatableRequest, LiquidateRequest, Loan, LoanCursor, Market, MarketRisk,
};
use runeway_api::router::{Action, FlashLiquidate};
use runeway_api::{Failure, Page, Reply};
use runeway_client::CallKind;
use serde_json::json;

use super::pools::{all_markets, find_market};
use crate::address::parse_address;
use crate::catalog::BTC;
use crate::exit::{self, Exit};
use crate::figure::Price;
use crate::output::{Report, progress};
use crate::session::{Canister, Session};
use crate::transaction::{Signing, SigningArgs};
use runeway_format::whole_price;

#[derive(Args)]
pub struct LiquidateArgs {
    /// Its rune or its address. By default every market.
    #[arg(long)]
    market: Option<String>,
    /// Only this borrower's loan.
    #[arg(long, value_name = "ADDRESS")]
    borrower: Option<String>,
    /// The most to repay of each loan.
    #[arg(long, value_name = "AMOUNT")]
    max: Option<String>,
    /// The most to pay: "1.25 sats" for one whole rune, as `markets` shows prices, or a bare number
    /// of sats for a raw unit. By default the market's own price, while that is fresh.
    #[arg(long, value_name = "PRICE", conflicts_with = "flash")]
    max_price: Option<Price>,
    /// Use no capital: sell the collateral in the same transaction, and only at a profit.
    #[arg(long)]
    flash: bool,
    /// Keep watching. The file of --utxos is read again for each transaction.
    #[arg(long, requires = "yes", conflicts_with = "psbt")]
    watch: bool,
    /// The pause between two passes.
    #[arg(long, value_name = "SECONDS", default_value_t = 30, requires = "watch", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    every: u64,
    #[command(flatten)]
    signing: SigningArgs,
}

struct Keeper<'a> {
    signing: Signing<'a>,
    market: Option<String>,
    borrower: Option<String>,
    max_sats: Option<u128>,
    max_price: Option<Price>,
    is_flash: bool,
    /// Stop after one loan, because the file of `--psbt` holds one transaction.
    is_single: bool,
}

pub fn run(session: &mut Session, args: &LiquidateArgs) -> Result<()> {
    let network = session.client.network;
    let keeper = Keeper {
        signing: args.signing.open(session)?,
        market: args
            .market
            .as_ref()
            .map(|name| find_market(session, Some(name)))
            .transpose()?
            .map(|market| market.state.address),
        borrower: args
            .borrower
            .as_ref()
            .map(|text| parse_address(text, network))
            .transpose()?
            .map(|address| address.to_string()),
        max_sats: args.max.as_ref().map(|text| session.catalog.amount_of(BTC, text)).transpose()?,
        max_price: args.max_price.clone(),
        is_flash: args.flash,
        is_single: args.signing.psbt.is_some(),
    };
    if !args.watch {
        return match keeper.pass(session)? {
            0 => Report::new("No loan can be liquidated.", json!({"sent": false})).print(session.json),
            _ => Ok(()),
        };
    }
    progress(format!("Watching every {} s.", args.every));
    loop {
        if let Err(error) = keeper.pass(session) {
            exit::warn(&session.explained(error));
        }
        std::thread::sleep(Duration::from_secs(args.every));
    }
}

impl Keeper<'_> {
    /// Returns how many loans were liquidated. A loan that fails holds up no other.
    fn pass(&self, session: &mut Session) -> Result<usize> {
        let (mut done, mut failure) = (0, None);
        let is_wanted = |market: &Market| {
            self.market.as_ref().is_none_or(|address| *address == market.state.address)
                && market.total_debt > 0
                && !market.is_paused
        };
        for market in all_markets(session)?.into_iter().filter(is_wanted) {
            let loans = self.loans(session, &market)?;
            if loans.is_empty() || !self.is_cheap_enough(session, &market)? {
                continue;
            }
            for Loan { borrower, position } in loans {
                progress(format!("{borrower} owes {}.", session.catalog.show(BTC, position.debt)));
                match self.signing.transact(session, self.action(&market, borrower)) {
                    Ok(report) if self.is_single => return report.print(session.json).map(|()| 1),
                    Ok(report) => report.print(session.json).map(|()| done += 1)?,
                    Err(error)
                        if matches!(error.downcast_ref(), Some(Exit::BadInput(_) | Exit::Declined(_))) =>
                    {
                        return Err(error);
                    }
                    Err(error) => failure.replace(session.explained(error)).iter().for_each(exit::warn),
                }
            }
        }
        failure.map_or(Ok(done), Err)
    }

    /// The hundred worst loans, or the loan of `--borrower`.
    fn loans(&self, session: &mut Session, market: &Market) -> Result<Vec<Loan>> {
        let mut request =
            LiquidatableRequest { pool_address: market.state.address.clone(), ..Default::default() };
        loop {
            let Page { mut items, next } = liquidatable(session, &request)?;
            items.retain(|loan| self.borrower.as_ref().is_none_or(|borrower| *borrower == loan.borrower));
            if !items.is_empty() || next.is_none() {
                return Ok(items);
            }
            request.after = next;
        }
    }

    /// Whether the market's price for collateral is low enough to buy at. That price starts above the
    /// collateral's worth, and descends.
    fn is_cheap_enough(&self, session: &mut Session, market: &Market) -> Result<bool> {
        if self.is_flash {
            return Ok(true);
        }
        let address = &market.state.address;
        let request = PoolRequest { pool_address: address.clone() };
        let risk: MarketRisk = session.query(Canister::Lending, "get_market_risk", request)?;
        let Some(asked) = risk.sale_price else { return Ok(false) };
        let fresh = market.price.as_ref().filter(|price| !price.is_stale);
        let (rune, decimals) = (session.catalog.name(market.collateral.id), market.collateral.label.decimals);
        if let Some(price) = self.max_price.as_ref().filter(|price| !price.is_of_whole_coin && decimals > 0) {
            let whole = whole_price(&price.of_raw_unit(decimals), decimals);
            progress(format!(
                "--max-price without a unit is for a raw unit, so {whole} sats for one {rune}."
            ));
        }
        let most = self
            .max_price
            .as_ref()
            .map(|price| price.of_raw_unit(decimals))
            .or(fresh.map(|it| it.for_liquidation.clone()));
        let is_cheap = asked.parse::<f64>()? <= most.map_or(Ok(0.0), |most| most.parse())?;
        if !is_cheap {
            // The advice is a little above the price, so that rounding cannot make it fall short.
            let enough = whole_price(&(asked.parse::<f64>()? * 1.001).to_string(), decimals);
            let asked = whole_price(&asked, decimals);
            progress(format!(
                "{address} still asks {asked} sats for one {rune}; --max-price {enough} sats allows that."
            ));
        }
        Ok(is_cheap)
    }

    fn action(&self, market: &Market, borrower: String) -> Action {
        let (pool_address, max_sats) = (market.state.address.clone(), self.max_sats);
        match self.is_flash {
            true => flash(pool_address, borrower, max_sats),
            false => Action::Liquidate(LiquidateRequest {
                pool_address,
                owner: self.signing.wallet.owner(),
                borrower,
                max_sats,
                deadline: None,
            }),
        }
    }
}

/// A page of the loans that can be liquidated. It is empty if the market says that it is paused or that
/// its price is stale; the market decides that, and the price is not judged here.
pub fn liquidatable(session: &mut Session, request: &LiquidatableRequest) -> Result<Page<Loan, LoanCursor>> {
    let lending = session.id(Canister::Lending);
    let reply: Reply<_, LendingError> =
        session.client.call(CallKind::Query, lending, "list_liquidatable", (request,))?;
    match reply {
        Err(Failure { kind: Some(LendingError::StalePrice | LendingError::Paused), .. }) => {
            Ok(Page { items: Vec::new(), next: None })
        }
        reply => Ok(reply?),
    }
}

pub fn flash(pool_address: String, borrower: String, max_sats: Option<u128>) -> Action {
    Action::FlashLiquidate(FlashLiquidate { pool_address, borrower, max_sats, ..Default::default() })
}
