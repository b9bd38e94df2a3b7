use candid::utils::ArgumentEncoder;
use candid::{CandidType, Principal};
use runeway_api::exchange::{ChainError, PoolRequest, PoolState, TxInfo, TxRequest, TxStatus};
use runeway_api::orchestrator::RegisterExchangeArgs;
use runeway_api::{Network, Reply, Txid};
use serde::de::DeserializeOwned;

use crate::ClientError;

/// The names under which the exchanges are registered with the Orchestrator.
pub const AMM_ID: &str = "RUNEWAY_AMM";
pub const LENDING_ID: &str = "RUNEWAY_LENDING";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallKind {
    Query,
    Update,
}

/// A way to reach canisters, as one caller.
pub trait Transport {
    /// Returns the reply, or the message of the reject.
    fn call(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        arg: Vec<u8>,
    ) -> Result<Vec<u8>, String>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Canisters {
    pub orchestrator: Principal,
    pub amm: Principal,
    pub lending: Principal,
    pub router: Principal,
}

pub struct Client<T> {
    pub transport: T,
    pub canisters: Canisters,
    pub network: Network,
}

/// A type that a reply decodes to.
pub trait Decoded: CandidType + DeserializeOwned {}

impl<T: CandidType + DeserializeOwned> Decoded for T {}

impl<T: Transport> Client<T> {
    /// Calls a method with any number of arguments and one result.
    pub fn call<R: Decoded>(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        args: impl ArgumentEncoder,
    ) -> Result<R, ClientError> {
        let reply = self.transport.call(kind, canister, method, candid::encode_args(args)?);
        let reply = reply.map_err(|message| ClientError::Rejected { method: method.to_owned(), message })?;
        Ok(candid::decode_one(&reply)?)
    }

    /// Calls a query of Runeway's usual shape: one record in, a value or a failure out.
    pub fn query<R: Decoded>(
        &mut self,
        canister: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, ClientError> {
        Ok(self.call::<Reply<R, candid::Reserved>>(CallKind::Query, canister, method, (request,))??)
    }

    /// Calls an update of Runeway's usual shape.
    pub fn update<R: Decoded>(
        &mut self,
        canister: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, ClientError> {
        Ok(self.call::<Reply<R, candid::Reserved>>(CallKind::Update, canister, method, (request,))??)
    }

    /// Calls one of the Orchestrator's methods, whose errors are text.
    pub fn call_orchestrator<R: Decoded>(
        &mut self,
        kind: CallKind,
        method: &str,
        args: impl ArgumentEncoder,
    ) -> Result<R, ClientError> {
        self.call::<Result<R, String>>(kind, self.canisters.orchestrator, method, args)?
            .map_err(ClientError::Refused)
    }

    pub fn register(&mut self, exchange_id: &str, exchange_canister: Principal) -> Result<(), ClientError> {
        let args = RegisterExchangeArgs {
            exchange_id: exchange_id.to_owned(),
            exchange_canister,
            client_canisters: Vec::new(),
            utxo_proof_enabled: false,
        };
        self.call_orchestrator(CallKind::Update, "register_exchange", (args,))
    }

    pub fn pool_state(&mut self, exchange: Principal, pool_address: &str) -> Result<PoolState, ClientError> {
        self.query(exchange, "get_pool_state", PoolRequest { pool_address: pool_address.to_owned() })
    }

    /// `None` if the exchange never executed it.
    pub fn tx_status(&mut self, exchange: Principal, txid: Txid) -> Result<Option<TxStatus>, ClientError> {
        match self.call::<Reply<TxInfo, ChainError>>(
            CallKind::Query,
            exchange,
            "get_tx_status",
            (TxRequest { txid },),
        )? {
            Err(failure) if matches!(failure.kind, Some(ChainError::TxNotFound(_))) => Ok(None),
            reply => Ok(Some(reply?.status)),
        }
    }
}
