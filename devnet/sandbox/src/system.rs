//! What a canister can see and do during one message.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use candid::Principal;
use wasmtime::{Result, Trap, bail, ensure};

use crate::call::{Answer, Call, Reject, RejectCode};
use crate::fees::Fees;
use crate::limits;
use crate::stable::StableMemory;
use crate::subnet::Subnet;

pub const SECOND: u64 = 1_000_000_000;
/// The most lines that one message can print.
const MAX_PRINTED: usize = 256;

/// How a message was entered, which decides the system calls that it may make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Init,
    PreUpgrade,
    Update,
    ReplicatedQuery,
    Callback,
    Cleanup,
    Timer,
    Query,
    CompositeQuery,
    CompositeCallback,
    Inspection,
}

impl Mode {
    pub fn is_replicated(self) -> bool {
        !matches!(self, Self::Query | Self::CompositeQuery | Self::CompositeCallback | Self::Inspection)
    }
}

pub struct Message {
    pub mode: Mode,
    pub caller: Principal,
    /// In an inspection, the method that is called.
    pub method: String,
    /// The argument or, in a callback, the answer that arrived.
    pub input: Answer,
    pub owes_answer: bool,
    /// The cycles that came with the call, and are neither accepted nor sent back yet.
    pub cycles: u128,
    pub deadline: Option<u64>,
    pub instruction_limit: u64,
    /// The instructions that earlier messages of the same call context used.
    pub earlier_instructions: u64,
    /// In a callback, the cycles that came back with the answer.
    pub refunded: u128,
    /// The message may read a data certificate, which only the first message of a user's query can.
    pub has_certificate: bool,
}

