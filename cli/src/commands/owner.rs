//! `runeway owner`: changes the canisters' settings, and hands their ownership over.

mod markets;
mod show;

use anyhow::Result;
use candid::{Principal, Reserved};
use clap::{Subcommand, ValueEnum};
use runeway_api::EmptyRequest;
use runeway_api::admin::{ProposeOwnerRequest, SetFeeRecipientRequest, SetPausedRequest, Watchers};
use runeway_api::amm::{AmmConfig, CONSTANT_PRODUCT, PoolType, SetMinTradeRequest};
use runeway_api::exchange::PoolRequest;
use runeway_api::orchestrator::Quirks;
use runeway_api::router::{Action, SetConfigRequest, Venue, VenueKind, VenueRequest};
use runeway_api::vouchers::CollectFeesRequest;

use super::pools::{find_market, find_pool};
use crate::exit::bad_input;
use crate::output::Report;
use crate::session::{Canister, Named, Session};
use crate::transaction::SigningArgs;

#[derive(Subcommand)]
pub enum Owner {
    /// Show the owners and their settings.
    Show,
    /// Pause an exchange, or one of its pools. Nobody is kept from leaving.
    Pause { exchange: Exchange, pool: Option<String> },
    /// End a pause.
    Resume { exchange: Exchange, pool: Option<String> },
    /// Name the Bitcoin address that may collect an exchange's protocol fees.
    FeeRecipient { exchange: Exchange, address: String },
    /// Collect a pool's protocol fees, with the fee recipient's wallet. For vouchers the owner collects a
    /// pool's by its number, together with the fees of requests.
    CollectFees {
        exchange: Exchange,
        pool: String,
        #[command(flatten)]
        signing: SigningArgs,
    },
    /// Add a pool type to the AMM, or change what is named of one.
    PoolType {
        name: String,
        #[arg(long, value_name = "BPS")]
        fee: Option<u16>,
        /// The protocol's share of the fee.
        #[arg(long, value_name = "BPS")]
        protocol_share: Option<u16>,
        /// Makes a new type a stableswap.
        #[arg(long)]
        amp: Option<u32>,
        /// Whether new pools of it are refused.
        #[arg(long, value_name = "BOOL")]
        disabled: Option<bool>,
    },
    /// Set the least of a coin that a swap must move. A coin without an amount removes it.
    MinTrade {
        #[arg(required = true)]
        amount: Vec<String>,
    },
    /// End a pool's swaps for good.
    Deregister {
        /// Its address, or its pair.
        pool: String,
    },
    #[command(flatten)]
    Markets(markets::Markets),
    /// Change the router's settings.
    #[group(required = true)]
    Router {
        /// For affiliates and the referral together.
        #[arg(long, value_name = "BPS")]
        max_commission: Option<u16>,
        /// How often it reads the venues.
        #[arg(long, value_name = "SECONDS")]
        refresh: Option<u32>,
    },
    /// Record what the Orchestrator refuses, as `doctor --trade` names it. Without names, record nothing.
    Quirks { names: Vec<String> },
    /// Name the canisters that the AMM tells of changes. The router should be one.
    Watchers { canisters: Vec<Principal> },
    /// Add a venue to the router.
    AddVenue { kind: Kind, exchange_id: String, canister: Principal },
    /// Remove a venue from the router.
    RemoveVenue { exchange_id: String },
    /// Offer a canister's ownership to a principal. Without one, withdraw the offer.
    Propose { canister: Named, new_owner: Option<Principal> },
    /// Accept an offer of ownership.
    Accept { canister: Named },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Exchange {
    Amm,
    Lending,
    Vouchers,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Kind {
    Amm,
    Lending,
    Richswap,
    Vouchers,
}

impl Exchange {
    fn canister(self) -> Named {
        match self {
            Self::Amm => Named::Amm,
            Self::Lending => Named::Lending,
            Self::Vouchers => Named::Vouchers,
        }
    }

    fn pool_address(self, session: &mut Session, name: &str) -> Result<String> {
        Ok(match self {
            Self::Amm => find_pool(session, name, None)?.state.address,
            Self::Lending => find_market(session, Some(name))?.state.address,
            Self::Vouchers => name.to_owned(),
        })
    }
}

pub fn run(session: &mut Session, command: Owner) -> Result<Report> {
    let _: Reserved = match command {
        Owner::Show => return show::run(session),
        Owner::Markets(command) => return markets::run(session, command),
        Owner::CollectFees { exchange, pool, signing } => {
            let request = PoolRequest { pool_address: exchange.pool_address(session, &pool)? };
            let action = match exchange {
                Exchange::Amm => Action::CollectAmmFees(request),
                Exchange::Lending => Action::CollectLendingFees(request),
                Exchange::Vouchers => return collect_voucher_fees(session, &pool),
            };
            return signing.open(session)?.transact(session, action);
        }
        Owner::Pause { exchange, pool } => set_paused(session, exchange, pool, true)?,
        Owner::Resume { exchange, pool } => set_paused(session, exchange, pool, false)?,
        Owner::FeeRecipient { exchange, address } => session.update_named(
            exchange.canister(),
            "set_fee_recipient",
            SetFeeRecipientRequest { address },
        )?,
        Owner::PoolType { name, fee, protocol_share, amp, disabled } => {
            let types = session.query::<AmmConfig>(Canister::Amm, "get_config", EmptyRequest {})?.pool_types;
            let named = |name: &str| types.iter().find(|known| known.name == name);
            let old = named(&name)
                .or(named(CONSTANT_PRODUCT))
                .ok_or_else(|| bad_input("the AMM has no type to start from"))?;
            let changed = PoolType {
                amp: amp.or(old.amp),
                fee_bps: fee.unwrap_or(old.fee_bps),
                protocol_share_bps: protocol_share.unwrap_or(old.protocol_share_bps),
                is_disabled: disabled.unwrap_or(old.is_disabled && old.name == name),
                name,
            };
            session.update(Canister::Amm, "set_pool_type", changed)?
        }
        Owner::MinTrade { amount } => {
            let text = amount.join(" ");
            let request = match crate::amount::split(&text) {
                (None, name) => SetMinTradeRequest { coin: session.catalog.coin(name)?, amount: 0 },
                _ => session
                    .catalog
                    .amount(&text)
                    .map(|least| SetMinTradeRequest { coin: least.id, amount: least.value })?,
            };
            session.update(Canister::Amm, "set_min_trade", request)?
        }
        Owner::Deregister { pool } => {
            let pool_address = Exchange::Amm.pool_address(session, &pool)?;
            session.update(Canister::Amm, "deregister_pool", PoolRequest { pool_address })?
        }
        Owner::Router { max_commission, refresh } => {
            let request = SetConfigRequest { max_commission_bps: max_commission, refresh_seconds: refresh };
            session.update(Canister::Router, "set_config", request)?
        }
        Owner::Quirks { names } => {
            let mut all = Quirks::NONE;
            let known = all.switches().into_iter().map(|(name, _)| name).collect::<Vec<_>>().join(", ");
            let quirks = names.iter().try_fold(Quirks::NONE, |quirks, name| {
                quirks.with(name).ok_or_else(|| bad_input(format!("{name:?} is no quirk; there are {known}")))
            })?;
            session.update(Canister::Router, "set_quirks", quirks)?
        }
        Owner::Watchers { canisters } => {
            session.update(Canister::Amm, "set_watchers", Watchers { canisters })?
        }
        Owner::AddVenue { kind, exchange_id, canister } => {
            let kind = match kind {
                Kind::Amm => VenueKind::Amm,
                Kind::Lending => VenueKind::Lending,
                Kind::Richswap => VenueKind::RichSwap,
                Kind::Vouchers => VenueKind::Vouchers,
            };
            session.update(Canister::Router, "add_venue", Venue { exchange_id, canister, kind })?
        }
        Owner::RemoveVenue { exchange_id } => {
            // This program finds the exchanges through the router, and could not add the venue again.
            if session.client.canisters.exchanges().iter().any(|(id, _)| *id == exchange_id) {
                return Err(bad_input("replace Runeway's own venues with add-venue, or pause them"));
            }
            session.update(Canister::Router, "remove_venue", VenueRequest { exchange_id })?
        }
        Owner::Propose { canister, new_owner } => session.update_named(
            canister,
            "propose_owner",
            ProposeOwnerRequest { new_owner, expires_in_seconds: None },
        )?,
        Owner::Accept { canister } => session.update_named(canister, "accept_ownership", EmptyRequest {})?,
    };
    Ok(Report::done())
}

fn collect_voucher_fees(session: &mut Session, pool: &str) -> Result<Report> {
    let pool = pool
        .parse()
        .map_err(|_| bad_input("name the pool by its number, as `runeway instant pools` does"))?;
    session.update_named::<Reserved>(
        Named::Vouchers,
        "collect_fees",
        CollectFeesRequest { pools: vec![pool] },
    )?;
    Ok(Report::done())
}

fn set_paused(
    session: &mut Session,
    exchange: Exchange,
    pool: Option<String>,
    paused: bool,
) -> Result<Reserved> {
    let pool_address = pool.map(|name| exchange.pool_address(session, &name)).transpose()?;
    session.update_named(exchange.canister(), "set_paused", SetPausedRequest { pool_address, paused })
}
