//! The operations that the probe canister can run, and what it can report. The sandbox's tests include
//! this file.

use candid::{CandidType, Deserialize, Principal};

/// One operation of a script.
#[derive(CandidType, Deserialize, Clone, Debug)]
pub enum Op {
    /// Appends to a list on the heap.
    Note(String),
    /// Appends to that list when the script ends or is cancelled.
    NoteOnDrop(String),
    /// Leaks this many bytes.
    Allocate(usize),
    GrowStable(u64),
    WriteStable(u64, Vec<u8>),
    /// Runs a script after this many seconds.
    SetTimer(u64, Vec<Op>),
    /// Leaves a script for `pre_upgrade`.
    BeforeUpgrade(Vec<Op>),
    /// Executes at least this many instructions.
    Burn(u64),
    /// Makes a call and waits for its answer.
    Call(Outgoing),
    /// Makes a call and goes on.
    Send(Outgoing),
    /// Replies now with what has been seen, and goes on.
    Reply,
    ReplyZeros(usize),
    Reject(String),
    /// Ends the script without the usual reply.
    Return,
    Trap,

    // Each of these adds one `Seen` to the reply.
    Notes,
    HeapPages,
    StackPointer,
    ReadStable(u64, usize),
    Caller,
    CallerIsController,
    Replicated,
    Time,
    Deadline,
    Status,
    Counter(u32),
    Balance,
    SigningFee(String),
    RootKey,
    Subnet,
}

#[derive(CandidType, Deserialize, Clone, Debug)]
pub struct Outgoing {
    pub callee: Principal,
    pub method: String,
    pub arg: Vec<u8>,
    /// Zeros to append, for an argument larger than a script can carry.
    pub padding: usize,
    pub cycles: u128,
    pub timeout_seconds: Option<u32>,
}

#[derive(CandidType, Deserialize, Clone, Debug, PartialEq)]
pub enum Seen {
    Bytes(Vec<u8>),
    Cycles(u128),
    Flag(bool),
    Notes(Vec<String>),
    Number(u64),
    Principal(Principal),
    Rejected(u32, String),
    NotSent,
}
