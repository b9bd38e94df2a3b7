//! Runeway's vouchers: coins that were deposited once, and are then traded and paid in one message.
//!
//! The canister has two halves. *Vaults* are pools on Bitcoin, run by the kernel
//! (`runeway_state_chain`), and their transactions can be rolled back. The *ledger* has the balances,
//! pools and orders, and never rolls back. Coins cross in two places only: a deposit is credited when
//! it is final, and a *release* burns vouchers so that a Bitcoin address may claim their coins.
//!
//! The layers, from top to bottom. A file imports only from its own layer and those below, and never in
//! a circle.
//!
//! - This file lists the endpoints. `gate` drops the updates that nobody would pay for.
//! - `submit` serves a request, and `views`, `health` and `owner` serve the other endpoints.
//! - `authority` finds out who is asking, and `operations` has a file for each thing they can ask.
//! - `vault` is the half on Bitcoin. `pricing` finds the best orders and pools for a trade.
//! - `changes` collects what an operation does, and stores all of it or none. `cap` times releases.
//! - `store` and `settings` are stable memory. `names` has their keys.
//! - `clock` and `canister_calls` serve all the others.

mod authority;
mod canister_calls;
mod cap;
mod changes;
mod clock;
mod gate;
mod health;
mod names;
mod operations;
mod owner;
mod pricing;
mod settings;
mod store;
mod submit;
mod vault;
mod views;

use runeway_api::amm::PoolType;
use runeway_api::exchange::{ActionsRequest, Offer, TxRequest};
use runeway_api::vouchers::*;
use runeway_api::{CoinId, EmptyRequest, Page, Reply};

runeway_state_chain::export_exchange!(vault::Vaults, init: VouchersInit = start);
runeway_state_chain::export_controls!();
runeway_canister::export_operation! {
    status: health::status(),
    inspect: gate::inspect(),
}

fn start(init: VouchersInit) {
    settings::start(&init);
    store::open();
    operations::expiry::schedule();
}

runeway_canister::endpoints! {
    /// Changes the ledger for an account, and returns the entry that this added to the log. The account
    /// pays a few sats even if it fails. A request that nobody can pay for is dropped without a reason,
    /// so ask `preview` first.
    frequent_update submit(request: Request) -> Reply<Entry, VoucherError> = submit::submit;
    /// What `submit` would answer to this caller now. Nothing changes.
    query preview(request: Request) -> Reply<Entry, VoucherError> = submit::preview;
    /// The text that a Bitcoin wallet signs for a request.
    query get_message(request: Request) -> Reply<String, VoucherError> = authority::get_message;
    /// Prices a swap, for anybody. A canister must attach cycles unless it names a path, and the refusal
    /// says how many.
    query quote(request: InstantSwap) -> Reply<InstantQuote, VoucherError> = operations::swap::quote;

    /// Returns a vault for the coin that nobody has funded yet, and opens one if there is none. A coin
    /// may have 8. Once the free calls are used up, the caller's own account pays 100 sats.
    async_update open_vault(request: OpenVaultRequest) -> Reply<Vault, VoucherError> = vault::open_vault;
    /// Quotes the action "deposit".
    query pre_deposit(request: VaultDeposit) -> Reply<Offer, VoucherError> = vault::pre_deposit;
    /// Quotes the action "claim".
    query pre_claim(request: VaultClaim) -> Reply<Offer, VoucherError> = vault::pre_claim;
    /// Quotes several actions on one vault in one transaction, with amounts that the caller chose.
    query pre_actions(request: ActionsRequest) -> Reply<VaultOffers, VoucherError> = vault::pre_actions;
    /// How far a transaction's deposits are from being credited.
    query get_deposit(request: TxRequest) -> Reply<DepositProgress, VoucherError> = views::get_deposit;
    /// What each vault has released to an address, up to 100 vaults a page.
    query get_releases(request: ReleasesRequest) -> Reply<Page<Released, u32>, VoucherError> = views::get_releases;
    /// The proof of reserves: for each coin what is owed, and the UTXOs that back it.
    query get_reserves(request: ReservesRequest) -> Reply<Page<Reserves, CoinId>, VoucherError>
        = views::get_reserves;

    /// An account's coins and shares, up to 100 a page. What its orders hold is not included.
    query get_balances(request: BalancesRequest) -> Reply<Page<AssetAmount, String>, VoucherError>
        = views::get_balances;
    /// An account's sessions that have not expired.
    query get_sessions(request: AccountRequest) -> Reply<Vec<Session>, VoucherError> = views::get_sessions;
    /// A page of the log, oldest first.
    query get_entries(request: EntriesRequest) -> Reply<Entries, VoucherError> = views::get_entries;
    /// The entry that a request added to the log, or null if the request was never served.
    query get_receipt(request: ReceiptRequest) -> Reply<Option<Entry>, VoucherError> = views::get_receipt;
    /// One of the ledger's pools.
    query get_instant_pool(request: InstantPoolRequest) -> Reply<InstantPool, VoucherError> = views::get_pool;
    /// The ledger's pools, in order of id and up to 100 a page.
    query list_instant_pools(request: InstantPoolsRequest) -> Reply<Page<InstantPool, u32>, VoucherError>
        = views::list_pools;
    /// An account's resting orders, oldest first and up to 100 a page.
    query list_orders(request: OrdersRequest) -> Reply<Page<RestingOrder, u64>, VoucherError> = views::list_orders;
    /// The orders that sell one coin for another, cheapest first and up to 100 a page.
    query get_order_book(request: OrderBookRequest) -> Reply<Page<RestingOrder, (u64, u64)>, VoucherError>
        = views::get_order_book;
    /// The fees, the cap on releases and the owner's settings.
    query get_config(request: EmptyRequest) -> Reply<VouchersConfig, VoucherError> = settings::get_config;

    /// Owner only: adds a pool type, changes its fees or disables it. There may be up to 32 types.
    update set_pool_type(request: PoolType) -> Reply<(), VoucherError> = owner::set_pool_type;
    /// Owner only: limits what partners may take of a swap.
    update set_max_commission(request: SetCommissionRequest) -> Reply<(), VoucherError> = owner::set_max_commission;
    /// Owner only: moves the protocol's fees to the fee recipient's vouchers.
    update collect_fees(request: CollectFeesRequest) -> Reply<Entry, VoucherError> = owner::collect_fees;
}

runeway_canister::candid_file!("vouchers.did");
