//! `runeway owner show`: each canister's owner and settings.

use anyhow::Result;
use runeway_api::EmptyRequest;
use runeway_api::admin::Ownership;
use runeway_api::amm::AmmConfig;
use runeway_api::router::RouterConfig;
use serde_json::json;

use crate::output::{Report, table};
use crate::session::{Canister, Session};
use runeway_format::bps;

pub fn run(session: &mut Session) -> Result<Report> {
    let (mut owners, mut json) = (Vec::new(), json!({"caller": session.client.transport.principal()}));
    for (name, canister) in
        [("amm", Canister::Amm), ("lending", Canister::Lending), ("router", Canister::Router)]
    {
        let ownership: Ownership = session.query(canister, "get_ownership", EmptyRequest {})?;
        let offered = ownership.proposal.map(|proposal| proposal.new_owner.to_text());
        owners.push([name.to_owned(), ownership.owner.to_text(), offered.unwrap_or_default()]);
        json[name] = json!(ownership);
    }
    let amm: AmmConfig = session.query(Canister::Amm, "get_config", EmptyRequest {})?;
    let router: RouterConfig = session.query(Canister::Router, "get_config", EmptyRequest {})?;
    let limits = session.client.limits()?;
    let types = amm.pool_types.iter().map(|kind| {
        let new_pools = if kind.is_disabled { "refused" } else { "allowed" };
        [kind.name.clone(), bps(kind.fee_bps), bps(kind.protocol_share_bps), new_pools.to_owned()]
    });
    let venues = router
        .venues
        .iter()
        .map(|venue| [venue.exchange_id.clone(), venue.canister.to_text(), venue.pools.to_string()]);
    let settings = [
        ("AMM paused", amm.is_paused.to_string()),
        ("AMM fee recipient", amm.fee_recipient.clone().unwrap_or_default()),
        ("Smallest trades", session.catalog.show_all(amm.min_trades.clone())),
        ("Most commission", bps(router.max_commission_bps)),
        ("Index refresh", format!("{} s", router.refresh_seconds)),
        ("Orchestrator's quirks", limits.quirks.names().join(" ")),
    ];
    let tables = [
        table(["Canister", "Owner", "Offered to"], owners),
        table(["Setting", "Value"], settings.map(|(name, value)| [name.to_owned(), value])),
        table(["Pool type", ">Fee", ">Protocol's share", "New pools"], types),
        table(["Venue", "Canister", ">Pools"], venues),
    ];
    json["amm"]["config"] = json!({
        "is_paused": amm.is_paused,
        "fee_recipient": amm.fee_recipient,
        "pool_types": amm.pool_types,
        "min_trades": session.catalog.json_all(amm.min_trades),
    });
    json["router"]["config"] = json!(router);
    json["router"]["limits"] = json!(limits);
    Ok(Report::new(tables.join("\n"), json))
}
