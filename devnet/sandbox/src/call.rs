//! Calls and their answers.

use candid::Principal;

use crate::limits;

const TRAPPED: &str = " trapped: ";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub sender: Principal,
    pub canister: Principal,
    pub method: String,
    pub arg: Vec<u8>,
}

impl Call {
    pub(crate) fn size(&self) -> usize {
        self.method.len() + self.arg.len()
    }

    pub(crate) fn check_size(&self) -> Result<(), Reject> {
        let size = self.size();
        if size > limits::MESSAGE_BYTES {
            let message = format!("a request of {size} bytes is too large");
            return Err(Reject::new(RejectCode::SysFatal, message));
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallId(pub(crate) u64);

pub(crate) type Answer = Result<Vec<u8>, Reject>;

/// The reject codes, numbered as in the interface specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RejectCode {
    SysFatal = 1,
    SysTransient = 2,
    DestinationInvalid = 3,
    CanisterReject = 4,
    CanisterError = 5,
    SysUnknown = 6,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message} ({code:?})")]
pub struct Reject {
    pub code: RejectCode,
    pub message: String,
}

impl Reject {
    pub fn new(code: RejectCode, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { code, message }
    }

    /// Whether the callee trapped, by itself or through an injected fault.
    pub fn is_trap(&self) -> bool {
        self.code == RejectCode::CanisterError && self.message.contains(TRAPPED)
    }

    /// Whether the canister runs, and lacks the method.
    pub fn is_missing_method(&self) -> bool {
        self.code == RejectCode::CanisterError && !self.is_trap() && self.message.contains(" has no ")
    }

    pub(crate) fn trap(canister: Principal, reason: &str) -> Self {
        let message = format!("canister {canister}{TRAPPED}{reason}");
        Self::new(RejectCode::CanisterError, message)
    }

    /// `problem` completes a sentence that starts with the canister's name.
    pub(crate) fn canister_error(canister: Principal, problem: &str) -> Self {
        let message = format!("canister {canister} {problem}");
        Self::new(RejectCode::CanisterError, message)
    }
}
