//! The owner's controls that exchanges share: pauses and the fee recipient. Each exchange decides what
//! a pause stops.

use minicbor::{Decode, Encode};
use runeway_api::Reply;
use runeway_api::admin::{AdminError, SetFeeRecipientRequest, SetPausedRequest};
use runeway_api::exchange::ChainError;
use runeway_canister::ownership::as_owner;

use crate::pool::find_record;
use crate::store::{self, Controls};
use crate::{PoolId, announce, announce_all, config};

/// The chain's height and the owner's controls, for an exchange to keep among its terms.
#[derive(Clone, Debug, Decode, Encode)]
pub struct Standing {
    #[n(0)]
    pub height: u32,
    #[n(1)]
    pub is_paused: bool,
    #[n(2)]
    pub fee_recipient: Option<String>,
}

impl Standing {
    /// The standing of the exchange as a whole, without any one pool's pause.
    pub fn of_exchange() -> Self {
        let Controls { is_paused, fee_recipient } = store::controls();
        Self { height: crate::height(), is_paused, fee_recipient }
    }

    /// The standing of one pool, which is paused if it or the whole exchange is.
    pub fn of(pool: PoolId) -> Self {
        let exchange = Self::of_exchange();
        Self { is_paused: exchange.is_paused || store::is_pool_paused(pool), ..exchange }
    }

    /// A deadline is the last height at which the exchange accepts a transaction.
    pub fn check_deadline(&self, deadline: Option<u32>) -> Result<(), ChainError> {
        match deadline {
            Some(deadline) if deadline < self.height => {
                Err(ChainError::Expired { deadline, height: self.height })
            }
            _ => Ok(()),
        }
    }

    pub fn fee_recipient(&self) -> Result<&str, ChainError> {
        let unset = || ChainError::InvalidRequest("the owner has not called set_fee_recipient".to_owned());
        self.fee_recipient.as_deref().ok_or_else(unset)
    }
}

pub fn set_paused(request: SetPausedRequest) -> Reply<(), AdminError> {
    as_owner("set_paused").map_err(AdminError::from)?;
    if let Some(address) = request.pool_address {
        let id = find_record(&address).map_err(AdminError::from)?.id;
        store::set_pool_paused(id, request.paused);
        announce(id);
    } else {
        store::set_controls(Controls { is_paused: request.paused, ..store::controls() });
        announce_all();
    }
    Ok(())
}

pub fn set_fee_recipient(request: SetFeeRecipientRequest) -> Reply<(), AdminError> {
    as_owner("set_fee_recipient").map_err(AdminError::from)?;
    let address = config::parse_holder(&request.address).map_err(AdminError::from)?;
    store::set_controls(Controls { fee_recipient: Some(address.to_string()), ..store::controls() });
    Ok(())
}
