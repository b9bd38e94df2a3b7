//! The management canister as users see it: creating, installing and controlling canisters. The only
//! settings that take effect are the controllers, the environment variables and the freezing threshold.

use std::collections::BTreeMap;

use candid::{CandidType, Nat, Principal};
use ic_management_canister_types::*;
use runeway_sandbox::{Call, CanisterInfo, InstallMode, LogRecord, Reject, RejectCode, Sandbox, Status};
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

const MAX_CANISTERS: usize = 1_000;
const MAX_CONTROLLERS: usize = 10;
const MAX_CHUNKS: usize = 100;
const MAX_CHUNK_BYTES: usize = 1 << 20;

pub type Answer = Result<Vec<u8>, Reject>;

#[derive(Default)]
pub struct Management {
    /// The uploaded chunks of modules, by canister and hash.
    chunks: BTreeMap<Principal, BTreeMap<Vec<u8>, Vec<u8>>>,
}

impl Management {
    pub fn query(&self, sandbox: &Sandbox, call: &Call) -> Answer {
        let id = || Ok(decode::<CanisterIdRecord>(call)?.canister_id);
        match call.method.as_str() {
            "canister_status" => reply(status(controlled(sandbox, call, id()?)?)),
            "fetch_canister_logs" => {
                controlled(sandbox, call, id()?)?;
                let record = |it: LogRecord| CanisterLogRecord {
                    idx: it.index,
                    timestamp_nanos: it.time,
                    content: it.content,
                };
                reply(FetchCanisterLogsResult {
                    canister_log_records: sandbox.logs(id()?).into_iter().map(record).collect(),
                })
            }
            "stored_chunks" => {
                controlled(sandbox, call, id()?)?;
                let hashes = self.chunks.get(&id()?).into_iter().flat_map(BTreeMap::keys);
                reply(hashes.map(|hash| ChunkHash { hash: hash.clone() }).collect::<Vec<_>>())
            }
            _ => Err(no_method(call)),
        }
    }

    pub fn update(&mut self, sandbox: &mut Sandbox, call: &Call) -> Answer {
        let own = |sandbox: &Sandbox, id| controlled(sandbox, call, id).map(|_| id);
        let named = |sandbox: &Sandbox| own(sandbox, decode::<CanisterIdRecord>(call)?.canister_id);
        match call.method.as_str() {
            "provisional_create_canister_with_cycles" => {
                let args: ProvisionalCreateCanisterWithCyclesArgs = decode(call)?;
                if args.specified_id.is_some() {
                    return Err(refuse("ids are given out in order"));
                }
                return reply(CanisterIdRecord { canister_id: create(sandbox, call.sender, args.settings)? });
            }
            "update_settings" => {
                let args: UpdateSettingsArgs = decode(call)?;
                configure(sandbox, own(sandbox, args.canister_id)?, args.settings)?;
            }
            "install_code" => {
                let args: InstallCodeArgs = decode(call)?;
                let id = own(sandbox, args.canister_id)?;
                sandbox.install_code(call.sender, id, mode(args.mode), &args.wasm_module, &args.arg)?;
            }
            "upload_chunk" => {
                let args: UploadChunkArgs = decode(call)?;
                return reply(self.upload(own(sandbox, args.canister_id)?, args.chunk)?);
            }
            "install_chunked_code" => {
                let args: InstallChunkedCodeArgs = decode(call)?;
                let id = own(sandbox, args.target_canister)?;
                let module = self.assemble(own(sandbox, args.store_canister.unwrap_or(id))?, &args)?;
                sandbox.install_code(call.sender, id, mode(args.mode), &module, &args.arg)?;
            }
            "clear_chunk_store" => drop(self.chunks.remove(&named(sandbox)?)),
            "stop_canister" => sandbox.stop(named(sandbox)?)?,
            "start_canister" => sandbox.start(named(sandbox)?)?,
            "fetch_canister_logs" => return Err(refuse("fetch_canister_logs can only be called as a query")),
            _ => return self.query(sandbox, call),
        }
        Ok(candid::encode_args(()).expect("nothing encodes"))
    }

    fn upload(&mut self, canister: Principal, chunk: Vec<u8>) -> Result<ChunkHash, Reject> {
        let (store, hash) = (self.chunks.entry(canister).or_default(), Sha256::digest(&chunk).to_vec());
        if store.len() >= MAX_CHUNKS || chunk.len() > MAX_CHUNK_BYTES {
            return Err(refuse(format!("a canister stores {MAX_CHUNKS} chunks of up to 1 MiB")));
        }
        store.insert(hash.clone(), chunk);
        Ok(ChunkHash { hash })
    }

