//! The state of a [`Sandbox`], and what a test can read and set in it.

use std::collections::BTreeMap;
use std::sync::Arc;

use candid::Principal;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::call::{Answer, Call, CallId, Reject, RejectCode};
use crate::canister::{Canister, Executed, Surroundings};
use crate::context::{CallContext, PendingCall};
use crate::fault::{Fault, FaultId, Faults};
use crate::fees::Fees;
use crate::instance::Entry;
use crate::management::Management;
use crate::queue::Queue;
use crate::stable::StableMemory;
use crate::subnet::{Certifier, Subnet};
use crate::system::{Message, Status};
use crate::tap::Tap;

/// 2026-01-01 00:00 UTC.
const START_TIME: u64 = 1_767_225_600_000_000_000;
const TRAPS_KEPT: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trap {
    pub canister: Principal,
    pub message: String,
}

/// A set of canisters and the messages between them.
///
/// A method that takes a canister's id and returns no `Result` panics if there is no such canister.
pub struct Sandbox {
    pub(crate) canisters: BTreeMap<Principal, Canister>,
    pub(crate) management: Management,
    pub(crate) queue: Queue,
    pub(crate) contexts: BTreeMap<CallId, CallContext>,
    pub(crate) pending_calls: BTreeMap<CallId, PendingCall>,
    pub(crate) replies: BTreeMap<CallId, Answer>,
    pub(crate) faults: Faults,
    pub(crate) tap: Tap,
    pub(crate) scheduler: ChaCha8Rng,
    calls_made: u64,
    pub(crate) time: u64,
    pub(crate) fees: Fees,
    pub(crate) subnet: Arc<Subnet>,
    traps: Vec<Trap>,
}

impl Sandbox {
    /// The seed decides the order of ready messages and `raw_rand`, but not keys or canister ids.
    pub fn new(seed: u64) -> Self {
        Self {
            canisters: BTreeMap::new(),
            management: Management::new(seed),
            queue: Queue::default(),
            contexts: BTreeMap::new(),
            pending_calls: BTreeMap::new(),
            replies: BTreeMap::new(),
            faults: Faults::default(),
            tap: Tap::default(),
            scheduler: ChaCha8Rng::seed_from_u64(seed),
            calls_made: 0,
            time: START_TIME,
            fees: Fees::DEFAULT,
            subnet: Arc::default(),
            traps: Vec::new(),
        }
    }

    /// Nanoseconds since 1970.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// Arranges a fault for the next call that a canister makes to `method` of `callee`.
    /// Several faults for one method take one call each, oldest first.
    pub fn inject(&mut self, callee: Principal, method: &str, fault: Fault) -> FaultId {
        self.faults.arm(callee, method, fault)
    }

    /// Lets a held call or reply go on. A fault that has not fired yet is withdrawn.
    pub fn release(&mut self, id: FaultId) {
        self.faults.release(id);
        self.queue.release(id);
    }

    /// Whether the fault has taken effect: for `HoldReply`, whether the callee has answered.
    pub fn has_fired(&self, id: FaultId) -> bool {
        self.faults.has_fired(id)
    }

    /// Whether no call is open or on its way.
    pub fn is_idle(&self) -> bool {
        self.contexts.is_empty() && self.queue.is_empty()
    }

    /// Rises whenever the canister commits a write to its stable memory.
    pub fn stable_version(&self, canister: Principal) -> u64 {
        self.canisters[&canister].stable.version
    }

    pub fn signatures_made(&self) -> u64 {
        self.management.signatures_made
    }

    /// The instructions of all the canister's messages, including queries and messages that trapped.
    pub fn instructions(&self, canister: Principal) -> u64 {
        self.canisters[&canister].instructions
    }

    pub fn stable_memory(&self, canister: Principal) -> Vec<u8> {
        self.canisters[&canister].stable.to_bytes()
    }

