//! Shows the ledger's pools and its resting orders.

use runeway_api::vouchers::{
    InstantPool, InstantPoolRequest, InstantPoolsRequest, OrderBookRequest, OrdersRequest, RestingOrder,
    VoucherError,
};
use runeway_api::{CoinBalance, Page, Reply};

use crate::canister_calls::page_limit;
use crate::names::{Account, OrderId, PoolNumber};
use crate::settings;
use crate::store::orders::{self, Order, Place};
use crate::store::pools::{self, Pool};

pub fn get_pool(request: InstantPoolRequest) -> Reply<InstantPool, VoucherError> {
    Ok(show_pool(request.pool, pools::find(request.pool)?))
}

pub fn list_pools(request: InstantPoolsRequest) -> Reply<Page<InstantPool, u32>, VoucherError> {
    let first = request.after.map_or(0, |after| after.saturating_add(1));
    let ids = |limit| match request.coins {
        None => (first..pools::count()).take(limit).collect(),
        Some((a, b)) => {
            let mut ids: Vec<_> =
                pools::of_pair([a.min(b), a.max(b)]).into_iter().map(|(_, id)| id).collect();
            ids.sort_unstable();
            ids.into_iter().filter(|&id| id >= first).take(limit).collect()
        }
    };
    Ok(Page::read(page_limit(request.limit), ids, |&id| id)
        .map(|id| show_pool(id, pools::get(id).expect("it is listed"))))
}

pub fn list_orders(request: OrdersRequest) -> Reply<Page<RestingOrder, u64>, VoucherError> {
    let account = Account::parse(&request.account)?;
    Ok(Page::read(
        page_limit(request.limit),
        |limit| orders::of_account(account, request.after, limit),
        |&(id, _)| id,
    )
    .map(show_order))
}

pub fn get_order_book(request: OrderBookRequest) -> Reply<Page<RestingOrder, Place>, VoucherError> {
    let read = |limit| orders::book([request.sell, request.buy], request.after, limit);
    Ok(Page::read(page_limit(request.limit), read, |&(id, order)| (order.rank, id)).map(show_order))
}

fn show_pool(id: PoolNumber, Pool { coins, pool_type, pair }: Pool) -> InstantPool {
    InstantPool {
        id,
        pool_type: settings::read(|settings| settings.pool_types.describe(pool_type)),
        reserves: [0, 1].map(|side| CoinBalance { id: coins[side], value: pair.reserves[side] }).into(),
        protocol_fees: pair.protocol_fees.into(),
        total_shares: pair.supply,
    }
}

fn show_order((id, order): (OrderId, Order)) -> RestingOrder {
    RestingOrder {
        id,
        account: order.account.to_string(),
        sell: CoinBalance { id: order.coins[0], value: order.sells },
        buy: CoinBalance { id: order.coins[1], value: order.buys },
        expires_at: order.expires_at,
    }
}
