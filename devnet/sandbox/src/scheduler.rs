//! Decides which message runs next, and moves the clock. Users' updates enter here.

use std::time::Duration;

use candid::Principal;
use rand::Rng;

use crate::call::{Call, CallId, Reject, RejectCode};
use crate::limits;
use crate::queue::{Origin, Packet, Request};
use crate::sandbox::Sandbox;
use crate::system::{SECOND, Status};

/// Ends a run in which canisters keep each other busy for ever.
const MAX_STEPS: usize = 100_000;

impl Sandbox {
    /// Submits a call and runs until it is answered. Other messages may remain ready.
    ///
    /// A call that a fault holds up gives `SysUnknown`, and goes on once the fault is released.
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

    /// Executes messages until none is ready, but at most 100,000.
    pub fn run(&mut self) {
        self.run_until(|_| false);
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

    pub(crate) fn run_until(&mut self, done: impl Fn(&Self) -> bool) {
        for _ in 0..MAX_STEPS {
            if done(self) || !self.step() {
                break;
            }
        }
    }

    /// The canisters whose timer is due. A timer waits while its canister cannot pay for it in advance.
    fn due_timers(&self) -> Vec<Principal> {
        let prepayment = self.fees.execution(limits::UPDATE_INSTRUCTIONS);
        (self.canisters.values())
            .filter(|canister| canister.status == Status::Running)
            .filter(|canister| canister.timer.is_some_and(|timer| timer <= self.time))
            .filter(|canister| canister.check_can_pay(self.fees, prepayment).is_ok())
            .map(|canister| canister.id)
            .collect()
    }
}
