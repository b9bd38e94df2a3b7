//! Runeway's router finds the best route for a trade, and builds one Bitcoin transaction from that route
//! and any other actions. It holds no funds and no keys: the user signs the transaction and sends it to
//! REE's Orchestrator. An exchange that the router uses is a *venue*.
//!
//! The layers, from top to bottom. A module uses only those that are listed after it.
//!
//! - This file declares the endpoints.
//! - `prepare`, `comparison`, `goal`, `trade` and `route` turn a request into a quote or a transaction.
//! - `admin`, `refresh`, `overview`, `acknowledgements` and `earnings` serve the other endpoints and run
//!   the timers.
//! - `miner`, `exchanges`, `statuses`, `index`, `adapter` and `queues` ask other canisters, and keep the
//!   answers.
//! - `config`, `ree`, `families`, `throttle` and `btc` hold settings and small shared state.

mod acknowledgements;
mod adapter;
mod admin;
mod btc;
mod comparison;
mod config;
mod earnings;
mod exchanges;
mod families;
mod goal;
mod index;
mod miner;
mod overview;
mod prepare;
mod queues;
mod ree;
mod refresh;
mod route;
mod statuses;
mod throttle;
mod trade;

use runeway_api::orchestrator::{Quirks, ReeLimits};
use runeway_api::router::*;
use runeway_api::{CoinId, EmptyRequest, Page, PageRequest, Reply};
use runeway_canister::{log, operation, ownership};

/// Room for the most UTXOs that a wallet may offer, each with the most runes.
const MAX_UPDATE_BYTES: usize = 600_000;

#[ic_cdk::init]
fn init(init: RouterInit) {
    config::install(init);
    start();
}

#[ic_cdk::post_upgrade]
fn post_upgrade(init: RouterInit) {
    config::upgrade(init);
    start();
}

fn start() {
    log::write("start", concat!("version ", env!("CARGO_PKG_VERSION")));
    config::venues().into_iter().for_each(index::open);
    ree::set_quirks(config::get().quirks.unwrap_or_default());
    refresh::soon();
    acknowledgements::start();
    earnings::start();
}

runeway_canister::export_ownership!();
runeway_canister::export_operation! {
    status: overview::status(),
    inspect: operation::inspect(
        MAX_UPDATE_BYTES,
        &[ownership::METHODS, &["register_tx", "set_config", "add_venue", "remove_venue", "set_quirks", "pools_changed"]],
    ),
}

runeway_canister::endpoints! {
    /// Prices a trade on the router's latest copy of the pools. It needs no wallet.
    query quote(request: TradeRequest) -> Reply<Quote, RouterError> = trade::quote;
    /// Like `quote`, with further options. The reply also has each leg's fee and spread.
    query quote_extended(request: ExtendedTrade) -> Reply<ExtendedQuote, RouterError> = trade::quote_extended;
    /// Prices a trade both on Bitcoin and in vouchers, and says which gives more.
    composite_query compare(request: TradeRequest) -> Reply<Comparison, RouterError> = comparison::compare;
    /// Builds the transaction for an action, on pools as they are now.
    composite_query prepare(request: PrepareRequest) -> Reply<Prepared, RouterError> = prepare::prepare;
    /// Like `prepare`, as an update. It is for canisters, which cannot call a composite query, and for a
    /// trade whose commissions are to count in `get_earnings`. It is rate-limited.
    async_update prepare_update(request: PrepareRequest) -> Reply<Prepared, RouterError> = prepare::prepare_update;
    /// Like `prepare`, with further options.
    composite_query prepare_extended(request: ExtendedPrepare) -> Reply<Prepared, RouterError> = prepare::prepare_extended;
    /// Like `prepare_update`, with further options.
    async_update prepare_extended_update(request: ExtendedPrepare) -> Reply<Prepared, RouterError>
        = prepare::prepare_extended_update;
    /// What the Orchestrator allows: its limits, which are read hourly, and the undocumented refusals
    /// (quirks) that the owner has recorded.
    query get_limits(request: EmptyRequest) -> Reply<ReeLimits, RouterError> = overview::get_limits;
    /// A venue calls this to say that one of its pools has changed.
    update pools_changed(request: EmptyRequest) -> Reply<(), RouterError> = refresh::pools_changed;
    /// Reads the venues now, instead of at the next interval. It is rate-limited.
    async_update refresh(request: EmptyRequest) -> Reply<RouterConfig, RouterError> = refresh::refresh;

    /// Follows a transaction for the caller. Repeating a request changes nothing.
    update register_tx(request: RegisterTxRequest) -> Reply<Registration, RouterError> = acknowledgements::register_tx;
    /// One of the caller's registrations, as last checked.
    query get_registration(request: RegistrationRequest) -> Reply<Registration, RouterError>
        = acknowledgements::get_registration;
    /// The caller's registrations that are neither final nor rolled back, by request id and up to 100 a page.
    query list_pending(request: PageRequest) -> Reply<Page<Registration, String>, RouterError>
        = acknowledgements::list_pending;

    /// A partner's commissions from final transactions that `prepare_update` built, by coin and up to 100 a page.
    query get_earnings(request: EarningsRequest) -> Reply<Page<Earning, CoinId>, RouterError> = earnings::get_earnings;

    /// The settings, and each venue's state.
    query get_config(request: EmptyRequest) -> Reply<RouterConfig, RouterError> = overview::get_config;
    /// Owner only: changes the cap on commissions or the refresh interval.
    update set_config(request: SetConfigRequest) -> Reply<(), RouterError> = admin::set_config;
    /// Owner only: records what the Orchestrator refuses, so that nobody is asked to sign it.
    update set_quirks(request: Quirks) -> Reply<(), RouterError> = admin::set_quirks;
    /// Owner only: adds a venue, or replaces the venue that has the same exchange id. There may be up to
    /// 8.
    update add_venue(request: Venue) -> Reply<(), RouterError> = admin::add_venue;
    /// Owner only: removes a venue.
    update remove_venue(request: VenueRequest) -> Reply<(), RouterError> = admin::remove_venue;
}

runeway_canister::candid_file!("router.did");
