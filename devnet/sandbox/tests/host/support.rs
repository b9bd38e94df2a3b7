//! What the tests share: the probe canister's Wasm, and helpers that install it and call it.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use candid::Principal;
pub use runeway_sandbox::{Call, CallId, Fault, Reject, RejectCode, Sandbox};

pub use crate::script::{Op, Outgoing, Seen};

pub const CONTROLLER: Principal = Principal::from_slice(&[1]);
pub const USER: Principal = Principal::from_slice(&[2]);
pub const MANAGEMENT: Principal = Principal::management_canister();
pub const SECOND: Duration = Duration::from_secs(1);
pub const MIB: usize = 1024 * 1024;

pub static PROBE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let built = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/canisters");
    let folder = std::env::var_os("RUNEWAY_WASM_DIR").unwrap_or(built.into());
    std::fs::read(PathBuf::from(folder).join("probe.wasm")).expect("run `scripts/canisters probe`")
});

pub type Observed = Result<Vec<Seen>, Reject>;

pub fn probes<const N: usize>() -> (Sandbox, [Principal; N]) {
    seeded_probes(0)
}

pub fn seeded_probes<const N: usize>(seed: u64) -> (Sandbox, [Principal; N]) {
    let mut sandbox = Sandbox::new(seed);
    let ids = [(); N].map(|()| sandbox.create_canister(CONTROLLER));
    for id in ids {
        sandbox.install(id, &PROBE, &encode(&[])).unwrap();
    }
    (sandbox, ids)
}

pub trait Scripts {
    fn run_update(&mut self, probe: Principal, script: &[Op]) -> Observed;
    fn run_query(&mut self, probe: Principal, script: &[Op]) -> Observed;
    fn run_composite(&mut self, probe: Principal, script: &[Op]) -> Observed;
    /// Submits an update and runs it as far as it gets.
    fn begin(&mut self, probe: Principal, script: &[Op]) -> CallId;
    /// Runs whatever is ready and takes the call's answer.
    fn finish(&mut self, id: CallId) -> Observed;
    fn notes(&mut self, probe: Principal) -> Vec<String>;
}

impl Scripts for Sandbox {
    fn run_update(&mut self, probe: Principal, script: &[Op]) -> Observed {
        self.update(ingress(probe, "update", script)).map(decode)
    }

    fn run_query(&mut self, probe: Principal, script: &[Op]) -> Observed {
        self.query(ingress(probe, "query", script)).map(decode)
    }

    fn run_composite(&mut self, probe: Principal, script: &[Op]) -> Observed {
        self.query(ingress(probe, "composite", script)).map(decode)
    }

    fn begin(&mut self, probe: Principal, script: &[Op]) -> CallId {
        let id = self.submit(ingress(probe, "update", script));
        self.run();
        id
    }

    fn finish(&mut self, id: CallId) -> Observed {
        self.run();
        self.take_reply(id).expect("it is answered").map(decode)
    }

    fn notes(&mut self, probe: Principal) -> Vec<String> {
        match &self.run_query(probe, &[Op::Notes]).unwrap()[..] {
            [Seen::Notes(notes)] => notes.clone(),
            other => panic!("expected notes, got {other:?}"),
        }
    }
}

pub fn ingress(canister: Principal, method: &str, script: &[Op]) -> Call {
    Call { sender: USER, canister, method: method.into(), arg: encode(script) }
}

pub fn outgoing(callee: Principal, method: &str, script: &[Op]) -> Outgoing {
    Outgoing {
        callee,
        method: method.into(),
        arg: encode(script),
        padding: 0,
        cycles: 0,
        timeout_seconds: None,
    }
}

pub fn call(callee: Principal, method: &str, script: &[Op]) -> Op {
    Op::Call(outgoing(callee, method, script))
}

pub fn send(callee: Principal, script: &[Op]) -> Op {
    Op::Send(outgoing(callee, "update", script))
}

pub fn note(text: &str) -> Op {
    Op::Note(text.into())
}

pub fn encode(script: &[Op]) -> Vec<u8> {
    candid::encode_one(script).unwrap()
}

pub fn decode(reply: Vec<u8>) -> Vec<Seen> {
    candid::decode_one(&reply).unwrap()
}

/// What a caller sees when the probe that it called saw `seen`.
pub fn replied(seen: &[Seen]) -> Seen {
    Seen::Bytes(candid::encode_one(seen).unwrap())
}

impl Seen {
    pub fn number(&self) -> u64 {
        match self {
            Self::Number(number) => *number,
            other => panic!("expected a number, got {other:?}"),
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        match self {
            Self::Bytes(bytes) => bytes.clone(),
            other => panic!("expected bytes, got {other:?}"),
        }
    }

    #[track_caller]
    pub fn assert_rejected(&self, code: u32, reason: &str) {
        let matches = matches!(self, Self::Rejected(c, text) if *c == code && text.contains(reason));
        assert!(matches, "expected reject {code} '{reason}', got {self:?}");
    }
}

#[track_caller]
pub fn assert_rejected<T>(result: Result<T, Reject>, code: RejectCode, reason: &str) {
    let reject = result.err().expect("it is rejected");
    assert_eq!(reject.code, code, "{reject}");
    assert!(reject.message.contains(reason), "{reject}");
}

#[track_caller]
pub fn assert_trapped<T>(result: Result<T, Reject>, reason: &str) {
    let reject = result.err().expect("it traps");
    let matches = reject.is_trap() && reject.message.contains(reason);
    assert!(matches, "expected the trap '{reason}', got {reject}");
}
