//! A whole network inside this process, on the sandbox.

use candid::{CandidType, Principal};
use runeway_api::{Network, VOUCHERS_ID};
use runeway_sandbox::{Call, Reject, Sandbox};

use crate::{CallKind, Canisters, Client, ClientError, Modules, OPERATOR, Transport};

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
    ) -> Result<Vec<u8>, ClientError> {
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
        .map_err(|reject| rejected(method, &reject))
    }
}

fn rejected(method: &str, reject: &Reject) -> ClientError {
    ClientError::Rejected { method: method.to_owned(), message: reject.to_string() }
}

impl Client<Local> {
    /// Installs the four canisters as `OPERATOR`, and registers both exchanges.
    pub fn deploy_local(modules: &Modules, mut sandbox: Sandbox) -> Result<Self, ClientError> {
        runeway_sandbox::precompile(&modules.0);
        let [orchestrator, amm, lending, router] = [(); 4].map(|()| sandbox.create_canister(OPERATOR));
        let canisters = Canisters { orchestrator, amm, lending, router };
        let mut client =
            Self { transport: Local { sandbox, sender: OPERATOR }, canisters, network: Network::Regtest };
        for ((name, canister), wasm) in canisters.named().into_iter().zip(&modules.0) {
            let arg = client.init_arg(name)?;
            client
                .transport
                .sandbox
                .install(canister, wasm, &arg)
                .map_err(|reject| rejected("install", &reject))?;
        }
        canisters.exchanges().into_iter().try_for_each(|(id, canister)| client.register(id, canister))?;
        Ok(client)
    }

    /// Like `deploy_local`, and installs the vouchers canister too if its Wasm is given.
    pub fn deploy_local_with(
        modules: &Modules,
        vouchers: Option<&[u8]>,
        sandbox: Sandbox,
    ) -> Result<Self, ClientError> {
        runeway_sandbox::precompile(&[&modules.0[..], vouchers.map(<[u8]>::to_vec).as_slice()].concat());
        let mut client = Self::deploy_local(modules, sandbox)?;
        if let Some(wasm) = vouchers {
            client.deploy_vouchers(wasm, client.exchange_init())?;
        }
        Ok(client)
    }

    /// Installs the vouchers canister, and tells the Orchestrator and the router of it. `init` is an
    /// `ExchangeInit` or a `VouchersInit`.
    pub fn deploy_vouchers(&mut self, wasm: &[u8], init: impl CandidType) -> Result<Principal, ClientError> {
        let canister = self.transport.sandbox.create_canister(OPERATOR);
        self.install(canister, wasm, init)?;
        self.register(VOUCHERS_ID, canister)?;
        self.add_vouchers_venue(canister).map(|()| canister)
    }

    pub fn install(
        &mut self,
        canister: Principal,
        wasm: &[u8],
        init: impl CandidType,
    ) -> Result<(), ClientError> {
        let installed = self.transport.sandbox.install(canister, wasm, &candid::encode_one(init)?);
        installed.map_err(|reject| rejected("install", &reject))
    }
}
