//! The router's Candid types, as far as this canister uses them. Candid lets a client leave out the
//! optional fields and the variants that it does not use.

use candid::CandidType;
use ree_types::{CoinId, IntentionSet, Utxo};
use serde::Deserialize;

#[derive(CandidType)]
pub struct PrepareRequest {
    pub action: Action,
    pub wallet: Wallet,
}

#[derive(CandidType)]
pub enum Action {
    Trade(Trade),
}

#[derive(CandidType)]
pub struct Trade {
    pub coin_in: CoinId,
    pub coin_out: CoinId,
    pub amount: Amount,
    pub guards: Option<Guards>,
    pub route: Option<Route>,
}

#[derive(CandidType)]
pub struct Route {
    pub venues: Option<Vec<String>>,
}

#[derive(CandidType)]
pub enum Amount {
    ExactIn(u128),
}

#[derive(CandidType)]
pub struct Guards {
    pub min_output: Option<u128>,
}

#[derive(CandidType)]
pub struct Wallet {
    pub payment: Account,
}

#[derive(CandidType)]
pub struct Account {
    pub address: String,
    pub utxos: Vec<Utxo>,
}

#[derive(CandidType, Deserialize)]
pub struct Prepared {
    pub txid: String,
    pub psbt_hex: String,
    pub inputs_to_sign: Vec<InputToSign>,
    pub intention_set: IntentionSet,
}

#[derive(CandidType, Deserialize)]
pub struct InputToSign {
    pub index: u32,
}

#[derive(CandidType)]
pub struct RegisterTxRequest {
    pub txid: String,
    pub request_id: String,
    pub callback: Option<String>,
}

#[derive(CandidType, Clone, Deserialize, PartialEq)]
pub struct Registration {
    pub request_id: String,
    pub progress: Progress,
}

#[derive(CandidType, Clone, Deserialize, PartialEq)]
pub enum Progress {
    Unseen,
    Pending,
    Confirmed { height: u32 },
    Final { height: u32 },
    RolledBack { reason_code: String },
}

#[derive(CandidType, Deserialize)]
pub struct Failure {
    pub message: String,
}
