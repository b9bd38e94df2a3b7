//! What a controller asks of the management canister.

use base64::prelude::{BASE64_STANDARD, Engine};
use candid::{CandidType, Principal, Reserved};
use ic_management_canister_types::{
    CanisterIdRecord, CanisterInstallMode, CanisterStatusType, ChunkHash, InstallChunkedCodeArgs,
    InstallCodeArgs, ProvisionalCreateCanisterWithCyclesArgs, UploadChunkArgs,
};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use crate::{ClientError, Decoded, Remote};

/// Leaves room in a message of 2 MiB for the argument.
const MAX_DIRECT_MODULE_BYTES: usize = 2_000_000;
const CHUNK_BYTES: usize = 1 << 20;
/// The first canister of a replica with one subnet.
const FIRST_CANISTER: Principal = Principal::from_slice(&[0, 0, 0, 0, 0, 0, 0, 0, 1, 1]);

/// The part of `canister_status` that every replica has.
#[derive(CandidType, Deserialize)]
pub(crate) struct CanisterStatus {
    pub status: CanisterStatusType,
    pub module_hash: Option<Vec<u8>>,
}

impl Remote {
    fn manage<R: Decoded>(
        &self,
        canister: Principal,
        method: &str,
        arg: impl CandidType,
    ) -> Result<R, ClientError> {
        let call = self.agent.update(&Principal::management_canister(), method);
        let call = call.with_effective_canister_id(canister).with_arg(candid::encode_one(arg)?);
        Ok(candid::decode_one(&self.wait(method, call.call_and_wait())?)?)
    }

    /// For `start_canister`, `stop_canister` and `clear_chunk_store`.
    pub(crate) fn command(&self, canister_id: Principal, method: &str) -> Result<(), ClientError> {
        self.manage::<Option<Reserved>>(canister_id, method, CanisterIdRecord { canister_id }).map(drop)
    }

    pub(crate) fn canister_status(&self, canister_id: Principal) -> Result<CanisterStatus, ClientError> {
        self.manage(canister_id, "canister_status", CanisterIdRecord { canister_id })
    }

    /// Whether the network has this canister, whoever controls it.
    pub fn has_canister(&self, canister: Principal) -> Result<bool, ClientError> {
        let controllers = async {
            match self.agent.read_state_canister_controllers(canister).await {
                Err(ic_agent::AgentError::LookupPathAbsent(_)) => Ok(false),
                other => other.map(|_| true),
            }
        };
        match self.wait("read_state", controllers) {
            Err(ClientError::Rejected { .. }) => Ok(false),
            other => other,
        }
    }

    /// The subnet that a canister is on, and how many nodes that has.
    pub fn subnet_of(&self, canister: Principal) -> Result<(Principal, usize), ClientError> {
        let subnet = self.wait("read_state", self.agent.get_subnet_by_canister(&canister))?;
        Ok((subnet.id(), subnet.iter_nodes().count()))
    }

    /// Only a local network gives cycles away.
    pub(crate) fn create_for_free(&self) -> Result<Principal, ClientError> {
        let near = self.default_effective_canister().unwrap_or(FIRST_CANISTER);
        let args = ProvisionalCreateCanisterWithCyclesArgs::default();
        Ok(self
            .manage::<CanisterIdRecord>(near, "provisional_create_canister_with_cycles", args)?
            .canister_id)
    }

    /// PocketIC, which `dfx` and `icp` run, has several subnets and says which to use.
    fn default_effective_canister(&self) -> Option<Principal> {
        let url = self.url.join("/_/topology").ok()?;
        let body = self.runtime.block_on(async { self.http.get(url).send().await?.bytes().await }).ok()?;
        let topology: serde_json::Value = serde_json::from_slice(&body).ok()?;
        let id = topology["default_effective_canister_id"]["canister_id"].as_str()?;
        Principal::try_from_slice(&BASE64_STANDARD.decode(id).ok()?).ok()
    }

    pub(crate) fn install_code(
        &self,
        canister_id: Principal,
        mode: CanisterInstallMode,
        module: &[u8],
        arg: Vec<u8>,
    ) -> Result<(), ClientError> {
        if module.len() <= MAX_DIRECT_MODULE_BYTES {
            let args = InstallCodeArgs {
                mode,
                canister_id,
                wasm_module: module.to_vec(),
                arg,
                sender_canister_version: None,
            };
            return self.manage::<Option<Reserved>>(canister_id, "install_code", args).map(drop);
        }
        self.command(canister_id, "clear_chunk_store")?;
        let upload = |chunk: &[u8]| {
            self.manage::<ChunkHash>(
                canister_id,
                "upload_chunk",
                UploadChunkArgs { canister_id, chunk: chunk.to_vec() },
            )
        };
        let args = InstallChunkedCodeArgs {
            mode,
            target_canister: canister_id,
            store_canister: None,
            chunk_hashes_list: module.chunks(CHUNK_BYTES).map(upload).collect::<Result<_, _>>()?,
            wasm_module_hash: Sha256::digest(module).to_vec(),
            arg,
            sender_canister_version: None,
        };
        self.manage::<Option<Reserved>>(canister_id, "install_chunked_code", args)?;
        self.command(canister_id, "clear_chunk_store")
    }
}
