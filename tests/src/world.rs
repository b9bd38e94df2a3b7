//! `World`, the local network that a test runs in, with helpers for wallets, pools and trades. The
//! *ledger* is the stand-in's Bitcoin: its blocks and its mempool.

use std::ops::{Deref, DerefMut};
use std::path::PathBuf;

use bitcoin::consensus::encode::deserialize_hex;
use bitcoin::{Amount, ScriptBuf, Transaction, TxOut};
use candid::{CandidType, Principal};
use runeway_api::amm::LiquidityPosition;
use runeway_api::exchange::{ChainStatus, Offer, PoolState, PositionRequest, TxStatus};
use runeway_api::ledger::{BroadcastRequest, LedgerTx, TxLog, TxLogRequest};
use runeway_api::router::{TradeAmount, TradeRequest};
use runeway_api::{CoinBalance, CoinId, Reply, Txid};
use runeway_client::{
    AMM_ID, CallKind, Canisters, Client, ClientError, Decoded, Key, Local, Modules, ScriptKind, Signer,
    Unsigned, read_wasm,
};
use runeway_sandbox::{Call, CallId, Sandbox};
use runeway_tx::Coins;

use crate::verify_with_core;

pub const BTC: CoinId = CoinId::btc();
/// A rune with no decimals.
pub const GOLD: CoinId = CoinId { block: 840_000, tx: 1 };
/// A rune with two decimals.
pub const SILVER: CoinId = CoinId { block: 840_000, tx: 2 };

pub const ORCHESTRATOR: Principal = Canisters::LOCAL.orchestrator;
pub const AMM: Principal = Canisters::LOCAL.amm;
pub const LENDING: Principal = Canisters::LOCAL.lending;
pub const ROUTER: Principal = Canisters::LOCAL.router;

pub fn coin(id: CoinId, value: u128) -> CoinBalance {
    CoinBalance { id, value }
}

/// A swap with amounts of the test's own choosing.
pub fn swap_offer(pool: &PoolState, input: CoinBalance, output: CoinBalance) -> Offer {
    Offer {
        pool_address: pool.address.clone(),
        action: "swap".to_owned(),
        needs_binding: false,
        action_params: String::new(),
        nonce: pool.nonce,
        pool_utxo: pool.utxo.clone(),
        input_coins: vec![input],
        output_coins: vec![output],
        queue_length: pool.queue_length,
    }
}

pub fn wasm_folder() -> PathBuf {
    let built = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/canisters");
    std::env::var_os("RUNEWAY_WASM_DIR").unwrap_or(built.into()).into()
}

/// The path of a canister's `.did` file, from the repository's root.
pub fn did_file(name: &str) -> String {
    format!("{}/{name}/{name}.did", if name == "orchestrator" { "devnet" } else { "canisters" })
}

pub fn wasm(name: &str) -> Vec<u8> {
    read_wasm(&wasm_folder(), name).unwrap_or_else(|error| panic!("{error} if you name {name}"))
}

/// A local network with two runes. When a test ends, it checks that no canister trapped and that
/// Bitcoin Core accepts every transaction that was broadcast.
pub struct World {
    client: Client<Local>,
    users: u32,
}

impl Deref for World {
    type Target = Client<Local>;

    fn deref(&self) -> &Self::Target {
        &self.client
    }
}

impl DerefMut for World {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.client
    }
}

impl Default for World {
    fn default() -> Self {
        Self::seeded(0)
    }
}

impl World {
    pub fn seeded(seed: u64) -> Self {
        Self::on(Sandbox::new(seed))
    }

    pub fn on(sandbox: Sandbox) -> Self {
        let mut client = Client::deploy_local(&Modules::read(&wasm_folder()).unwrap(), sandbox).unwrap();
        assert_eq!(client.canisters, Canisters::LOCAL);
        assert_eq!(
            [client.etch("RUNEWAY•GOLD", 0).unwrap(), client.etch("RUNEWAY•SILVER", 2).unwrap()],
            [GOLD, SILVER]
        );
        Self { client, users: 0 }
    }

    pub fn sandbox(&mut self) -> &mut Sandbox {
        &mut self.client.transport.sandbox
    }

    /// Runs the checks that end a test, and gives up the sandbox.
    pub fn into_sandbox(mut self) -> Sandbox {
        self.audit();
        std::mem::replace(self.sandbox(), Sandbox::new(0))
    }

    /// Lets time pass, and timers run.
    pub fn pass(&mut self, time: std::time::Duration) {
        self.sandbox().advance_time(time);
        self.sandbox().run();
    }

    /// Makes calls as `sender`.
    pub fn as_caller<R>(&mut self, sender: Principal, calls: impl FnOnce(&mut Self) -> R) -> R {
        let previous = std::mem::replace(&mut self.client.transport.sender, sender);
        let result = calls(self);
        self.client.transport.sender = previous;
        result
    }

