//! The action "deposit", and the credit that follows when its transaction is final.

use bitcoin::Txid;
use bitcoin::hashes::Hash;
use runeway_api::vouchers::{DepositParams, VoucherError};
use runeway_state_chain::{Order, PoolId, Positions};

use super::books::{Books, Claimed, Terms};
use crate::cap;
use crate::changes::Changes;
use crate::names::{Account, BTC, Holder};
use crate::store::entries::Event;
use crate::store::vaults;

const MIN_DEPOSIT_SATS: u128 = 1_000;

pub fn apply(
    books: &mut Books,
    terms: &Terms,
    positions: &mut Positions<Claimed>,
    order: &Order,
) -> Result<(), VoucherError> {
    if vaults::is_any_in_doubt() {
        return Err(VoucherError::Halted);
    }
    if terms.standing.is_paused {
        return Err(VoucherError::Paused);
    }
    let (amount, least) = (order.paid.get(books.coin), if books.coin == BTC { MIN_DEPOSIT_SATS } else { 1 });
    if amount < least {
        return Err(VoucherError::invalid(format!(
            "a deposit in this vault is at least {least} of {}",
            books.coin
        )));
    }
    // Parameters are bound by the tag, so nobody can name another account after the wallet has signed.
    let account = match order.params::<DepositParams>()?.to {
        Some(to) => Account::parse(&to)?,
        None => Account::of_script(positions.signer()),
    };
    // Every total of the vault is at most the sum of its deposits, so no release or claim can overflow.
    if books.deposited().checked_add(amount).is_none() {
        return Err(VoucherError::LimitReached("this vault can count no more; open another".to_owned()));
    }
    books.held += amount;
    books.begin_action().push((account, amount));
    Ok(())
}

/// Credits the deposits of a transaction that has become final. The kernel calls this once for each.
pub fn credit(id: PoolId, txid: Txid, books: &Books) {
    for &(account, amount) in books.deposits() {
        let mut changes = Changes::new(Event::Deposit, account, None);
        changes.entry.txid = Some(txid.to_byte_array().into());
        cap::credit(changes.vault(id), id, amount);
        changes.receive(Holder::Vault(id), books.coin, amount);
        changes.commit();
    }
}
