//! A pool's terms: all that an action reads and cannot change, such as the fee, a pause and the block
//! height.

use minicbor::{Decode, Encode};
use runeway_api::amm::{AmmError, Deadlines};
use runeway_math::pair::FeeRate;
use runeway_state_chain::{Order, Standing};

#[derive(Decode, Encode)]
pub struct Terms {
    #[n(0)]
    pub standing: Standing,
    #[n(1)]
    pub rate: FeeRate,
    #[n(2)]
    pub min_trades: [u128; 2],
    #[n(3)]
    pub is_deregistered: bool,
    /// Whether somebody who refills a pool that everybody has left sets its price. False only in the
    /// terms that release 0.1.0 stored.
    #[cbor(n(4), default)]
    pub reprices: bool,
    /// The current time, in seconds since 1970. It is not stored, because no transaction whose terms
    /// were stored has a `deadline_time`.
    #[cbor(skip)]
    pub time: u64,
}

impl Terms {
    pub fn check_deadlines(&self, order: &Order) -> Result<(), AmmError> {
        let deadlines: Deadlines = order.params()?;
        self.standing.check_deadline(deadlines.deadline)?;
        deadlines.check_time(self.time)
    }

    pub fn check_registered(&self) -> Result<(), AmmError> {
        if self.is_deregistered { Err(AmmError::Deregistered) } else { Ok(()) }
    }

    pub fn check_swaps(&self) -> Result<(), AmmError> {
        self.check_registered()?;
        if self.standing.is_paused { Err(AmmError::Paused) } else { Ok(()) }
    }
}