impl Message {
    /// A message with no cycles, no deadline, and no answer to give.
    pub fn new(mode: Mode, caller: Principal, input: Answer, instruction_limit: u64) -> Self {
        Self {
            mode,
            caller,
            method: String::new(),
            input,
            owes_answer: false,
            cycles: 0,
            deadline: None,
            instruction_limit,
            earlier_instructions: 0,
            refunded: 0,
            has_certificate: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Running = 1,
    Stopping = 2,
    Stopped = 3,
}

/// What stays fixed throughout a message.
pub struct Environment {
    pub canister: Principal,
    pub controllers: Vec<Principal>,
    pub status: Status,
    pub variables: Arc<BTreeMap<String, String>>,
    pub time: u64,
    pub subnet: Arc<Subnet>,
    pub fees: Fees,
    /// The canister's open calls, by callee.
    pub open_calls: BTreeMap<Principal, usize>,
    pub freezing_limit: u128,
    pub version: u64,
}

/// What takes effect only if the message does not trap.
pub struct Effects {
    pub answer: Option<Answer>,
    pub calls: Vec<OutgoingCall>,
    pub cycles: u128,
    /// How many of the message's cycles were accepted. They are counted in `cycles` too.
    pub cycles_accepted: u128,
    pub timer: Option<u64>,
    pub certified_data: Vec<u8>,
}

/// An index into the function table, and the argument to call it with.
#[derive(Clone, Copy)]
pub struct Closure {
    pub function: u32,
    pub env: u32,
}

#[derive(Clone, Copy)]
pub struct Callbacks {
    pub on_reply: Closure,
    pub on_reject: Closure,
    pub on_cleanup: Option<Closure>,
}

impl Callbacks {
    pub fn for_answer(&self, answer: &Answer) -> Closure {
        match answer {
            Ok(_) => self.on_reply,
            Err(_) => self.on_reject,
        }
    }
}

pub struct OutgoingCall {
    pub call: Call,
    pub callbacks: Callbacks,
    pub cycles: u128,
    pub deadline: Option<u64>,
}

pub struct System {
    pub message: Message,
    pub environment: Environment,
    pub effects: Effects,
    pub stable: StableMemory,
    pub printed: Vec<String>,
    certificate: Option<Vec<u8>>,
    reply: Vec<u8>,
    unsent_call: Option<OutgoingCall>,
    stable_bytes_copied: u64,
}

impl System {
    pub fn new(message: Message, environment: Environment, effects: Effects, stable: StableMemory) -> Self {
        Self {
            message,
            environment,
            effects,
            stable,
            printed: Vec::new(),
            certificate: None,
            reply: Vec::new(),
            unsent_call: None,
            stable_bytes_copied: 0,
        }
    }

    pub fn arg(&self) -> Result<&[u8]> {
        match &self.message.input {
            Ok(arg) => Ok(arg),
            Err(_) => bail!("a reject callback has no argument"),
        }
    }

    pub fn variable(&self, name: &[u8]) -> Result<&[u8]> {
        match self.environment.variables.get(str::from_utf8(name)?) {
            Some(value) => Ok(value.as_bytes()),
            None => bail!("there is no such environment variable"),
        }
    }

    pub fn variable_name(&self, index: u32) -> Result<&[u8]> {
        match self.environment.variables.keys().nth(index as usize) {
            Some(name) => Ok(name.as_bytes()),
            None => bail!("there is no environment variable number {index}"),
        }
    }

    pub fn print(&mut self, line: String) {
        eprintln!("[{}] {line}", self.environment.canister);
        if self.printed.len() == MAX_PRINTED {
            self.printed.remove(0);
        }
        self.printed.push(line);
    }

    pub fn certify(&mut self, data: &[u8]) -> Result<()> {
        ensure!(
            data.len() <= limits::CERTIFIED_DATA_BYTES,
            "certified data of {} bytes is too large",
            data.len()
        );
        self.effects.certified_data = data.to_vec();
        Ok(())
    }

    /// The certificate is made on demand, since signing is slow and few queries read it.
    pub fn certificate(&mut self) -> Result<&[u8]> {
        ensure!(self.message.has_certificate, "this message has no data certificate");
        let Environment { canister, time, ref subnet, .. } = self.environment;
        Ok(self
            .certificate
            .get_or_insert_with(|| (subnet.certifier)(canister, &self.effects.certified_data, time)))
    }

    /// An inspection answers by accepting.
    pub fn accept(&mut self) -> Result<()> {
        ensure!(self.effects.answer.replace(Ok(Vec::new())).is_none(), "the message is accepted already");
        Ok(())
    }

    pub fn reject_code(&self) -> u32 {
        let reject = self.message.input.as_ref().err();
        reject.map_or(0, |reject| reject.code as u32)
    }

    pub fn reject_message(&self) -> Result<&[u8]> {
        match &self.message.input {
            Ok(_) => bail!("a reply callback has no reject message"),
            Err(reject) => Ok(reject.message.as_bytes()),
        }
    }

    pub fn append_reply(&mut self, bytes: &[u8]) -> Result<()> {
        self.check_answer(self.reply.len() + bytes.len())?;
        self.reply.extend_from_slice(bytes);
        Ok(())
    }

    pub fn reply(&mut self) -> Result<()> {
        self.check_answer(self.reply.len())?;
        self.effects.answer = Some(Ok(mem::take(&mut self.reply)));
        Ok(())
    }

    pub fn reject(&mut self, message: &[u8]) -> Result<()> {
        self.check_answer(message.len())?;
        let reject = Reject::new(RejectCode::CanisterReject, str::from_utf8(message)?);
        self.effects.answer = Some(Err(reject));
        Ok(())
    }

    fn check_answer(&self, size: usize) -> Result<()> {
        let owed = self.message.owes_answer && self.effects.answer.is_none();
        ensure!(owed, "the call needs no further answer");
        let limit = match self.message.mode.is_replicated() {
            true => limits::MESSAGE_BYTES,
            false => limits::QUERY_REPLY_BYTES,
        };
        ensure!(size <= limit, "an answer of {size} bytes is too large");
        Ok(())
    }

    pub fn begin_call(&mut self, callee: &[u8], method: &[u8], callbacks: Callbacks) -> Result<()> {
        let call = Call {
            sender: self.environment.canister,
            canister: Principal::try_from_slice(callee)?,
            method: str::from_utf8(method)?.to_owned(),
            arg: Vec::new(),
        };
        self.unsent_call = Some(OutgoingCall { call, callbacks, cycles: 0, deadline: None });
        Ok(())
    }

    pub fn append_call_arg(&mut self, bytes: &[u8]) -> Result<()> {
        let call = &mut self.unsent_call()?.call;
        call.arg.extend_from_slice(bytes);
        Ok(call.check_size()?)
    }

    pub fn set_call_cleanup(&mut self, cleanup: Closure) -> Result<()> {
        let earlier = self.unsent_call()?.callbacks.on_cleanup.replace(cleanup);
        ensure!(earlier.is_none(), "the call already has a cleanup callback");
        Ok(())
    }

    pub fn set_call_timeout(&mut self, seconds: u32) -> Result<()> {
        let timeout = u64::from(seconds.min(limits::CALL_TIMEOUT_SECONDS)) * SECOND;
        let deadline = self.environment.time.saturating_add(timeout);
        let earlier = self.unsent_call()?.deadline.replace(deadline);
        ensure!(earlier.is_none(), "the call already has a timeout");
        Ok(())
    }

    pub fn attach_cycles(&mut self, cycles: u128) -> Result<()> {
        ensure!(cycles <= self.liquid_balance(), "cannot attach {cycles} cycles");
        self.unsent_call()?.cycles += cycles;
        Ok(())
    }

    /// The message's cycles that can still be accepted. After an answer there are none, since it takes
    /// them back to the caller.
    pub fn cycles_available(&self) -> u128 {
        let is_open = self.message.owes_answer && self.effects.answer.is_none();
        if is_open { self.message.cycles - self.effects.cycles_accepted } else { 0 }
    }

    pub fn accept_cycles(&mut self, at_most: u128) -> u128 {
        let accepted = at_most.min(self.cycles_available());
        self.effects.cycles_accepted += accepted;
        self.effects.cycles = self.effects.cycles.saturating_add(accepted);
        accepted
    }

    /// Returns the error code: zero if the call is on its way.
    pub fn send_call(&mut self) -> Result<u32> {
        let outgoing = &self.unsent_call()?.call;
        let (callee, size) = (outgoing.canister, outgoing.size() as u64);
        let fee = self.environment.fees.call(size);
        let can_pay = fee <= self.liquid_balance();
        let outgoing = self.unsent_call.take().expect("it was read above");
        let open = self.environment.open_calls.entry(callee).or_default();
        if !can_pay || *open >= limits::OPEN_CALLS {
            return Ok(RejectCode::SysTransient as u32);
        }
        *open += 1;
        self.effects.cycles -= outgoing.cycles + fee;
        self.effects.calls.push(outgoing);
        Ok(0)
    }

    pub fn burn(&mut self, at_most: u128) -> u128 {
        let burned = at_most.min(self.liquid_balance());
        self.effects.cycles -= burned;
        burned
    }

    fn unsent_call(&mut self) -> Result<&mut OutgoingCall> {
        match &mut self.unsent_call {
            Some(call) => Ok(call),
            None => bail!("no call is being assembled"),
        }
    }

    pub fn balance(&self) -> u128 {
        self.effects.cycles - self.unsent_call.as_ref().map_or(0, |call| call.cycles)
    }

    pub fn liquid_balance(&self) -> u128 {
        self.balance().saturating_sub(self.environment.freezing_limit)
    }

    /// Sets the timer, and returns its previous setting. Zero means no timer.
    pub fn set_timer(&mut self, time: u64) -> u64 {
        mem::replace(&mut self.effects.timer, (time != 0).then_some(time)).unwrap_or(0)
    }

    /// Counts copied bytes as instructions. Wasmtime's fuel misses work that the host does, and a large
    /// copy must not look free.
    pub fn charge_stable_copy(&mut self, bytes: u64) -> Result<()> {
        self.stable_bytes_copied += bytes;
        if self.stable_bytes_copied > self.message.instruction_limit {
            return Err(Trap::OutOfFuel.into());
        }
        Ok(())
    }

    pub fn instructions(&self, fuel_left: u64) -> u64 {
        self.message.instruction_limit - fuel_left + self.stable_bytes_copied
    }

    pub fn performance_counter(&self, kind: u32, fuel_left: u64) -> Result<u64> {
        match kind {
            0 => Ok(self.instructions(fuel_left)),
            1 => Ok(self.instructions(fuel_left) + self.message.earlier_instructions),
            _ => bail!("there is no performance counter {kind}"),
        }
    }
}
