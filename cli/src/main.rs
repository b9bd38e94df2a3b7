//! The `runeway` command. It trades, lends and borrows with a Bitcoin wallet, deploys and operates the
//! canisters, and serves a local network. `docs/cli.md` is its manual.
//!
//! A module imports only from its own layer and the layers below, and never in a circle:
//!
//! - `commands` and `usage`: the subcommands, and the reading of the command line.
//! - `transaction`: prepares, checks, signs and sends a transaction.
//! - `request`: signs and sends a request to the vouchers' ledger.
//! - `wallet`: keys, and the UTXOs that may be spent.
//! - `session`, `options`, `network`, `explorer` and `artifacts`: connections, and the files to deploy.
//! - `describe`, `refusal`, `catalog` and `snapshot`: coins, quotes and refusals in people's words.
//! - `address`, `ledger_account`, `figure`, `amount`, `number`, `input`, `json` and `paste`: parsers of
//!   what users give.
//! - `output`, `exit`, `secret` and `clock`: printing, exit codes and the time.

mod address;
mod amount;
mod artifacts;
mod catalog;
mod clock;
mod commands;
mod describe;
mod exit;
mod explorer;
mod figure;
mod input;
mod json;
mod ledger_account;
mod network;
mod number;
mod options;
mod output;
mod paste;
mod refusal;
mod request;
mod secret;
mod session;
mod snapshot;
mod transaction;
mod usage;
mod wallet;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::commands::*;
use self::options::Options;
use self::session::Session;

/// An AMM, a lending market and a router for Bitcoin and Runes.
#[derive(Parser)]
#[command(name = "runeway", version, after_help = exit::CODES)]
struct Cli {
    #[command(flatten)]
    options: Options,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Trade, borrow and survive a reorg: in this process, or with --network on a local replica.
    Demo,
    /// Serve a local network, with a market to trade in.
    Devnet(devnet::DevnetArgs),
    /// List the AMM's pools.
    Pools(pools::PoolsArgs),
    /// List the lending markets.
    Markets,
    /// Find the best route for a trade, such as: quote 0.01 BTC for RUNEWAY.GOLD
    Quote(quote::QuoteArgs),
    /// Trade, such as: swap 0.01 BTC for RUNEWAY.GOLD
    Swap(swap::SwapArgs),
    /// Deposit coins for vouchers, and trade and pay with those in one message.
    #[command(subcommand)]
    Instant(instant::Instant),
    /// Show the commissions that an affiliate has earned.
    Earnings(earnings::EarningsArgs),
    /// Add or withdraw liquidity.
    #[command(subcommand)]
    Liquidity(liquidity::Liquidity),
    #[command(flatten)]
    Lending(lending::Lending),
    /// Liquidate the loans that are below the line, once or as a keeper.
    Liquidate(liquidate::LiquidateArgs),
    /// Liquidate, reconcile, cancel rolled-back loans, arbitrage and report alarms, round after round.
    Keep(keep::KeepArgs),
    /// Show an address's liquidity, deposits and loans.
    Position(position::PositionArgs),
    /// Show the wallet's addresses and what they hold.
    Balance(wallet::WalletArgs),
    /// Write a new Bitcoin key to a file.
    NewKey(account::NewKeyArgs),
    /// Send a PSBT that another wallet has signed.
    Submit(submit::SubmitArgs),
    /// Show whether a transaction is pending, confirmed, final or rolled back.
    Tx(status::TxArgs),
    /// Move a pool or a vault to the transaction that Bitcoin confirms, if the Orchestrator never announced it.
    Reconcile(reconcile::ReconcileArgs),
    /// Show each canister's status and alarms.
    Status,
    /// Check a deployment against its network, without spending.
    Doctor(doctor::DoctorArgs),
    /// Show a canister's recent events.
    Log(status::LogArgs),
    /// Read and change the owner's settings.
    #[command(subcommand)]
    Owner(owner::Owner),
    /// Create, install or upgrade the canisters, and register the exchanges.
    Deploy(deploy::DeployArgs),
    /// Register both exchanges with the Orchestrator, or print the request to send to REE.
    Register(deploy::RegisterArgs),
    #[command(flatten)]
    Regtest(regtest::Regtest),
}

fn main() -> ExitCode {
    exit::conclude(usage::read(Cli::command()).and_then(|matches| {
        let Cli { options, command } = Cli::from_arg_matches(&matches)?;
        run(&options, command)
    }))
}

fn run(options: &Options, command: Command) -> Result<()> {
    let report = match command {
        Command::Demo => return demo::run(options),
        Command::Devnet(args) => return devnet::run(options, &args),
        Command::Pools(args) => Session::run(options, |session| pools::pools(session, &args)),
        Command::Markets => Session::run(options, pools::markets),
        Command::Quote(args) => quote::run(options, &args),
        Command::Swap(args) => Session::run(options, |session| swap::run(session, &args)),
        Command::Instant(command) => Session::run(options, |session| instant::run(session, &command)),
        Command::Earnings(args) => Session::run(options, |session| earnings::run(session, &args)),
        Command::Liquidity(command) => Session::run(options, |session| liquidity::run(session, &command)),
        Command::Lending(command) => Session::run(options, |session| lending::run(session, &command)),
        Command::Liquidate(args) => return Session::run(options, |session| liquidate::run(session, &args)),
        Command::Keep(args) => return Session::run(options, |session| keep::run(session, &args)),
        Command::Position(args) => Session::run(options, |session| position::run(session, &args)),
        Command::Balance(args) => Session::run(options, |session| account::balance(session, &args)),
        Command::NewKey(args) => account::new_key(options, &args),
        Command::Submit(args) => Session::run(options, |session| submit::run(session, &args)),
        Command::Tx(args) => Session::run(options, |session| status::tx(session, &args)),
        Command::Reconcile(args) => Session::run(options, |session| reconcile::run(session, &args)),
        Command::Status => return Session::run(options, status::status),
        Command::Doctor(args) => return Session::run(options, |session| doctor::run(session, &args)),
        Command::Log(args) => Session::run(options, |session| status::log(session, &args)),
        Command::Owner(command) => as_owner(options, |session| owner::run(session, command)),
        Command::Deploy(args) => deploy::deploy(options, &args),
        Command::Register(args) => as_owner(options, |session| deploy::register(&mut session.client, &args)),
        Command::Regtest(command) => Session::run(options, |session| regtest::run(session, &command)),
    };
    report?.print(options.json)
}

fn as_owner<T>(options: &Options, command: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
    Session::run(options, |session| {
        options.network.prefer_owner(&mut session.client)?;
        command(session)
    })
}
