//! Shows the log, and an account's balances and sessions.

use bitcoin::hashes::Hash;
use runeway_api::vouchers::{
    AccountRequest, AssetAmount, BalancesRequest, Entries, EntriesRequest, Entry, Movement, ReceiptRequest,
    Session, VoucherError,
};
use runeway_api::{Page, Reply, page_size};

use crate::canister_calls::page_limit;
use crate::names::{Account, Asset, Holder, SATS};
use crate::store::receipts::{self, ReceiptKey};
use crate::store::{balances, entries, sessions, vaults};

/// A page of the log ends once it has this many movements, which keeps it under a megabyte.
const MAX_MOVEMENTS_PER_PAGE: usize = 2_000;

pub fn show_entry(index: u64, entry: entries::Entry) -> Entry {
    let (own, account) = (Holder::Account(entry.account), entry.account.to_string());
    // Writing out an address is slow, and most movements are the acting account's.
    let name = |holder| if holder == own { account.clone() } else { vaults::name(holder) };
    let movement = |entries::Movement { from, to, asset, amount, memo }| Movement {
        from: name(from),
        to: name(to),
        asset: asset.to_string(),
        amount,
        memo,
    };
    Entry {
        index,
        time: entry.time,
        event: entry.event.name().to_owned(),
        request_id: entry.request.as_ref().map(|asked| asked.id),
        session: entry.request.and_then(|asked| asked.session()),
        movements: entry.movements.into_iter().map(movement).collect(),
        account,
        order: entry.order,
        pool: entry.pool,
        txid: entry.txid.map(|txid| bitcoin::Txid::from_byte_array(*txid).into()),
        error: entry.error,
    }
}

pub fn get_entries(request: EntriesRequest) -> Reply<Entries, VoucherError> {
    let (mut page, mut movements, total) = (Vec::new(), 0, entries::count());
    for index in (request.start..total).take(page_size(page_limit(request.limit))) {
        let entry = entries::get(index).expect("the index is below the count");
        movements += entry.movements.len();
        page.push(show_entry(index, entry));
        if movements >= MAX_MOVEMENTS_PER_PAGE {
            break;
        }
    }
    Ok(Entries { entries: page, total })
}

pub fn get_receipt(request: ReceiptRequest) -> Reply<Option<Entry>, VoucherError> {
    let receipt = receipts::get(ReceiptKey::new(
        Account::parse(&request.account)?,
        request.session,
        request.request_id,
    ));
    Ok(receipt.and_then(|receipt| Some(show_entry(receipt.entry, entries::get(receipt.entry)?))))
}

pub fn get_balances(request: BalancesRequest) -> Reply<Page<AssetAmount, String>, VoucherError> {
    if request.account == vaults::name(Holder::Fees) {
        return Ok(Page { items: vec![AssetAmount::new(SATS, balances::fees())], next: None });
    }
    let (account, after) =
        (Account::parse(&request.account)?, request.after.as_deref().map(Asset::parse).transpose()?);
    let page = Page::read(
        page_limit(request.limit),
        |limit| balances::list(account, after, limit),
        |(asset, _)| asset.to_string(),
    );
    Ok(page.map(|(asset, amount)| AssetAmount::new(asset, amount)))
}

pub fn get_sessions(request: AccountRequest) -> Reply<Vec<Session>, VoucherError> {
    let live = sessions::of_account(Account::parse(&request.account)?)
        .into_iter()
        .filter(sessions::Session::is_live);
    let show = |sessions::Session { principal, expires_at, allowance, .. }| Session {
        principal,
        expires_at,
        allowance: allowance.into_iter().map(|(asset, left)| AssetAmount::new(asset, left)).collect(),
    };
    Ok(live.map(show).collect())
}
