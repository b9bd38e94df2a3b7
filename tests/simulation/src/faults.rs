//! What the Internet Computer, Bitcoin and the Orchestrator can do to an exchange.

use anyhow::Result;
use bitcoin::Transaction;
use bitcoin::consensus::encode::deserialize_hex;
use candid::{CandidType, Principal};
use rand::Rng;
use rand::seq::SliceRandom;
use ree_types::exchange_interfaces::RollbackTxArgs;
use runeway_api::Txid;
use runeway_api::ledger::{BroadcastRequest, EvictRequest, LedgerTx, MineRequest, ReorgRequest, Whereabouts};
use runeway_api::router::{TradeAmount, TradeRequest};
use runeway_client::{AMM_ID, LENDING_ID};
use runeway_sandbox::{Call, Fault, Reject, RejectCode};
use runeway_tests::*;

use crate::simulation::{Move, Simulation, Then};

const FINALITY_DEPTH: u32 = 6;
const SIGNER: Principal = Principal::management_canister();

pub const FAULTS: &[Move] = &[
    ("signature is late", 22, |it| it.arm(SIGNER, "sign_with_schnorr", Fault::HoldReply)),
    ("signing fails", 4, |it| it.arm(SIGNER, "sign_with_schnorr", rejection())),
    ("trap after signing", 4, |it| it.arm(SIGNER, "sign_with_schnorr", Fault::TrapCallback)),
    ("exchange's reply is late", 6, |it| {
        let exchange = it.any_exchange();
        it.arm(exchange, "execute_tx", Fault::HoldReply)
    }),
    ("block is late", 4, |it| {
        let exchange = it.any_exchange();
        it.arm(exchange, "new_block", Fault::HoldCall)
    }),
    ("venue is down", 4, |it| {
        ["list_pools", "get_pool_info", "execute_tx"]
            .into_iter()
            .try_for_each(|method| it.arm(it.rich_swap, method, rejection()))
    }),
    ("oracle is down", 2, |it| it.arm(AMM, "get_twap", rejection())),
    ("eviction", 14, |it| {
        if let Some(tx) = it.any_tx(Whereabouts::Mempool)? {
            it.submit(ORCHESTRATOR, "evict", EvictRequest { txid: tx.txid }, Then::Count);
        }
        Ok(())
    }),
    ("double spend", 6, double_spend),
    ("reorg", 6, |it| {
        let depth = it.random.gen_range(1..=FINALITY_DEPTH);
        it.submit(ORCHESTRATOR, "reorg", ReorgRequest { depth }, Then::Count);
        Ok(())
    }),
    ("block goes missing", 4, |it| {
        it.submit(
            ORCHESTRATOR,
            "mine",
            MineRequest { blocks: 1, only: None, silent: Some(true) },
            Then::Count,
        );
        Ok(())
    }),
    ("blocks come again", 4, |it| {
        let back = it.random.gen_range(0..12);
        it.replay_blocks(back)
    }),
    ("early, unordered rollbacks", 4, early_rollbacks),
    ("parent falls while signing", 4, parent_falls_while_signing),
    ("repeated rollback", 3, |it| {
        it.drain()?;
        it.any_tx(Whereabouts::Dropped)?.map_or(Ok(()), |tx| it.roll_back(tx.txid, "00", Then::Count))
    }),
    ("dropped one returns", 5, |it| {
        if let Some(LedgerTx { txid, tx_hex, .. }) = it.any_tx(Whereabouts::Dropped)? {
            // A reapply of its earlier return must not pass for that of this one.
            it.drain()?;
            it.auditor.revived.push(txid);
            it.submit(ORCHESTRATOR, "broadcast", BroadcastRequest { tx_hex }, Then::Count);
        }
        Ok(())
    }),
    ("reapply", 24, |it| {
        let standing = it.recent.last().copied().filter(|_| it.random.gen_bool(0.15));
        it.auditor.revived.first().copied().or(standing).into_iter().for_each(|txid| it.reapply(txid));
        Ok(())
    }),
    ("upgrade", 6, upgrade),
];

fn rejection() -> Fault {
    Fault::Reject(Reject::new(RejectCode::SysTransient, "an injected fault"))
}

impl Simulation {
    fn any_exchange(&mut self) -> Principal {
        if self.random.gen_bool(0.6) { AMM } else { LENDING }
    }

    fn arm(&mut self, callee: Principal, method: &str, fault: Fault) -> Result<()> {
        let id = self.world.sandbox().inject(callee, method, fault);
        self.armed.push((self.name, id, self.step + self.random.gen_range(2..10)));
        Ok(())
    }

    fn any_tx(&mut self, whereabouts: Whereabouts) -> Result<Option<LedgerTx>> {
        let mut latest: Vec<Txid> = self.recent.iter().rev().take(6).copied().collect();
        latest.shuffle(&mut self.random);
        for txid in latest {
            let tx = self.world.transaction(txid)?;
            if tx.whereabouts == whereabouts {
                return Ok(Some(tx));
            }
        }
        Ok(None)
    }

