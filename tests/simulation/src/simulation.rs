//! The loop of steps, and the calls that are open.

use anyhow::{Result, ensure};
use bitcoin::hashes::{Hash, sha256};
use candid::{CandidType, Principal, Reserved};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::orchestrator::InvokeArgs;
use runeway_api::{Reply, Txid, Utxo};
use runeway_client::{Signer, Unsigned};
use runeway_sandbox::{Call, CallId, FaultId};
use runeway_tests::{AMM, LENDING, ORCHESTRATOR, World};
use runeway_tx::ReadPsbt;

use crate::auditor::Auditor;
use crate::setup::{Market, Pool};
use crate::tally::Tally;
use crate::{actions, cheats, faults};

const STEPS_BETWEEN_CALMS: u64 = 1_000;
/// How many transactions the faults choose among.
const RECENT: usize = 24;

/// A name, a weight, and what starts it. An error is a breach.
pub type Move = (&'static str, u32, fn(&mut Simulation) -> Result<()>);

/// What to do with the reply to a call.
pub enum Then {
    Count,
    Invoked(Txid),
    Minted(String),
    Reapplied(Txid),
    Ignore,
}

pub struct Simulation {
    pub world: World,
    pub random: ChaCha8Rng,
    pub auditor: Auditor,
    pub tally: Tally,
    pub step: u64,
    /// The move that is being started.
    pub name: &'static str,
    pub users: Vec<Signer>,
    pub pools: Vec<Pool>,
    pub markets: Vec<Market>,
    pub rich_swap: Principal,
    /// Broadcast, oldest first.
    pub recent: Vec<Txid>,
    /// Each with the step that ends it.
    pub armed: Vec<(&'static str, FaultId, u64)>,
    /// Why the last call or preparation failed.
    pub last_refusal: String,
    open: Vec<(&'static str, CallId, Then)>,
}

impl Simulation {
    pub fn new(seed: u64) -> Self {
        let mut world = World::seeded(seed);
        world.sandbox().tap("execute_tx");
        Self {
            rich_swap: world.rich_swap(),
            world,
            random: ChaCha8Rng::seed_from_u64(seed),
            auditor: Auditor::default(),
            tally: Tally::default(),
            step: 0,
            name: "setup",
            users: Vec::new(),
            pools: Vec::new(),
            markets: Vec::new(),
            recent: Vec::new(),
            armed: Vec::new(),
            last_refusal: String::new(),
            open: Vec::new(),
        }
    }

    pub fn run(&mut self, steps: u64) -> Result<()> {
        self.set_up()?;
        let moves = [actions::ACTIONS, faults::FAULTS, cheats::CHEATS].concat();
        while self.step < steps {
            self.step += 1;
            let &(name, _, start) = moves.choose_weighted(&mut self.random, |&(_, weight, _)| weight)?;
            self.name = name;
            // A cheat counts once it is sent.
            if !is_cheat(name) {
                self.tally.tried(name);
            }
            start(self)?;
            self.disarm(self.step);
            let messages = if self.random.gen_bool(0.45) { usize::MAX } else { self.random.gen_range(0..8) };
            self.deliver(messages)?;
            self.auditor.audit(&mut self.world)?;
            if self.step.is_multiple_of(STEPS_BETWEEN_CALMS) {
                self.calm()?;
                eprintln!("{} of {steps} steps", self.step);
            }
        }
        self.calm()?;
        self.let_everybody_leave()
    }

    pub fn fingerprint(&mut self) -> sha256::Hash {
        sha256::Hash::hash(
            &[AMM, LENDING, ORCHESTRATOR]
                .map(|canister| self.world.sandbox().stable_memory(canister))
                .concat(),
        )
    }

    pub fn submit(&mut self, canister: Principal, method: &str, arg: impl CandidType, then: Then) {
        let call = self.world.submit(canister, method, arg);
        self.open.push((self.name, call, then));
    }

    pub fn follow(&mut self, call: Call, then: Then) {
        let call = self.world.sandbox().submit(call);
        self.open.push((self.name, call, then));
    }

    /// Signs, and tells the auditor what the signer meant.
    pub fn sign(&mut self, user: &Signer, unsigned: Unsigned) -> Result<(Txid, InvokeArgs)> {
        let args = unsigned.sign(user)?;
        let txid = ReadPsbt::from_hex(&args.psbt_hex)?.txid.into();
        self.auditor.intend(txid, args.intention_set.clone());
        Ok((txid, args))
    }

    pub fn invoke(&mut self, user: &Signer, unsigned: Unsigned) -> Result<()> {
        let (txid, args) = self.sign(user, unsigned)?;
        self.submit(ORCHESTRATOR, "invoke", args, Then::Invoked(txid));
        Ok(())
    }

    /// Ends the faults that are due by `step`.
    fn disarm(&mut self, step: u64) {
        for (name, fault, _) in self.armed.extract_if(.., |&mut (_, _, until)| until <= step) {
            self.tally.count(name, self.world.sandbox().has_fired(fault));
            self.world.sandbox().release(fault);
        }
    }

    /// Ends every fault, and lets every call finish.
    pub fn drain(&mut self) -> Result<()> {
        self.drain_unaudited()?;
        self.auditor.audit(&mut self.world)
    }

    /// For when the exchanges know more than the ledger.
    pub fn drain_unaudited(&mut self) -> Result<()> {
        self.disarm(u64::MAX);
        self.deliver(usize::MAX)?;
        ensure!(self.open.is_empty() && self.world.sandbox().is_idle(), "a call never ends");
        Ok(())
    }

    /// One message at a time, so that the auditor sees each execution in the state that it left.
    pub fn deliver(&mut self, messages: usize) -> Result<()> {
        for _ in 0..messages.min(100_000) {
            if !self.world.sandbox().step() {
                break;
            }
            self.auditor.watch(&mut self.world)?;
            for (name, call, then) in std::mem::take(&mut self.open) {
                match self.world.sandbox().take_reply(call) {
                    Some(reply) => self.conclude(name, then, &reply.unwrap_or_default()),
                    None => self.open.push((name, call, then)),
                }
            }
        }
        Ok(())
    }

    fn conclude(&mut self, name: &'static str, then: Then, reply: &[u8]) {
        let is_ok = matches!(candid::decode_one(reply), Ok(Result::<Reserved, Reserved>::Ok(_)));
        if let Ok(Result::<Reserved, String>::Err(refusal)) = candid::decode_one(reply) {
            self.last_refusal = refusal;
        }
        match then {
            Then::Invoked(txid) if is_ok => {
                self.recent.push(txid);
                self.recent.drain(..self.recent.len().saturating_sub(RECENT));
            }
            Then::Reapplied(txid) if is_ok => self.auditor.revived.retain(|revived| *revived != txid),
            Then::Minted(address) => {
                let utxo = candid::decode_one::<Reply<Utxo, Reserved>>(reply).expect("the faucet replies");
                return self.auditor.ledger.mint(&address, &utxo.expect("the faucet gives"));
            }
            Then::Ignore => return,
            _ => {}
        }
        if is_cheat(name) {
            self.tally.tried(name);
        }
        self.tally.count(name, is_ok != is_cheat(name));
    }
}

fn is_cheat(name: &str) -> bool {
    cheats::CHEATS.iter().any(|&(cheat, ..)| cheat == name)
}
