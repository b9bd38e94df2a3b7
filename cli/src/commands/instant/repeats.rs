//! Tells a command that is run again from one that reuses a request id by mistake.
//!
//! The ledger would refuse both, because the deadline and the guards of the second run differ from the
//! first's. So the operation is compared with what the first one's entry moved.

use runeway_api::CoinId;
use runeway_api::amm::SwapAmount;
use runeway_api::vouchers::{Entry, Movement, Operation};

use super::entries::FEES_HOLDER;

pub fn answers(entry: &Entry, operation: &Operation) -> bool {
    let paid = || entry.movements.iter().filter(|it| it.from == entry.account && it.to != FEES_HOLDER);
    let sum = |coin: CoinId, moved: &mut dyn Iterator<Item = &Movement>| {
        moved.filter(|it| it.asset == coin.to_string()).fold(0u128, |sum, it| sum.saturating_add(it.amount))
    };
    let gave = |coin| sum(coin, &mut paid());
    let got = |coin| sum(coin, &mut entry.movements.iter().filter(|it| it.to == entry.account));
    let (event, is_alike) = match operation {
        Operation::Transfer(transfer) => {
            let asked = transfer.payments.iter().map(|it| (&it.to, &it.asset, it.amount, &it.memo));
            ("transfer", asked.eq(paid().map(|it| (&it.to, &it.asset, it.amount, &it.memo))))
        }
        Operation::Release(release) => {
            let (value, owner) = (gave(release.coin), release.to.as_ref().unwrap_or(&entry.account));
            let is_whole = value > 0 && release.amount.is_none_or(|asked| asked == value);
            ("release", is_whole && paid().all(|it| it.memo.as_ref() == Some(owner)))
        }
        Operation::Swap(swap) => {
            let (input, output) = (gave(swap.coin_in), got(swap.coin_out));
            let is_within = match swap.amount {
                SwapAmount::ExactIn(most) => input <= most,
                SwapAmount::ExactOut(least) => output >= least,
            };
            let mut recipients = swap.recipients.iter().flatten();
            let has_paid = recipients.all(|recipient| paid().any(|it| it.to == recipient.address));
            ("swap", input > 0 && output > 0 && is_within && has_paid)
        }
        Operation::PlaceOrder(order) => ("place_order", gave(order.sell.id) == order.sell.value),
        Operation::CancelOrder(cancel) => ("cancel_order", entry.order == Some(cancel.order)),
        Operation::CreatePool(pool) => {
            ("create_pool", [pool.coins.0, pool.coins.1].iter().all(|coin| gave(coin.id) == coin.value))
        }
        Operation::AddShares(addition) => ("add_shares", entry.pool == Some(addition.pool)),
        Operation::RemoveShares(removal) => ("remove_shares", entry.pool == Some(removal.pool)),
        Operation::OpenSession(_) => ("open_session", true),
        Operation::CloseSession(_) => ("close_session", true),
        _ => return false,
    };
    entry.event == event && is_alike
}
