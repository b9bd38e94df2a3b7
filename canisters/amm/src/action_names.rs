//! The names by which an intention, which is a transaction's request to one pool, asks for each action.

pub const SWAP: &str = "swap";
pub const FLASH_SWAP: &str = "flash_swap";
pub const FLASH_REPAY: &str = "flash_repay";
pub const ADD_LIQUIDITY: &str = "add_liquidity";
pub const WITHDRAW_LIQUIDITY: &str = "withdraw_liquidity";
pub const TRANSFER_SHARES: &str = "transfer_shares";
pub const COLLECT_FEES: &str = "collect_fees";
