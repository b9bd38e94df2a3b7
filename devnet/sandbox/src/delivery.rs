//! Delivers the messages whose changes are kept: requests, responses and timers. It opens a call context
//! for each request, and closes it when no more messages can belong to it.

use candid::Principal;

use crate::call::{Answer, CallId, Reject, RejectCode};
use crate::context::{CallContext, PendingCall, instruction_limit};
use crate::fault::{Fault, FaultId};
use crate::instance::Entry;
use crate::limits;
use crate::queue::{Origin, Packet, Request, Response};
use crate::sandbox::Sandbox;
use crate::system::{Effects, Mode, OutgoingCall};

impl Sandbox {
    pub(crate) fn deliver_request(&mut self, request: Request) {
        let Request { id, origin, .. } = request;
        let (call, mut cycles) = (request.call, request.cycles);
        self.tap.on_request(id, &call);
        if origin == Origin::Canister && call.canister == Principal::management_canister() {
            let answer = self.management.answer(&self.subnet, &call, &mut cycles);
            return self.respond(id, origin, answer, cycles);
        }
        let callee = self.find(call.canister);
        let (export, mode) = match callee.and_then(|it| it.find_method(&call.method, true)) {
            Ok(method) => method,
            Err(reject) => return self.respond(id, origin, Err(reject), cycles),
        };
        let prepaid = self.fees.execution(instruction_limit(mode));
        if let Err(reject) = self.charge(call.canister, prepaid) {
            return self.respond(id, origin, Err(reject), cycles);
        }
        let context = CallContext {
            owed_to: Some(origin),
            cycles,
            deadline: request.deadline.filter(|_| mode == Mode::Update),
            ..CallContext::new(call.canister, call.sender)
        };
        self.contexts.insert(id, context);
        self.run_message(id, Entry::Export(&export), mode, Ok(call.arg), None);
        self.settle(id, prepaid, 0);
        self.close_if_idle(id);
    }

    pub(crate) fn deliver_response(&mut self, response: Response) {
        let pending = self.pending_calls.remove(&response.id);
        let pending = pending.expect("a call gets one response");
        let (id, answer) = (pending.context, response.answer);
        let size = answer.as_ref().map_or_else(|reject| reject.message.len(), Vec::len);
        let unused = self.fees.transmission(limits::MESSAGE_BYTES.saturating_sub(size));
        self.refund(pending.caller, response.refund.saturating_add(unused));

        let context = self.context(id);
        (context.open_calls, context.refunded) = (context.open_calls - 1, response.refund);
        let earlier = context.instructions;
        if let Some(callbacks) = pending.callbacks {
            let callback = Entry::Callback(callbacks.for_answer(&answer));
            let fault = pending.trap_callback;
            let completed = self.run_message(id, callback, Mode::Callback, answer.clone(), fault);
            if let (false, Some(cleanup)) = (completed, callbacks.on_cleanup) {
                self.run_message(id, Entry::Callback(cleanup), Mode::Cleanup, answer, None);
            }
        } else {
            let problem = "was upgraded while it waited for a response";
            self.context(id).failure = Some(Reject::canister_error(pending.caller, problem));
        }
        self.settle(id, self.fees.execution(limits::UPDATE_INSTRUCTIONS), earlier);
        self.close_if_idle(id);
    }

    pub(crate) fn fire_timer(&mut self, canister: Principal) {
        const EXPORT: &str = "canister_global_timer";
        self.canister(canister).timer = None;
        if self.canister(canister).exports(EXPORT) {
            let id = self.next_call_id();
            let context = CallContext::new(canister, Principal::management_canister());
            self.contexts.insert(id, context);
            let prepaid = self.fees.execution(limits::UPDATE_INSTRUCTIONS);
            self.charge(canister, prepaid).expect("a timer is due only if it can be paid");
            self.run_message(id, Entry::Export(EXPORT), Mode::Timer, Ok(Vec::new()), None);
            self.settle(id, prepaid, 0);
            self.close_if_idle(id);
        }
    }

    /// Refunds the cycles that were prepaid for a message and not used. `earlier` is how many
    /// instructions its context had used before it.
    fn settle(&mut self, id: CallId, prepaid: u128, earlier: u64) {
        let CallContext { canister, instructions, .. } = *self.context(id);
        self.refund(canister, prepaid.saturating_sub(self.fees.execution(instructions - earlier)));
    }