    pub fn reapply(&mut self, txid: Txid) {
        self.submit(ORCHESTRATOR, "reapply_tx", txid.to_string(), Then::Reapplied(txid));
    }

    pub fn replay_blocks(&mut self, back: u32) -> Result<()> {
        let height = self.world.chain().tip.map_or(0, |tip| tip.height).saturating_sub(back).max(1);
        for id in [AMM_ID, LENDING_ID, RICH_SWAP_ID] {
            let (method, arg) =
                ("notify_exchange_for_blocks_from_height".to_owned(), candid::encode_args((id, height))?);
            let call = Call { sender: self.world.transport.sender, canister: ORCHESTRATOR, method, arg };
            self.follow(call, if id == AMM_ID { Then::Count } else { Then::Ignore });
        }
        Ok(())
    }

    /// In the Orchestrator's name, and without its knowledge. Returns once it is answered.
    pub fn call_directly(
        &mut self,
        exchange: Principal,
        method: &str,
        arg: impl CandidType,
        then: Then,
    ) -> Result<()> {
        let call = Call {
            sender: ORCHESTRATOR,
            canister: exchange,
            method: method.to_owned(),
            arg: candid::encode_one(arg)?,
        };
        self.follow(call, then);
        self.deliver(usize::MAX)
    }

    pub fn roll_back(&mut self, txid: Txid, reason_code: &str, then: Then) -> Result<()> {
        let args = RollbackTxArgs { txid, reason_code: reason_code.to_owned() };
        self.call_directly(LENDING, "rollback_tx", &args, Then::Ignore)?;
        self.call_directly(AMM, "rollback_tx", &args, then)
    }
}

fn double_spend(it: &mut Simulation) -> Result<()> {
    let Some(victim) = it.any_tx(Whereabouts::Mempool)? else { return Ok(()) };
    let inputs = deserialize_hex::<Transaction>(&victim.tx_hex)?.input;
    for user in it.users.clone() {
        let is_own = |outpoint: &bitcoin::OutPoint| {
            let spent = it.auditor.ledger.txout(outpoint);
            spent.is_ok_and(|txout| {
                user.keys().any(|key| key.address().script_pubkey() == txout.script_pubkey)
            })
        };
        let own: Vec<_> = inputs.iter().map(|input| input.previous_output).filter(is_own).collect();
        it.spend_to_self(&user, &own, Then::Count)?;
    }
    Ok(())
}

/// The exchanges hear of a few transactions only, and must find what was built on them.
fn early_rollbacks(it: &mut Simulation) -> Result<()> {
    it.drain()?;
    let doomed = [(); 2].map(|()| it.any_tx(Whereabouts::Mempool)).into_iter().collect::<Result<Vec<_>>>()?;
    for (place, tx) in doomed.iter().flatten().enumerate() {
        it.roll_back(tx.txid, "00", if place == 0 { Then::Count } else { Then::Ignore })?;
        it.auditor.check_undone(&mut it.world, tx.txid)?;
    }
    for tx in doomed.into_iter().flatten() {
        it.submit(ORCHESTRATOR, "evict", EvictRequest { txid: tx.txid }, Then::Ignore);
    }
    it.drain()
}

/// The exchange hears only of the parent, while it signs a swap that is built on it.
fn parent_falls_while_signing(it: &mut Simulation) -> Result<()> {
    it.drain()?;
    let (user, pool) = (it.any_user(), it.any_pool());
    let Some(parent) = it.world.state(&pool.address).utxo.map(|utxo| utxo.txid) else { return Ok(()) };
    if it.world.transaction(parent)?.whereabouts != Whereabouts::Mempool {
        return Ok(());
    }
    let trade =
        TradeRequest::new(pool.coins[0], pool.coins[1], TradeAmount::ExactIn(it.any_amount(pool.coins[0])));
    let Ok(prepared) = it.world.prepare(&user, trade.along(&[&pool.address])) else { return Ok(()) };
    let (txid, args) = it.sign(&user, prepared.try_into()?)?;
    it.arm(SIGNER, "sign_with_schnorr", Fault::HoldReply)?;
    it.submit(ORCHESTRATOR, "invoke", args, Then::Ignore);
    it.deliver(usize::MAX)?;
    it.roll_back(parent, "00", Then::Ignore)?;
    it.drain_unaudited()?;
    it.auditor.check_undone(&mut it.world, txid)?;
    it.submit(ORCHESTRATOR, "evict", EvictRequest { txid: parent }, Then::Ignore);
    it.drain()
}

/// Without stopping the canister first, so that it loses the calls that it waits for.
fn upgrade(it: &mut Simulation) -> Result<()> {
    let upgraded = match it.random.gen_range(0..3) {
        0 => it.world.upgrade(AMM, "amm", it.world.exchange_init()),
        1 => it.world.upgrade(LENDING, "lending", it.world.exchange_init()),
        _ => it.world.upgrade(ROUTER, "router", it.world.router_init()),
    };
    it.tally.count(it.name, true);
    upgraded.map_err(anyhow::Error::msg)
}
