//! Opens vaults. Whoever wants to deposit has no account to pay from yet, so opening is free and
//! rationed. Strangers can use the ration up, so an account can pay instead. A vault that nobody funds is
//! dropped.

use std::cell::Cell;

use ic_cdk::api::{msg_caller, time};
use runeway_api::vouchers::{FEES, OpenVaultRequest, Vault, VoucherError};
use runeway_api::{CoinId, Reply};
use runeway_canister::ownership::only_owner;
use runeway_canister::{RateLimit, SECOND};
use runeway_state_chain::{
    MAX_POOLS, Pool, PoolId, coin_label, create_pool, fitted_name, has_spare_signatures, pool_count,
    remove_unused_pool, shelve_pool,
};

use super::books::{Books, MAX_VAULTS_OF_A_COIN, Vaults};
use crate::changes::Changes;
use crate::clock;
use crate::names::{Account, Holder, SATS};
use crate::store::entries::Event;
use crate::store::vaults;

/// The last 1,000 vaults are kept for the owner, so that the public cannot fill the exchange.
const MAX_PUBLIC_VAULTS: u64 = MAX_POOLS - 1_000;
/// How long a vault waits for its first deposit.
const UNFUNDED_SECONDS: u64 = 3_600;
const MAX_YOUNG_CHECKED: usize = 100;

thread_local! {
    static RATION: Cell<RateLimit> = const { Cell::new(RateLimit::new(60, 60 * SECOND)) };
    static OPENINGS: Cell<u64> = const { Cell::new(0) };
}

/// Whether the ration has room for another call of `open_vault`, or the caller can pay for one.
pub fn is_worth_opening() -> bool {
    has_spare_signatures() && (RATION.get().admit(time()).is_ok() || payment().is_some())
}

pub async fn open_vault(OpenVaultRequest { coin }: OpenVaultRequest) -> Reply<Vault, VoucherError> {
    let is_public = only_owner().is_err();
    if is_public {
        admit()?;
    }
    drop_unfunded();
    let id = match waiting(coin) {
        Some(id) => id,
        None if is_public && pool_count() >= MAX_PUBLIC_VAULTS => {
            return Err(VoucherError::LimitReached("only the owner can open more vaults".to_owned()).into());
        }
        None => open(coin).await?,
    };
    Ok(describe(id))
}

fn admit() -> Result<(), VoucherError> {
    if !has_spare_signatures() {
        return Err(VoucherError::ExitsOnly);
    }
    let mut ration = RATION.get();
    match ration.admit(time()) {
        Ok(()) => RATION.set(ration),
        Err(seconds) => {
            let rule = format!(
                "too many vaults are being opened; try again in {seconds} s, or hold {} sats",
                FEES.vault
            );
            payment().ok_or(VoucherError::LimitReached(rule))?.commit();
        }
    }
    Ok(())
}

/// The fee out of the caller's own account, if it has enough.
fn payment() -> Option<Changes> {
    let mut changes = Changes::new(Event::OpenVault, Account::of_principal(msg_caller()).ok()?, None);
    changes.spend(Holder::Fees, SATS, FEES.vault).ok().map(|()| changes)
}

/// The coin's vault that waits for a first deposit. It now waits another hour.
fn waiting(coin: CoinId) -> Option<PoolId> {
    let is_waiting = |pool: Pool<Vaults>| pool.utxo().is_none() && !pool.has_fallen_funding();
    let id = vaults::of_coin(coin).into_iter().find(|&id| is_waiting(Pool::get(id)))?;
    vaults::set_young(id, Some(clock::now()));
    Some(id)
}

async fn open(coin: CoinId) -> Result<PoolId, VoucherError> {
    let label = match vaults::coin(coin) {
        Some(known) => known.label,
        None => coin_label(coin).await?,
    };
    check_room(coin)?;
    // No seed is used twice, so no address is. The count tells apart the calls of one instant.
    OPENINGS.set(OPENINGS.get() + 1);
    let seed = [&coin.to_bytes()[..], &time().to_be_bytes(), &OPENINGS.get().to_be_bytes()].concat();
    let id =
        create_pool::<Vaults>(&fitted_name(format!("{} vault", label.name)), &seed, Books::new(coin)).await?;
    // Another call may have opened a vault meanwhile.
    if let Some(winner) = waiting(coin) {
        remove_unused_pool(id);
        return Ok(winner);
    }
    check_room(coin).inspect_err(|_| _ = remove_unused_pool(id))?;

    let address = Pool::<Vaults>::get(id).address().to_owned();
    let record = vaults::Vault { address, coin, label, vouchers: 0, released: 0, rested_at: 0 };
    vaults::set(id, record);
    vaults::set_young(id, Some(clock::now()));
    vaults::list(id);
    Ok(id)
}

fn check_room(coin: CoinId) -> Result<(), VoucherError> {
    // A vault that has counted so much refuses large deposits, and leaves its place to another.
    let counts = |pool: &Pool<Vaults>| pool.utxo().is_some() && pool.books.deposited() <= u128::MAX / 2;
    let funded = vaults::of_coin(coin).into_iter().map(Pool::get).filter(counts);
    if funded.take(MAX_VAULTS_OF_A_COIN).count() < MAX_VAULTS_OF_A_COIN {
        return Ok(());
    }
    Err(VoucherError::LimitReached(format!("a coin may have {MAX_VAULTS_OF_A_COIN} vaults")))
}

/// Drops the vaults that have waited too long for a deposit, or whose first was rolled back. One of the
/// latter is only shelved: if its deposit is mined after all, it is listed again when that is final.
fn drop_unfunded() {
    for (id, opened_at) in vaults::young(MAX_YOUNG_CHECKED) {
        let pool = Pool::<Vaults>::get(id);
        if pool.has_fallen_funding() || opened_at + UNFUNDED_SECONDS <= clock::now() {
            vaults::set_young(id, None);
            drop_if_unfunded(&pool);
        }
    }
}

fn drop_if_unfunded(pool: &Pool<Vaults>) {
    if pool.utxo().is_none() {
        vaults::unlist(pool.id());
        if remove_unused_pool(pool.id()) { vaults::remove(pool.id()) } else { shelve_pool(pool.id()) }
    }
}

pub fn describe(id: PoolId) -> Vault {
    let (pool, record) = (Pool::<Vaults>::get(id), vaults::get(id));
    let unclaimed = record.released.saturating_sub(pool.books.claimed);
    Vault {
        utxo: pool.utxo(),
        queue_length: pool.queue_length(),
        vouchers: record.vouchers,
        unclaimed,
        arriving: pool.books.held.saturating_sub(record.vouchers.saturating_add(unclaimed)),
        is_in_doubt: vaults::doubted_since(id).is_some(),
        address: record.address,
    }
}
