//! Describes a quote and a loan. Their own commands and a transaction's preview all use this module, so
//! that they agree.

use runeway_api::lending::LendingPosition;
use runeway_api::router::{Fee, FeeKind, HopCost, Quote};
use serde_json::{Value, json};

use crate::catalog::Catalog;
use crate::output::{Report, table};
use crate::refusal::in_plain_words;
use runeway_format::{bps, shortened};

pub fn fee_json(fee: &Fee) -> Value {
    let kind = fee.kind.map(|kind| format!("{kind:?}").to_lowercase());
    json!({"kind": kind, "coin": fee.coin.id, "amount": fee.coin.value.to_string(), "to": fee.to})
}

/// `hops` has the cost of each leg of the route, and may be empty.
pub fn quote(catalog: &mut Catalog, quote: &Quote, hops: &[HopCost]) -> Report {
    let mut text = format!("{} → {}\n\n", catalog.show_all([quote.input]), catalog.show_all([quote.output]));
    let rows = quote.legs.iter().enumerate().map(|(place, leg)| {
        [
            leg.exchange_id.clone(),
            shortened(&leg.pool_address),
            catalog.show_all([leg.input]),
            catalog.show_all([leg.output]),
            hops.get(place).map(|hop| catalog.show_all([hop.fee])).unwrap_or_default(),
            hops.get(place).map(|hop| bps(hop.spread_bps)).unwrap_or_default(),
        ]
    });
    text += &table(["Venue", "Pool", ">In", ">Out", ">Fee", ">Spread"], rows);
    text += &format!("\nPrice impact  {}\n", bps(quote.price_impact_bps));
    for (title, kind) in [("Pools' fees", FeeKind::Pool), ("Miner fee", FeeKind::Miner)] {
        let fees = quote.fees.iter().filter(|fee| fee.kind == Some(kind)).map(|fee| fee.coin);
        text += &format!(
            "{title:<14}{}\n",
            catalog.show_all(runeway_tx::Coins::sum(fees).unwrap_or_default().iter())
        );
    }
    for fee in quote.fees.iter().filter(|fee| fee.kind == Some(FeeKind::Affiliate)) {
        let to = shortened(fee.to.as_deref().unwrap_or_default());
        text += &format!("Commission    {} to {to}\n", catalog.show_all([fee.coin]));
    }
    for left_out in &quote.left_out {
        text += &format!(
            "Left out      {}: {}\n",
            left_out.exchange_id,
            in_plain_words(catalog, &left_out.reason)
        );
    }
    let leg = |leg: &runeway_api::router::Leg| {
        json!({
            "exchange_id": leg.exchange_id,
            "pool": leg.pool_address,
            "coin_in": leg.input.id,
            "coin_out": leg.output.id,
            "amount_in": leg.input.value.to_string(),
            "amount_out": leg.output.value.to_string(),
        })
    };
    let hop = |hop: &HopCost| {
        json!({
            "pool": hop.pool_address,
            "fee": {"coin": hop.fee.id, "amount": hop.fee.value.to_string()},
            "spread": {"coin": hop.spread.id, "amount": hop.spread.value.to_string()},
            "spread_bps": hop.spread_bps,
        })
    };
    let mut json = json!({
        "coin_in": quote.input.id,
        "coin_out": quote.output.id,
        "amount_in": quote.input.value.to_string(),
        "amount_out": quote.output.value.to_string(),
        "legs": Vec::from_iter(quote.legs.iter().map(leg)),
        "fees": Vec::from_iter(quote.fees.iter().map(fee_json)),
        "price_impact_bps": quote.price_impact_bps,
        "gain_over_single_path": quote.gain_over_single_path.map(|gain| gain.to_string()),
        "age_seconds": quote.age_seconds,
        "left_out": Vec::from_iter(quote.left_out.iter().map(|venue| &venue.exchange_id)),
        "left_out_reasons": Vec::from_iter(quote.left_out.iter().map(|venue| &venue.reason)),
    });
    if !hops.is_empty() {
        json["hops"] = hops.iter().map(hop).collect();
    }
    Report::new(text, json)
}

pub fn loan_json(position: &LendingPosition) -> Value {
    json!({
        "supply": position.supply.to_string(),
        "debt": position.debt.to_string(),
        "collateral": position.collateral.to_string(),
        "borrowable": position.borrowable.to_string(),
        "health": position.health,
        "liquidation_price": position.liquidation_price,
    })
}
