//! The `runeway` command.

mod amount;
mod artifacts;
mod catalog;
mod commands;
mod demo;
mod exit;
mod format;
mod input;
mod network;
mod output;
mod session;
mod snapshot;
mod transaction;
mod wallet;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Parser, Subcommand};

use self::commands::*;
use self::network::NetworkArgs;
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

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
struct Options {
    #[command(flatten)]
    network: NetworkArgs,
    /// The folder with the canisters' Wasm, instead of those that this program carries.
    #[arg(long, global = true, env = "RUNEWAY_WASM_DIR", value_name = "DIR", hide_env_values = true)]
    wasm_dir: Option<PathBuf>,
    /// Print for programs instead of people.
    #[arg(long, global = true)]
    json: bool,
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
    /// Show the commissions that an affiliate has earned.
    Earnings(earnings::EarningsArgs),
    /// Add or withdraw liquidity.
    #[command(subcommand)]
    Liquidity(liquidity::Liquidity),
    #[command(flatten)]
    Lending(lending::Lending),
    /// Liquidate the loans that are below the line, once or as a keeper.
    Liquidate(liquidate::LiquidateArgs),
    /// Liquidate, reconcile, cancel rolled-back loans and report alarms, round after round.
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
    /// Move a pool to the transaction that Bitcoin confirms, if the Orchestrator never announced it.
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
    let Cli { options, command } = Cli::parse();
    exit::conclude(run(&options, command))
}

fn run(options: &Options, command: Command) -> Result<()> {
    let session = || Session::open(options);
    let as_owner = || session().and_then(|mut it| options.network.prefer_owner(&mut it.client).map(|()| it));
    let report = match command {
        Command::Demo => return demo::run(options),
        Command::Devnet(args) => return devnet::run(options, &args),
        Command::Pools(args) => pools::pools(&mut session()?, &args),
        Command::Markets => pools::markets(&mut session()?),
        Command::Quote(args) => quote::run(options, &args),
        Command::Swap(args) => swap::run(&mut session()?, &args),
        Command::Earnings(args) => earnings::run(&mut session()?, &args),
        Command::Liquidity(command) => liquidity::run(&mut session()?, &command),
        Command::Lending(command) => lending::run(&mut session()?, &command),
        Command::Liquidate(args) => return liquidate::run(&mut session()?, &args),
        Command::Keep(args) => return keep::run(&mut session()?, &args),
        Command::Position(args) => position::run(&mut session()?, &args),
        Command::Balance(args) => account::balance(&mut session()?, &args),
        Command::NewKey(args) => account::new_key(options, &args),
        Command::Submit(args) => submit::run(&mut session()?, &args),
        Command::Tx(args) => status::tx(&mut session()?, &args),
        Command::Reconcile(args) => reconcile::run(&mut session()?, &args),
        Command::Status => return status::status(&mut session()?),
        Command::Doctor(args) => return doctor::run(&mut session()?, &args),
        Command::Log(args) => status::log(&mut session()?, &args),
        Command::Owner(command) => owner::run(&mut as_owner()?, command),
        Command::Deploy(args) => deploy::deploy(options, &args),
        Command::Register(args) => deploy::register(&mut as_owner()?.client, &args),
        Command::Regtest(command) => regtest::run(&mut session()?, &command),
    };
    report?.print(options.json)
}
