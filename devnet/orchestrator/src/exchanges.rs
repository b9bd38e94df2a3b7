//! The REE side of the stand-in. It keeps the list of exchanges, has them execute transactions, and
//! tells them of blocks and rollbacks.

pub mod calls;
pub mod execution;
pub mod invocations;
pub mod outbox;
pub mod refusal;
pub mod registry;
pub mod settings;
