//! What a controller does to a canister: create, install, upgrade, stop and start.

use std::collections::BTreeMap;
use std::mem;

use candid::Principal;

use crate::call::{Reject, RejectCode};
use crate::canister::Canister;
use crate::instance::{Entry, Instance};
use crate::limits;
use crate::logs::LogRecord;
use crate::program::{Metadata, ModuleHash, Program};
use crate::sandbox::Sandbox;
use crate::stable::WASM_PAGE;
use crate::system::{Effects, Message, Mode, Status};

/// Far above the ids in use on mainnet, so that none is mistaken for a real canister.
const FIRST_CANISTER: u64 = 0x8000_0000_0010_0000;

/// The id of the canister that a sandbox creates after `earlier` others.
pub const fn canister_id(earlier: u64) -> Principal {
    let [a, b, c, d, e, f, g, h] = (FIRST_CANISTER + earlier).to_be_bytes();
    Principal::from_slice(&[a, b, c, d, e, f, g, h, 1, 1])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InstallMode {
    Install,
    Reinstall,
    Upgrade,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CanisterInfo {
    pub controllers: Vec<Principal>,
    pub status: Status,
    pub variables: BTreeMap<String, String>,
    /// `None` while the canister has no code.
    pub module_hash: Option<ModuleHash>,
    pub cycles: u128,
    pub heap_bytes: u64,
    pub stable_bytes: u64,
    /// The part of stable memory that was ever written, in whole blocks of 4 KiB.
    pub written_stable_bytes: u64,
    pub freezing_seconds: u64,
    /// What the canister's storage costs.
    pub idle_cycles_per_day: u128,
    pub version: u64,
    pub certified_data: Vec<u8>,
}

impl Sandbox {
    pub fn create_canister(&mut self, controller: Principal) -> Principal {
        let id = canister_id(self.canisters.len() as u64);
        self.canisters.insert(id, Canister::new(id, controller));
        id
    }

    pub fn canister_count(&self) -> usize {
        self.canisters.len()
    }

    pub fn info(&self, canister: Principal) -> Option<CanisterInfo> {
        let canister = self.canisters.get(&canister)?;
        let instance = canister.instance.as_ref();
        Some(CanisterInfo {
            controllers: canister.controllers.clone(),
            status: canister.status,
            variables: BTreeMap::clone(&canister.variables),
            module_hash: instance.map(|instance| instance.program.hash),
            cycles: canister.cycles,
            heap_bytes: instance.map_or(0, |instance| instance.committed.heap.len() as u64),
            stable_bytes: canister.stable.pages() * WASM_PAGE,
            written_stable_bytes: canister.stable.written().map(|(_, block)| block.len() as u64).sum(),
            freezing_seconds: canister.freezing_seconds,
            idle_cycles_per_day: self.fees.storage(canister.memory_bytes(), 86_400),
            version: canister.version,
            certified_data: canister.certified_data.clone(),
        })
    }

    /// The canisters that have code.
    pub fn installed(&self) -> Vec<Principal> {
        self.canisters
            .values()
            .filter(|canister| canister.instance.is_some())
            .map(|canister| canister.id)
            .collect()
    }

    /// The latest 4 KiB of what a canister printed in updates, and of its traps there.
    pub fn logs(&self, canister: Principal) -> Vec<LogRecord> {
        self.canisters[&canister].logs.records.iter().cloned().collect()
    }

    pub fn metadata(&self, canister: Principal, name: &str) -> Option<&Metadata> {
        self.canisters.get(&canister)?.instance.as_ref()?.program.metadata.get(name)
    }

    pub fn add_controller(&mut self, canister: Principal, controller: Principal) {
        self.canister(canister).controllers.push(controller);
    }

    pub fn set_controllers(&mut self, canister: Principal, controllers: Vec<Principal>) {
        self.canister(canister).controllers = controllers;
    }

    pub fn set_variables(&mut self, canister: Principal, variables: BTreeMap<String, String>) {
        self.canister(canister).variables = variables.into();
    }

    /// Installs into an empty canister, as its first controller.
    pub fn install(&mut self, canister: Principal, wasm: &[u8], arg: &[u8]) -> Result<(), Reject> {
        let sender = self.first_controller(canister)?;
        self.install_code(sender, canister, InstallMode::Install, wasm, arg)
    }

    /// Upgrades as the first controller.
    pub fn upgrade(&mut self, canister: Principal, wasm: &[u8], arg: &[u8]) -> Result<(), Reject> {
        let sender = self.first_controller(canister)?;
        self.install_code(sender, canister, InstallMode::Upgrade, wasm, arg)
    }

    fn first_controller(&mut self, canister: Principal) -> Result<Principal, Reject> {
        let first = self.find(canister)?.controllers.first().copied();
        first.ok_or_else(|| Reject::canister_error(canister, "has no controller"))
    }

    /// Replaces the code whether or not the canister is stopped, and whoever `sender` is. The
    /// callbacks of the calls that it is waiting for never run.
    pub fn install_code(
        &mut self,
        sender: Principal,
        canister: Principal,
        mode: InstallMode,
        wasm: &[u8],
        arg: &[u8],
    ) -> Result<(), Reject> {
        match (mode, self.find(canister)?.instance.is_some()) {
            (InstallMode::Install, true) => return Err(Reject::canister_error(canister, "is not empty")),
            (InstallMode::Upgrade, false) => return Err(Reject::canister_error(canister, "is empty")),
            _ => {}
        }
        let (prepaid, earlier) =
            (self.fees.execution(limits::INSTALL_INSTRUCTIONS), self.instructions(canister));
        self.charge(canister, prepaid)?;
        let replaced = self.replace_code(sender, canister, mode, wasm, arg);
        self.refund(
            canister,
            prepaid.saturating_sub(self.fees.execution(self.instructions(canister) - earlier)),
        );
        replaced?;
        self.forget_callbacks(canister);
        Ok(())
    }

    /// Refuses new calls, and runs until the open ones have ended. If a fault holds one of them, this
    /// fails and the canister goes on stopping.
    pub fn stop(&mut self, canister: Principal) -> Result<(), Reject> {
        self.find(canister)?.status = Status::Stopping;
        self.finish_stopping(canister);
        let is_stopped = |sandbox: &Self| sandbox.canisters[&canister].status == Status::Stopped;
        self.run_until(is_stopped);
        if !is_stopped(self) {
            let message = format!("canister {canister} cannot stop while it has calls open");
            return Err(Reject::new(RejectCode::SysTransient, message));
        }
        Ok(())
    }

    pub fn start(&mut self, canister: Principal) -> Result<(), Reject> {
        self.find(canister)?.status = Status::Running;
        Ok(())
    }

    /// Runs the old code's last hook and the new code's first, as one transaction.
    fn replace_code(
        &mut self,
        sender: Principal,
        id: Principal,
        mode: InstallMode,
        wasm: &[u8],
        arg: &[u8],
    ) -> Result<(), Reject> {
        let instance = Program::load(wasm)
            .and_then(|program| Instance::new(program).map_err(|error| error.to_string()))
            .map_err(|why| Reject::canister_error(id, &format!("cannot load the module: {why}")))?;

        let mut budget = limits::INSTALL_INSTRUCTIONS;
        let is_upgrade = mode == InstallMode::Upgrade;
        if is_upgrade {
            self.run_hook(sender, id, "canister_pre_upgrade", Mode::PreUpgrade, &[], &mut budget)
                .inspect_err(|_| self.canister(id).undo())?;
        }

        let old_instance = self.canister(id).instance.replace(instance);
        let old_timer = self.canister(id).timer.take();
        let old_stable = (mode == InstallMode::Reinstall).then(|| mem::take(&mut self.canister(id).stable));
        let old_data = self.canister(id).certified_data.clone();
        if !is_upgrade {
            self.canister(id).certified_data.clear();
            self.canister(id).logs.records.clear();
        }
        let first_hook = if is_upgrade { "canister_post_upgrade" } else { "canister_init" };
        let result = self.run_hook(sender, id, first_hook, Mode::Init, arg, &mut budget);
        let canister = self.canister(id);
        match result {
            Ok(effects) => {
                canister.commit(&effects);
                Ok(())
            }
            Err(trap) => {
                canister.instance = old_instance;
                (canister.timer, canister.certified_data) = (old_timer, old_data);
                if let Some(stable) = old_stable {
                    canister.stable = stable;
                }
                canister.undo();
                Err(trap)
            }
        }
    }

    fn run_hook(
        &mut self,
        caller: Principal,
        id: Principal,
        export: &str,
        mode: Mode,
        arg: &[u8],
        budget: &mut u64,
    ) -> Result<Effects, Reject> {
        let canister = self.canister(id);
        if !canister.exports(export) {
            return Ok(canister.no_effects());
        }
        let message = Message::new(mode, caller, Ok(arg.to_vec()), *budget);
        let executed = self.execute(id, Entry::Export(export), message);
        *budget -= executed.instructions;
        executed.result
    }
}
