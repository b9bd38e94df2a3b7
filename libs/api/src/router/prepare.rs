//! The request and the reply of `prepare`, which turns an action and a wallet's UTXOs into a
//! transaction to sign.

use candid::{CandidType, Int};
use ree_types::IntentionSet;
use serde::Deserialize;

use super::{ClaimVouchers, ExtendedTrade, ExtendedWithdrawal, Fee, Quote, RouteOptions, TradeRequest};
use crate::amm::{
    AddLiquidityRequest, Guards, LiquidityChange, TransferSharesRequest, WithdrawLiquidityRequest,
};
use crate::exchange::PoolRequest;
use crate::lending::{
    AddCollateralRequest, BorrowRequest, DepositRequest, LendingPosition, LiquidateRequest, RepayRequest,
    WithdrawCollateralRequest, WithdrawRequest,
};
use crate::vouchers::{VaultClaim, VaultDeposit};
use crate::{CoinId, Txid, Utxo};

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct PrepareRequest {
    pub action: Action,
    pub wallet: Wallet,
    /// Which of the wallet's addresses owns positions, if the action names no owner. By default the
    /// payment address.
    pub owner: Option<String>,
}

/// A `PrepareRequest` with further options.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtendedPrepare {
    pub request: PrepareRequest,
    /// The miner fee rate, in sats for 1,000 vbytes: from REE's minimum to three times that. Null pays
    /// the minimum.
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

    DepositVouchers(VaultDeposit),
    ClaimVouchers(Box<ClaimVouchers>),
}

impl From<VaultDeposit> for Action {
    fn from(request: VaultDeposit) -> Self {
        Self::DepositVouchers(request)
    }
}

impl From<ClaimVouchers> for Action {
    fn from(request: ClaimVouchers) -> Self {
        Self::ClaimVouchers(request.into())
    }
}

impl From<VaultClaim> for Action {
    fn from(request: VaultClaim) -> Self {
        ClaimVouchers::from(request).into()
    }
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

/// Borrows sats, buys the market's rune with them, and pledges the runes as collateral.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Leverage {
    pub pool_address: String,
    pub borrow_sats: u128,
    /// Sats from the wallet to spend on the rune as well.
    pub own_sats: Option<u128>,
    /// Runes from the wallet to pledge as well.
    pub own_collateral: Option<u128>,
    pub route: Option<RouteOptions>,
    pub guards: Option<Guards>,
}

/// Sells as much of a loan's collateral as a repayment needs. If that closes the loan, the rest of the
/// collateral is released.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RepayWithCollateral {
    pub pool_address: String,
    /// Null repays all.
    pub sats: Option<u128>,
    pub route: Option<RouteOptions>,
    pub guards: Option<Guards>,
}

/// Liquidates a loan with borrowed sats, and returns them in the same transaction by selling the seized
/// collateral.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct FlashLiquidate {
    pub pool_address: String,
    pub borrower: String,
    /// The most to repay, by default the whole loan. If that would not be profitable, the router takes
    /// the part that pays best.
    pub max_sats: Option<u128>,
    /// The least profit to accept, in sats and after the miner fee. By default zero.
    pub min_profit: Option<u128>,
    pub route: Option<RouteOptions>,
}

/// One address of a wallet.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Account {
    pub address: String,
    /// The address's public key: compressed, or x-only for Taproot. A P2SH address needs it, and so
    /// does the Xverse wallet for Taproot.
    pub public_key: Option<Vec<u8>>,
    /// The address's UTXOs that may be spent, each with every rune that it carries. They may be
    /// confirmed, or the change of pending REE transactions.
    pub utxos: Vec<Utxo>,
}

/// A wallet's addresses, with up to 1,000 UTXOs in all.
#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct Wallet {
    /// The address that receives BTC.
    pub payment: Account,
    /// The address that receives runes. Null if the payment address does.
    pub runes: Option<Account>,
}

/// Sign `inputs_to_sign`, then pass the PSBT and `intention_set` to the Orchestrator's `invoke`.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Prepared {
    pub psbt_hex: String,
    pub inputs_to_sign: Vec<InputToSign>,
    pub intention_set: IntentionSet,
    /// The transaction's id, which signing does not change.
    pub txid: Txid,
    /// The most that the transaction's size can be once it is signed.
    pub vbytes: u64,
    /// Set for an action that trades.
    pub quote: Option<Quote>,
    pub fees: Vec<Fee>,
    /// What each of the wallet's addresses gains or loses.
    pub changes: Vec<Change>,
    /// Set for an action on a lending market: the position as it will be afterwards.
    pub position: Option<LendingPosition>,
    /// Set for an action on a pool's shares.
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
