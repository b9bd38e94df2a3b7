//! What a controller does to a canister: create, install, upgrade, stop and start.

use candid::Principal;

use crate::call::{Reject, RejectCode};
use crate::canister::Canister;
use crate::instance::{Entry, Instance};
use crate::limits;
use crate::program::Program;
use crate::sandbox::Sandbox;
use crate::system::{Effects, Message, Mode, Status};

/// Far above the ids in use on mainnet, so that none is mistaken for a real canister.
const FIRST_CANISTER: u64 = 0x8000_0000_0010_0000;
const CANISTER_ID_SUFFIX: [u8; 2] = [1, 1];

impl Sandbox {
    /// Ids are sequential, and the same in every sandbox.
    pub fn create_canister(&mut self, controller: Principal) -> Principal {
        let number = FIRST_CANISTER + self.canisters.len() as u64;
        let id = Principal::from_slice(&[&number.to_be_bytes()[..], &CANISTER_ID_SUFFIX].concat());
        self.canisters.insert(id, Canister::new(id, controller));
        id
    }

    pub fn add_controller(&mut self, canister: Principal, controller: Principal) {
        self.canister(canister).controllers.push(controller);
    }

    /// Installs into an empty canister, as its first controller.
    pub fn install(&mut self, canister: Principal, wasm: &[u8], arg: &[u8]) -> Result<(), Reject> {
        if self.find(canister)?.instance.is_some() {
            return Err(Reject::canister_error(canister, "is not empty"));
        }
        self.replace_code(canister, wasm, "canister_init", arg)
    }

    /// Upgrades as the first controller, whether or not the canister is stopped. The callbacks of
    /// the calls that it is waiting for never run.
    pub fn upgrade(&mut self, canister: Principal, wasm: &[u8], arg: &[u8]) -> Result<(), Reject> {
        if self.find(canister)?.instance.is_none() {
            return Err(Reject::canister_error(canister, "is empty"));
        }
        self.replace_code(canister, wasm, "canister_post_upgrade", arg)?;
        self.forget_callbacks(canister);
        Ok(())
    }

    /// Refuses new calls and runs until the open ones have ended. If one is stuck behind a hold
    /// this fails, and the canister goes on stopping.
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

    pub(crate) fn finish_stopping(&mut self, canister: Principal) {
        if self.canister(canister).status == Status::Stopping
            && self.contexts.values().all(|it| it.canister != canister)
        {
            self.canister(canister).status = Status::Stopped;
        }
    }

    /// Runs the old code's last hook and the new code's first, as one transaction.
    fn replace_code(
        &mut self,
        id: Principal,
        wasm: &[u8],
        first_hook: &str,
        arg: &[u8],
    ) -> Result<(), Reject> {
        let instance = Program::load(wasm)
            .and_then(|program| Instance::new(program).map_err(|error| error.to_string()))
            .map_err(|why| Reject::canister_error(id, &format!("cannot load the module: {why}")))?;

        let mut budget = limits::INSTALL_INSTRUCTIONS;
        self.run_hook(id, "canister_pre_upgrade", Mode::PreUpgrade, &[], &mut budget)
            .inspect_err(|_| self.canister(id).undo())?;

        let old_instance = self.canister(id).instance.replace(instance);
        let old_timer = self.canister(id).timer.take();
        let result = self.run_hook(id, first_hook, Mode::Init, arg, &mut budget);
        let canister = self.canister(id);
        match result {
            Ok(effects) => {
                canister.commit(&effects);
                Ok(())
            }
            Err(trap) => {
                canister.instance = old_instance;
                canister.timer = old_timer;
                canister.undo();
                Err(trap)
            }
        }
    }

    fn run_hook(
        &mut self,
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
        let message = Message {
            mode,
            caller: canister.controllers[0],
            input: Ok(arg.to_vec()),
            owes_answer: false,
            deadline: None,
            instruction_limit: *budget,
            earlier_instructions: 0,
        };
        let outcome = self.execute(id, Entry::Export(export), message);
        *budget -= outcome.instructions;
        outcome.result
    }
}
