//! The macros that turn an `Exchange` into a canister. The comments on the methods here are copied into
//! each exchange's `.did` file.

/// Exports the methods that every exchange has, and its install and upgrade hooks.
///
/// The crate must depend on `candid`, `ic-cdk`, `runeway-api` and `runeway-canister`.
/// A second argument names a function to run after each install and upgrade. An exchange whose install
/// argument has further fields writes `init: ITS_TYPE = FUNCTION` there, and the function gets that argument.
#[macro_export]
macro_rules! export_exchange {
    ($exchange:ty, init: $init:ty = $on_start:path) => {
        $crate::export_exchange!(@hooks $exchange, $init, $on_start);
    };
    ($exchange:ty $(, $on_start:path)?) => {
        fn __on_start(_: __exchange::ExchangeInit) {
            $($on_start();)?
        }

        $crate::export_exchange!(@hooks $exchange, __exchange::ExchangeInit, __on_start);
    };
    (@hooks $exchange:ty, $init:ty, $on_start:path) => {
        // Candid resolves these types' names in the crate that exports the interface, so the aliases
        // are declared there.
        #[allow(unused_imports)]
        use ::runeway_api::{exchange as __exchange, ree_types::exchange_interfaces as __ree};

        #[::ic_cdk::init]
        fn init(init: $init) {
            $crate::methods::install(init.clone().into());
            $crate::methods::watch::<$exchange>();
            $on_start(init);
        }

        #[::ic_cdk::post_upgrade]
        fn post_upgrade(init: $init) {
            $crate::methods::upgrade::<$exchange>(init.clone().into());
            $crate::methods::watch::<$exchange>();
            $on_start(init);
        }

        ::runeway_canister::endpoints! {
            /// REE: lists every pool. There are at most 10,000.
            query get_pool_list() -> Vec<__ree::PoolBasic> = $crate::methods::get_pool_list;
            /// REE: a pool's key, nonce, reserves and UTXO.
            query get_pool_info(args: __ree::GetPoolInfoArgs) -> Option<__ree::PoolInfo>
                = $crate::methods::get_pool_info::<$exchange>;
            /// REE, Orchestrator only: checks and books a transaction, and returns the PSBT with the
            /// pool's input signed.
            async_update execute_tx(args: __ree::ExecuteTxArgs) -> Result<String, String>
                = $crate::methods::execute_tx::<$exchange>;
            /// REE, Orchestrator only: undoes a transaction and all that were built on it.
            update rollback_tx(args: __ree::RollbackTxArgs) -> Result<(), String> = $crate::methods::rollback_tx::<$exchange>;
            /// REE, Orchestrator only: announces a block, with at most 10,000 txids.
            update new_block(block: __ree::NewBlockInfo) -> Result<(), String> = $crate::methods::new_block::<$exchange>;
            /// REE's first interface, Orchestrator only: makes confirmed transactions pending again,
            /// unless they are final.
            update unconfirm_txs(args: __exchange::UnconfirmTxsArgs) -> Result<(), String>
                = $crate::methods::unconfirm_txs::<$exchange>;
            /// REE's first interface: the sats that an output needs. An action may ask for more.
            query get_minimal_tx_value(args: __exchange::GetMinimalTxValueArgs) -> u64
                = $crate::methods::get_minimal_tx_value;

            /// Anybody: asks Bitcoin which of a pool's stored transactions is mined, and moves the pool
            /// to it. A call that is refused for coming too often is carried out later.
            async_update reconcile(request: __exchange::PoolRequest)
                -> ::runeway_api::Reply<__exchange::Reconciled, __exchange::ChainError>
                = $crate::methods::reconcile::<$exchange>;
            /// Anybody: books a mined transaction that release 0.1.0 rolled back without storing its outcome.
            update recover_outcome(request: __exchange::RecoverOutcomeRequest)
                -> ::runeway_api::Reply<(), __exchange::ChainError>
                = $crate::methods::recover_outcome::<$exchange>;

            /// A pool's UTXO, named balances and queue length.
            query get_pool_state(request: __exchange::PoolRequest)
                -> ::runeway_api::Reply<__exchange::PoolState, __exchange::ChainError>
                = $crate::methods::get_pool_state::<$exchange>;
            /// `get_pool_state` for up to 100 addresses. An address that is no pool is left out.
            query get_pool_states(request: __exchange::PoolsRequest)
                -> ::runeway_api::Reply<Vec<__exchange::PoolState>, __exchange::ChainError>
                = $crate::methods::get_pool_states::<$exchange>;
            /// The pools that changed since a cursor, up to 100. A pool's first change is its funding.
            query get_pool_changes(request: __exchange::PoolChangesRequest)
                -> ::runeway_api::Reply<__exchange::PoolChanges, __exchange::ChainError>
                = $crate::methods::get_pool_changes::<$exchange>;
            /// Whether a transaction is pending, confirmed, final or rolled back.
            query get_tx_status(request: __exchange::TxRequest)
                -> ::runeway_api::Reply<__exchange::TxInfo, __exchange::ChainError>
                = $crate::methods::get_tx_status;
            /// `get_tx_status` for up to 100 transactions. One that the exchange does not know is left out.
            query get_tx_statuses(request: __exchange::TxsRequest)
                -> ::runeway_api::Reply<Vec<__exchange::TxInfo>, __exchange::ChainError>
                = $crate::methods::get_tx_statuses;
            /// A pool's unconfirmed transactions, oldest first and up to 100 a page.
            query get_pool_queue(request: __exchange::PoolQueueRequest)
                -> ::runeway_api::Reply<::runeway_api::Page<__exchange::QueuedTx, u64>, __exchange::ChainError>
                = $crate::methods::get_pool_queue;
            /// The unconfirmed transactions that an address initiated, up to 100 a page.
            query get_pending_txs(request: __exchange::PendingTxsRequest)
                -> ::runeway_api::Reply<::runeway_api::Page<__exchange::TxInfo, ::runeway_api::Txid>, __exchange::ChainError>
                = $crate::methods::get_pending_txs;
            /// The pools on which a rolled-back transaction may still be mined. A page looks at up to
            /// 100 pools, so it can be empty and have a `next`.
            query list_revivable(request: __exchange::RevivableRequest)
                -> ::runeway_api::Reply<::runeway_api::Page<__exchange::Revivable, u32>, __exchange::ChainError>
                = $crate::methods::list_revivable;
            /// How far the exchange has followed Bitcoin, and what needs an operator.
            query get_chain_status(request: ::runeway_api::EmptyRequest)
                -> ::runeway_api::Reply<__exchange::ChainStatus, __exchange::ChainError>
                = $crate::methods::get_chain_status;
        }
    };
}

/// Exports ownership, pausing and the fee recipient, for an exchange whose terms hold a `Standing`.
#[macro_export]
macro_rules! export_controls {
    () => {
        ::runeway_canister::export_ownership!();

        ::runeway_canister::endpoints! {
            /// Owner only: pauses or resumes one pool, or all pools. No pause keeps anybody from leaving.
            update set_paused(request: ::runeway_api::admin::SetPausedRequest)
                -> ::runeway_api::Reply<(), ::runeway_api::admin::AdminError> = $crate::methods::set_paused;
            /// Owner only: names the address that may collect the protocol's fees.
            update set_fee_recipient(request: ::runeway_api::admin::SetFeeRecipientRequest)
                -> ::runeway_api::Reply<(), ::runeway_api::admin::AdminError>
                = $crate::methods::set_fee_recipient;
        }
    };
}
