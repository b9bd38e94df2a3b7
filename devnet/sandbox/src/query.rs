//! Queries, plain and composite, and inspections. They run at once on committed state, and keep nothing.

use std::collections::VecDeque;

use crate::call::{Answer, Call, Reject, RejectCode};
use crate::fault::Fault;
use crate::instance::Entry;
use crate::limits;
use crate::sandbox::Sandbox;
use crate::system::{Message, Mode};

impl Sandbox {
    /// Calls a query or a composite query.
    pub fn query(&mut self, call: Call) -> Result<Vec<u8>, Reject> {
        call.check_size()?;
        let mut budget = limits::QUERY_INSTRUCTIONS;
        self.query_at_depth(call, 0, &mut budget)
    }

    /// Asks a canister whether it takes a user's update, as a node does before it passes one on.
    pub fn inspect(&mut self, call: &Call) -> Result<(), Reject> {
        const EXPORT: &str = "canister_inspect_message";
        call.check_size()?;
        let fees = self.fees;
        let canister = self.find(call.canister)?;
        canister.check_can_pay(fees, fees.ingress(call.size()))?;
        canister.find_method(&call.method, true)?;
        if !canister.exports(EXPORT) {
            return Ok(());
        }
        let message = Message {
            method: call.method.clone(),
            ..Message::new(
                Mode::Inspection,
                call.sender,
                Ok(call.arg.clone()),
                limits::INSPECTION_INSTRUCTIONS,
            )
        };
        let executed = self.execute(call.canister, Entry::Export(EXPORT), message);
        self.canister(call.canister).undo();
        let refusal = format!("canister {} rejected the message", call.canister);
        executed.result?.answer.map(drop).ok_or_else(|| Reject::new(RejectCode::CanisterReject, refusal))
    }

    fn query_at_depth(&mut self, call: Call, depth: u32, budget: &mut u64) -> Answer {
        let id = call.canister;
        let (export, mode) = self.find(id)?.find_method(&call.method, false)?;
        self.charge(id, 0)?;
        // A composite query further up may be waiting in this canister, with changes of its own.
        let waiting = self.canister(id).set_aside();
        let answer = self.run_to_answer(call, Entry::Export(&export), mode, depth, budget);
        self.canister(id).undo();
        if let Some(changes) = waiting {
            self.canister(id).resume(changes);
        }
        answer
    }

    /// Runs the method, and then each call that it makes and that call's callback.
    fn run_to_answer(
        &mut self,
        call: Call,
        mut entry: Entry,
        mut mode: Mode,
        depth: u32,
        budget: &mut u64,
    ) -> Answer {
        let fail = |problem| Reject::canister_error(call.canister, problem);
        let mut input = Ok(call.arg);
        let mut calls = VecDeque::new();
        let mut earlier_instructions = 0;
        loop {
            if *budget == 0 {
                return Err(fail("used up the instructions of a composite query"));
            }
            let message = Message {
                owes_answer: true,
                earlier_instructions,
                has_certificate: depth == 0 && mode != Mode::CompositeCallback,
                ..Message::new(mode, call.sender, input, *budget)
            };
            let executed = self.execute(call.canister, entry, message);
            *budget -= executed.instructions;
            earlier_instructions += executed.instructions;
            let effects = executed.result?;
            if let Some(answer) = effects.answer {
                return answer;
            }

            calls.extend(effects.calls);
            let next = calls.pop_front().ok_or_else(|| fail("did not reply"))?;
            if depth == limits::QUERY_DEPTH {
                return Err(fail("nested composite queries too deeply"));
            }
            input = self.nested_query(next.call, depth + 1, budget);
            entry = Entry::Callback(next.callbacks.for_answer(&input));
            mode = Mode::CompositeCallback;
        }
    }

    fn nested_query(&mut self, call: Call, depth: u32, budget: &mut u64) -> Answer {
        *budget = budget.saturating_sub(limits::QUERY_CALL_INSTRUCTIONS);
        let is_reject = |fault: &Fault| matches!(fault, Fault::Reject(_));
        if let Some((fault, Fault::Reject(reject))) = self.faults.claim(&call, is_reject) {
            self.faults.fire(fault);
            return Err(reject);
        }
        self.query_at_depth(call, depth, budget)
    }
}
