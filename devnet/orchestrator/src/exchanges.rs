//! The REE side: who is registered, and everything that is sent to them.

pub mod calls;
pub mod execution;
pub mod invocations;
pub mod outbox;
pub mod refusal;
pub mod registry;
pub mod settings;
