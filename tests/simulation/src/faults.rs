//! The faults of a run: what the Internet Computer, Bitcoin and the Orchestrator can do to an exchange.

use anyhow::Result;
use bitcoin::Transaction;
use bitcoin::consensus::encode::deserialize_hex;
use candid::{CandidType, Principal};
use rand::Rng;
use rand::seq::SliceRandom;
use ree_types::exchange_interfaces::RollbackTxArgs;
use runeway_api::Txid;
use runeway_api::ledger::{BitcoinCanisterFaults, LedgerTx, MineRequest, ReorgRequest, Whereabouts};
use runeway_api::router::{Action, TradeAmount, TradeRequest};
use runeway_api::vouchers::VaultDeposit;
use runeway_sandbox::{Call, Fault, Reject, RejectCode};
use runeway_tests::*;

use crate::auditor::{FINALITY_DEPTH, whereabouts};
use crate::simulation::{Move, Simulation, Then};

/// The stand-in's method that plays a miner who takes a transaction whatever it replaces.
const PREFERRED: &str = "broadcast";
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
    ("oracle is down", 2, |it| it.arm(AMM, "get_price_reports", rejection())),
    ("pending price is down", 1, |it| it.arm(AMM, "get_price_report", rejection())),
    ("eviction", 14, |it| {
        if let Some(tx) = it.any_tx(Whereabouts::Mempool)? {
            it.evict(tx.txid, Then::Count);
        }
        Ok(())
    }),
    ("double spend", 6, double_spend),
    ("reorg", 6, |it| {
        let depth = it.random.gen_range(1..=FINALITY_DEPTH);
        it.submit(ORCHESTRATOR, "reorg", ReorgRequest { depth }, Then::Reorganised { depth });
        Ok(())
    }),
    ("block goes missing", 4, |it| {
        it.mine_as(MineRequest { blocks: 1, only: None, silent: Some(true) });
        Ok(())
    }),
    ("block takes only some", 8, |it| {
        let mut only = it.mempool()?;
        only.retain(|_| it.random.gen_bool(0.3));
        it.mine_as(MineRequest { blocks: 1, only: Some(only), silent: None });
        Ok(())
    }),
    ("Bitcoin canister lags or fails", 3, |it| {
        let lag_blocks = [0, 0, 1, 3, 10][it.random.gen_range(0..5)];
        let faults = BitcoinCanisterFaults { lag_blocks, unavailable: it.random.gen_bool(0.15) };
        it.submit(ORCHESTRATOR, "set_bitcoin_canister_faults", faults, Then::Count);
        Ok(())
    }),
    ("Bitcoin canister is late", 3, |it| it.arm(ORCHESTRATOR, "bitcoin_get_utxos", Fault::HoldReply)),
    ("early, unordered rollbacks", 4, early_rollbacks),
    ("parent falls while signing", 4, roll_back_parent_while_signing),
    ("repeated rollback", 3, |it| {
        it.drain()?;
        it.any_tx(Whereabouts::Dropped)?.map_or(Ok(()), |tx| it.roll_back(tx.txid, "00", Then::Count))
    }),
    ("dropped one returns", 5, |it| {
        if let Some(dropped) = it.any_tx(Whereabouts::Dropped)? {
            it.send(PREFERRED, &deserialize_hex(&dropped.tx_hex)?, Then::Count);
        }
        Ok(())
    }),
    ("upgrade", 6, upgrade),
];

fn rejection() -> Fault {
    Fault::Reject(Reject::new(RejectCode::SysTransient, "an injected fault"))
}

impl Simulation {
    fn any_exchange(&mut self) -> Principal {
        if self.turns_to_vouchers(0.3) {
            return self.vouchers().canister;
        }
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

    /// Calls an exchange in the Orchestrator's name, and without the Orchestrator's knowledge. Returns
    /// once the call is answered.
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
        for exchange in self.auditor.exchanges().into_iter().filter(|&exchange| exchange != AMM) {
            self.call_directly(exchange, "rollback_tx", &args, Then::Ignore)?;
        }
        self.call_directly(AMM, "rollback_tx", &args, then)
    }
}

fn double_spend(it: &mut Simulation) -> Result<()> {
    let Some(victim) = it.any_tx(Whereabouts::Mempool)? else { return Ok(()) };
    let victim: Transaction = deserialize_hex(&victim.tx_hex)?;
    for user in it.users.clone() {
        let rival = it.spend_to_self(&user, &it.inputs_of(&user, &victim), 3_000, None)?;
        rival.iter().for_each(|rival| it.send(PREFERRED, rival, Then::Count));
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
        it.evict(tx.txid, Then::Ignore);
    }
    it.drain()
}

/// The exchange hears of the rollback of a parent only, while it signs a swap or a deposit that is built
/// on that parent.
fn roll_back_parent_while_signing(it: &mut Simulation) -> Result<()> {
    it.drain()?;
    let (user, pool) = (it.any_user(), it.any_pool());
    let vault = it.perhaps_any_vault().map(|(_, vault)| vault);
    let Some(books) = it.auditor.books(vault.as_ref().unwrap_or(&pool.address)) else { return Ok(()) };
    let Some(parent) = books.head() else { return Ok(()) };
    if whereabouts(&mut it.world, parent) != Whereabouts::Mempool {
        return Ok(());
    }
    let paid = books.balances[0].coin.id;
    let amount = it.any_amount(paid);
    let action: Action = match vault {
        Some(_) => {
            let mut deposit = VaultDeposit::new(coin(paid, amount));
            (deposit.to, deposit.vault) = (Some(it.any_holder().account), vault);
            deposit.into()
        }
        None => TradeRequest::new(paid, pool.coins[1], TradeAmount::ExactIn(amount))
            .along(&[&pool.address])
            .into(),
    };
    let Ok(prepared) = it.world.prepare(&user, action) else { return Ok(()) };
    let (txid, args) = it.sign(&user, prepared.try_into()?)?;
    it.arm(SIGNER, "sign_with_schnorr", Fault::HoldReply)?;
    it.invoke_signed(txid, args)?;
    it.deliver(usize::MAX)?;
    it.roll_back(parent, "00", Then::Ignore)?;
    it.drain_unaudited()?;
    it.auditor.check_undone(&mut it.world, txid)?;
    it.evict(parent, Then::Count);
    it.drain()
}

/// Upgrades a canister without stopping it first, so that it loses the calls that it waits for.
fn upgrade(it: &mut Simulation) -> Result<()> {
    let place = it.random.gen_range(1..4 + usize::from(it.has_vouchers()));
    it.tally.count(it.name, true);
    it.upgrade(place)
}
