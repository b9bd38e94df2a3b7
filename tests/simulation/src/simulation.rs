//! The state of a run. It starts calls, delivers their messages one at a time, and shows the results to
//! the auditor.

use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bitcoin::Transaction;
use bitcoin::consensus::encode::serialize_hex;
use bitcoin::hashes::{Hash, HashEngine, sha256};
use candid::{CandidType, Principal, Reserved};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use runeway_api::amm::{AmmError, AmmPool};
use runeway_api::ledger::{BroadcastRequest, EvictRequest, MineRequest, Mined};
use runeway_api::orchestrator::InvokeArgs;
use runeway_api::vouchers::{Entry, Request};
use runeway_api::{CoinId, EmptyRequest, Failure, Reply, Txid, Utxo, lending};
use runeway_client::{Key, LENDING_ID, ScriptKind, Signer, Unsigned};
use runeway_sandbox::{Call, CallId, FaultId, Sandbox};
use runeway_tests::{AMM, LENDING, ORCHESTRATOR, World};
use runeway_tx::{ReadPsbt, decode_psbt};

use crate::auditor::{Auditor, PATIENCE};
use crate::network::{Build, deploy, foresee};
use crate::notebook::{Notebook, Seen};
use crate::pools::{Market, Pool};
use crate::tally::Tally;

/// How many transactions the faults choose among.
const RECENT: usize = 24;

/// A move's name, its weight, and the function that starts it. An error from that function is a breach.
pub type Move = (&'static str, u32, fn(&mut Simulation) -> Result<()>);

/// Whose move it is, which decides what counts as taking effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Party {
    Honest,
    Network,
    Operator,
    /// A cheat takes effect by being refused.
    Cheat,
    /// The enemy's invoke takes effect by reaching an exchange.
    Enemy,
}

/// What to do with the reply to a call.
pub enum Then {
    Count,
    Invoked {
        txid: Txid,
        at: u64,
    },
    Minted(String),
    Mined {
        is_silent: bool,
    },
    Reorganised {
        depth: u32,
    },
    PoolOpened([CoinId; 2]),
    MarketOpened,
    /// A request to the vouchers canister. One that `must_fill` takes effect only by trading with an order.
    Requested {
        id: u64,
        must_fill: bool,
    },
    Ignore,
}

