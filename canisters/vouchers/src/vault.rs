//! The half of the canister that is on Bitcoin. A vault is one of the kernel's pools, and holds one coin.
//!
//! From top to bottom: `opening` and `quotes`; `exchange`, which hands the rules to the kernel; the
//! actions `deposit` and `claim`, and `doubt`; and `books`.

mod books;
mod claim;
mod deposit;
mod doubt;
mod exchange;
mod opening;
mod quotes;

pub use self::books::{MAX_VAULTS_OF_A_COIN, Vaults};
pub use self::claim::released_to;
pub use self::opening::{describe, is_worth_opening, open_vault};
pub use self::quotes::{pre_actions, pre_claim, pre_deposit};
