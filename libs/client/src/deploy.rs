//! Brings a network to a release, from nothing or from wherever an earlier run stopped.

use std::collections::BTreeMap;

use candid::Principal;
use ic_management_canister_types::{CanisterInstallMode, CanisterStatusType};
use runeway_api::Network;
use sha2::{Digest, Sha256};

use crate::{Canisters, Client, ClientError, Modules, Remote};

pub struct Deployment<'a> {
    pub network: Network,
    pub modules: &'a Modules,
    /// The canisters that exist already, by name.
    pub existing: BTreeMap<String, Principal>,
    /// For each new canister on a public network.
    pub cycles: u128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Record its id: the cycles are spent.
    Created,
    Installed,
    Upgraded,
    Unchanged,
}

impl Deployment<'_> {
    /// Never reinstalls. An error from `report` ends the run.
    pub fn run<E: From<ClientError>>(
        self,
        remote: Remote,
        report: impl FnMut(&str, Principal, Event) -> Result<(), E>,
    ) -> Result<Client<Remote>, E> {
        self.run_with(None, remote, report)
    }

    /// Like `run`, and deploys the vouchers canister too if its Wasm is given.
    pub fn run_with<E: From<ClientError>>(
        self,
        vouchers: Option<&[u8]>,
        mut remote: Remote,
        mut report: impl FnMut(&str, Principal, Event) -> Result<(), E>,
    ) -> Result<Client<Remote>, E> {
        let public_orchestrator = self.network.orchestrator();
        let missing = self.missing(vouchers.is_some());
        let subnet = match (public_orchestrator, missing.len()) {
            (Some(orchestrator), count @ 1..) => {
                let (subnet, nodes) = remote.subnet_of(orchestrator)?;
                check_cycles(self.cycles, nodes)?;
                remote.check_balance(count, self.cycles)?;
                Some(subnet)
            }
            _ => None,
        };
        let mut find_or_create = |name: &str, place: u64, module: &[u8]| -> Result<Principal, E> {
            if let Some(&id) = self.existing.get(name) {
                return Ok(id);
            }
            let id = match subnet {
                Some(subnet) => remote.create_on(subnet, self.cycles, 10 * self.network as u64 + place)?,
                None => remote.create_for_free()?,
            };
            // The ledger gives a second request of one day the first one's canister.
            let wanted = Sha256::digest(module);
            if subnet.is_some()
                && remote.canister_status(id)?.module_hash.is_some_and(|hash| hash != wanted[..])
            {
                let advice = "to upgrade it, name its router; for a second deployment, choose other cycles";
                return Err(ClientError::Refused(format!(
                    "this identity created {name} as {id} today; {advice}"
                ))
                .into());
            }
            report(name, id, Event::Created).map(|()| id)
        };
        let canisters = Canisters {
            orchestrator: public_orchestrator
                .map_or_else(|| find_or_create("orchestrator", 0, &self.modules.0[0]), Ok)?,
            amm: find_or_create("amm", 1, &self.modules.0[1])?,
            lending: find_or_create("lending", 2, &self.modules.0[2])?,
            router: find_or_create("router", 3, &self.modules.0[3])?,
        };
        let vouchers = vouchers
            .map(|module| find_or_create("vouchers", 4, module).map(|id| (id, module)))
            .transpose()?;
        let mut client = Client { transport: remote, canisters, network: self.network };
        for ((name, id), module) in canisters.named().into_iter().zip(&self.modules.0) {
            if Some(id) != public_orchestrator {
                report(name, id, put_code(&client.transport, id, module, client.init_arg(name)?)?)?;
            }
        }
        if let Some((id, module)) = vouchers {
            report("vouchers", id, put_code(&client.transport, id, module, client.init_arg("vouchers")?)?)?;
            // Only the router's owner can do this. If that is somebody else, `find_vouchers` shows it.
            if let Err(error @ ClientError::Unreachable { .. }) = client.add_vouchers_venue(id) {
                return Err(error.into());
            }
        }
        Ok(client)
    }

    /// The names of Runeway's canisters that a run would create.
    pub fn missing(&self, has_vouchers: bool) -> Vec<&'static str> {
        let names = ["amm", "lending", "router"].into_iter().chain(has_vouchers.then_some("vouchers"));
        names.filter(|&name| !self.existing.contains_key(name)).collect()
    }
}

/// Refuses an amount that would leave a canister unable to trade, or to be upgraded.
fn check_cycles(cycles: u128, nodes: usize) -> Result<(), ClientError> {
    const BILLION: u128 = 1_000_000_000;
    // At 13 nodes: creation, the prepayment for an install, and the prepayments that an exchange keeps back.
    let by_size = (500 + 300 + 340) * BILLION * nodes as u128 / 13;
    // The 25 signatures for exits and as many for trades, at the price of `key_1`.
    let least = (by_size + 50 * 27 * BILLION).div_ceil(1_000 * BILLION);
    if cycles >= least * 1_000 * BILLION {
        return Ok(());
    }
    Err(ClientError::InvalidSetting(format!(
        "on a subnet of {nodes} nodes a canister needs at least {least} trillion cycles; nothing was spent"
    )))
}

fn put_code(remote: &Remote, id: Principal, module: &[u8], arg: Vec<u8>) -> Result<Event, ClientError> {
    let found = remote.canister_status(id)?;
    let outcome = match found.module_hash {
        None => remote.install_code(id, CanisterInstallMode::Install, module, arg).map(|()| Event::Installed),
        Some(hash) if hash == Sha256::digest(module)[..] => Ok(Event::Unchanged),
        // Stopping lets a signature that is awaited reach its transaction.
        Some(_) => (remote.command(id, "stop_canister"))
            .and_then(|()| remote.install_code(id, CanisterInstallMode::Upgrade(None), module, arg))
            .map(|()| Event::Upgraded),
    };
    // After a failed upgrade, the old code runs on.
    let is_running = found.status == CanisterStatusType::Running
        && matches!(outcome, Ok(Event::Installed | Event::Unchanged));
    let started = if is_running { Ok(()) } else { remote.command(id, "start_canister") };
    outcome.and_then(|event| started.map(|()| event))
}
