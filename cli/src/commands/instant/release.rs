//! `runeway instant release`: burns vouchers, so that an address can claim their coins from the vaults.

use anyhow::Result;
use clap::Args;
use runeway_api::vouchers::{Release, Released};
use serde_json::json;

use super::assets;
use super::requester::{RequestArgs, line};
use crate::address::parse_address;
use crate::catalog::Catalog;
use crate::clock;
use crate::exit::bad_input;
use crate::output::{Report, table};
use crate::request::Actor;
use crate::session::Session;

#[derive(Args)]
pub struct ReleaseArgs {
    /// An amount, or "all COIN".
    #[arg(required = true)]
    amount: Vec<String>,
    /// The address that will sign the claim. By default the account, which a principal cannot be.
    #[arg(long, value_name = "ADDRESS")]
    to: Option<String>,
    /// The vault to claim from. By default as few as possible are used.
    #[arg(long, value_name = "ADDRESS")]
    vault: Option<String>,
    #[command(flatten)]
    request: RequestArgs,
}

pub fn run(session: &mut Session, args: &ReleaseArgs) -> Result<Report> {
    let requester = args.request.open(session)?;
    let (coin, amount) = assets::read_part(&mut session.catalog, &args.amount)?;
    if amount.is_none() && !args.amount.join(" ").trim_start().to_lowercase().starts_with("all ") {
        return Err(bad_input("give an amount to release, or \"all\" before the coin"));
    }
    let mut release = Release::new(coin, amount);
    (release.to, release.vault) = (address(session, &args.to)?, address(session, &args.vault)?);
    if release.to.is_none() && matches!(requester.actor, Actor::Principal(_)) {
        return Err(bad_input("a principal cannot claim on Bitcoin; name an address with --to"));
    }
    let owner = release.to.clone().unwrap_or_else(|| requester.actor.account());
    let mut report = requester.send(session, release, |session, _| {
        let catalog = &mut session.catalog;
        let what = match amount {
            Some(value) => catalog.show(coin, value),
            None => format!("all {}", catalog.name(coin)),
        };
        Ok(line("Release", what) + &line("To be claimed by", &owner))
    })?;
    // The release is done, so a failure to read it back must not look like a failure of the command.
    if let Ok(mut waiting) = waiting(session, &owner) {
        waiting.retain(|released| released.coin == coin);
        let Report { text, json } = describe(&mut session.catalog, &waiting);
        report.text += &format!("\n{text}\n`runeway instant claim` takes what is ready.");
        report.json["releases"] = json;
    }
    Ok(report)
}

/// The address that an option names, as the canisters write it.
pub fn address(session: &Session, text: &Option<String>) -> Result<Option<String>> {
    text.as_ref().map(|text| Ok(parse_address(text, session.client.network)?.to_string())).transpose()
}

/// The releases to an address that it has not claimed in full.
pub fn waiting(session: &mut Session, owner: &str) -> Result<Vec<Released>> {
    let mut releases = session.vouchers()?.releases(owner)?;
    releases.retain(|released| released.claimed < released.released);
    Ok(releases)
}

/// What the cap on releases still holds back.
pub fn delayed(released: &Released) -> u128 {
    released.released.saturating_sub(released.claimed).saturating_sub(released.claimable)
}

pub fn describe(catalog: &mut Catalog, releases: &[Released]) -> Report {
    let (mut rows, mut listed) = (Vec::new(), Vec::new());
    for released @ Released { vault, coin, claimable, ready_at, .. } in releases {
        let later = delayed(released);
        let when = if later > 0 { clock::relative(*ready_at) } else { "now".to_owned() };
        rows.push([catalog.show(*coin, *claimable), catalog.show(*coin, later), when, vault.clone()]);
        listed.push(json!({
            "vault": vault,
            "claimable": catalog.json(*coin, claimable),
            "delayed": catalog.json(*coin, later),
            "ready_at": ready_at,
        }));
    }
    Report::new(table([">Ready to claim", ">Delayed", "All ready", "Vault"], rows), listed.into())
}
