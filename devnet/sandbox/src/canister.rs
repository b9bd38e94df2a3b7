//! One canister's state. A message changes it provisionally, until `commit` or `undo`.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use candid::Principal;

use crate::call::Reject;
use crate::fees::Fees;
use crate::instance::{Entry, Image, Instance};
use crate::limits;
use crate::logs::Logs;
use crate::stable::{Journal, StableMemory, WASM_PAGE};
use crate::subnet::Subnet;
use crate::system::{Effects, Environment, Message, Mode, Status, System};

const INITIAL_CYCLES: u128 = 1_000_000_000_000_000_000;

pub struct Canister {
    pub id: Principal,
    pub controllers: Vec<Principal>,
    pub status: Status,
    pub variables: Arc<BTreeMap<String, String>>,
    pub instance: Option<Instance>,
    pub stable: StableMemory,
    pub cycles: u128,
    pub timer: Option<u64>,
    pub instructions: u64,
    pub freezing_seconds: u64,
    pub certified_data: Vec<u8>,
    /// Rises with each change of the canister's state, code or settings.
    pub version: u64,
    pub logs: Logs,
}

/// What a message sees of the world outside its canister.
pub struct Surroundings {
    pub time: u64,
    pub fees: Fees,
    pub subnet: Arc<Subnet>,
    /// The canister's open calls, by callee.
    pub open_calls: BTreeMap<Principal, usize>,
}

pub struct Executed<E> {
    pub result: Result<Effects, E>,
    pub instructions: u64,
}

/// Changes that were set aside, and can be brought back with `resume`.
pub struct Uncommitted(Image, Journal);

impl Canister {
    pub fn new(id: Principal, controller: Principal) -> Self {
        Self {
            id,
            controllers: vec![controller],
            status: Status::Running,
            variables: Arc::default(),
            instance: None,
            stable: StableMemory::default(),
            cycles: INITIAL_CYCLES,
            timer: None,
            instructions: 0,
            freezing_seconds: limits::FREEZING_SECONDS,
            certified_data: Vec::new(),
            version: 0,
            logs: Logs::default(),
        }
    }

    /// The bytes for which the canister pays storage.
    pub fn memory_bytes(&self) -> u64 {
        let code = self.instance.as_ref().map_or(0, Instance::memory_bytes);
        code + self.stable.pages() * WASM_PAGE
    }

    /// The cycles that the canister must keep, and so cannot spend.
    pub fn freezing_limit(&self, fees: Fees) -> u128 {
        fees.storage(self.memory_bytes(), self.freezing_seconds)
    }

    pub fn uninstall(&mut self) {
        (self.instance, self.timer, self.stable) = (None, None, StableMemory::default());
        self.certified_data.clear();
        self.logs.records.clear();
        self.version += 1;
    }

    pub fn exports(&self, name: &str) -> bool {
        self.instance.as_ref().is_some_and(|it| it.exports(name))
    }

    /// The export and the mode in which a call to `method` starts.
    pub fn find_method(&self, method: &str, replicated: bool) -> Result<(String, Mode), Reject> {
        let refuse = |problem: &str| Err(Reject::canister_error(self.id, problem));
        match self.status {
            Status::Stopping => return refuse("is stopping"),
            Status::Stopped => return refuse("is stopped"),
            Status::Running if self.instance.is_none() => return refuse("is empty"),
            Status::Running => {}
        }
        let kinds = match replicated {
            true => [("update", Mode::Update), ("query", Mode::ReplicatedQuery)],
            false => [("query", Mode::Query), ("composite_query", Mode::CompositeQuery)],
        };
        for (kind, mode) in kinds {
            let export = format!("canister_{kind} {method}");
            if self.exports(&export) {
                return Ok((export, mode));
            }
        }
        refuse(&format!("has no {} method '{method}'", kinds[0].0))
    }

    /// Runs one message, and leaves its changes uncommitted. An error is the reason for a trap.
    pub fn execute(&mut self, entry: Entry, message: Message, around: Surroundings) -> Executed<String> {
        let Surroundings { time, fees, subnet, open_calls } = around;
        let (limit, mode, memory_before) = (message.instruction_limit, message.mode, self.memory_bytes());
        let environment = Environment {
            canister: self.id,
            controllers: self.controllers.clone(),
            status: self.status,
            variables: Arc::clone(&self.variables),
            time,
            subnet,
            fees,
            open_calls,
            freezing_limit: self.freezing_limit(fees),
            version: self.version,
        };
        let effects = self.no_effects();
        let system = System::new(message, environment, effects, mem::take(&mut self.stable));
        let instance = self.instance.as_mut().expect("an entry implies code");
        let (system, fuel_left, result) = instance.run(entry, system);

        let instructions = system.instructions(fuel_left).min(limit);
        self.instructions += instructions;
        self.stable = system.stable;
        // A callback may grow the memory without enough cycles, since its execution was paid for when
        // the call was made.
        let must_pay_for_growth = self.memory_bytes() > memory_before
            && matches!(mode, Mode::Init | Mode::PreUpgrade | Mode::Update | Mode::Timer);
        let result = match result {
            _ if instructions == limit => Err(format!("reached its limit of {limit} instructions")),
            Ok(()) if must_pay_for_growth && system.effects.cycles < self.freezing_limit(fees) => {
                Err("has too few cycles to grow its memory".to_owned())
            }
            Ok(()) => Ok(system.effects),
            Err(error) => Err(error.root_cause().to_string()),
        };
        if mode.is_replicated() {
            let trap = result.as_ref().err().map(|reason| format!("[TRAP]: {reason}"));
            system.printed.into_iter().chain(trap).for_each(|line| self.logs.write(time, &line));
        }
        Executed { result, instructions }
    }

    /// The effects of a message that does nothing.
    pub fn no_effects(&self) -> Effects {
        Effects {
            answer: None,
            calls: Vec::new(),
            cycles: self.cycles,
            cycles_accepted: 0,
            timer: self.timer,
            certified_data: self.certified_data.clone(),
        }
    }

    pub fn commit(&mut self, effects: &Effects) {
        if let Some(instance) = &mut self.instance {
            instance.commit();
        }
        self.stable.commit();
        self.cycles = effects.cycles;
        self.timer = effects.timer;
        self.certified_data.clone_from(&effects.certified_data);
        self.version += 1;
    }

    pub fn undo(&mut self) {
        if let Some(instance) = &mut self.instance {
            instance.undo();
        }
        self.stable.undo();
    }

    /// Like `undo`, but returns the changes, if there were any, for `resume`.
    pub fn set_aside(&mut self) -> Option<Uncommitted> {
        let instance = self.instance.as_mut()?;
        let image = instance.uncommitted()?;
        instance.undo();
        Some(Uncommitted(image, self.stable.undo()))
    }

    pub fn resume(&mut self, Uncommitted(image, journal): Uncommitted) {
        let instance = self.instance.as_mut().expect("a draft implies code");
        instance.redo(&image);
        self.stable.redo(journal);
    }
}
