//! The subcommands. Each file has one command or a group of related ones, with their options.

pub mod account;
pub mod demo;
pub mod deploy;
pub mod devnet;
pub mod doctor;
pub mod earnings;
pub mod instant;
pub mod keep;
pub mod lending;
pub mod liquidate;
pub mod liquidity;
pub mod owner;
pub mod pools;
pub mod position;
pub mod quote;
pub mod reconcile;
pub mod regtest;
pub mod status;
pub mod submit;
pub mod swap;
mod trade_args;
