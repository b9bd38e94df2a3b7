//! Drives one pool for a measurement. The rig calls the exchange in the Orchestrator's name with
//! made-up wallets and blocks, so no stand-in for Bitcoin is involved.

use std::collections::VecDeque;

use bitcoin::hashes::Hash;
use candid::{CandidType, Principal};
use ree_types::exchange_interfaces::{ExecuteTxArgs, NewBlockInfo, RollbackTxArgs};
use runeway_api::exchange::{ExchangeInit, Offer, PoolState};
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;
use runeway_api::{CoinBalance, Network, Txid, Utxo};
use runeway_client::{AMM_ID, Key, ScriptKind, Signer, Unsigned};
use runeway_sandbox::Call;
use runeway_tests::{BTC, World, execute_args, swap_offer};
use runeway_tx::{Account, Coins, Fee, Wallet, WalletUtxo, build};

/// Deep enough for 1,500 transactions at 25 a block.
pub const FINALITY_DEPTH: u32 = 64;
pub const SAMPLES: u64 = 16;

/// Whether a figure includes verifying the wallet's witnesses, which neither peer does.
#[derive(Clone, Copy)]
pub enum Witnesses {
    Counted,
    LeftOut,
}

pub struct Rig {
    pub world: World,
    pub exchange: Principal,
    name: &'static str,
    pub pool: String,
    height: u32,
    /// The heights of the blocks that hold transactions and are not final.
    unfinal: VecDeque<u32>,
    pending: Vec<Txid>,
    wallets: u64,
}

/// testnet4's Orchestrator, which is the only caller that the SDK's exchange accepts.
pub fn orchestrator() -> Principal {
    Network::Testnet4.orchestrator().expect("REE is on testnet4")
}

impl Rig {
    pub fn new(world: World, exchange: Principal, name: &'static str, pool: String) -> Self {
        let mut rig = Self {
            world,
            exchange,
            name,
            pool,
            height: 0,
            unfinal: VecDeque::new(),
            pending: Vec::new(),
            wallets: 0,
        };
        rig.upgrade();
        rig.mine();
        rig
    }

    /// Upgrades the exchange, and returns the instructions that this took.
    pub fn upgrade(&mut self) -> u64 {
        let (orchestrator, finality_depth) = (Some(orchestrator()), Some(FINALITY_DEPTH));
        let init = ExchangeInit { orchestrator, finality_depth, ..self.world.exchange_init() };
        let before = self.world.sandbox().instructions(self.exchange);
        self.world.upgrade(self.exchange, self.name, init).expect("the upgrade works");
        self.world.sandbox().instructions(self.exchange) - before
    }

    /// Returns the instructions of all the call's messages.
    pub fn call(&mut self, canister: Principal, method: &str, arg: impl CandidType) -> u64 {
        let (sandbox, arg) = (self.world.sandbox(), candid::encode_one(arg).expect("it encodes"));
        let before = sandbox.instructions(canister);
        let reply = sandbox.update(Call { sender: orchestrator(), canister, method: method.to_owned(), arg });
        let outcome: Result<candid::Reserved, String> =
            candid::decode_one(&reply.expect("it replies")).expect("it decodes");
        outcome.unwrap_or_else(|refusal| panic!("{method} was refused: {refusal}"));
        sandbox.instructions(canister) - before
    }

    pub fn state(&mut self) -> PoolState {
        self.world.pool_state(self.exchange, &self.pool).expect("the pool exists")
    }

    pub fn offer(
        &mut self,
        action: &str,
        input_coins: &[CoinBalance],
        output_coins: &[CoinBalance],
    ) -> Offer {
        let blank = swap_offer(&self.state(), input_coins[0], input_coins[0]);
        Offer {
            action: action.to_owned(),
            input_coins: input_coins.into(),
            output_coins: output_coins.into(),
            ..blank
        }
    }