    /// Replaces a canister's stable memory. Its heap stays as it is, so upgrade it to make it read its
    /// state afresh.
    pub fn set_stable_memory(&mut self, canister: Principal, bytes: &[u8]) {
        self.canister(canister).stable = StableMemory::from_bytes(bytes);
    }

    /// Sets the root key. The default has the right shape, but belongs to no network.
    pub fn set_root_key(&mut self, der: Vec<u8>) {
        Arc::make_mut(&mut self.subnet).root_key = der.into();
    }

    /// Sets how data is certified. By default, certificates are not signed.
    pub fn set_certifier(&mut self, certifier: Certifier) {
        Arc::make_mut(&mut self.subnet).certifier = certifier;
    }

    /// Sets which threshold keys exist. At first they are `key_1`, `test_key_1` and `dfx_test_key`.
    pub fn set_key_names(&mut self, names: &[&str]) {
        Arc::make_mut(&mut self.subnet).key_names = names.iter().map(|&name| name.to_owned()).collect();
    }

    /// The latest traps, oldest first. Injected traps are not among them.
    pub fn traps(&self) -> &[Trap] {
        &self.traps
    }

    pub fn clear_traps(&mut self) {
        self.traps.clear();
    }

    /// From now on, records the updates of this name in any canister, for `take_tapped`.
    pub fn tap(&mut self, method: &str) {
        self.tap.method = Some(method.to_owned());
    }

    /// Takes the recorded calls with their answers, even if their callers no longer wait.
    pub fn take_tapped(&mut self) -> Vec<(Call, Result<Vec<u8>, Reject>)> {
        std::mem::take(&mut self.tap.answered)
    }

    /// Runs one message and leaves its changes uncommitted.
    pub(crate) fn execute(
        &mut self,
        canister: Principal,
        entry: Entry,
        message: Message,
    ) -> Executed<Reject> {
        let (subnet, open_calls) = (Arc::clone(&self.subnet), self.open_calls_by_callee(canister));
        let around = Surroundings { time: self.time, fees: self.fees, subnet, open_calls };
        let executed = self.canister(canister).execute(entry, message, around);
        Executed {
            result: (executed.result).map_err(|reason| self.record_trap(canister, reason)),
            instructions: executed.instructions,
        }
    }

    pub(crate) fn find(&mut self, id: Principal) -> Result<&mut Canister, Reject> {
        self.canisters.get_mut(&id).ok_or_else(|| {
            let message = format!("there is no canister {id}");
            Reject::new(RejectCode::DestinationInvalid, message)
        })
    }

    pub(crate) fn canister(&mut self, id: Principal) -> &mut Canister {
        self.find(id).expect("the canister was created here")
    }

    pub(crate) fn next_call_id(&mut self) -> CallId {
        self.calls_made += 1;
        CallId(self.calls_made)
    }

    fn record_trap(&mut self, canister: Principal, message: String) -> Reject {
        let reject = Reject::trap(canister, &message);
        if self.traps.len() == TRAPS_KEPT {
            self.traps.remove(0);
        }
        self.traps.push(Trap { canister, message });
        reject
    }

    /// How many calls a canister is waiting for.
    pub fn open_calls(&self, canister: Principal) -> usize {
        self.open_calls_by_callee(canister).values().sum()
    }

    pub(crate) fn open_calls_by_callee(&self, canister: Principal) -> BTreeMap<Principal, usize> {
        let mut counts = BTreeMap::new();
        for pending in self.pending_calls.values().filter(|pending| pending.caller == canister) {
            *counts.entry(pending.callee).or_default() += 1;
        }
        counts
    }

    pub(crate) fn forget_callbacks(&mut self, canister: Principal) {
        for pending in self.pending_calls.values_mut() {
            pending.callbacks.take_if(|_| pending.caller == canister);
        }
    }

    pub(crate) fn finish_stopping(&mut self, canister: Principal) {
        if self.canister(canister).status == Status::Stopping
            && self.contexts.values().all(|it| it.canister != canister)
        {
            self.canister(canister).status = Status::Stopped;
        }
    }
}
