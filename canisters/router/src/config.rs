//! Stores the router's configuration: the arguments of the install, the owner's settings and the list of
//! venues.

use candid::Principal;
use minicbor::{Decode, Encode};
use runeway_api::Network;
use runeway_api::orchestrator::Quirks;
use runeway_api::router::{RouterError, RouterInit, Venue, VenueKind};
use runeway_canister::{StableValue, cbor, deployment, log, memory, ownership};
use runeway_trading::DEFAULT_MAX_COMMISSION_BPS;
use runeway_tx::quoted;

const MAX_VENUES: usize = 8;
pub const MAX_ID_BYTES: usize = 64;

#[derive(Clone, Decode, Encode)]
pub struct Config {
    #[n(0)]
    pub network: Network,
    #[cbor(n(1), with = "cbor::principal")]
    pub orchestrator: Principal,
    #[n(2)]
    pub max_commission_bps: u16,
    #[n(3)]
    pub refresh_seconds: u32,
    #[n(4)]
    venues: Vec<StoredVenue>,
    #[n(5)]
    pub quirks: Option<Quirks>,
    /// If so, and the venue is gone, the owner has removed it and an upgrade must not bring it back.
    #[cbor(n(6), default)]
    has_had_vouchers: bool,
}

#[derive(Clone, Decode, Encode)]
struct StoredVenue {
    #[n(0)]
    exchange_id: String,
    #[cbor(n(1), with = "cbor::principal")]
    canister: Principal,
    #[n(2)]
    kind: VenueKind,
}

thread_local! {
    static CONFIG: StableValue<Option<Config>> = StableValue::init(memory(0), None);
}

pub fn get() -> Config {
    CONFIG.with(StableValue::get).expect("the install sets the configuration")
}

pub fn set(config: Config) {
    CONFIG.with(|stored| stored.set(Some(config)));
}

pub fn install(RouterInit { network, orchestrator, owner, venues }: RouterInit) {
    ownership::install(owner);
    let orchestrator = deployment::orchestrator(orchestrator, network);
    let venues = venues.unwrap_or_else(sibling_venues);
    set(Config {
        network,
        orchestrator,
        max_commission_bps: DEFAULT_MAX_COMMISSION_BPS,
        refresh_seconds: 10,
        venues: Vec::new(),
        quirks: None,
        has_had_vouchers: false,
    });
    if let Err(error) = venues.iter().try_for_each(store_venue) {
        ic_cdk::trap(error.to_string());
    }
}

fn sibling_venues() -> Vec<Venue> {
    let mut venues = Venue::own(deployment::sibling("amm"), deployment::sibling("lending"));
    venues.extend(deployment::sibling("vouchers").map(Venue::vouchers));
    venues
}

pub fn upgrade(init: RouterInit) {
    let installed = get();
    if init.network != installed.network {
        ic_cdk::trap(format!("the network must stay {:?}", installed.network));
    }
    let orchestrator =
        deployment::orchestrator(init.orchestrator.or(Some(installed.orchestrator)), init.network);
    let named = init.venues.unwrap_or_else(sibling_venues).into_iter();
    let vouchers =
        named.filter(|_| !installed.has_had_vouchers).find(|venue| venue.kind == VenueKind::Vouchers);
    set(Config { orchestrator, ..installed });
    if let Some(Err(error)) = vouchers.as_ref().map(store_venue) {
        log::write("venue", &format!("the vouchers canister was not added: {error}"));
    }
}

pub fn venues() -> Vec<Venue> {
    let venue = |StoredVenue { exchange_id, canister, kind }| Venue { exchange_id, canister, kind };
    get().venues.into_iter().map(venue).collect()
}

pub fn parse_address(text: &str) -> Result<bitcoin::Address, RouterError> {
    runeway_tx::parse_address(text, get().network.into())
        .map_err(|error| RouterError::InvalidAddress(error.to_string()))
}

pub fn store_venue(Venue { exchange_id, canister, kind }: &Venue) -> Result<(), RouterError> {
    let invalid = |rule: &str| Err(RouterError::InvalidRequest(rule.to_owned()));
    if !(1..=MAX_ID_BYTES).contains(&exchange_id.len())
        || !exchange_id.bytes().all(|byte| byte.is_ascii_graphic())
    {
        return invalid("an exchange id is 1 to 64 printable ASCII characters");
    }
    let mut config = get();
    let place = config.venues.iter().position(|venue| venue.exchange_id == *exchange_id);
    let place = place.inspect(|&place| drop(config.venues.remove(place))).unwrap_or(config.venues.len());
    if config.venues.iter().any(|other| other.canister == *canister) {
        return invalid("that canister is a venue already, under another id");
    }
    if !kind.has_swaps() && config.venues.iter().any(|other| other.kind == *kind) {
        return invalid(&format!("there is a {} venue already", format!("{kind:?}").to_lowercase()));
    }
    if config.venues.len() == MAX_VENUES {
        return Err(RouterError::LimitReached(format!("there may be {MAX_VENUES} venues")));
    }
    config.has_had_vouchers |= *kind == VenueKind::Vouchers;
    config
        .venues
        .insert(place, StoredVenue { exchange_id: exchange_id.clone(), canister: *canister, kind: *kind });
    set(config);
    Ok(())
}

pub fn forget_venue(exchange_id: &str) -> Result<(), RouterError> {
    let mut config = get();
    let place = config.venues.iter().position(|venue| venue.exchange_id == exchange_id);
    config.venues.remove(place.ok_or_else(|| unknown_venue(exchange_id))?);
    set(config);
    Ok(())
}

pub fn unknown_venue(exchange_id: &str) -> RouterError {
    RouterError::NotFound(format!("{} is not a venue", quoted(exchange_id)))
}
