//! What the kernel stores for a vault, and restores when a transaction is rolled back.

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_canister::cbor;
use runeway_state_chain::{PoolId, Standing};

use crate::names::Account;

/// How many vaults a coin may open.
pub const MAX_VAULTS_OF_A_COIN: usize = 8;

/// The exchange whose pools are vaults.
pub struct Vaults;

#[derive(Clone, Decode, Encode)]
pub struct Books {
    #[cbor(n(0), with = "cbor::coin")]
    pub coin: CoinId,
    /// All deposits less all claims.
    #[n(1)]
    pub held: u128,
    /// All claims.
    #[n(2)]
    pub claimed: u128,
    /// The deposits of the transaction that left these books. They are credited when it is final.
    #[n(3)]
    deposits: Vec<(Account, u128)>,
    /// Whether `deposits` is that of the running transaction, and no longer that of the one before.
    #[cbor(skip)]
    has_begun: bool,
}

/// All that one address has claimed from one vault.
#[derive(Clone, Default, Decode, Encode, PartialEq)]
pub struct Claimed(#[n(0)] pub u128);

#[derive(Decode, Encode)]
pub struct Terms {
    #[n(0)]
    pub vault: PoolId,
    #[n(1)]
    pub standing: Standing,
}

impl Books {
    pub fn new(coin: CoinId) -> Self {
        Self { coin, held: 0, claimed: 0, deposits: Vec::new(), has_begun: false }
    }

    /// All deposits ever.
    pub fn deposited(&self) -> u128 {
        self.held + self.claimed
    }

    pub fn deposits(&self) -> &[(Account, u128)] {
        &self.deposits
    }

    /// The deposits of the running transaction. Every action must call this, or the transaction would
    /// inherit the deposits of the one before, and they would be credited twice.
    pub fn begin_action(&mut self) -> &mut Vec<(Account, u128)> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.deposits.clear();
        }
        &mut self.deposits
    }
}
