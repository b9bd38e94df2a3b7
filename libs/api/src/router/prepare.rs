use candid::{CandidType, Int};
use ree_types::IntentionSet;
use serde::Deserialize;

use super::{ExtendedTrade, ExtendedWithdrawal, Fee, Quote, RouteOptions, TradeRequest};
use crate::amm::{
    AddLiquidityRequest, Guards, LiquidityChange, TransferSharesRequest, WithdrawLiquidityRequest,
};
use crate::exchange::PoolRequest;
use crate::lending::{
    AddCollateralRequest, BorrowRequest, DepositRequest, LendingPosition, LiquidateRequest, RepayRequest,
    WithdrawCollateralRequest, WithdrawRequest,
};
use crate::{CoinId, Txid, Utxo};

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PrepareRequest {
    pub action: Action,
    pub wallet: Wallet,
    /// The wallet's address that owns positions, where the action names none. By default its payment address.
    pub owner: Option<String>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtendedPrepare {
    pub request: PrepareRequest,
    /// The miner's rate, in sats for 1,000 vbytes: from REE's least rate to three times that.
    /// Null pays the least.
    pub sats_per_kvb: Option<u64>,
}

impl From<PrepareRequest> for ExtendedPrepare {
    fn from(request: PrepareRequest) -> Self {
        Self { request, sats_per_kvb: None }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    Trade(Box<TradeRequest>),

    AddLiquidity(AddLiquidityRequest),
    WithdrawLiquidity(WithdrawLiquidityRequest),
    TransferShares(TransferSharesRequest),
    CollectAmmFees(PoolRequest),

    Deposit(DepositRequest),
    Withdraw(WithdrawRequest),
    Borrow(BorrowRequest),
    Repay(RepayRequest),
    AddCollateral(AddCollateralRequest),
    WithdrawCollateral(WithdrawCollateralRequest),
    Liquidate(LiquidateRequest),
    CollectLendingFees(PoolRequest),

    BorrowAndSwap(BorrowAndSwap),
    Leverage(Leverage),
    RepayWithCollateral(RepayWithCollateral),
    FlashLiquidate(FlashLiquidate),

    ExtendedTrade(Box<ExtendedTrade>),
    ExtendedWithdrawal(Box<ExtendedWithdrawal>),
}

impl From<ExtendedTrade> for Action {
    fn from(request: ExtendedTrade) -> Self {
        Self::ExtendedTrade(request.into())
    }
}

impl From<ExtendedWithdrawal> for Action {
    fn from(request: ExtendedWithdrawal) -> Self {
        Self::ExtendedWithdrawal(request.into())
    }
}

impl From<TradeRequest> for Action {
    fn from(request: TradeRequest) -> Self {
        Self::Trade(request.into())
    }
}

/// Borrows sats and trades them for another coin.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct BorrowAndSwap {
    pub borrow: BorrowRequest,
    pub coin_out: CoinId,
    pub route: Option<RouteOptions>,
    pub guards: Option<Guards>,
}

/// Borrows sats, buys the market's rune with them and pledges it.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Leverage {
    pub pool_address: String,
    pub borrow_sats: u128,
    /// The wallet's own sats, to buy with as well.
    pub own_sats: Option<u128>,
    /// The wallet's own runes, to pledge as well.
    pub own_collateral: Option<u128>,
    pub route: Option<RouteOptions>,
    pub guards: Option<Guards>,
}

/// Sells as much collateral as a repayment needs. Closing the loan frees the rest.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RepayWithCollateral {
    pub pool_address: String,
    /// Null repays all.
    pub sats: Option<u128>,
    pub route: Option<RouteOptions>,
    pub guards: Option<Guards>,
}

/// Liquidates with borrowed sats, and returns them by selling what it seized.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct FlashLiquidate {
    pub pool_address: String,
    pub borrower: String,
    /// The most to repay, by default the whole loan. If that would not pay, it takes the part that pays best.
    pub max_sats: Option<u128>,
    /// In sats, after the miner fee. By default zero.
    pub min_profit: Option<u128>,
    pub route: Option<RouteOptions>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Account {
    pub address: String,
    /// Compressed, or x-only for Taproot. P2SH needs it, and so does Xverse for Taproot.
    pub public_key: Option<Vec<u8>>,
    /// This address's UTXOs that may be spent, with every rune that they carry: confirmed ones, and
    /// the change of REE's unconfirmed transactions.
    pub utxos: Vec<Utxo>,
}

/// With up to 1,000 UTXOs in all.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Wallet {
    /// Receives BTC.
    pub payment: Account,
    /// Receives runes. Null if the payment address does.
    pub runes: Option<Account>,
}

/// Sign `inputs_to_sign`, then pass the PSBT and `intention_set` to the Orchestrator's `invoke`.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Prepared {
    pub psbt_hex: String,
    pub inputs_to_sign: Vec<InputToSign>,
    pub intention_set: IntentionSet,
    /// Signing does not change it.
    pub txid: Txid,
    /// Once signed, at most.
    pub vbytes: u64,
    /// For an action that trades.
    pub quote: Option<Quote>,
    pub fees: Vec<Fee>,
    /// What each of the wallet's addresses gains or loses.
    pub changes: Vec<Change>,
    /// For an action on a lending market: the position afterwards.
    pub position: Option<LendingPosition>,
    /// For an action on shares of a pool.
    pub liquidity: Option<LiquidityChange>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct InputToSign {
    pub index: u32,
    pub address: String,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Change {
    pub address: String,
    pub coin: CoinId,
    pub amount: Int,
}
