//! `runeway instant order` and `instant book`: limit orders.

use anyhow::Result;
use clap::{Args, Subcommand};
use runeway_api::vouchers::{CancelOrder, OrderBookRequest, PlaceOrder, RestingOrder};
use runeway_api::{CoinId, MAX_PAGE, Page};
use serde_json::json;

use super::assets::read_pair;
use super::requester::{RequestArgs, line};
use super::whose::WhoseArgs;
use crate::amount::{phrases, split};
use crate::catalog::{BTC, Catalog};
use crate::clock;
use crate::commands::quote::BETWEEN_SIDES;
use crate::commands::trade_args::YEAR_SECONDS;
use crate::exit::bad_input;
use crate::output::{Report, table};
use crate::session::Session;
use runeway_format::whole_price;

#[derive(Subcommand)]
pub enum Order {
    /// Offer one amount for another, such as: place 100 RUNEWAY.GOLD for 12_000 sats
    Place {
        /// "AMOUNT for AMOUNT". What the market fills at that price or better is traded at once.
        #[arg(required = true)]
        order: Vec<String>,
        /// Return what is left after this many seconds. By default it rests until it is cancelled.
        #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..=YEAR_SECONDS))]
        expires_in: Option<u32>,
        #[command(flatten)]
        request: RequestArgs,
    },
    /// List an account's resting orders.
    List(WhoseArgs),
    /// Take back what an order still holds.
    Cancel {
        /// Its number.
        order: u64,
        #[command(flatten)]
        request: RequestArgs,
    },
}

#[derive(Args)]
pub struct BookArgs {
    /// COIN/COIN.
    #[arg(required = true)]
    pair: Vec<String>,
    /// The most orders to show on each side, best first.
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_PAGE)))]
    limit: u32,
}

pub fn run(session: &mut Session, command: &Order) -> Result<Report> {
    match command {
        Order::Place { order, expires_in, request } => {
            let (requester, sides) = (request.open(session)?, phrases(order, &BETWEEN_SIDES));
            let (sell, buy) = match &sides[..] {
                [sell, buy] if split(sell).0.is_some() && split(buy).0.is_some() => (sell, buy),
                _ => {
                    return Err(bad_input(
                        "write an order with both amounts, as \"100 RUNE for 12_000 sats\"",
                    ));
                }
            };
            let mut order = PlaceOrder::new(session.catalog.amount(sell)?, session.catalog.amount(buy)?);
            order.expires_at = expires_in.map(clock::after).transpose()?;
            requester.send(session, order, |session, order| {
                let [sell, buy] = [order.sell, order.buy].map(|coin| session.catalog.show_all([coin]));
                Ok(line("Sell", sell)
                    + &line("For at least", buy)
                    + &line("Expires", expiry(order.expires_at)))
            })
        }
        Order::List(whose) => {
            let account = whose.account(session)?;
            let orders = session.vouchers()?.orders(&account)?;
            let Report { text, json } = describe(&mut session.catalog, &orders);
            Ok(Report::new(text, json!({"account": account, "orders": json})))
        }
        Order::Cancel { order, request } => {
            let describe = |_: &mut Session, _: &mut _| Ok(line("Cancel order", order.to_string()));
            request.open(session)?.send(session, CancelOrder { order: *order }, describe)
        }
    }
}

pub fn book(session: &mut Session, args: &BookArgs) -> Result<Report> {
    let (first, second) = read_pair(&mut session.catalog, &args.pair.join(" "))?;
    let (mut text, mut sides) = (String::new(), Vec::new());
    for (sell, buy) in [(first, second), (second, first)] {
        let request = OrderBookRequest { sell, buy, after: None, limit: Some(args.limit) };
        let page: Page<RestingOrder, (u64, u64)> = session.vouchers()?.query("get_order_book", request)?;
        let (catalog, has_more) = (&mut session.catalog, page.next.is_some());
        let orders = describe(catalog, &page.items);
        let more = if has_more { ", the best of more" } else { "" };
        text += &format!(
            "Selling {} for {}{more}\n{}\n\n",
            catalog.name(sell),
            catalog.name(buy),
            orders.text.trim_end()
        );
        sides.push(json!({"sell": sell, "buy": buy, "orders": orders.json, "has_more": has_more}));
    }
    Ok(Report::new(text, json!({"sides": sides})))
}

pub fn describe(catalog: &mut Catalog, orders: &[RestingOrder]) -> Report {
    let (mut rows, mut listed) = (Vec::new(), Vec::new());
    for order @ RestingOrder { id, account, sell, buy, expires_at } in orders {
        let [sells, buys] = [*sell, *buy].map(|coin| catalog.show_all([coin]));
        rows.push([id.to_string(), sells, buys, price(catalog, order), expiry(*expires_at)]);
        listed.push(json!({
            "order": id,
            "account": account,
            "sell": catalog.json(sell.id, sell.value),
            "buy": catalog.json(buy.id, buy.value),
            "expires_at": expires_at,
        }));
    }
    let text = match rows.is_empty() {
        true => "There are no orders.".to_owned(),
        false => table([">Order", ">Sells", ">For", ">Price", "Expires"], rows),
    };
    Report::new(text, listed.into())
}

/// The price of one whole rune in the coin with the lower id, so that both sides of a book compare.
fn price(catalog: &mut Catalog, &RestingOrder { sell, buy, .. }: &RestingOrder) -> String {
    let (money, goods) = if sell.id < buy.id { (sell, buy) } else { (buy, sell) };
    let unit = |catalog: &mut Catalog, id: CoinId| match id == BTC {
        true => (0, "sats".to_owned()),
        false => (catalog.decimals(id), catalog.name(id)),
    };
    let (decimals, name) = unit(catalog, money.id);
    let of_raw_unit = money.value as f64 / 10f64.powi(decimals.into()) / goods.value as f64;
    format!("{} {name}", whole_price(&of_raw_unit.to_string(), catalog.decimals(goods.id)))
}

fn expiry(at: Option<u32>) -> String {
    at.map_or("never".to_owned(), |at| clock::relative(at.into()))
}
