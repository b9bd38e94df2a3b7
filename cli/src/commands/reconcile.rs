//! `runeway reconcile`: has an exchange ask Bitcoin itself which of a pool's transactions is mined.
//! This finds a transaction that the Orchestrator never announced.

use anyhow::Result;
use candid::Principal;
use clap::Args;
use runeway_api::Reply;
use runeway_api::exchange::{ChainError, PoolRequest, PoolState, PoolsRequest, Reconciled};
use runeway_client::CallKind;
use serde_json::json;

use super::pools::{find_market, find_pool};
use crate::address::{is_shortened, parse_address};
use crate::exit::bad_input;
use crate::output::Report;
use crate::session::{Canister, Session};

#[derive(Args)]
pub struct ReconcileArgs {
    /// The address of a pool, a market or a vault, a pool's COIN/COIN, or a market's rune.
    pool: String,
    /// The pool's type, if its pair has several.
    #[arg(long = "type", value_name = "NAME")]
    pool_type: Option<String>,
}

pub fn run(session: &mut Session, args: &ReconcileArgs) -> Result<Report> {
    let (exchange, pool_address) = locate(session, args)?;
    describe(reconcile(session, exchange, pool_address)?)
}

/// A refusal is a `Failure<ChainError>`.
pub fn reconcile(session: &mut Session, exchange: Principal, pool_address: String) -> Result<Reconciled> {
    let request = PoolRequest { pool_address };
    let reply: Reply<Reconciled, ChainError> =
        session.client.call(CallKind::Update, exchange, "reconcile", (request,))?;
    Ok(reply?)
}

pub fn describe(Reconciled { bitcoin_height, has_moved, state }: Reconciled) -> Result<Report> {
    if let Some(txid) = state.stopped_by {
        return Err(ChainError::PoolStopped(txid).into());
    }
    let utxo = state.utxo.map(|utxo| format!("{}:{}", utxo.txid, utxo.vout));
    let verb = if has_moved { "has moved to agree" } else { "agrees" };
    let text = format!(
        "{} {verb} with Bitcoin at block {bitcoin_height}. Its UTXO is {}.",
        state.address,
        utxo.as_deref().unwrap_or("none")
    );
    let json = json!({
        "address": state.address,
        "bitcoin_height": bitcoin_height,
        "has_moved": has_moved,
        "utxo": utxo,
        "queue_length": state.queue_length,
    });
    Ok(Report::new(text, json))
}

fn locate(session: &mut Session, args: &ReconcileArgs) -> Result<(Principal, String)> {
    let (amm, lending) = (session.id(Canister::Amm), session.id(Canister::Lending));
    if is_shortened(&args.pool)
        && let Ok(pool) = find_pool(session, &args.pool, None)
    {
        return Ok((amm, pool.state.address));
    }
    if args.pool.contains('/') {
        return Ok((amm, find_pool(session, &args.pool, args.pool_type.as_deref())?.state.address));
    }
    let Ok(address) = parse_address(&args.pool, session.client.network) else {
        return Ok((lending, find_market(session, Some(&args.pool))?.state.address));
    };
    // The exchanges are asked by address, because a pool whose first funding was rolled back may be in
    // no list.
    for exchange in [amm, lending].into_iter().chain(session.vouchers_if_known()?) {
        let request = PoolsRequest { pool_addresses: vec![address.to_string()] };
        if !session.client.query::<Vec<PoolState>>(exchange, "get_pool_states", request)?.is_empty() {
            return Ok((exchange, address.to_string()));
        }
    }
    Err(bad_input(format!("neither exchange has a pool at {address}, and it is no vault")))
}
