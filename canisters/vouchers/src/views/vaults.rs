//! Shows coins on their way in and out, and the proof of reserves.

use std::iter::successors;

use runeway_api::exchange::{CoinInfo, TxRequest};
use runeway_api::vouchers::{
    DepositProgress, Deposited, Released, ReleasesRequest, Reserves, ReservesRequest, VoucherError,
};
use runeway_api::{CoinBalance, CoinId, Page, Reply};
use runeway_state_chain::{Pool, tx_progress};

use crate::canister_calls::page_limit;
use crate::names::{Account, Asset};
use crate::store::vaults::{self, Coin};
use crate::store::{entries, releases};
use crate::vault::{Vaults, describe, released_to};

pub fn get_deposit(request: TxRequest) -> Reply<DepositProgress, VoucherError> {
    let txid = request.txid.into();
    let (tx, blocks_left) = tx_progress(txid).map_err(VoucherError::from)?;
    let mut deposits: Vec<_> = entries::of_deposit(txid).into_iter().filter_map(credited).collect();
    for pool in tx.pools.iter().filter_map(|address| Pool::<Vaults>::find(address).ok()) {
        let Some(books) = pool.books_after(txid) else { continue };
        deposits.extend(books.deposits().iter().map(|&(account, value)| Deposited {
            account: account.to_string(),
            coin: CoinBalance { id: books.coin, value },
            entry: None,
        }));
    }
    Ok(DepositProgress { status: tx.status, deposits, blocks_left })
}

fn credited(index: u64) -> Option<Deposited> {
    let entry = entries::get(index)?;
    let movement = entry.movements.first()?;
    let Asset::Coin(id) = movement.asset else { return None };
    Some(Deposited {
        account: entry.account.to_string(),
        coin: CoinBalance { id, value: movement.amount },
        entry: Some(index),
    })
}

pub fn get_releases(request: ReleasesRequest) -> Reply<Page<Released, u32>, VoucherError> {
    let owner = Account::parse_address(&request.owner)?;
    let after = |id: &u32| releases::next_vault(owner, id.checked_add(1)?);
    let first = request.after.as_ref().map_or_else(|| releases::next_vault(owner, 0), after);
    let page = Page::read(
        page_limit(request.limit),
        |limit| successors(first, after).take(limit).collect(),
        |&id| id,
    );
    Ok(page.map(|id| {
        released_to(owner, id, Pool::<Vaults>::get(id).position(&request.owner).unwrap_or_default())
    }))
}

pub fn get_reserves(request: ReservesRequest) -> Reply<Page<Reserves, CoinId>, VoucherError> {
    let read = |limit| match request.coin {
        Some(id) => Vec::from_iter(vaults::coin(id).map(|coin| (id, coin))),
        None => vaults::coins_after(request.after, limit),
    };
    Ok(Page::read(page_limit(request.limit), read, |&(id, _)| id).map(|(id, Coin { label, vaults })| {
        let vaults: Vec<_> = vaults.into_iter().map(describe).collect();
        let parts = vaults.iter().flat_map(|vault| [vault.vouchers, vault.unclaimed, vault.arriving]);
        Reserves { coin: CoinInfo { id, label }, owed: parts.fold(0, u128::saturating_add), vaults }
    }))
}
