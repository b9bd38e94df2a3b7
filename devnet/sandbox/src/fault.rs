//! Faults that a test arranges for a call that has yet to be made.

use candid::Principal;

use crate::call::{Call, Reject};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The call is not delivered until it is released. Later calls between the same two canisters
    /// wait behind it, unless the callee is the management canister.
    HoldCall,
    /// The callee answers, but the answer is not delivered until it is released.
    HoldReply,
    /// The callee never sees the call. The only fault that applies within composite queries.
    Reject(Reject),
    /// The caller's callback runs to its end and is undone as if it had trapped. Cleanup runs.
    TrapCallback,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FaultId(usize);

#[derive(Default)]
pub struct Faults {
    armed: Vec<Armed>,
    /// Indexed by `FaultId`.
    progress: Vec<Progress>,
}

struct Armed {
    id: FaultId,
    callee: Principal,
    method: String,
    fault: Fault,
}

#[derive(Default)]
struct Progress {
    fired: bool,
    released: bool,
}

impl Faults {
    pub fn arm(&mut self, callee: Principal, method: &str, fault: Fault) -> FaultId {
        let id = FaultId(self.progress.len());
        self.progress.push(Progress::default());
        self.armed.push(Armed { id, callee, method: method.to_owned(), fault });
        id
    }

    /// Takes the oldest fault that is meant for `call` and for which `applies` is true.
    pub fn claim(&mut self, call: &Call, applies: fn(&Fault) -> bool) -> Option<(FaultId, Fault)> {
        let index = self.armed.iter().position(|armed| {
            armed.callee == call.canister && armed.method == call.method && applies(&armed.fault)
        })?;
        let armed = self.armed.remove(index);
        Some((armed.id, armed.fault))
    }

    /// Whether the fault is to take effect now. It does not if it was released beforehand.
    pub fn fire(&mut self, id: FaultId) -> bool {
        let progress = &mut self.progress[id.0];
        progress.fired = !progress.released;
        progress.fired
    }

    pub fn release(&mut self, id: FaultId) {
        self.progress[id.0].released = true;
        self.armed.retain(|armed| armed.id != id);
    }

    pub fn has_fired(&self, id: FaultId) -> bool {
        self.progress[id.0].fired
    }
}
