//! `runeway deploy` installs or upgrades the canisters. `runeway register` introduces the exchanges
//! to the Orchestrator, REE's canister, which executes nothing in an exchange that it does not know.

use anyhow::Result;
use candid::Principal;
use clap::Args;
use runeway_api::orchestrator::ExchangeView;
use runeway_api::{EmptyRequest, Network, VOUCHERS_ID};
use runeway_client::{CallKind, Canisters, Client, ClientError, Deployment, Event, Remote};
use serde_json::json;

use crate::artifacts;
use crate::exit::bad_input;
use crate::options::Options;
use crate::output::{Report, confirm, progress, table};

#[derive(Args)]
pub struct DeployArgs {
    /// Trillions of cycles for each new canister on a public network, from the identity's balance
    /// on the cycles ledger.
    #[arg(long, value_name = "T", default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..))]
    cycles: u16,
    /// Spend them without asking.
    #[arg(long, short)]
    yes: bool,
}

#[derive(Args, Default)]
pub struct RegisterArgs {
    /// Register with utxo_proof_enabled = true, for an Orchestrator that insists on it.
    #[arg(long)]
    utxo_proofs: bool,
}

pub fn deploy(options: &Options, args: &DeployArgs) -> Result<Report> {
    let network = options
        .network
        .bitcoin()?
        .ok_or_else(|| bad_input("name the network to deploy to: testnet4 or mainnet"))?;
    let (modules, remote) = (artifacts::modules(options.wasm_dir.as_deref())?, options.network.connect()?);
    if remote.principal() == Principal::anonymous() {
        return Err(bad_input("name the identity that will control and own the canisters, with --identity"));
    }
    let mut existing = options.network.deployed(&remote)?;
    // A devnet, or a deployment that was made elsewhere, is upgraded and not made again.
    let mut found = match options.network.router {
        Some(router) => Some(options.network.discover(&remote, router)?),
        None if existing.is_empty() && network == Network::Regtest => {
            Client::discover(remote.clone(), Canisters::LOCAL.router).ok()
        }
        None => None,
    };
    let known_vouchers =
        found.as_mut().and_then(|found| found.find_vouchers().ok()?).map(|id| ("vouchers", id));
    for (name, id) in found.iter().flat_map(|found| found.canisters.named()).chain(known_vouchers) {
        if let Some(recorded) = existing.insert(name.to_owned(), id).filter(|&recorded| recorded != id) {
            return Err(bad_input(format!(
                "the router's {name} is {id}, and {recorded} is recorded; use another --project"
            )));
        }
    }
    let vouchers = artifacts::vouchers(options.wasm_dir.as_deref());
    let deployment =
        Deployment { network, modules: &modules, existing, cycles: u128::from(args.cycles) * 10u128.pow(12) };
    let missing = deployment.missing(vouchers.is_some());
    if network != Network::Regtest && !missing.is_empty() && !args.yes {
        let (names, cycles) = (missing.join(", "), args.cycles);
        progress("To upgrade a deployment that is not recorded here, name it with --router.");
        confirm(&format!("Create {names} on {network:?}, for {cycles} trillion cycles each?"))?;
    }

    let (mut rows, mut json) = (Vec::new(), json!({}));
    let mut client = deployment.run_with(vouchers.as_deref(), remote, |name, id, event| {
        let outcome = format!("{event:?}").to_lowercase();
        progress(format!("{name}: {outcome}"));
        if event != Event::Created {
            json["canisters"][name] = json!({"id": id.to_text(), "outcome": outcome});
            rows.push([name.to_owned(), id.to_text(), outcome]);
        }
        options.network.record_id(network, name, id)
    })?;
    // The router may have found an exchange stopped for its upgrade. If this refresh fails, the
    // router's next one will do.
    client.update::<candid::Reserved>(client.canisters.router, "refresh", EmptyRequest {}).ok();
    let mut registration = register(&mut client, &RegisterArgs::default())?;
    if let Some(id) = json["canisters"]["vouchers"]["id"].as_str().filter(|_| client.vouchers().is_err()) {
        registration.text += &format!(
            "The router does not know the vouchers canister. Its owner must run `runeway owner add-venue vouchers \
             {VOUCHERS_ID} {id}`, and then `runeway register`.\n"
        );
    }
    json["exchanges"] = registration.json["exchanges"].clone();
    Ok(Report::new(format!("{}\n{}", table(["Canister", "Id", "Outcome"], rows), registration.text), json))
}

pub fn register(client: &mut Client<Remote>, &RegisterArgs { utxo_proofs }: &RegisterArgs) -> Result<Report> {
    let (mut text, mut requests, mut exchanges) = (String::new(), String::new(), Vec::new());
    for (id, canister) in client.all_exchanges()? {
        let outcome = match client.is_registered(id, canister) {
            Ok(true) if !utxo_proofs || has_proofs(client, id)? => Ok(()),
            Ok(_) | Err(ClientError::Rejected { .. }) => client.register_with(id, canister, utxo_proofs),
            Err(error) => return Err(error.into()),
        };
        exchanges
            .push(json!({"exchange_id": id, "canister": canister.to_text(), "registered": outcome.is_ok()}));
        match outcome {
            Ok(()) => text += &format!("{id} is registered.\n"),
            Err(error @ ClientError::Unreachable { .. }) => return Err(error.into()),
            Err(refusal) => {
                text += &format!("{id} is not registered: {refusal}\n");
                requests += &format!(
                    "\n  register_exchange(record {{ exchange_id = \"{id}\"; exchange_canister = principal \"{canister}\"; \
                     client_canisters = vec {{}}; utxo_proof_enabled = {utxo_proofs} }})\n"
                );
            }
        }
    }
    // The router becomes the AMM's first watcher by itself, unless a stranger asks sooner. A watcher is
    // a canister that the AMM tells when a pool changes.
    if let Err(error @ ClientError::Unreachable { .. }) = client.let_router_watch() {
        return Err(error.into());
    }
    if !requests.is_empty() {
        let (network, orchestrator) = (client.network, client.canisters.orchestrator);
        text += &format!(
            "\nSend this to REE's operators:\n\n  Please register with the {network:?} Orchestrator, {orchestrator}:\n{requests}"
        );
    }
    Ok(Report::new(text, json!({"exchanges": exchanges})))
}

fn has_proofs(client: &mut Client<Remote>, id: &str) -> Result<bool> {
    let all: Vec<ExchangeView> =
        client.call(CallKind::Query, client.canisters.orchestrator, "get_registered_exchanges", ())?;
    Ok(all.iter().any(|view| view.exchange_id == id && view.utxo_proof_enabled))
}