    /// A query whose typed error the test wants.
    pub fn ask<R: Decoded, Kind: Decoded>(
        &mut self,
        canister: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, Kind> {
        self.typed(CallKind::Query, canister, method, request)
    }

    /// An update whose typed error the test wants.
    pub fn tell<R: Decoded, Kind: Decoded>(
        &mut self,
        canister: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, Kind> {
        self.typed(CallKind::Update, canister, method, request)
    }

    fn typed<R: Decoded, Kind: Decoded>(
        &mut self,
        kind: CallKind,
        canister: Principal,
        method: &str,
        request: impl CandidType,
    ) -> Result<R, Kind> {
        let reply: Reply<R, Kind> = self.call(kind, canister, method, (request,)).unwrap();
        reply.map_err(|failure| failure.kind.expect("the kind is sent"))
    }

    /// Starts an update without running it.
    pub fn submit(&mut self, canister: Principal, method: &str, arg: impl CandidType) -> CallId {
        let (sender, arg) = (self.transport.sender, candid::encode_one(arg).unwrap());
        self.sandbox().submit(Call { sender, canister, method: method.to_owned(), arg })
    }

    /// Runs the network, and returns the answer of a method whose errors are text.
    pub fn answer<R: Decoded>(&mut self, call: CallId) -> Result<R, String> {
        self.sandbox().run();
        let reply = self.sandbox().take_reply(call).expect("the call is answered");
        candid::decode_one(&reply.map_err(|reject| reject.to_string())?).unwrap()
    }

    /// A wallet with nothing in it.
    pub fn empty_wallet(&mut self, payment: ScriptKind, runes: Option<ScriptKind>) -> Signer {
        self.users += 1;
        let key = |role: &str, kind| Key::named(&format!("{role} {}", self.users), kind);
        Signer { payment: key("payment", payment), runes: runes.map(|kind| key("runes", kind)) }
    }

    /// A wallet with one UTXO of 10 BTC and one of 1,000,000,000 of each rune.
    pub fn wallet(&mut self, payment: ScriptKind, runes: Option<ScriptKind>) -> Signer {
        let user = self.empty_wallet(payment, runes);
        self.faucet(&user.owner(), 1_000_000_000, &[]).unwrap();
        for rune in [GOLD, SILVER] {
            self.faucet(&user.rune_key().address().to_string(), 546, &[coin(rune, 1_000_000_000)]).unwrap();
        }
        user
    }

    /// A funded `wallet` with one Taproot address.
    pub fn user(&mut self) -> Signer {
        self.wallet(ScriptKind::P2tr, None)
    }

    /// A pool that `provider` has funded, in a block.
    pub fn pool_of(&mut self, provider: &Signer, reserves: [CoinBalance; 2]) -> String {
        let pool = self.create_pool((reserves[0].id, reserves[1].id)).unwrap();
        self.fund(pool, provider, reserves)
    }

    pub fn pool_of_type(&mut self, pool_type: &str, reserves: [CoinBalance; 2]) -> String {
        let (pool, provider) =
            (self.create_pool_of_type((reserves[0].id, reserves[1].id), pool_type), self.user());
        self.fund(pool.unwrap(), &provider, reserves)
    }

    fn fund(&mut self, pool: String, provider: &Signer, reserves: [CoinBalance; 2]) -> String {
        let quote = self.pre_add_liquidity(&pool, &reserves).unwrap();
        self.accept(provider, AMM_ID, &quote.offer).unwrap();
        self.mine(1).unwrap();
        pool
    }

    pub fn pool(&mut self, reserves: [CoinBalance; 2]) -> String {
        let provider = self.user();
        self.pool_of(&provider, reserves)
    }

    /// A pool with 1 BTC and 1,000,000 of the rune.
    pub fn btc_pool(&mut self, rune: CoinId) -> String {
        self.pool([coin(BTC, 100_000_000), coin(rune, 1_000_000)])
    }

    pub fn accept(&mut self, user: &Signer, exchange_id: &str, offer: &Offer) -> Result<Txid, ClientError> {
        let args = self.sign_offer(user, exchange_id, offer)?;
        self.invoke(&args)
    }

    /// The router's transaction for an exact input.
    pub fn trade(&mut self, user: &Signer, input: CoinBalance, path: &[&str]) -> Unsigned {
        let mut coin_out = input.id;
        for pool in path {
            let coins = self.state(pool).balances;
            coin_out = coins[usize::from(coins[0].coin.id == coin_out)].coin.id;
        }
        let trade = TradeRequest::new(input.id, coin_out, TradeAmount::ExactIn(input.value)).along(path);
        self.prepare(user, trade).unwrap().try_into().unwrap()
    }

    pub fn send(&mut self, user: &Signer, unsigned: Unsigned) -> Result<Txid, ClientError> {
        self.invoke(&unsigned.sign(user)?)
    }

    /// A new user's trade, through the Orchestrator.
    pub fn swap(&mut self, input: CoinBalance, path: &[&str]) -> Txid {
        let user = self.user();
        let unsigned = self.trade(&user, input, path);
        self.send(&user, unsigned).unwrap()
    }

    /// The state of a pool of the AMM.
    pub fn state(&mut self, pool: &str) -> PoolState {
        self.client.pool_state(AMM, pool).unwrap()
    }

    pub fn reserves(&mut self, pool: &str) -> Vec<u128> {
        let balances = self.state(pool).balances;
        balances
            .iter()
            .filter(|balance| balance.name == "reserve")
            .map(|balance| balance.coin.value)
            .collect()
    }

    /// A transaction's status in the AMM.
    pub fn status(&mut self, txid: Txid) -> Option<TxStatus> {
        self.client.tx_status(AMM, txid).unwrap()
    }

    pub fn chain(&mut self) -> ChainStatus {
        self.client.query(AMM, "get_chain_status", runeway_api::EmptyRequest {}).unwrap()
    }

    pub fn shares(&mut self, pool: &str, owner: &Signer) -> u128 {
        let request = PositionRequest { pool_address: pool.to_owned(), owner: owner.owner() };
        self.client.query::<LiquidityPosition>(AMM, "get_position", request).unwrap().shares
    }

    pub fn holdings(&mut self, user: &Signer) -> Coins {
        self.balance(user).unwrap()
    }

    /// Asserts that the exchange's UTXO is the only one that the ledger has at the pool's address, and
    /// that it holds the named balances and 546 sats.
    pub fn assert_backed(&mut self, exchange: Principal, pool: &str) {
        let state = self.pool_state(exchange, pool).unwrap();
        let on_ledger: Vec<_> = self.utxos(pool).unwrap().into_iter().map(|entry| entry.utxo).collect();
        assert_eq!(on_ledger, state.utxo.as_slice());
        if let Some(utxo) = state.utxo {
            let books = state.balances.iter().map(|balance| balance.coin).chain([coin(BTC, 546)]);
            let held = utxo.coins.iter().copied().chain([coin(BTC, utxo.sats.into())]);
            assert_eq!(Coins::sum(books), Coins::sum(held));
        }
    }

    /// Asserts that the pool agrees with the ledger, and takes another trade.
    pub fn assert_trades(&mut self, pool: &str) {
        self.assert_backed(AMM, pool);
        self.swap(coin(BTC, 20_000), &[pool]);
        self.assert_backed(AMM, pool);
    }

    pub fn upgrade(&mut self, canister: Principal, name: &str, init: impl CandidType) -> Result<(), String> {
        let upgraded = self.sandbox().upgrade(canister, &wasm(name), &candid::encode_one(init).unwrap());
        upgraded.map_err(|reject| reject.to_string())
    }

    /// Sends a transaction that was dropped straight to the mempool.
    pub fn rebroadcast(&mut self, txid: Txid) {
        let request = BroadcastRequest { tx_hex: self.transaction(txid).unwrap().tx_hex };
        self.update::<Txid>(ORCHESTRATOR, "broadcast", request).unwrap();
    }

    pub fn reapply(&mut self, txid: Txid) -> Result<(), ClientError> {
        self.call_orchestrator(CallKind::Update, "reapply_tx", (txid.to_string(),))
    }

    pub fn broadcast_tx(&mut self, txid: Txid) -> Transaction {
        deserialize_hex(&self.transaction(txid).unwrap().tx_hex).unwrap()
    }

    fn audit(&mut self) {
        assert!(self.sandbox().traps().is_empty(), "{:?}", self.sandbox().traps());
        let mut request = TxLogRequest::default();
        loop {
            let log: TxLog = self.client.query(ORCHESTRATOR, "get_tx_log", &request).unwrap();
            log.txs.iter().for_each(assert_valid);
            request.start += log.txs.len() as u64;
            if request.start >= log.total {
                return;
            }
        }
    }
}

fn assert_valid(tx: &LedgerTx) {
    let prevouts: Vec<TxOut> = (tx.prevouts.iter())
        .map(|spent| TxOut {
            value: Amount::from_sat(spent.sats),
            script_pubkey: ScriptBuf::from_hex(&spent.script_hex).unwrap(),
        })
        .collect();
    verify_with_core(&deserialize_hex(&tx.tx_hex).unwrap(), &prevouts).unwrap();
}

impl Drop for World {
    fn drop(&mut self) {
        if !std::thread::panicking() && self.sandbox().canister_count() > 0 {
            self.audit();
        }
    }
}
