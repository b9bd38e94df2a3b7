//! Checks that the UTXO which an exchange records for each pool really exists. A confirmed UTXO is
//! looked up on Bitcoin, and a pending one at the Orchestrator.

use anyhow::Result;
use candid::{CandidType, Principal};
use runeway_api::Utxo;
use runeway_api::exchange::PoolState;
use runeway_client::{Client, ClientError, Remote};
use runeway_tx::Coins;
use serde::Deserialize;

use super::findings::Findings;
use crate::output::progress;

/// The one field that is needed here, which both an AMM pool and a lending market have.
#[derive(CandidType, Deserialize)]
struct Listed {
    state: PoolState,
}

pub fn run(client: &mut Client<Remote>, findings: &mut Findings) -> Result<()> {
    let lists = [
        (client.canisters.amm, "list_pools", "pools"),
        (client.canisters.lending, "list_markets", "markets"),
    ];
    for (exchange, method, kind) in lists {
        let listed = findings.read("pools", client.list::<Listed>(exchange, method))?.unwrap_or_default();
        let funded: Vec<_> =
            listed.into_iter().map(|it| it.state).filter(|state| state.utxo.is_some()).collect();
        let mut agreeing = 0;
        for (number, state) in (1..).zip(&funded) {
            if number % 100 == 0 {
                progress(format!("Checked {number} of {} {kind}…", funded.len()));
            }
            match findings.read("pools", agrees(client, exchange, state))? {
                Some(true) => agreeing += 1,
                Some(false) => {
                    findings.judge(
                        "pools",
                        false,
                        format!("{} does not hold what its books say", state.address),
                    );
                    findings.commands.push(format!("runeway reconcile {}", state.address));
                }
                None => {}
            }
        }
        findings.judge(
            "pools",
            agreeing == funded.len(),
            format!("{agreeing} of {} {kind} agree with the chain", funded.len()),
        );
    }
    Ok(())
}

/// A trade or a block may come between two readings, so a pool gets a second chance.
fn agrees(client: &mut Client<Remote>, exchange: Principal, state: &PoolState) -> Result<bool, ClientError> {
    if is_held(client, &state.address, state.utxo.as_ref(), state.queue_length)? {
        return Ok(true);
    }
    let state = client.pool_state(exchange, &state.address)?;
    is_held(client, &state.address, state.utxo.as_ref(), state.queue_length)
}

/// Whether the address has the UTXO that its exchange records, with the same contents.
pub fn is_held(
    client: &mut Client<Remote>,
    address: &str,
    booked: Option<&Utxo>,
    queue_length: u32,
) -> Result<bool, ClientError> {
    let contents = |utxo: &Utxo| (utxo.outpoint(), utxo.sats, Coins::sum(utxo.coins.iter().copied()));
    let Some(booked) = booked.map(contents) else { return Ok(true) };
    let found = match queue_length {
        0 => client.confirmed_utxos(address)?,
        _ => client.pending_utxos(address)?,
    };
    Ok(found.iter().any(|utxo| contents(utxo) == booked))
}
