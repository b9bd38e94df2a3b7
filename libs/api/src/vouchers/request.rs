//! The request by which an account changes the ledger, and the operations that it can ask for. Each
//! may gain fields, so build one with `new` and then set the fields that you need.

use candid::{CandidType, Principal};
use serde::Deserialize;

use crate::amm::{Guards, SwapAmount};
use crate::trade::{Commission, Recipient};
use crate::{CoinBalance, CoinId};

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Any number that the sender has not used for this account, such as the time in nanoseconds. The
    /// same request sent again gets the first one's answer, and does nothing.
    pub request_id: u64,
    /// Null for the caller's own account. Any other needs a `signature`, or a session for the caller.
    pub account: Option<String>,
    pub operation: Operation,
    /// The last second in which the request is served, counted from 1970. A signed request needs it.
    pub deadline_time: Option<u32>,
    /// The account's BIP-322 signature, in base64, of the text that `get_message` gives for this
    /// request. Anybody may send a signed request.
    pub signature: Option<String>,
}

impl Request {
    /// A request for the caller's own account.
    pub fn new(request_id: u64, operation: impl Into<Operation>) -> Self {
        Self { request_id, account: None, operation: operation.into(), deadline_time: None, signature: None }
    }

    pub fn for_account(self, account: impl Into<String>) -> Self {
        Self { account: Some(account.into()), ..self }
    }
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    Transfer(Transfer),
    Release(Release),
    Swap(Box<InstantSwap>),
    PlaceOrder(PlaceOrder),
    CancelOrder(CancelOrder),
    CreatePool(CreatePool),
    AddShares(AddShares),
    RemoveShares(RemoveShares),
    OpenSession(OpenSession),
    CloseSession(CloseSession),
}

macro_rules! operations_from {
    ($($variant:ident($fields:ty)),*) => {
        $(impl From<$fields> for Operation {
            fn from(fields: $fields) -> Self {
                Self::$variant(fields.into())
            }
        })*
    };
}

operations_from! {
    Transfer(Transfer), Release(Release), Swap(InstantSwap), PlaceOrder(PlaceOrder),
    CancelOrder(CancelOrder), CreatePool(CreatePool), AddShares(AddShares), RemoveShares(RemoveShares),
    OpenSession(OpenSession), CloseSession(CloseSession)
}

/// Makes all the payments, or none.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct Transfer {
    /// 1 to 32.
    pub payments: Vec<Payment>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct Payment {
    /// A Bitcoin address or a principal.
    pub to: String,
    /// A coin's id such as "0:0", or "shares:7" for the shares of pool 7.
    pub asset: String,
    pub amount: u128,
    /// Up to 128 bytes, without control characters. Everybody can read it in the log.
    pub memo: Option<String>,
}

impl Payment {
    pub fn new(to: impl ToString, asset: impl ToString, amount: u128) -> Self {
        Self { to: to.to_string(), asset: asset.to_string(), amount, memo: None }
    }
}

/// Burns vouchers, and lets a Bitcoin address claim their coins from the vaults.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct Release {
    pub coin: CoinId,
    /// Null releases all that is left after the fee.
    pub amount: Option<u128>,
    /// The address that will sign the claim, by default the account. A principal must name one.
    pub to: Option<String>,
    /// The address of the vault to claim from. By default the canister uses as few as it can.
    pub vault: Option<String>,
}

impl Release {
    pub fn new(coin: CoinId, amount: Option<u128>) -> Self {
        Self { coin, amount, to: None, vault: None }
    }
}

/// Trades one coin for another, through resting orders and pools.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct InstantSwap {
    pub coin_in: CoinId,
    pub coin_out: CoinId,
    pub amount: SwapAmount,
    /// 1 to 8 different pools to trade through, in order and with no resting orders. Null searches.
    pub path: Option<Vec<u32>>,
    /// The most pools in a route that is searched for: 1 to 8, by default 4. It is 1 for an account that
    /// must pay the fee out of the output.
    pub max_pools: Option<u8>,
    /// They count commissions, and leave out the request's fee.
    pub guards: Option<Guards>,
    /// Up to 4 accounts that each take a commission.
    pub affiliates: Option<Vec<Commission>>,
    pub referral: Option<Commission>,
    /// Up to 8 accounts that get the output, in order of priority. A session cannot name any.
    pub recipients: Option<Vec<Recipient>>,
}

impl InstantSwap {
    /// A swap at the best price, with no further options.
    pub fn new(coin_in: CoinId, coin_out: CoinId, amount: SwapAmount) -> Self {
        Self {
            coin_in,
            coin_out,
            amount,
            path: None,
            max_pools: None,
            guards: None,
            affiliates: None,
            referral: None,
            recipients: None,
        }
    }
}

/// Offers `sell` for `buy`, or any part of it at that price. What orders and pools can fill at that
/// price or better is traded at once, and the remainder rests. If the book has more such orders than
/// one request takes, the remainder stays with the account instead.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlaceOrder {
    pub sell: CoinBalance,
    pub buy: CoinBalance,
    /// The second at which the remainder is returned, counted from 1970. Null rests until cancelled.
    pub expires_at: Option<u32>,
}

impl PlaceOrder {
    pub fn new(sell: CoinBalance, buy: CoinBalance) -> Self {
        Self { sell, buy, expires_at: None }
    }
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct CancelOrder {
    pub order: u64,
}

/// Opens the pool of a pair and a type, at the price of its first liquidity.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct CreatePool {
    pub coins: (CoinBalance, CoinBalance),
    /// By default "constant_product".
    pub pool_type: Option<String>,
}

/// Adds liquidity in the pool's ratio. A pool that everybody has left takes all, at that price.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct AddShares {
    pub pool: u32,
    /// The most to pay of each of the pool's coins.
    pub coins: (CoinBalance, CoinBalance),
    pub min_shares: Option<u128>,
}

#[derive(CandidType, Clone, Debug, Default, Deserialize, PartialEq, Eq)]
pub struct RemoveShares {
    pub pool: u32,
    /// Null removes all of the account's.
    pub shares: Option<u128>,
    /// The least to receive of one or both of the pool's coins.
    pub min_coins: Option<Vec<CoinBalance>>,
}

/// Lets a principal trade for the account, but not transfer or release. It replaces any earlier
/// session of that principal. An account may have 8 sessions.
#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct OpenSession {
    pub principal: Principal,
    /// The second at which the session ends, counted from 1970 and at most 30 days away.
    pub expires_at: u32,
    /// For up to 16 assets, the most that the session may spend beyond what its own trades have bought.
    /// Fees count. An asset that is not listed has a cap of zero.
    pub cap: Vec<AssetAmount>,
}

#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct CloseSession {
    /// Null closes all of the account's sessions. A session can close only itself.
    pub principal: Option<Principal>,
}

#[derive(CandidType, Clone, Debug, Deserialize, PartialEq, Eq)]
pub struct AssetAmount {
    /// A coin's id such as "0:0", or "shares:7" for the shares of pool 7.
    pub asset: String,
    pub amount: u128,
}

impl AssetAmount {
    pub fn new(asset: impl ToString, amount: u128) -> Self {
        Self { asset: asset.to_string(), amount }
    }
}
