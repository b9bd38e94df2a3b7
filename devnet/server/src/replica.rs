//! Runs updates, queries and reads of the state tree on the sandbox, whose clock it keeps at the real
//! time.

use std::time::{Duration, SystemTime};

use candid::Principal;
use ic_certification::Label;
use ic_transport_types::{QueryResponse, RejectResponse, ReplyResponse, RequestId, TransportCallResponse};
use runeway_sandbox::{Call, Reject, RejectCode, Sandbox};

use crate::StateDir;
use crate::certification::{SUBNET, Tree, cbor, data_certificate};
use crate::cycles_ledger::CyclesLedger;
use crate::history::History;
use crate::management::Management;
use crate::system_canisters;

const MAX_PATHS: usize = 1_000;
/// As on the local networks of `dfx` and `icp`.
const DEFAULT_NODES: u32 = 13;
/// A canister that has code is topped up to this, whenever it has less than half.
const FULL_CYCLES: u128 = 1_000_000_000_000_000_000;

/// Why a request gets an HTTP error instead of a reply.
pub(crate) enum Refusal {
    Invalid(String),
    Forbidden(String),
    Unavailable(String),
}

pub struct Replica {
    pub(crate) sandbox: Sandbox,
    history: History,
    management: Management,
    ledger: CyclesLedger,
    state: Option<StateDir>,
}

/// An empty sandbox with the devnet's root key and the present time.
pub fn blank_sandbox() -> Sandbox {
    let mut sandbox = Sandbox::new(0);
    join_network(&mut sandbox);
    sandbox
}

fn join_network(sandbox: &mut Sandbox) {
    sandbox.set_root_key(SUBNET.root_key.clone());
    sandbox.set_certifier(data_certificate);
    sandbox.set_subnet_size(DEFAULT_NODES);
    catch_up(sandbox);
}

fn catch_up(sandbox: &mut Sandbox) {
    // An empty canister keeps what it was given, so that an install fails here as it would anywhere.
    for canister in sandbox.installed() {
        if sandbox.cycles(canister) < FULL_CYCLES / 2 {
            sandbox.set_cycles(canister, FULL_CYCLES);
        }
    }
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    sandbox.advance_time(now.saturating_sub(Duration::from_nanos(sandbox.time())));
    sandbox.run();
}

impl Replica {
    /// Resumes from `state` if that holds anything, and otherwise starts from what `create` returns.
    pub fn open<E: From<std::io::Error>>(
        state: Option<StateDir>,
        create: impl FnOnce() -> Result<Sandbox, E>,
    ) -> Result<Self, E> {
        let (mut sandbox, history) = match state.as_ref().map(StateDir::load).transpose()?.flatten() {
            Some(saved) => saved,
            None => (create()?, History::default()),
        };
        join_network(&mut sandbox);
        let replica = Self {
            sandbox,
            history,
            management: Management::default(),
            ledger: CyclesLedger::default(),
            state,
        };
        replica.save()?;
        Ok(replica)
    }

    pub fn sandbox(&mut self) -> &mut Sandbox {
        &mut self.sandbox
    }

    /// Runs the timers that are due, and returns the time.
    pub(crate) fn tick(&mut self) -> u64 {
        catch_up(&mut self.sandbox);
        self.sandbox.time()
    }

    pub(crate) fn save(&self) -> std::io::Result<()> {
        self.state.iter().try_for_each(|state| state.save(&self.sandbox, &self.history))
    }

    /// Runs an update, unless it has run before. The reply is sent only once the new state is stored.
    pub(crate) fn call(&mut self, id: RequestId, call: Call) -> Result<TransportCallResponse, Refusal> {
        let now = self.sandbox.time();
        if self.history.sender(&*id).is_none() {
            if !self.history.has_room(now) {
                return Err(Refusal::Unavailable("too many updates in the last five minutes".to_owned()));
            }
            if !is_system(call.canister)
                && let Err(reject) = self.sandbox.inspect(&call)
            {
                return Ok(TransportCallResponse::NonReplicatedRejection(response(reject)));
            }
            let sender = call.sender;
            let answer = self.execute(call);
            self.history.record(&*id, sender, now, answer.map_err(response));
        }
        self.save().map_err(|cause| Refusal::Unavailable(format!("the state cannot be saved: {cause}")))?;
        let mut tree = Tree::default();
        self.history.describe(&*id, &mut tree);
        Ok(TransportCallResponse::Replied { certificate: SUBNET.certify(tree, self.tick()) })
    }

