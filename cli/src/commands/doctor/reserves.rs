//! Checks the vouchers' proof of reserves: the chain must show, in each coin's vaults, all that the
//! canister owes of that coin.

use anyhow::Result;
use runeway_api::vouchers::{Reserves, ReservesRequest};
use runeway_api::{CoinId, Page};
use runeway_client::ClientError;
use runeway_tx::DUST_SATS;

use super::findings::{Findings, Verdict};
use super::pools::is_held;
use crate::catalog::BTC;
use crate::session::Session;

const CHECK: &str = "reserves";

/// What the chain shows of one coin's reserves.
struct Audit {
    reserves: Reserves,
    backing: u128,
    /// The vaults that do not hold what they owe.
    short: Vec<String>,
}

pub fn run(session: &mut Session, findings: &mut Findings) -> Result<()> {
    match findings.read(CHECK, session.find_vouchers())? {
        Some(Some(_)) => {}
        Some(None) => {
            findings.add(CHECK, Verdict::Note, "this deployment has no vouchers");
            return Ok(());
        }
        None => return Ok(()),
    }
    let Some(all) = findings.read(CHECK, session.vouchers()?.reserves())? else { return Ok(()) };
    if all.is_empty() {
        findings.judge(CHECK, true, "no vouchers are owed");
    }
    for reserves in all {
        session.catalog.learn(reserves.coin.clone());
        let Some(Audit { reserves, backing, short }) =
            findings.read(CHECK, audit_twice(session, reserves))?
        else {
            continue;
        };
        let [held, owed] =
            [backing, reserves.owed].map(|value| session.catalog.show(reserves.coin.id, value));
        findings.judge(
            CHECK,
            backing >= reserves.owed,
            format!("the chain shows {held} for the {owed} that is owed"),
        );
        for vault in &reserves.vaults {
            let faults = [
                (short.contains(&vault.address), "does not hold what it owes"),
                (vault.is_in_doubt, "is in doubt after a reorg, so the ledger is halted"),
            ];
            for (_, fault) in faults.iter().filter(|(applies, _)| *applies) {
                findings.judge(CHECK, false, format!("the vault {} {fault}", vault.address));
            }
            if faults.iter().any(|(applies, _)| *applies) {
                findings.commands.push(format!("runeway reconcile {}", vault.address));
            }
        }
    }
    Ok(())
}

/// A transaction or a block may come between two readings, so a coin gets a second chance.
fn audit_twice(session: &mut Session, reserves: Reserves) -> Result<Audit, ClientError> {
    let first = audit(session, reserves)?;
    if first.short.is_empty() {
        return Ok(first);
    }
    let request = ReservesRequest { coin: Some(first.reserves.coin.id), ..Default::default() };
    let mut page: Page<Reserves, CoinId> = session.vouchers()?.query("get_reserves", request)?;
    page.items.pop().map_or(Ok(first), |reserves| audit(session, reserves))
}

fn audit(session: &mut Session, reserves: Reserves) -> Result<Audit, ClientError> {
    let (coin, mut backing, mut short) = (reserves.coin.id, 0u128, Vec::new());
    for vault in &reserves.vaults {
        let exists = is_held(&mut session.client, &vault.address, vault.utxo.as_ref(), vault.queue_length)?;
        let held = match vault.utxo.as_ref().filter(|_| exists) {
            Some(utxo) if coin == BTC => utxo.sats.saturating_sub(DUST_SATS).into(),
            Some(utxo) => utxo.coins.value_of(&coin),
            None => 0,
        };
        backing = backing.saturating_add(held);
        if !exists || held < vault.vouchers.saturating_add(vault.unclaimed).saturating_add(vault.arriving) {
            short.push(vault.address.clone());
        }
    }
    Ok(Audit { reserves, backing, short })
}
