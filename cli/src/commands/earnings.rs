//! `runeway earnings`: shows the commissions that the router has counted for an affiliate.

use anyhow::Result;
use clap::Args;
use runeway_api::router::{Earning, EarningsRequest};
use runeway_api::{CoinId, Page};
use serde_json::json;

use crate::address::parse_address;
use crate::output::{Report, table};
use crate::session::{Canister, Session};
use runeway_format::grouped;

const MAX_PAGES: usize = 200;

#[derive(Args)]
pub struct EarningsArgs {
    /// The address that swaps named with --affiliate.
    partner: String,
}

pub fn run(session: &mut Session, args: &EarningsArgs) -> Result<Report> {
    let partner = parse_address(&args.partner, session.client.network)?.to_string();
    let (mut earnings, mut after) = (Vec::new(), None);
    for _ in 0..MAX_PAGES {
        let request = EarningsRequest { partner: partner.clone(), after, limit: None };
        let page: Page<Earning, CoinId> = session.query(Canister::Router, "get_earnings", request)?;
        earnings.extend(page.items);
        after = page.next;
        if after.is_none() {
            break;
        }
    }
    let catalog = &mut session.catalog;
    let text = if earnings.is_empty() {
        "Nothing yet. A commission counts within an hour of its transaction being final.".to_owned()
    } else {
        let row = |it: &Earning| [catalog.show(it.coin, it.amount), grouped(it.transactions.into())];
        table([">Earned", ">Transactions"], earnings.iter().map(row))
    };
    let entry = |earning: &Earning| {
        let mut entry = catalog.json(earning.coin, earning.amount);
        entry["transactions"] = earning.transactions.into();
        entry
    };
    Ok(Report::new(text, json!({"partner": partner, "earnings": Vec::from_iter(earnings.iter().map(entry))})))
}
