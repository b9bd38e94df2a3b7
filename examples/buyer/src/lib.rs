//! An example of a canister that buys a rune with its own bitcoin, and hears how each purchase ended.
//!
//! It asks the router to prepare the transaction, signs it in `wallet`, and sends it to REE's
//! Orchestrator. It uses none of Runeway's crates: `router`, the lowest module, declares the part of
//! `router.did` that it needs.

mod router;
mod wallet;

use std::cell::{OnceCell, RefCell};

use candid::{CandidType, Principal};
use ic_cdk::api::{is_controller, msg_caller};
use ic_cdk::call::Call;
use ree_types::orchestrator_interfaces::InvokeArgs;
use ree_types::{CoinId, Utxo};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use self::router::*;

#[derive(CandidType, Clone, Deserialize)]
struct Config {
    router: Principal,
    orchestrator: Principal,
}

#[derive(CandidType, Deserialize)]
struct Purchase {
    request_id: String,
    rune: CoinId,
    sats: u128,
    min_output: u128,
    /// The UTXOs at this canister's address that the purchase may spend.
    utxos: Vec<Utxo>,
}

thread_local! {
    static CONFIG: OnceCell<Config> = const { OnceCell::new() };
    static HEARD: RefCell<Vec<Registration>> = RefCell::default();
}

#[ic_cdk::init]
fn init(config: Config) {
    CONFIG.with(|stored| drop(stored.set(config)));
}

fn config() -> Config {
    CONFIG.with(|config| config.get().cloned()).expect("the install sets it")
}

#[ic_cdk::update]
async fn address() -> Result<String, String> {
    wallet::address().await
}

/// Controllers only: buys the rune, and returns the txid.
#[ic_cdk::update]
async fn buy(purchase: Purchase) -> Result<String, String> {
    if !is_controller(&msg_caller()) {
        return Err("only a controller may buy".to_owned());
    }
    let Purchase { request_id, rune, sats, min_output, utxos } = purchase;
    let Config { router, orchestrator } = config();
    let guards = Some(Guards { min_output: Some(min_output) });
    let action = Action::Trade(Trade {
        coin_in: CoinId::btc(),
        coin_out: rune,
        amount: Amount::ExactIn(sats),
        guards,
        // The router can follow a transaction's progress only on Runeway's exchanges.
        route: Some(Route { venues: Some(vec!["RUNEWAY_AMM".to_owned()]) }),
    });
    let wallet = Wallet { payment: Account { address: wallet::address().await?, utxos } };
    let prepared: Prepared = ask(router, "prepare_update", PrepareRequest { action, wallet }).await?;

    // Register before the invoke, so that the router reports back even if the invoke's reply is lost.
    let request =
        RegisterTxRequest { txid: prepared.txid, request_id, callback: Some("on_outcome".to_owned()) };
    ask::<Registration>(router, "register_tx", request).await?;

    let psbt_hex = wallet::sign(&prepared.psbt_hex, &prepared.inputs_to_sign).await?;
    let args = InvokeArgs {
        psbt_hex,
        intention_set: prepared.intention_set,
        initiator_utxo_proof: Vec::new(),
        client_info: None,
    };
    call(orchestrator, "invoke", args).await?
}

/// The router calls this with a purchase's progress. The same report may arrive more than once.
#[ic_cdk::update]
fn on_outcome(registration: Registration) {
    if msg_caller() == config().router && !HEARD.with_borrow(|heard| heard.contains(&registration)) {
        HEARD.with_borrow_mut(|heard| heard.push(registration));
    }
}

#[ic_cdk::query]
fn outcomes() -> Vec<Registration> {
    HEARD.with_borrow(Clone::clone)
}

async fn ask<R: CandidType + DeserializeOwned>(
    router: Principal,
    method: &str,
    request: impl CandidType,
) -> Result<R, String> {
    call::<Result<R, Failure>>(router, method, request).await?.map_err(|failure| failure.message)
}

async fn call<R: CandidType + DeserializeOwned>(
    canister: Principal,
    method: &str,
    arg: impl CandidType,
) -> Result<R, String> {
    let reply =
        Call::bounded_wait(canister, method).with_arg(arg).await.map_err(|error| error.to_string())?;
    reply.candid().map_err(|error| error.to_string())
}
