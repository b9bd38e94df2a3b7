//! The sandbox's state, its scheduler, and what a test can read and set.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use candid::Principal;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::call::{Answer, Call, CallId, Reject, RejectCode};
use crate::canister::{Canister, Outcome, Surroundings};
use crate::delivery::{CallContext, PendingCall};
use crate::fault::{Fault, FaultId, Faults};
use crate::fees::Fees;
use crate::instance::Entry;
use crate::limits;
use crate::management::Management;
use crate::queue::{Origin, Packet, Queue, Request};
use crate::stable::StableMemory;
use crate::subnet::{Certifier, Subnet};
use crate::system::{Message, SECOND, Status};
use crate::tap::Tap;

/// 2026-01-01 00:00 UTC.
const START_TIME: u64 = 1_767_225_600_000_000_000;
/// Ends a run in which canisters keep each other busy for ever.
const MAX_STEPS: usize = 100_000;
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
    scheduler: ChaCha8Rng,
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

    /// Submits a call and runs until it is answered. Other messages may remain ready.
    ///
    /// A call that is stuck behind a hold gives `SysUnknown`, and goes on once released.
    pub fn update(&mut self, call: Call) -> Result<Vec<u8>, Reject> {
        let id = self.submit(call);
        self.run_until(|sandbox| sandbox.replies.contains_key(&id));
        self.take_reply(id).unwrap_or_else(|| {
            let message = "the call is stuck behind a hold or does not end";
            Err(Reject::new(RejectCode::SysUnknown, message))
        })
    }

    /// Queues a user's call. As on the network, users' calls may arrive in any order.
    pub fn submit(&mut self, call: Call) -> CallId {
        let id = self.next_call_id();
        if let Err(reject) =
            call.check_size().and_then(|()| self.charge(call.canister, self.fees.ingress(call.size())))
        {
            self.replies.insert(id, Err(reject));
            return id;
        }
        let request = Request { id, call, origin: Origin::User, cycles: 0, deadline: None };
        self.queue.push(Packet::Request(request), None);
        id
    }

    pub fn take_reply(&mut self, id: CallId) -> Option<Result<Vec<u8>, Reject>> {
        self.replies.remove(&id)
    }

    /// Executes one ready message or due timer. Returns whether there was any.
    pub fn step(&mut self) -> bool {
        let packets = self.queue.ready();
        let timers = self.due_timers();
        let choices = packets.len() + timers.len();
        if choices == 0 {
            return false;
        }
        let choice = self.scheduler.gen_range(0..choices);
        match packets.get(choice) {
            Some(&position) => match self.queue.take(position) {
                Packet::Request(request) => self.deliver_request(request),
                Packet::Response(response) => self.deliver_response(response),
            },
            None => self.fire_timer(timers[choice - packets.len()]),
        }
        true
    }

    /// Steps until nothing is ready, but at most 100,000 times.
    pub fn run(&mut self) {
        self.run_until(|_| false);
    }

    /// Nanoseconds since 1970.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// Moves the clock and executes nothing. Every bounded-wait call whose deadline has come times
    /// out, held or not, so `run` first to let those in flight finish.
    pub fn advance_time(&mut self, by: Duration) {
        let nanoseconds = u64::try_from(by.as_nanos()).unwrap_or(u64::MAX);
        let before = self.time;
        self.time = before.saturating_add(nanoseconds);
        self.charge_storage(self.time / SECOND - before / SECOND);
        self.expire_calls();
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

    /// No call is open or on its way.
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

    /// The total over all of the canister's messages, queries and those that trapped included.
    pub fn instructions(&self, canister: Principal) -> u64 {
        self.canisters[&canister].instructions
    }

    pub fn stable_memory(&self, canister: Principal) -> Vec<u8> {
        self.canisters[&canister].stable.to_bytes()
    }

    /// The heap stays as it is. An upgrade makes the canister read its state afresh.
    pub fn set_stable_memory(&mut self, canister: Principal, bytes: &[u8]) {
        self.canister(canister).stable = StableMemory::from_bytes(bytes);
    }

    /// Replaces the default, which has the shape of a root key but is no network's.
    pub fn set_root_key(&mut self, der: Vec<u8>) {
        Arc::make_mut(&mut self.subnet).root_key = der.into();
    }

    /// Replaces the default, whose certificates are not signed.
    pub fn set_certifier(&mut self, certifier: Certifier) {
        Arc::make_mut(&mut self.subnet).certifier = certifier;
    }

    /// Sets which threshold keys exist. At first they are `key_1`, `test_key_1` and `dfx_test_key`.
    pub fn set_key_names(&mut self, names: &[&str]) {
        Arc::make_mut(&mut self.subnet).key_names = names.iter().map(|&name| name.to_owned()).collect();
    }

    /// The latest traps, oldest first. Injected ones are not among them.
    pub fn traps(&self) -> &[Trap] {
        &self.traps
    }

    pub fn clear_traps(&mut self) {
        self.traps.clear();
    }

    pub(crate) fn run_until(&mut self, done: impl Fn(&Self) -> bool) {
        for _ in 0..MAX_STEPS {
            if done(self) || !self.step() {
                break;
            }
        }
    }

    /// Runs one message and leaves its changes uncommitted.
    pub(crate) fn execute(&mut self, canister: Principal, entry: Entry, message: Message) -> Outcome<Reject> {
        let (subnet, open_calls) = (Arc::clone(&self.subnet), self.open_calls_by_callee(canister));
        let around = Surroundings { time: self.time, fees: self.fees, subnet, open_calls };
        let outcome = self.canister(canister).execute(entry, message, around);
        Outcome {
            result: (outcome.result).map_err(|reason| self.record_trap(canister, reason)),
            instructions: outcome.instructions,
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

    /// A timer waits while its canister cannot prepay it.
    fn due_timers(&self) -> Vec<Principal> {
        let prepayment = self.fees.execution(limits::UPDATE_INSTRUCTIONS);
        (self.canisters.values())
            .filter(|canister| canister.status == Status::Running)
            .filter(|canister| canister.timer.is_some_and(|timer| timer <= self.time))
            .filter(|canister| canister.check_can_pay(self.fees, prepayment).is_ok())
            .map(|canister| canister.id)
            .collect()
    }

    fn record_trap(&mut self, canister: Principal, message: String) -> Reject {
        let reject = Reject::trap(canister, &message);
        if self.traps.len() == TRAPS_KEPT {
            self.traps.remove(0);
        }
        self.traps.push(Trap { canister, message });
        reject
    }
}
