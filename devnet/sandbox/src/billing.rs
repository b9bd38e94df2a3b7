//! Takes cycles from canisters, and freezes those that have too few.

use candid::Principal;

use crate::call::{Reject, RejectCode};
use crate::canister::Canister;
use crate::fees::Fees;
use crate::sandbox::Sandbox;

impl Sandbox {
    /// Sets the number of nodes, which decides the prices. At first there are 34. Zero makes all but
    /// signatures free.
    pub fn set_subnet_size(&mut self, nodes: u32) {
        self.fees = Fees { nodes: nodes.min(1_000) };
    }

    pub fn fees(&self) -> Fees {
        self.fees
    }

    /// A canister's balance, without the cycles that are held for its open calls.
    pub fn cycles(&self, canister: Principal) -> u128 {
        self.canisters[&canister].cycles
    }

    pub fn set_cycles(&mut self, canister: Principal, cycles: u128) {
        self.canister(canister).cycles = cycles;
    }

    /// A canister freezes when its cycles pay for fewer seconds of storage than this. At first the
    /// threshold is 30 days.
    pub fn set_freezing_threshold(&mut self, canister: Principal, seconds: u64) {
        self.canister(canister).freezing_seconds = seconds;
    }

    /// Takes `cycles` from a canister. Fails and takes nothing if that would leave less than its
    /// freezing threshold.
    pub(crate) fn charge(&mut self, id: Principal, cycles: u128) -> Result<(), Reject> {
        let fees = self.fees;
        let canister = self.find(id)?;
        canister.check_can_pay(fees, cycles)?;
        canister.cycles -= cycles;
        Ok(())
    }

    pub(crate) fn refund(&mut self, id: Principal, cycles: u128) {
        let canister = self.canister(id);
        canister.cycles = canister.cycles.saturating_add(cycles);
    }

    /// A canister that cannot pay for its storage loses its code and its memory.
    pub(crate) fn charge_storage(&mut self, seconds: u64) {
        let mut broke = Vec::new();
        for canister in self.canisters.values_mut() {
            let rest = canister.cycles.checked_sub(self.fees.storage(canister.memory_bytes(), seconds));
            canister.cycles = rest.unwrap_or(0);
            broke.extend(rest.is_none().then_some(canister.id));
        }
        for id in broke {
            self.canister(id).uninstall();
            self.forget_callbacks(id);
        }
    }
}

impl Canister {
    pub fn check_can_pay(&self, fees: Fees, cycles: u128) -> Result<(), Reject> {
        let needed = self.freezing_limit(fees).saturating_add(cycles);
        if self.cycles >= needed {
            return Ok(());
        }
        let message =
            format!("canister {} is out of cycles: it has {}, and needs {needed}", self.id, self.cycles);
        Err(Reject::new(RejectCode::SysTransient, message))
    }
}
