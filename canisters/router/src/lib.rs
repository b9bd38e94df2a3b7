//! Runeway's router: composes trades across pools into one Bitcoin transaction.
//! It holds no funds and no keys.

mod config;
mod prepare;
mod quote;

use runeway_api::Reply;
use runeway_api::router::*;

#[ic_cdk::init]
fn init(init: RouterInit) {
    config::set(init);
}

#[ic_cdk::post_upgrade]
fn post_upgrade(init: RouterInit) {
    config::set(init);
}

runeway_canister::endpoints! {
    /// Prices a trade along a path of pools.
    composite_query quote(request: QuoteRequest) -> Reply<Quote, RouterError> = quote::quote;
    /// Builds the transaction for a trade, ready to sign and invoke.
    composite_query prepare(request: PrepareRequest) -> Reply<Prepared, RouterError> = prepare::prepare;
}

runeway_canister::candid_file!("router.did");
