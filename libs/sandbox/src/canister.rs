//! One canister's state. A message changes it provisionally, until `commit` or `undo`.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use candid::Principal;

use crate::call::Reject;
use crate::instance::{Entry, Image, Instance};
use crate::stable::{Journal, StableMemory};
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
}

pub struct Outcome<E> {
    pub result: Result<Effects, E>,
    pub instructions: u64,
}

/// Changes that are neither committed nor lost.
pub struct Draft(Image, Journal);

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
        }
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

    /// An error is the reason for a trap.
    pub fn execute(
        &mut self,
        entry: Entry,
        message: Message,
        time: u64,
        root_key: Arc<[u8]>,
    ) -> Outcome<String> {
        let limit = message.instruction_limit;
        let environment = Environment {
            canister: self.id,
            controllers: self.controllers.clone(),
            status: self.status,
            variables: Arc::clone(&self.variables),
            time,
            root_key,
        };
        let effects = self.no_effects();
        let system = System::new(message, environment, effects, mem::take(&mut self.stable));
        let instance = self.instance.as_mut().expect("an entry implies code");
        let (system, fuel_left, result) = instance.run(entry, system);

        let instructions = system.instructions(fuel_left).min(limit);
        self.instructions += instructions;
        self.stable = system.stable;
        let result = match result {
            _ if instructions == limit => Err(format!("reached its limit of {limit} instructions")),
            Ok(()) => Ok(system.effects),
            Err(error) => Err(error.root_cause().to_string()),
        };
        Outcome { result, instructions }
    }

    /// The effects of a message that does nothing.
    pub fn no_effects(&self) -> Effects {
        Effects {
            answer: None,
            calls: Vec::new(),
            cycles: self.cycles,
            cycles_accepted: 0,
            timer: self.timer,
        }
    }

    pub fn commit(&mut self, effects: &Effects) {
        if let Some(instance) = &mut self.instance {
            instance.commit();
        }
        self.stable.commit();
        self.cycles = effects.cycles;
        self.timer = effects.timer;
    }

    pub fn undo(&mut self) {
        if let Some(instance) = &mut self.instance {
            instance.undo();
        }
        self.stable.undo();
    }

    /// Like `undo`, but returns the changes, if there were any, for `resume`.
    pub fn set_aside(&mut self) -> Option<Draft> {
        let instance = self.instance.as_mut()?;
        let image = instance.uncommitted()?;
        instance.undo();
        Some(Draft(image, self.stable.undo()))
    }

    pub fn resume(&mut self, Draft(image, journal): Draft) {
        let instance = self.instance.as_mut().expect("a draft implies code");
        instance.redo(&image);
        self.stable.redo(journal);
    }
}
