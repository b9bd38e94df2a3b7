//! `runeway instant`: vouchers. Coins are deposited in a vault on Bitcoin once, and are then traded and
//! paid in the vouchers canister's ledger, each in one message.

mod assets;
mod balance;
mod claim;
mod deposit;
mod entries;
mod liquidity;
mod orders;
mod quote;
mod release;
mod repeats;
mod requester;
mod reserves;
mod send;
mod sessions;
mod slippage;
mod swap;
mod whose;

use anyhow::Result;
use clap::Subcommand;

use crate::output::Report;
use crate::session::Session;

#[derive(Subcommand)]
pub enum Instant {
    /// Show an account's vouchers, shares, orders, releases and sessions.
    Balance(whose::WhoseArgs),
    /// Turn coins into vouchers, such as: deposit 0.01 BTC, or: deposit 0.01 BTC for RUNEWAY.GOLD
    Deposit(deposit::DepositArgs),
    /// Show how far a deposit is from being credited.
    Progress(deposit::ProgressArgs),
    /// Pay vouchers, such as: send 500 sats to ADDRESS and 7 RUNEWAY.GOLD to PRINCIPAL
    Send(send::SendArgs),
    /// Give vouchers up, so that their coins can be claimed on Bitcoin.
    Release(release::ReleaseArgs),
    /// Take released coins out of a vault, such as: claim BTC
    Claim(claim::ClaimArgs),
    /// Compare a trade on Bitcoin with the same in vouchers.
    Quote(quote::QuoteArgs),
    /// Trade vouchers, such as: swap 0.01 BTC for RUNEWAY.GOLD
    Swap(swap::SwapArgs),
    /// List the ledger's pools.
    Pools(liquidity::PoolsArgs),
    /// Open a pool, and add or withdraw liquidity.
    #[command(subcommand)]
    Liquidity(liquidity::Liquidity),
    /// Place, list and cancel limit orders.
    #[command(subcommand)]
    Order(orders::Order),
    /// Show a pair's resting orders, such as: book BTC/RUNEWAY.GOLD
    Book(orders::BookArgs),
    /// Open, list and close sessions, in which a principal trades for an account.
    #[command(subcommand)]
    Session(sessions::Sessions),
    /// Show the changes of the ledger.
    Log(entries::LogArgs),
    /// Show what is owed of each coin, and the vaults that back it.
    Reserves(reserves::ReservesArgs),
}

pub fn run(session: &mut Session, command: &Instant) -> Result<Report> {
    // A deployment without vouchers is the first thing to say, whatever else is wrong.
    session.vouchers()?;
    match command {
        Instant::Balance(args) => balance::run(session, args),
        Instant::Deposit(args) => deposit::run(session, args),
        Instant::Progress(args) => deposit::progress_of(session, args),
        Instant::Send(args) => send::run(session, args),
        Instant::Release(args) => release::run(session, args),
        Instant::Claim(args) => claim::run(session, args),
        Instant::Quote(args) => quote::run(session, args),
        Instant::Swap(args) => swap::run(session, args),
        Instant::Pools(args) => liquidity::pools(session, args),
        Instant::Liquidity(command) => liquidity::run(session, command),
        Instant::Order(command) => orders::run(session, command),
        Instant::Book(args) => orders::book(session, args),
        Instant::Session(command) => sessions::run(session, command),
        Instant::Log(args) => entries::log(session, args),
        Instant::Reserves(args) => reserves::run(session, args),
    }
}
