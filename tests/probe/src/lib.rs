//! A canister for testing the sandbox. It runs the script that a test sends it, and reports what it
//! saw. The module `script` defines the operations.

mod script;

use std::cell::RefCell;
use std::hint::black_box;
use std::marker::PhantomData;
use std::time::Duration;

use ic_cdk::call::{Call, CallFailed};
use ic_cdk::{api, futures, init, post_upgrade, pre_upgrade, query, stable, update};

use script::{Op, Outgoing, Seen};

thread_local! {
    static NOTES: RefCell<Vec<String>> = RefCell::default();
    static BEFORE_UPGRADE: RefCell<Vec<Op>> = RefCell::default();
}

#[init]
fn init(script: Vec<Op>) {
    futures::spawn(run_unanswered(script));
}

#[pre_upgrade]
fn pre_upgrade() {
    futures::spawn(run_unanswered(BEFORE_UPGRADE.take()));
}

#[post_upgrade]
fn post_upgrade(script: Vec<Op>) {
    futures::spawn(run_unanswered(script));
}

#[update(manual_reply = true)]
async fn update(script: Vec<Op>) -> PhantomData<Vec<Seen>> {
    run_and_reply(script).await
}

#[query(manual_reply = true)]
async fn query(script: Vec<Op>) -> PhantomData<Vec<Seen>> {
    run_and_reply(script).await
}

#[query(composite = true, manual_reply = true)]
async fn composite(script: Vec<Op>) -> PhantomData<Vec<Seen>> {
    run_and_reply(script).await
}

async fn run_and_reply(script: Vec<Op>) -> PhantomData<Vec<Seen>> {
    if let Some(seen) = run(script).await {
        reply(&seen);
    }
    PhantomData
}

async fn run_unanswered(script: Vec<Op>) {
    run(script).await;
}

/// Returns what the script saw, unless it ends with `Op::Return`.
async fn run(script: Vec<Op>) -> Option<Vec<Seen>> {
    let mut seen = Vec::new();
    let mut guards = Vec::new();
    for op in script {
        match op {
            Op::Note(text) => note(text),
            Op::NoteOnDrop(text) => guards.push(NoteOnDrop(text)),
            Op::Allocate(bytes) => _ = black_box(vec![1_u8; bytes]).leak(),
            Op::GrowStable(pages) => _ = stable::stable_grow(pages).expect("there is room"),
            Op::WriteStable(offset, bytes) => stable::stable_write(offset, &bytes),
            Op::SetTimer(seconds, script) => set_timer(seconds, script),
            Op::BeforeUpgrade(script) => BEFORE_UPGRADE.set(script),
            Op::Burn(instructions) => burn(instructions),
            Op::Call(outgoing) => seen.push(observe(prepare(&outgoing).await)),
            Op::Send(outgoing) => prepare(&outgoing).oneway().expect("the call is queued"),
            Op::Reply => reply(&seen),
            Op::ReplyZeros(bytes) => api::msg_reply(vec![0; bytes]),
            Op::Reject(message) => api::msg_reject(message),
            Op::Return => return None,
            Op::Trap => api::trap("told to"),

            Op::Notes => seen.push(Seen::Notes(NOTES.with_borrow(Vec::clone))),
            Op::HeapPages => seen.push(Seen::Number(heap_pages())),
            Op::StackPointer => seen.push(Seen::Number(stack_pointer())),
            Op::ReadStable(offset, size) => seen.push(Seen::Bytes(read_stable(offset, size))),
            Op::Caller => seen.push(Seen::Principal(api::msg_caller())),
            Op::CallerIsController => seen.push(Seen::Flag(api::is_controller(&api::msg_caller()))),
            Op::Replicated => seen.push(Seen::Flag(api::in_replicated_execution())),
            Op::Time => seen.push(Seen::Number(api::time())),
            Op::Deadline => seen.push(Seen::Number(api::msg_deadline().map_or(0, u64::from))),
            Op::Status => seen.push(Seen::Number(u32::from(api::canister_status()).into())),
            Op::Counter(kind) => seen.push(Seen::Number(api::performance_counter(kind))),
            Op::Balance => seen.push(Seen::Cycles(api::canister_cycle_balance())),
            Op::SigningFee(key) => seen.push(Seen::Cycles(signing_fee(&key))),
            Op::RootKey => seen.push(Seen::Bytes(api::root_key())),
            Op::Subnet => seen.push(Seen::Principal(api::subnet_self())),
        }
    }
    Some(seen)
}

struct NoteOnDrop(String);

impl Drop for NoteOnDrop {
    fn drop(&mut self) {
        note(self.0.clone());
    }
}

fn note(text: String) {
    NOTES.with_borrow_mut(|notes| notes.push(text));
}

fn reply(seen: &[Seen]) {
    api::msg_reply(candid::encode_one(seen).expect("observations encode"));
}

fn set_timer(seconds: u64, script: Vec<Op>) {
    ic_cdk_timers::set_timer(Duration::from_secs(seconds), || {
        futures::spawn(run_unanswered(script));
    });
}

/// Filling memory costs an instruction a byte, which reaches a limit far sooner than a loop does.
fn burn(instructions: u64) {
    let mut buffer = vec![0_u8; 32 * 1024];
    let end = api::instruction_counter() + instructions;
    while api::instruction_counter() < end {
        for byte in 0..64 {
            black_box(&mut buffer).fill(byte);
        }
    }
}

fn prepare(outgoing: &Outgoing) -> Call<'_, '_> {
    let (callee, method) = (outgoing.callee, &outgoing.method);
    let call = match outgoing.timeout_seconds {
        Some(seconds) => Call::bounded_wait(callee, method).change_timeout(seconds),
        None => Call::unbounded_wait(callee, method),
    };
    let mut arg = outgoing.arg.clone();
    arg.append(&mut vec![0; outgoing.padding]);
    call.take_raw_args(arg).with_cycles(outgoing.cycles)
}

fn observe(outcome: Result<ic_cdk::call::Response, CallFailed>) -> Seen {
    match outcome {
        Ok(response) => Seen::Bytes(response.into_bytes()),
        Err(CallFailed::CallRejected(reject)) => {
            Seen::Rejected(reject.raw_reject_code(), reject.reject_message().into())
        }
        Err(_) => Seen::NotSent,
    }
}

fn heap_pages() -> u64 {
    cfg_select! {
        target_arch = "wasm32" => std::arch::wasm32::memory_size(0) as u64,
        _ => unreachable!("a canister runs as Wasm"),
    }
}

/// The stack pointer is a Wasm global, and a local's address follows it.
fn stack_pointer() -> u64 {
    let local = 0_u8;
    black_box(&raw const local).addr() as u64
}

fn read_stable(offset: u64, size: usize) -> Vec<u8> {
    let mut bytes = vec![0xff; size];
    stable::stable_read(offset, &mut bytes);
    bytes
}

fn signing_fee(key: &str) -> u128 {
    const BIP340: u32 = 0;
    api::cost_sign_with_schnorr(key, BIP340).expect("the key exists")
}