pub struct Simulation {
    /// Never dropped: the harness would repeat the auditor's work, and hide a breach behind a panic.
    pub world: ManuallyDrop<World>,
    pub build: Rc<Build>,
    pub random: ChaCha8Rng,
    pub auditor: Auditor,
    pub tally: Tally,
    pub step: u64,
    /// The move that is being started.
    pub name: &'static str,
    pub party: Party,
    /// The moves that this run leaves out.
    pub left_out: Vec<&'static str>,
    /// The most seconds between two blocks.
    pub block_seconds: u64,
    pub users: Vec<Signer>,
    pub enemy: Signer,
    pub notebook: Notebook,
    pub pools: Vec<Pool>,
    pub markets: Vec<Market>,
    pub rich_swap: Principal,
    /// One pool that is funded, and one that never is.
    pub rich_swap_pools: [String; 2],
    /// The latest transactions that were broadcast, oldest first.
    pub recent: Vec<Txid>,
    /// The latest requests to the vouchers canister, each with its sender.
    pub requests: Vec<(Principal, Request)>,
    /// The faults that are waiting to fire, each with the step that ends it.
    pub armed: Vec<(&'static str, FaultId, u64)>,
    /// Why the last call or preparation failed.
    pub last_refusal: String,
    /// Prints each move and each reply.
    pub is_traced: bool,
    open: Vec<(&'static str, Party, CallId, Then)>,
}

impl Simulation {
    pub fn new(seed: u64, build: Rc<Build>) -> Result<Self> {
        let mut world = World::seeded(seed);
        deploy(&mut world, &build.modules, seed)?;
        let notebook = Notebook::new(foresee(&mut world)?);
        deploy(&mut world, &build.modules, seed)?;
        world.sandbox().tap("execute_tx");
        let kind = if seed.is_multiple_of(3) { ScriptKind::P2wpkh } else { ScriptKind::P2tr };
        Ok(Self {
            rich_swap: world.rich_swap(),
            rich_swap_pools: Default::default(),
            world: ManuallyDrop::new(world),
            build,
            random: ChaCha8Rng::seed_from_u64(seed),
            auditor: Auditor::default(),
            tally: Tally::default(),
            step: 0,
            name: "setup",
            party: Party::Honest,
            left_out: Vec::new(),
            block_seconds: 1,
            users: Vec::new(),
            enemy: Key::named("enemy", kind).into(),
            notebook,
            pools: Vec::new(),
            markets: Vec::new(),
            recent: Vec::new(),
            requests: Vec::new(),
            armed: Vec::new(),
            last_refusal: String::new(),
            is_traced: false,
            open: Vec::new(),
        })
    }

    pub fn fingerprint(&mut self) -> sha256::Hash {
        let mut engine = sha256::Hash::engine();
        for canister in self.auditor.exchanges().into_iter().chain([ORCHESTRATOR]) {
            engine.input(&self.world.sandbox().stable_memory(canister));
        }
        sha256::Hash::from_engine(engine)
    }

    pub fn has_vouchers(&self) -> bool {
        self.build.vouchers.is_some()
    }

    /// Whether to turn to the vouchers canister. A run without it draws no number, so the seeds that
    /// show the faults of release 0.1.0 stay the same.
    pub fn turns_to_vouchers(&mut self, chance: f64) -> bool {
        self.has_vouchers() && self.random.gen_bool(chance)
    }

    pub fn trace(&self, event: std::fmt::Arguments) {
        if self.is_traced {
            println!("{:>6} {event}", self.step);
        }
    }

    pub fn submit(&mut self, canister: Principal, method: &str, arg: impl CandidType, then: Then) {
        let call = self.world.submit(canister, method, arg);
        self.open.push((self.name, self.party, call, then));
    }

    pub fn follow(&mut self, call: Call, then: Then) {
        let call = self.world.sandbox().submit(call);
        self.open.push((self.name, self.party, call, then));
    }

    /// Starts a call as somebody with no rights at all.
    pub fn submit_anonymously(
        &mut self,
        canister: Principal,
        method: &str,
        arg: impl CandidType,
        then: Then,
    ) -> Result<()> {
        let (sender, method) = (Principal::anonymous(), method.to_owned());
        self.follow(Call { sender, canister, method, arg: candid::encode_one(arg)? }, then);
        Ok(())
    }

    /// Signs, and tells the auditor what the signer meant.
    pub fn sign(&mut self, user: &Signer, unsigned: Unsigned) -> Result<(Txid, InvokeArgs)> {
        let args = unsigned.sign(user)?;
        let txid = ReadPsbt::from_hex(&args.psbt_hex)?.txid.into();
        self.auditor.history.signed(txid, &args.intention_set, self.party != Party::Enemy);
        Ok((txid, args))
    }

    pub fn invoke(&mut self, user: &Signer, unsigned: Unsigned) -> Result<()> {
        let (txid, args) = self.sign(user, unsigned)?;
        self.invoke_signed(txid, args)
    }

    pub fn invoke_signed(&mut self, txid: Txid, args: InvokeArgs) -> Result<()> {
        if args.intention_set.intentions.iter().any(|intention| intention.exchange_id == LENDING_ID) {
            self.auditor.watch_prices(&mut self.world)?;
        }
        for intention in &args.intention_set.intentions {
            let (action, pool, nonce) = (&intention.action, &intention.pool_address, intention.nonce);
            self.trace(format_args!("  invoke {txid}: {action} in {pool} at {nonce}"));
        }
        self.auditor.history.invoked(txid, &args.intention_set);
        self.auditor.ledger.may_return(txid);
        if !self.auditor.history.is_announced(txid) {
            self.auditor.chain.bypassed_by(txid);
        }
        let at = self.world.sandbox().time();
        self.submit(ORCHESTRATOR, "invoke", args, Then::Invoked { txid, at });
        Ok(())
    }

    /// Sends a transaction to the mempool, by one of the stand-in's two methods that bypass REE.
    pub fn send(&mut self, method: &str, tx: &Transaction, then: Then) {
        self.expect_outside_ree(tx.compute_txid().into());
        self.submit(ORCHESTRATOR, method, BroadcastRequest { tx_hex: serialize_hex(tx) }, then);
    }

    pub fn expect_outside_ree(&mut self, txid: Txid) {
        self.trace(format_args!("  outside REE: {txid}"));
        self.auditor.ledger.may_return(txid);
        self.auditor.chain.shaken();
        if self.auditor.history.has(txid) {
            self.auditor.chain.bypassed_by(txid);
        }
    }

    /// The mempool's txids, parents first.
    pub fn mempool(&mut self) -> Result<Vec<Txid>> {
        Ok(self.world.query(ORCHESTRATOR, "get_mempool", EmptyRequest {})?)
    }

    pub fn evict(&mut self, txid: Txid, then: Then) {
        self.trace(format_args!("  evict {txid}"));
        self.auditor.chain.shaken();
        self.submit(ORCHESTRATOR, "evict", EvictRequest { txid }, then);
    }

    pub fn mine(&mut self, blocks: u32) {
        self.mine_as(MineRequest { blocks, ..Default::default() });
    }

    pub fn mine_as(&mut self, request: MineRequest) {
        let is_silent = request.silent == Some(true);
        self.submit(ORCHESTRATOR, "mine", request, Then::Mined { is_silent });
    }

    /// Upgrades the canister at this index of `Modules`. The vouchers canister comes after those.
    pub fn upgrade(&mut self, place: usize) -> Result<()> {
        if let (4, Some(vouchers), Some(wasm)) = (place, &self.auditor.vouchers, &self.build.vouchers) {
            let arg = self.world.init_arg("vouchers")?;
            return Ok(self.world.sandbox().upgrade(vouchers.canister, wasm, &arg)?);
        }
        let (name, canister) = self.world.canisters.named()[place];
        let arg = self.world.init_arg(name)?;
        Ok(self.world.sandbox().upgrade(canister, &self.build.modules.0[place], &arg)?)
    }

    /// Upgrades the canisters to free their heaps. A long message grows a heap until the next upgrade,
    /// and the sandbox copies the heap at every call.
    pub fn shrink_heaps(&mut self) -> Result<()> {
        self.drain()?;
        (0..3).chain(self.has_vouchers().then_some(4)).try_for_each(|place| self.upgrade(place))?;
        let init = self.world.exchange_init();
        self.world.upgrade(self.rich_swap, "richswap", init).map_err(anyhow::Error::msg)
    }

    /// Ends the faults that are due by `step`.
    pub fn disarm(&mut self, step: u64) {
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

    /// Like `drain`, for when the exchanges know more than the ledger and an audit would fail.
    pub fn drain_unaudited(&mut self) -> Result<()> {
        self.disarm(u64::MAX);
        self.deliver(usize::MAX)?;
        ensure!(self.open.is_empty() && self.world.sandbox().is_idle(), "a call never ends");
        Ok(())
    }

    /// Delivers messages one at a time, so that the auditor sees each execution in the state that it left.
    pub fn deliver(&mut self, messages: usize) -> Result<()> {
        for _ in 0..messages.min(100_000) {
            if !self.world.sandbox().step() {
                break;
            }
            self.auditor.watch(&mut self.world)?;
            self.overhear()?;
            for (name, party, call, then) in std::mem::take(&mut self.open) {
                match self.world.sandbox().take_reply(call) {
                    Some(reply) => self.conclude(name, party, then, &reply.unwrap_or_default())?,
                    None => self.open.push((name, party, call, then)),
                }
            }
        }
        Ok(())
    }

    /// The auditor checks what an exchange returned, and the enemy keeps the signatures.
    fn overhear(&mut self) -> Result<()> {
        for (call, answer) in self.world.sandbox().take_tapped() {
            if let Ok(Ok(returned)) =
                candid::decode_one::<Result<String, String>>(&answer.unwrap_or_default())
            {
                let args: ExecuteTxArgs = candid::decode_one(&call.arg)?;
                let txid = args.txid;
                self.trace(format_args!("  executed {txid}, intention {}", args.intention_index));
                (self.auditor.check_execution(&mut self.world, &args, &returned))
                    .with_context(|| format!("executing {txid}"))?;
                if let Ok(psbt) = decode_psbt(&returned) {
                    self.notebook.write(Seen { txid, psbt, set: args.intention_set, is_own: false });
                }
            }
        }
        Ok(())
    }

    fn conclude(&mut self, name: &'static str, party: Party, then: Then, reply: &[u8]) -> Result<()> {
        let is_ok = matches!(candid::decode_one(reply), Ok(Result::<Reserved, Reserved>::Ok(_)));
        if !is_ok {
            self.last_refusal = refusal(reply);
        }
        self.trace(format_args!("  {name}: {}", if is_ok { "done" } else { &self.last_refusal }));
        let mut took_effect = is_ok;
        match then {
            Then::Invoked { txid, at } if is_ok => {
                if Duration::from_nanos(self.world.sandbox().time() - at) >= PATIENCE {
                    self.auditor.chain.bypassed_by(txid);
                }
                self.recent.push(txid);
                self.recent.drain(..self.recent.len().saturating_sub(RECENT));
            }
            Then::Invoked { .. } if ["505", "599"].iter().any(|code| self.last_refusal.starts_with(code)) => {
                self.auditor.check_none_is_halted(&mut self.world)?;
                took_effect = party == Party::Enemy;
            }
            Then::Minted(address) => {
                let utxo = candid::decode_one::<Reply<Utxo, Reserved>>(reply)?;
                self.auditor.ledger.mint(&address, &utxo.ok().context("the faucet refuses")?);
                return Ok(());
            }
            Then::Mined { is_silent } if is_ok => {
                self.auditor.chain.mined(height(reply)?, is_silent);
                self.trace(format_args!("  block {}, silent: {is_silent}", height(reply)?));
            }
            Then::Reorganised { depth } if is_ok => {
                let tip = height(reply)?;
                self.trace(format_args!("  blocks {} to {tip} are new", tip - depth));
                self.auditor.chain.reorganised(tip - depth..tip, &self.auditor.history);
            }
            Then::PoolOpened(coins) => match candid::decode_one::<Reply<AmmPool, AmmError>>(reply) {
                Ok(Ok(pool)) => self.learn_of(Pool { address: pool.state.address, coins }),
                Ok(Err(Failure { kind: Some(AmmError::PoolExists(address)), .. })) => {
                    self.learn_of(Pool { address, coins })
                }
                _ => {}
            },
            Then::MarketOpened => {
                if let Ok(Ok(market)) = candid::decode_one::<Reply<lending::Market, Reserved>>(reply)
                    && self.markets.iter().all(|known| known.address != market.state.address)
                {
                    self.auditor.follow(LENDING, &market.state.address);
                    self.markets.push(Market { address: market.state.address, rune: market.collateral.id });
                }
            }
            Then::Requested { id, must_fill } => {
                if let (Ok(Ok(entry)), Some(vouchers)) =
                    (candid::decode_one::<Reply<Entry, Reserved>>(reply), &self.auditor.vouchers)
                {
                    vouchers.requests.check_reply(id, &entry)?;
                    took_effect =
                        !must_fill || entry.movements.iter().any(|moved| moved.from.starts_with("order:"));
                }
            }
            Then::Ignore => return Ok(()),
            _ => {}
        }
        // A cheat counts once it is sent.
        if party == Party::Cheat {
            self.tally.tried(name);
        }
        self.tally.count(name, took_effect != (party == Party::Cheat));
        Ok(())
    }

    fn learn_of(&mut self, pool: Pool) {
        if self.pools.iter().all(|known| known.address != pool.address) {
            self.trace(format_args!("  opened {}", pool.address));
            self.auditor.follow(AMM, &pool.address);
            self.pools.push(pool);
        }
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        *self.world.sandbox() = Sandbox::new(0);
    }
}

fn height(reply: &[u8]) -> Result<u32> {
    Ok(candid::decode_one::<Reply<Mined, Reserved>>(reply)?.ok().context("no block was mined")?.height)
}

/// The text of a refusal. REE's methods fail with text, and Runeway's with a record.
fn refusal(reply: &[u8]) -> String {
    match candid::decode_one::<Result<Reserved, String>>(reply) {
        Ok(Err(text)) => text,
        _ => match candid::decode_one::<Reply<Reserved, Reserved>>(reply) {
            Ok(Err(failure)) => failure.message,
            _ => "the call was rejected".to_owned(),
        },
    }
}
