//! `runeway devnet`: serves a local network with the canisters, the web app, and a stand-in for REE and
//! Bitcoin.

mod market;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;
use runeway_api::ledger::MineRequest;
use runeway_client::{Canisters, Client, OPERATOR};
use runeway_devnet::{Periodic, Replica, StateDir, blank_sandbox, serve};
use runeway_sandbox::{Call, Sandbox, canister_id};
use serde_json::json;

use crate::artifacts;
use crate::input::unusable;
use crate::network::LOCAL_PORT;
use crate::options::Options;
use crate::output::{Report, progress, table};

const NO_WEB_APP: &str =
    "<!doctype html><title>Runeway</title><p>This build has no web app. Install Node.js, and build again.";

#[derive(Args)]
pub struct DevnetArgs {
    /// On 127.0.0.1. Zero takes any free port.
    #[arg(long, default_value_t = LOCAL_PORT)]
    port: u16,
    /// Keep the state in this folder, and resume from it.
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Install nothing, and mine nothing.
    #[arg(long)]
    empty: bool,
    /// The time between blocks. Zero mines only on demand.
    #[arg(long, value_name = "SECONDS", default_value_t = 10, conflicts_with = "empty")]
    block_seconds: u64,
    /// The size of the subnet, which sets the prices in cycles. REE's has 34.
    #[arg(long, default_value_t = 13, value_parser = clap::value_parser!(u32).range(1..=100))]
    nodes: u32,
}

pub fn run(options: &Options, args: &DevnetArgs) -> Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, args.port))
        .with_context(|| format!("cannot listen on port {}; --port chooses another", args.port))?;
    let state =
        args.state.as_ref().map(|folder| StateDir::lock(folder).map_err(|cause| unusable(folder, cause)));
    let mut replica =
        Replica::open(
            state.transpose()?,
            || if args.empty { Ok(blank_sandbox()) } else { furnished(options) },
        )?;
    replica.sandbox().set_subnet_size(args.nodes);

    let installed =
        Canisters::LOCAL.named().into_iter().filter(|&(name, id)| is_installed(replica.sandbox(), name, id));
    let mut canisters: Vec<_> = installed.collect();
    let has_market = canisters.len() == Canisters::LOCAL.named().len();
    let mut later = (0..replica.sandbox().canister_count() as u64).map(canister_id);
    canisters
        .extend(later.find(|&id| is_installed(replica.sandbox(), "vouchers", id)).map(|id| ("vouchers", id)));
    let canisters: Vec<_> = canisters.into_iter().map(|(name, id)| [name.to_owned(), id.to_text()]).collect();
    let url = format!("http://{}", listener.local_addr()?);
    let ids: serde_json::Map<_, _> = canisters.iter().map(|[name, id]| (name.clone(), json!(id))).collect();
    let listing = if canisters.is_empty() { String::new() } else { table(["Canister", "Id"], canisters) };
    Report::new(format!("{url}\n\n{listing}"), json!({"url": url, "canisters": ids})).print(options.json)?;

    let arg = candid::encode_one(MineRequest { blocks: 1, ..MineRequest::default() })?;
    let call =
        Call { sender: OPERATOR, canister: Canisters::LOCAL.orchestrator, method: "mine".to_owned(), arg };
    let miner = (has_market && !args.empty && args.block_seconds > 0)
        .then(|| Periodic { every: Duration::from_secs(args.block_seconds), call });
    let mut site = artifacts::site(options.wasm_dir.as_deref());
    site.entry("index.html".to_owned()).or_insert_with(|| NO_WEB_APP.into());
    // `runeway deploy` gives an empty devnet the same ids.
    let config = json!({"router": Canisters::LOCAL.router.to_text()});
    site.insert("config.json".to_owned(), config.to_string().into());
    Ok(serve(listener, replica, site, miner)?)
}

fn furnished(options: &Options) -> Result<Sandbox> {
    progress("Installing the canisters, and opening a market…");
    let folder = options.wasm_dir.as_deref();
    let (modules, vouchers) = (artifacts::modules(folder)?, artifacts::vouchers(folder));
    let mut client = Client::deploy_local_with(&modules, vouchers.as_deref(), blank_sandbox())?;
    market::open(&mut client)?;
    client.update::<candid::Reserved>(client.canisters.router, "refresh", runeway_api::EmptyRequest {})?;
    Ok(client.transport.sandbox)
}

/// Whether the canister at `id` is Runeway's `name`. Another tool may have given the id to another canister.
fn is_installed(sandbox: &Sandbox, name: &str, id: candid::Principal) -> bool {
    let method = match name {
        "orchestrator" => "register_exchange :",
        "amm" => "pre_swap :",
        "lending" => "pre_loan :",
        "vouchers" => "pre_claim :",
        _ => "prepare_update :",
    };
    sandbox
        .metadata(id, "candid:service")
        .is_some_and(|did| String::from_utf8_lossy(&did.content).contains(method))
}