    /// A transaction that accepts `offers`. A new wallet has signed it, and the pool's UTXOs are filled
    /// in as the Orchestrator does.
    pub fn transaction(&mut self, offers: &[Offer]) -> ExecuteTxArgs {
        self.wallets += 1;
        let signer = Signer::from(Key::named(&self.wallets.to_string(), ScriptKind::P2tr));
        let (address, txid) =
            (signer.payment.address().clone(), bitcoin::Txid::hash(&self.wallets.to_be_bytes()).into());
        let paid =
            Coins::sum(offers.iter().flat_map(|offer| offer.input_coins.clone())).expect("they are small");
        let plain = Utxo { txid, vout: 0, coins: Default::default(), sats: paid.get(BTC) as u64 + 100_000 };
        let runes = Utxo { txid, vout: 1, coins: (&paid.runes()).into(), sats: 546 };
        let account = Account { address: address.clone(), public_key: Some(signer.payment.public_key()) };
        let utxos = [plain, runes].into_iter().take(if paid.runes().is_empty() { 1 } else { 2 });
        let utxos = utxos.map(|utxo| WalletUtxo { address: address.clone(), utxo }).collect();
        let wallet = Wallet { payment: account.clone(), runes: account, utxos };

        let mut plan =
            self.world.plan(&signer, &offers.iter().map(|offer| (AMM_ID, offer)).collect::<Vec<_>>());
        plan.bind = offers.len() > 1 || !offers[0].action_params.is_empty();
        let built = build(plan, &wallet, Fee::meeting(600, 300)).expect("the wallet has enough");
        let vout = built.psbt.unsigned_tx.output.iter().position(|output| {
            bitcoin::Address::from_script(&output.script_pubkey, bitcoin::Network::Regtest)
                .is_ok_and(|to| to.to_string() == self.pool)
        });
        let (vout, spent) = (vout.expect("it pays the pool"), offers[0].pool_utxo.as_ref());
        let mut held =
            Coins::sum(spent.iter().flat_map(|utxo| utxo.coins.iter().copied()).chain(paid.runes().iter()))
                .expect("they are small");
        offers
            .iter()
            .flat_map(|offer| &offer.output_coins)
            .for_each(|coin| _ = held.take(coin.id, coin.value));
        let sats = built.psbt.unsigned_tx.output[vout].value.to_sat();
        let received = Utxo { txid: built.txid.into(), vout: vout as u32, coins: (&held).into(), sats };

        let mut args =
            execute_args(&signer, Unsigned { psbt: built.psbt, intention_set: built.intention_set });
        let first = &mut args.intention_set.intentions[0];
        (first.pool_utxo_spent, first.pool_utxo_received) =
            (spent.map(Utxo::outpoint).into_iter().collect(), vec![received]);
        args
    }

    /// Executes a transaction, and mines a block if the pool's queue of pending transactions is then full.
    pub fn execute(&mut self, args: &ExecuteTxArgs) {
        self.call(self.exchange, "execute_tx", args);
        self.pending.push(args.txid);
        if self.pending.len() == MAX_QUEUE_LENGTH as usize {
            self.mine();
        }
    }

    /// Returns the instructions of `new_block`.
    pub fn mine(&mut self) -> u64 {
        self.height += 1;
        self.unfinal.retain(|height| height + FINALITY_DEPTH > self.height);
        self.unfinal.extend((!self.pending.is_empty()).then_some(self.height));
        let block = NewBlockInfo {
            block_height: self.height,
            block_hash: format!("{:064x}", self.height),
            block_timestamp: self.height.into(),
            confirmed_txids: std::mem::take(&mut self.pending),
        };
        self.call(self.exchange, "new_block", block)
    }

    pub fn finalize_all(&mut self) {
        (0..=FINALITY_DEPTH).for_each(|_| _ = self.mine());
    }

    /// Mines until a transaction is final, and returns the instructions of that `new_block`.
    /// The next `mine` announces the same block again, so that it only confirms.
    pub fn finalize_oldest_block(&mut self) -> u64 {
        let due = self.unfinal.front().expect("a transaction is mined") + FINALITY_DEPTH;
        while self.height + 1 < due {
            self.mine();
        }
        let instructions = self.mine();
        self.height -= 1;
        instructions
    }

    /// One of the exchange's counters of events, since its last upgrade.
    pub fn counted(&mut self, event: &str) -> u64 {
        self.world.counted(self.exchange, event)
    }

    /// The mean instructions of several transactions in each of `canisters`, all on the present state.
    /// The first transaction is left out, because it fills caches that last until the next upgrade.
    pub fn measure<const N: usize>(
        &mut self,
        canisters: [Principal; N],
        witnesses: Witnesses,
        offer: impl Fn(&mut Self) -> Offer,
    ) -> [f64; N] {
        let mut totals = [0; N];
        for sample in 0..=SAMPLES {
            let offer = offer(self);
            let args = self.transaction(&[offer]);
            for (total, canister) in totals.iter_mut().zip(canisters) {
                let before = self.counted("witness_instruction");
                let instructions = self.call(canister, "execute_tx", &args);
                let left_out = match witnesses {
                    Witnesses::Counted => 0,
                    Witnesses::LeftOut => self.counted("witness_instruction") - before,
                };
                *total += (instructions - left_out) * sample.min(1);
                self.call(
                    canister,
                    "rollback_tx",
                    RollbackTxArgs { txid: args.txid, reason_code: "00".to_owned() },
                );
            }
        }
        totals.map(|total| total as f64 / SAMPLES as f64)
    }

    pub fn stable_bytes(&mut self) -> u64 {
        self.world.sandbox().info(self.exchange).map_or(0, |info| info.written_stable_bytes)
    }
}