    /// Times out the calls whose deadline has come. Their requests stay queued, so the callee may still
    /// execute them.
    pub(crate) fn expire_calls(&mut self) {
        let now = self.time();
        for (&id, pending) in &mut self.pending_calls {
            if pending.deadline.take_if(|time| *time <= now).is_some() {
                pending.timed_out = true;
                let reject = Reject::new(RejectCode::SysUnknown, "the call timed out");
                self.queue.drop_response(id);
                self.queue.push(pending.response(id, Err(reject), 0), None);
            }
        }
    }

    /// Executes one message of a context and commits it, or undoes it and returns false.
    fn run_message(
        &mut self,
        id: CallId,
        entry: Entry,
        mode: Mode,
        input: Answer,
        injected_trap: Option<FaultId>,
    ) -> bool {
        let canister = self.context(id).canister;
        let message = self.context(id).message(mode, input);
        let mut executed = self.execute(canister, entry, message);
        self.context(id).instructions += executed.instructions;
        if injected_trap.is_some_and(|fault| self.faults.fire(fault)) {
            let trap = Reject::trap(canister, "an injected fault");
            executed.result = executed.result.and(Err(trap));
        }
        match executed.result {
            Ok(effects) => {
                match mode {
                    Mode::ReplicatedQuery => {
                        // Accepting cycles is the only lasting effect that a query can have.
                        let canister = self.canister(canister);
                        canister.undo();
                        canister.cycles = effects.cycles;
                    }
                    _ => self.canister(canister).commit(&effects),
                }
                self.dispatch(id, effects);
                true
            }
            Err(trap) => {
                self.canister(canister).undo();
                self.context(id).failure.get_or_insert(trap);
                false
            }
        }
    }

    fn dispatch(&mut self, id: CallId, effects: Effects) {
        self.context(id).cycles -= effects.cycles_accepted;
        for call in effects.calls {
            self.send(id, call);
        }
        if let Some(answer) = effects.answer {
            self.answer_context(id, answer);
        }
    }

    fn send(&mut self, context: CallId, outgoing: OutgoingCall) {
        let id = self.next_call_id();
        let mut pending = PendingCall {
            context,
            caller: outgoing.call.sender,
            callee: outgoing.call.canister,
            callbacks: Some(outgoing.callbacks),
            deadline: outgoing.deadline,
            timed_out: false,
            hold_reply: None,
            trap_callback: None,
        };
        let fault = self.faults.claim(&outgoing.call, |_| true);
        let mut packet = Packet::Request(Request {
            id,
            call: outgoing.call,
            origin: Origin::Canister,
            cycles: outgoing.cycles,
            deadline: outgoing.deadline,
        });
        let mut hold = None;
        match fault {
            Some((fault, Fault::HoldCall)) => hold = self.faults.fire(fault).then_some(fault),
            Some((fault, Fault::HoldReply)) => pending.hold_reply = Some(fault),
            Some((fault, Fault::TrapCallback)) => pending.trap_callback = Some(fault),
            Some((fault, Fault::Reject(reject))) => {
                self.faults.fire(fault);
                packet = pending.response(id, Err(reject), outgoing.cycles);
            }
            None => {}
        }
        self.context(context).open_calls += 1;
        self.pending_calls.insert(id, pending);
        self.queue.push(packet, hold);
    }

    fn respond(&mut self, id: CallId, origin: Origin, answer: Answer, refund: u128) {
        self.tap.on_answer(id, &answer);
        if origin == Origin::User {
            self.replies.insert(id, answer);
        } else if let Some(pending) = self.pending_calls.get(&id).filter(|it| !it.timed_out) {
            let hold = pending.hold_reply.filter(|&fault| self.faults.fire(fault));
            self.queue.push(pending.response(id, answer, refund), hold);
        }
    }

    fn answer_context(&mut self, id: CallId, answer: Answer) {
        let context = self.context(id);
        if let Some(origin) = context.owed_to.take() {
            let refund = context.cycles;
            self.respond(id, origin, answer, refund);
        }
    }

    /// A context with no calls open can never run again, so it is rejected if it has not answered.
    fn close_if_idle(&mut self, id: CallId) {
        let context = self.context(id);
        if context.open_calls > 0 {
            return;
        }
        let canister = context.canister;
        if context.owed_to.is_some() {
            let silence = || Reject::canister_error(canister, "did not reply");
            let reject = context.failure.take().unwrap_or_else(silence);
            self.answer_context(id, Err(reject));
        }
        self.contexts.remove(&id);
        self.finish_stopping(canister);
    }

    fn context(&mut self, id: CallId) -> &mut CallContext {
        let context = self.contexts.get_mut(&id);
        context.expect("a context outlives its calls")
    }
}
