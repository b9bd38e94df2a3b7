//! Pays other accounts.

use runeway_api::vouchers::{Payment, Transfer, VoucherError};

use crate::changes::Changes;
use crate::names::{Account, Asset, Holder};

const MAX_PAYMENTS: usize = 32;
const MAX_MEMO_BYTES: usize = 128;

pub fn transfer(changes: &mut Changes, Transfer { payments }: &Transfer) -> Result<(), VoucherError> {
    if !(1..=MAX_PAYMENTS).contains(&payments.len()) {
        return Err(VoucherError::invalid(format!("a transfer has 1 to {MAX_PAYMENTS} payments")));
    }
    for Payment { to, asset, amount, memo, .. } in payments {
        if *amount == 0 {
            return Err(VoucherError::invalid("a payment is for an amount above zero"));
        }
        if memo.as_ref().is_some_and(|memo| memo.len() > MAX_MEMO_BYTES || memo.contains(is_control)) {
            return Err(VoucherError::invalid(format!(
                "a memo has up to {MAX_MEMO_BYTES} bytes, and no control characters"
            )));
        }
        changes.spend(Holder::Account(Account::parse(to)?), Asset::parse(asset)?, *amount)?;
        changes.note(memo.clone());
    }
    Ok(())
}

/// Also the characters that break a line or turn its direction, with which a memo could disguise the
/// text that a wallet shows.
fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