    fn assemble(&self, store: Principal, args: &InstallChunkedCodeArgs) -> Result<Vec<u8>, Reject> {
        let chunk = |chunk: &ChunkHash| Some(self.chunks.get(&store)?.get(&chunk.hash)?.as_slice());
        let chunks: Option<Vec<_>> = args.chunk_hashes_list.iter().take(MAX_CHUNKS).map(chunk).collect();
        let module = chunks.map(|chunks| chunks.concat());
        let module = module.filter(|module| Sha256::digest(module)[..] == args.wasm_module_hash);
        module.ok_or_else(|| refuse("the chunks are missing, or do not have the module's hash"))
    }
}

pub fn create(
    sandbox: &mut Sandbox,
    sender: Principal,
    settings: Option<CanisterSettings>,
) -> Result<Principal, Reject> {
    if sandbox.canister_count() >= MAX_CANISTERS {
        return Err(refuse(format!("this network has its limit of {MAX_CANISTERS} canisters")));
    }
    let id = sandbox.create_canister(sender);
    configure(sandbox, id, settings.unwrap_or_default()).map(|()| id)
}

fn configure(sandbox: &mut Sandbox, id: Principal, settings: CanisterSettings) -> Result<(), Reject> {
    if let Some(controllers) = settings.controllers {
        if controllers.len() > MAX_CONTROLLERS {
            return Err(refuse(format!("a canister has at most {MAX_CONTROLLERS} controllers")));
        }
        sandbox.set_controllers(id, controllers);
    }
    if let Some(seconds) = settings.freezing_threshold {
        sandbox.set_freezing_threshold(
            id,
            seconds.0.try_into().map_err(|_| refuse("the freezing threshold is too long"))?,
        );
    }
    if let Some(variables) = settings.environment_variables {
        sandbox.set_variables(
            id,
            variables.into_iter().map(|variable| (variable.name, variable.value)).collect(),
        );
    }
    Ok(())
}

fn controlled(sandbox: &Sandbox, call: &Call, id: Principal) -> Result<CanisterInfo, Reject> {
    match sandbox.info(id) {
        None => Err(Reject::new(RejectCode::DestinationInvalid, format!("there is no canister {id}"))),
        Some(info) if info.controllers.contains(&call.sender) => Ok(info),
        Some(_) => Err(refuse(format!("{} is not a controller of {id}", call.sender))),
    }
}

fn mode(mode: CanisterInstallMode) -> InstallMode {
    match mode {
        CanisterInstallMode::Install => InstallMode::Install,
        CanisterInstallMode::Reinstall => InstallMode::Reinstall,
        CanisterInstallMode::Upgrade(_) => InstallMode::Upgrade,
    }
}

fn status(info: CanisterInfo) -> CanisterStatusResult {
    let zero = Nat::default;
    let variables = info.variables.into_iter().map(|(name, value)| EnvironmentVariable { name, value });
    CanisterStatusResult {
        status: match info.status {
            Status::Running => CanisterStatusType::Running,
            Status::Stopping => CanisterStatusType::Stopping,
            Status::Stopped => CanisterStatusType::Stopped,
        },
        ready_for_migration: false,
        version: info.version,
        settings: DefiniteCanisterSettings {
            controllers: info.controllers,
            environment_variables: variables.collect(),
            freezing_threshold: info.freezing_seconds.into(),
            ..Default::default()
        },
        module_hash: info.module_hash.map(Vec::from),
        memory_size: (info.heap_bytes + info.stable_bytes).into(),
        memory_metrics: MemoryMetrics {
            wasm_memory_size: info.heap_bytes.into(),
            stable_memory_size: info.stable_bytes.into(),
            global_memory_size: zero(),
            wasm_binary_size: zero(),
            custom_sections_size: zero(),
            canister_history_size: zero(),
            wasm_chunk_store_size: zero(),
            snapshots_size: zero(),
            log_memory_store_size: zero(),
        },
        cycles: info.cycles.into(),
        reserved_cycles: zero(),
        idle_cycles_burned_per_day: info.idle_cycles_per_day.into(),
        query_stats: QueryStats {
            num_calls_total: zero(),
            num_instructions_total: zero(),
            request_payload_bytes_total: zero(),
            response_payload_bytes_total: zero(),
        },
    }
}

pub fn decode<T: CandidType + DeserializeOwned>(call: &Call) -> Result<T, Reject> {
    let mut config = candid::DecoderConfig::new();
    config.set_decoding_quota(100_000_000).set_skipping_quota(100_000_000).set_full_error_message(false);
    candid::utils::decode_one_with_config(&call.arg, &config)
        .map_err(|error| refuse(format!("invalid argument: {error}")))
}

pub fn reply(value: impl CandidType) -> Answer {
    candid::encode_one(value).map_err(|error| refuse(error.to_string()))
}

pub fn no_method(call: &Call) -> Reject {
    Reject::new(
        RejectCode::CanisterError,
        format!("canister {} has no method {:?} here", call.canister, call.method),
    )
}

fn refuse(message: impl Into<String>) -> Reject {
    Reject::new(RejectCode::CanisterReject, message)
}
