//! A whole network inside this process, on the sandbox.

use std::path::Path;

use candid::{CandidType, Principal};
use runeway_api::Network;
use runeway_api::exchange::ExchangeInit;
use runeway_api::router::{RouterInit, Venue, VenueKind};
use runeway_sandbox::{Call, Sandbox};

use crate::{AMM_ID, CallKind, Canisters, Client, ClientError, LENDING_ID, Transport};

/// Controls every canister of a local network.
pub const OPERATOR: Principal = Principal::from_slice(b"operator");

pub struct Local {
    pub sandbox: Sandbox,
    pub sender: Principal,
}

impl Transport for Local {
    fn call(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        arg: Vec<u8>,
    ) -> Result<Vec<u8>, String> {
        let call = Call { sender: self.sender, canister, method: method.to_owned(), arg };
        match kind {
            CallKind::Query => self.sandbox.query(call),
            CallKind::Update => {
                let reply = self.sandbox.update(call);
                // What the call left to timers is done before the next one.
                self.sandbox.run();
                reply
            }
        }
        .map_err(|reject| reject.to_string())
    }
}

/// Reads `NAME.wasm` from a folder.
pub fn read_wasm(folder: &Path, name: &str) -> Result<Vec<u8>, ClientError> {
    let path = folder.join(name).with_extension("wasm");
    std::fs::read(&path).map_err(|cause| ClientError::Wasm { path: path.display().to_string(), cause })
}

impl Client<Local> {
    /// Installs the four canisters from `wasm_folder`, and registers both exchanges.
    /// `seed` decides the order of concurrent messages.
    pub fn deploy_local(wasm_folder: &Path, seed: u64) -> Result<Self, ClientError> {
        let mut sandbox = Sandbox::new(seed);
        let [orchestrator, amm, lending, router] = [(); 4].map(|()| sandbox.create_canister(OPERATOR));
        let mut client = Self {
            transport: Local { sandbox, sender: OPERATOR },
            canisters: Canisters { orchestrator, amm, lending, router },
            network: Network::Regtest,
        };
        client.install(orchestrator, &read_wasm(wasm_folder, "orchestrator")?, ())?;
        client.install(amm, &read_wasm(wasm_folder, "amm")?, client.exchange_init())?;
        client.install(lending, &read_wasm(wasm_folder, "lending")?, client.exchange_init())?;
        client.install(router, &read_wasm(wasm_folder, "router")?, client.router_init())?;
        client.register(AMM_ID, amm)?;
        client.register(LENDING_ID, lending)?;
        Ok(client)
    }

    pub fn install(
        &mut self,
        canister: Principal,
        wasm: &[u8],
        init: impl CandidType,
    ) -> Result<(), ClientError> {
        let installed = self.transport.sandbox.install(canister, wasm, &candid::encode_one(init)?);
        installed.map_err(|reject| ClientError::Rejected {
            method: "install".to_owned(),
            message: reject.to_string(),
        })
    }

    pub fn exchange_init(&self) -> ExchangeInit {
        ExchangeInit {
            orchestrator: self.canisters.orchestrator,
            network: self.network,
            key_name: "dfx_test_key".to_owned(),
            finality_depth: None,
            indexer: None,
            owner: None,
        }
    }

    pub fn router_init(&self) -> RouterInit {
        let Canisters { orchestrator, amm, lending, .. } = self.canisters;
        let venue =
            |exchange_id: &str, canister, kind| Venue { exchange_id: exchange_id.to_owned(), canister, kind };
        let venues = vec![venue(AMM_ID, amm, VenueKind::Amm), venue(LENDING_ID, lending, VenueKind::Lending)];
        RouterInit { network: self.network, orchestrator, owner: None, venues: Some(venues) }
    }
}
