//! Helpers for the router's venues, which are the exchanges that it uses. Besides the AMM, tests have a
//! double of RichSwap and a feed of made-up pools.

use bitcoin::hashes::Hash;
use bitcoin::{Address, Network, ScriptBuf, WPubkeyHash};
use candid::{CandidType, Principal};
use runeway_api::amm::{Attributes, StableAttributes};
use runeway_api::exchange::{NamedBalance, Offer, PoolState};
use runeway_api::orchestrator::SetTxFeePerVbyteArgs;
use runeway_api::router::{Quote, RouterConfig, RouterError, TradeRequest, Venue, VenueKind};
use runeway_api::{CoinBalance, CoinId, EmptyRequest, Units, Utxo};
use runeway_client::{CallKind, OPERATOR};
use runeway_tx::Coins;

use crate::{BTC, ROUTER, World, coin, swap_offer, wasm};

pub const RICH_SWAP_ID: &str = "RICH_SWAP";
pub const FEED_ID: &str = "FEED";

/// What the double of RichSwap says of the pool of `rune`, or else of all its pools.
#[derive(CandidType, Clone, Copy, Default)]
pub struct RichSwapScript {
    pub attributes: Option<&'static str>,
    pub btc_reserved: Option<u64>,
    pub rune: Option<CoinId>,
}

/// A pool that exists only in a feed, at an address made from `number`.
pub fn made_up_pool(number: u32, reserves: [CoinBalance; 2], fee_bps: u16, amp: Option<u32>) -> PoolState {
    let script = ScriptBuf::new_p2wpkh(&WPubkeyHash::hash(&number.to_be_bytes()));
    let held = Coins::sum(reserves).unwrap();
    let txid = bitcoin::Txid::hash(&number.to_be_bytes()).into();
    let attributes = Attributes {
        fee_bps,
        protocol_share_bps: 0,
        stable: amp.map(|amp| StableAttributes { amp, decimals: [0, 0] }),
        min_trades: reserves.map(|reserve| Units(if reserve.id == BTC { 10_000 } else { 0 })),
        total_shares: Units(0),
        swaps: true,
    };
    PoolState {
        address: Address::from_script(&script, Network::Regtest).unwrap().to_string(),
        name: String::new(),
        nonce: 1,
        utxo: Some(Utxo { txid, vout: 0, coins: (&held.runes()).into(), sats: held.sats() as u64 + 546 }),
        balances: reserves.map(|coin| NamedBalance { name: "reserve".to_owned(), coin }).into(),
        queue_length: 0,
        stopped_by: None,
        attributes: serde_json::to_string(&attributes).unwrap(),
    }
}

impl World {
    pub fn refresh(&mut self) -> RouterConfig {
        self.update(ROUTER, "refresh", EmptyRequest {}).unwrap()
    }

    /// Refreshes the router's index, and asks for a quote.
    pub fn quote(&mut self, request: &TradeRequest) -> Result<Quote, RouterError> {
        self.refresh();
        self.ask(ROUTER, "quote", request)
    }

    pub fn add_venue(&mut self, exchange_id: &str, canister: Principal, kind: VenueKind) {
        self.update::<()>(ROUTER, "add_venue", Venue { exchange_id: exchange_id.to_owned(), canister, kind })
            .unwrap();
    }

    /// Installs an exchange, and registers it with the Orchestrator.
    pub fn exchange(&mut self, name: &str, exchange_id: &str) -> Principal {
        let (canister, init) = (self.sandbox().create_canister(OPERATOR), self.exchange_init());
        self.install(canister, &wasm(name), init).unwrap();
        self.register(exchange_id, canister).unwrap();
        canister
    }

    pub fn feed(&mut self, pools: &[PoolState]) -> Principal {
        let canister = self.sandbox().create_canister(OPERATOR);
        self.install(canister, &wasm("feed"), ()).unwrap();
        for page in pools.chunks(1_000) {
            self.call::<()>(CallKind::Update, canister, "publish", (page,)).unwrap();
        }
        self.add_venue(FEED_ID, canister, VenueKind::Amm);
        canister
    }

    /// Gives a feed more pools, or new states of its pools.
    pub fn publish(&mut self, feed: Principal, pools: &[PoolState]) {
        self.call::<()>(CallKind::Update, feed, "publish", (pools,)).unwrap();
    }

    pub fn set_sats_per_vbyte(&mut self, rate: u64) {
        let rates = SetTxFeePerVbyteArgs { low: rate, medium: rate, high: rate };
        self.call_orchestrator::<()>(CallKind::Update, "set_tx_fee_per_vbyte", (rates,)).unwrap();
    }

    pub fn script_rich_swap(&mut self, canister: Principal, script: RichSwapScript) {
        self.call::<()>(CallKind::Update, canister, "follow", (script,)).unwrap();
    }

    pub fn pause_rich_swap(&mut self, canister: Principal, is_paused: bool) {
        self.call::<()>(CallKind::Update, canister, "pause", (is_paused,)).unwrap();
    }

    pub fn rich_swap(&mut self) -> Principal {
        let canister = self.exchange("richswap", RICH_SWAP_ID);
        self.add_venue(RICH_SWAP_ID, canister, VenueKind::RichSwap);
        canister
    }

    /// A pool of RichSwap that is funded in a block, and is in the router's index.
    pub fn rich_swap_pool(&mut self, canister: Principal, sats: u128, rune: CoinBalance) -> String {
        let pool = self.rich_swap_address(canister, rune.id);
        let blank = swap_offer(&self.pool_state(canister, &pool).unwrap(), rune, rune);
        let (action, input_coins) = ("add_liquidity".to_owned(), vec![coin(BTC, sats + 546), rune]);
        let provider = self.user();
        self.faucet(&provider.owner(), 546, &[rune]).unwrap();
        self.accept(
            &provider,
            RICH_SWAP_ID,
            &Offer { action, input_coins, output_coins: Vec::new(), ..blank },
        )
        .unwrap();
        self.mine(1).unwrap();
        self.refresh();
        pool
    }

    pub fn rich_swap_address(&mut self, canister: Principal, rune: CoinId) -> String {
        self.call::<Result<String, String>>(CallKind::Update, canister, "create", (rune,)).unwrap().unwrap()
    }
}
