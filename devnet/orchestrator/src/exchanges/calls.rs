//! The four calls that the Orchestrator makes to an exchange. Nothing in a reply is trusted.

use std::fmt;

use bitcoin::Txid;
use candid::{CandidType, DecoderConfig, Principal};
use ic_cdk::call::Call;
use ree_types::IntentionSet;
use ree_types::exchange_interfaces::{GetPoolInfoArgs, NewBlockArgs, PoolInfo, RollbackTxArgs};
use runeway_tx::quoted;
use serde::de::DeserializeOwned;

use super::refusal::Reason;
use super::registry::Exchange;

/// In Candid's cost units, of which a byte of text takes one.
const DECODING_QUOTA: usize = 10_000_000;
/// An exchange's message is passed on whole, unless it would endanger the reply that carries it.
const MAX_MESSAGE_BYTES: usize = 100_000;

/// The `ExecuteTxArgs` of `ree-types`, plus the caller of `invoke`. REE's SDK refuses a call without
/// that field.
#[derive(CandidType)]
pub struct ExecuteTxArgs {
    pub psbt_hex: String,
    pub txid: ree_types::Txid,
    pub intention_set: IntentionSet,
    pub intention_index: u32,
    pub zero_confirmed_tx_queue_length: u32,
    pub is_reapply: Option<bool>,
    pub invoke_caller_principal: Option<Principal>,
}

pub enum Fault {
    /// The exchange is stopped, trapped, or lacks the method.
    Unreachable(String),
    /// The exchange answered with `Err`.
    Refused(String),
    /// The exchange's answer breaks the protocol.
    BadReply(String),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (verb, message) = match self {
            Self::Unreachable(message) => ("did not answer", message),
            Self::Refused(message) => ("refused", message),
            Self::BadReply(message) => ("gave a bad reply", message),
        };
        write!(f, "{verb}: {}", &message[..message.floor_char_boundary(MAX_MESSAGE_BYTES)])
    }
}

impl Exchange {
    pub async fn get_pool_info(&self, pool_address: &str) -> Result<Option<PoolInfo>, Fault> {
        self.call("get_pool_info", GetPoolInfoArgs { pool_address: pool_address.to_owned() }).await
    }

    /// Returns the PSBT as the exchange left it.
    pub async fn execute_tx(&self, args: ExecuteTxArgs) -> Result<String, Fault> {
        self.request("execute_tx", args).await
    }

    pub async fn rollback_tx(&self, txid: Txid, reason: Reason) -> Result<(), Fault> {
        self.request("rollback_tx", RollbackTxArgs { txid: txid.into(), reason_code: reason.code() }).await
    }

    pub async fn new_block(&self, block: NewBlockArgs) -> Result<(), Fault> {
        self.request("new_block", block).await
    }

    async fn request<T>(&self, method: &str, args: impl CandidType) -> Result<T, Fault>
    where
        T: CandidType + DeserializeOwned,
    {
        self.call::<Result<T, String>>(method, args).await?.map_err(Fault::Refused)
    }

    async fn call<T>(&self, method: &str, args: impl CandidType) -> Result<T, Fault>
    where
        T: CandidType + DeserializeOwned,
    {
        // The call has no timeout, since after one a rollback could overtake the execution that it is
        // meant to undo.
        let reply = Call::unbounded_wait(self.canister, method).with_arg(args).await;
        let reply = reply.map_err(|error| Fault::Unreachable(error.to_string()))?;
        let mut config = DecoderConfig::new();
        config.set_decoding_quota(DECODING_QUOTA);
        candid::utils::decode_one_with_config(&reply, &config).map_err(|error| {
            Fault::BadReply(format!("it is not of {method}'s type: {}", quoted(&error.to_string())))
        })
    }
}
