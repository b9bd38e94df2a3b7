//! Saves a sandbox that has no call open, and restores it. Snapshots are stored on disk, so a field's
//! number is never reused.

use std::collections::BTreeMap;

use candid::Principal;
use minicbor::bytes::ByteVec;
use minicbor::{Decode, Encode};
use wasmtime::{Result, Val, bail, ensure, format_err};

use crate::canister::Canister;
use crate::instance::{Image, Instance};
use crate::limits;
use crate::logs::Logs;
use crate::program::{ModuleHash, Program};
use crate::sandbox::Sandbox;
use crate::stable::StableMemory;
use crate::system::Status;

/// The stored form of a sandbox. It names modules by their hashes, since they are large and seldom
/// change.
#[derive(Decode, Encode)]
pub struct Snapshot {
    #[n(0)]
    time: u64,
    #[n(1)]
    canisters: Vec<Saved>,
}

#[derive(Decode, Encode)]
struct Saved {
    #[n(0)]
    id: ByteVec,
    #[n(1)]
    controllers: Vec<ByteVec>,
    #[n(2)]
    is_running: bool,
    #[n(3)]
    variables: BTreeMap<String, String>,
    #[n(4)]
    cycles: u128,
    #[n(5)]
    timer: Option<u64>,
    #[n(6)]
    stable_pages: u64,
    /// The blocks of stable memory that were written, each with its offset.
    #[n(7)]
    stable: Vec<(u64, ByteVec)>,
    #[n(8)]
    code: Option<Code>,
    // Release 0.1.0 stored none of the rest.
    #[n(9)]
    freezing_seconds: Option<u64>,
    #[n(10)]
    certified_data: Option<ByteVec>,
    #[n(11)]
    version: Option<u64>,
    #[n(12)]
    logs: Option<Logs>,
}

#[derive(Decode, Encode)]
struct Code {
    #[cbor(n(0), with = "minicbor::bytes")]
    hash: ModuleHash,
    #[n(1)]
    heap: ByteVec,
    /// The bits of each mutable global.
    #[n(2)]
    globals: Vec<u64>,
}

impl Sandbox {
    /// Saves the state. Returns `None` while a call is open.
    pub fn snapshot(&self) -> Option<Snapshot> {
        let canisters = || self.canisters.values().map(Saved::of).collect();
        self.contexts.is_empty().then(|| Snapshot { time: self.time, canisters: canisters() })
    }

    /// The modules that a snapshot names.
    pub fn modules(&self) -> impl Iterator<Item = (ModuleHash, &[u8])> {
        let instances = self.canisters.values().filter_map(|canister| canister.instance.as_ref());
        instances.map(|instance| (instance.program.hash, &instance.program.module[..]))
    }

    pub fn restore(
        snapshot: Snapshot,
        module: impl Fn(ModuleHash) -> std::io::Result<Vec<u8>>,
    ) -> Result<Self, String> {
        let mut sandbox = Self::new(snapshot.time);
        sandbox.time = snapshot.time;
        for saved in snapshot.canisters {
            let canister = saved.restore(&module).map_err(|error| format!("{error:#}"))?;
            sandbox.canisters.insert(canister.id, canister);
        }
        Ok(sandbox)
    }
}

impl Saved {
    fn of(canister: &Canister) -> Self {
        let bytes = |bytes: &[u8]| ByteVec::from(bytes.to_vec());
        let code = |instance: &Instance| Code {
            hash: instance.program.hash,
            heap: bytes(&instance.committed.heap),
            globals: instance.committed.globals.iter().map(bits).collect(),
        };
        Self {
            id: bytes(canister.id.as_slice()),
            controllers: canister.controllers.iter().map(|id| bytes(id.as_slice())).collect(),
            is_running: canister.status == Status::Running,
            variables: BTreeMap::clone(&canister.variables),
            cycles: canister.cycles,
            timer: canister.timer,
            stable_pages: canister.stable.pages(),
            stable: canister.stable.written().map(|(offset, block)| (offset, bytes(block))).collect(),
            code: canister.instance.as_ref().map(code),
            freezing_seconds: Some(canister.freezing_seconds),
            certified_data: Some(bytes(&canister.certified_data)),
            version: Some(canister.version),
            logs: Some(canister.logs.clone()),
        }
    }

    fn restore(self, module: impl Fn(ModuleHash) -> std::io::Result<Vec<u8>>) -> Result<Canister> {
        let mut stable = StableMemory::default();
        ensure!(stable.grow(self.stable_pages).is_some(), "a stable memory is too large");
        for (offset, block) in &self.stable {
            stable.write(*offset, block)?;
        }
        stable.commit();
        let controllers = self.controllers.iter().map(|id| Principal::try_from_slice(id));
        Ok(Canister {
            id: Principal::try_from_slice(&self.id)?,
            controllers: controllers.collect::<Result<_, _>>()?,
            status: if self.is_running { Status::Running } else { Status::Stopped },
            variables: self.variables.into(),
            instance: self.code.map(|code| code.restore(module)).transpose()?,
            stable,
            cycles: self.cycles,
            timer: self.timer,
            instructions: 0,
            freezing_seconds: self.freezing_seconds.unwrap_or(limits::FREEZING_SECONDS),
            certified_data: self.certified_data.map(Into::into).unwrap_or_default(),
            version: self.version.unwrap_or(0),
            logs: self.logs.unwrap_or_default(),
        })
    }
}

impl Code {
    fn restore(self, module: impl Fn(ModuleHash) -> std::io::Result<Vec<u8>>) -> Result<Instance> {
        let program = Program::load(&module(self.hash)?).map_err(|cause| format_err!("{cause}"))?;
        ensure!(program.hash == self.hash, "a module does not have its hash");
        let fresh = Instance::new(program)?;
        let globals =
            fresh.committed.globals.iter().zip(self.globals).map(|(like, bits)| with_bits(like, bits));
        let image = Image { heap: self.heap.into(), globals: globals.collect::<Result<_>>()? };
        Instance::restore(fresh.program, image)
    }
}

fn bits(value: &Val) -> u64 {
    match *value {
        Val::I32(number) => number as u64,
        Val::I64(number) => number as u64,
        Val::F32(bits) => bits.into(),
        Val::F64(bits) => bits,
        _ => 0,
    }
}

fn with_bits(like: &Val, bits: u64) -> Result<Val> {
    Ok(match like {
        Val::I32(_) => Val::I32(bits as i32),
        Val::I64(_) => Val::I64(bits as i64),
        Val::F32(_) => Val::F32(bits as u32),
        Val::F64(_) => Val::F64(bits),
        _ => bail!("a mutable global is not a number"),
    })
}
