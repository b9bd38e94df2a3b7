//! The records that connect messages: the calls that a canister is working on, and the calls that it has
//! made.

use candid::Principal;

use crate::call::{Answer, CallId, Reject};
use crate::fault::FaultId;
use crate::limits;
use crate::queue::{Origin, Packet, Response};
use crate::system::{Callbacks, Message, Mode};

/// A call or a timer that a canister is working on, across all its messages. Its key is the id of the
/// call.
pub struct CallContext {
    pub canister: Principal,
    pub caller: Principal,
    /// Who still waits for an answer.
    pub owed_to: Option<Origin>,
    /// The cycles that came with the call. Any that the canister does not accept go back with the
    /// answer.
    pub cycles: u128,
    /// The cycles that came back with the latest response.
    pub refunded: u128,
    pub deadline: Option<u64>,
    pub open_calls: usize,
    pub instructions: u64,
    /// The answer if the context ends without giving one.
    pub failure: Option<Reject>,
}

/// A call that a canister made, until the response reaches it.
pub struct PendingCall {
    pub context: CallId,
    pub caller: Principal,
    pub callee: Principal,
    /// `None` after an upgrade, since the callbacks point into the old code and heap.
    pub callbacks: Option<Callbacks>,
    pub deadline: Option<u64>,
    pub timed_out: bool,
    pub hold_reply: Option<FaultId>,
    pub trap_callback: Option<FaultId>,
}

impl CallContext {
    pub fn new(canister: Principal, caller: Principal) -> Self {
        Self {
            canister,
            caller,
            owed_to: None,
            cycles: 0,
            refunded: 0,
            deadline: None,
            open_calls: 0,
            instructions: 0,
            failure: None,
        }
    }

    pub fn message(&self, mode: Mode, input: Answer) -> Message {
        Message {
            owes_answer: self.owed_to.is_some(),
            cycles: self.cycles,
            deadline: self.deadline,
            earlier_instructions: self.instructions,
            refunded: self.refunded,
            ..Message::new(mode, self.caller, input, instruction_limit(mode))
        }
    }
}

pub fn instruction_limit(mode: Mode) -> u64 {
    if mode == Mode::ReplicatedQuery { limits::QUERY_INSTRUCTIONS } else { limits::UPDATE_INSTRUCTIONS }
}

impl PendingCall {
    pub fn response(&self, id: CallId, answer: Answer, refund: u128) -> Packet {
        Packet::Response(Response { id, callee: self.callee, caller: self.caller, answer, refund })
    }
}