    pub(crate) fn execute(&mut self, call: Call) -> Result<Vec<u8>, Reject> {
        let answer = if call.canister == Principal::management_canister() {
            self.management.update(&mut self.sandbox, &call)
        } else if is_system(call.canister) {
            system_canisters::update(&mut self.sandbox, &mut self.ledger, &call)
        } else {
            self.sandbox.update(call)
        };
        self.sandbox.run();
        answer
    }

    pub(crate) fn query(&mut self, id: RequestId, call: Call) -> QueryResponse {
        let answer = if call.canister == Principal::management_canister() {
            self.management.query(&self.sandbox, &call)
        } else if is_system(call.canister) {
            system_canisters::query(&self.ledger, &call)
        } else {
            self.sandbox.query(call)
        };
        let mut reply = match answer {
            Ok(arg) => QueryResponse::Replied { reply: ReplyResponse { arg }, signatures: Vec::new() },
            Err(reject) => QueryResponse::Rejected { reject: response(reject), signatures: Vec::new() },
        };
        SUBNET.sign(&mut reply, id, self.sandbox.time());
        reply
    }

    /// Returns a certificate for the requested paths of the state tree.
    pub(crate) fn read_state(&self, sender: Principal, paths: &[Vec<Label>]) -> Result<Vec<u8>, Refusal> {
        if paths.len() > MAX_PATHS {
            return Err(Refusal::Invalid(format!("a request has at most {MAX_PATHS} paths")));
        }
        let mut tree = Tree::default();
        for path in paths {
            match path.iter().map(Label::as_bytes).collect::<Vec<_>>()[..] {
                [b"time"] => {}
                [b"subnet" | b"canister_ranges", ..] => {
                    SUBNET.describe(&mut tree, self.sandbox.fees().nodes())
                }
                [b"request_status", id, ..] => {
                    if self.history.sender(id).is_some_and(|original| original != sender) {
                        return Err(Refusal::Forbidden(
                            "only its sender may read a request's status".to_owned(),
                        ));
                    }
                    self.history.describe(id, &mut tree);
                }
                [b"canister", id, ref property @ ..] => {
                    if let Some(value) = self.canister_property(sender, id, property)? {
                        tree.insert(&[&[b"canister", id], property].concat(), value);
                    }
                }
                _ => return Err(Refusal::Invalid("the state has no such path".to_owned())),
            }
        }
        Ok(SUBNET.certify(tree, self.sandbox.time()))
    }

    fn canister_property(
        &self,
        sender: Principal,
        id: &[u8],
        property: &[&[u8]],
    ) -> Result<Option<Vec<u8>>, Refusal> {
        let id = Principal::try_from_slice(id).map_err(|error| Refusal::Invalid(error.to_string()))?;
        let Some(info) = self.sandbox.info(id) else { return Ok(None) };
        match property {
            [b"module_hash"] => Ok(info.module_hash.map(Vec::from)),
            [b"controllers"] => Ok(Some(cbor(&info.controllers))),
            [b"metadata", name] => match self.sandbox.metadata(id, &String::from_utf8_lossy(name)) {
                Some(section) if !section.is_public && !info.controllers.contains(&sender) => {
                    Err(Refusal::Forbidden("only a controller may read private metadata".to_owned()))
                }
                section => Ok(section.map(|section| section.content.clone())),
            },
            _ => Err(Refusal::Invalid("a canister has no such path".to_owned())),
        }
    }
}

fn is_system(canister: Principal) -> bool {
    canister == Principal::management_canister() || system_canisters::includes(canister)
}

/// Adds the network's error code to a reject. Tools recognise a missing canister or method by that code.
fn response(reject: Reject) -> RejectResponse {
    let error_code = match reject.code {
        _ if reject.is_missing_method() => "IC0536",
        _ if reject.is_trap() => "IC0503",
        RejectCode::SysTransient if reject.message.contains("out of cycles") => "IC0207",
        RejectCode::DestinationInvalid => "IC0301",
        RejectCode::CanisterError if reject.message.ends_with("is empty") => "IC0537",
        RejectCode::CanisterError if reject.message.ends_with("is stopped") => "IC0508",
        _ => "IC0406",
    };
    RejectResponse {
        reject_code: (reject.code as u64).try_into().unwrap_or(ic_transport_types::RejectCode::SysTransient),
        reject_message: reject.message,
        error_code: Some(error_code.to_owned()),
    }
}
