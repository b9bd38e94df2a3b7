//! Starts both servers, and fills a fresh chain with runes, wallets, pools and a lending market.

use std::path::Path;

use anyhow::Result;
use bitcoin::{Amount, OutPoint, Transaction, TxIn, TxOut, Witness, absolute, transaction};
use ordinals::{Edict, Etching, RuneId, Runestone};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use runeway_api::amm::{AddLiquidityRequest, CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE};
use runeway_api::ledger::{EtchRequest, ImportRequest};
use runeway_api::lending::{self, CreateMarketRequest, DepositRequest, LimitChanges};
use runeway_api::router::{Action, TradeAmount, TradeRequest};
use runeway_api::{CoinBalance, CoinId};
use runeway_client::ScriptKind::{P2sh, P2tr, P2wpkh};
use runeway_client::{Key, Signer};
use runeway_tests::{BTC, LENDING, ORCHESTRATOR, coin, market_request};
use runeway_tx::DUST_SATS;

use crate::bitcoind::{Bitcoind, reward_script};
use crate::chain::Chain;
use crate::ord::Ord;
use crate::payment::{Coin, Payment};
use crate::ree::Ree;

const USERS: usize = 32;
const REWARD_MATURITY: u32 = 100;
const RUNES: [(&str, u8); 3] = [("WHOLE", 0), ("CENTS", 2), ("FINE", 18)];
/// The whole runes that each user gets of each rune.
const TOKENS: u128 = 100_000_000;
/// Each pool as two indices into `Market::coins`, and a pool type.
const POOLS: [(usize, usize, &str); 6] = [
    (0, 1, CONSTANT_PRODUCT),
    (0, 1, CONSTANT_PRODUCT_LOW_SHARE),
    (0, 2, CONSTANT_PRODUCT),
    (0, 3, CONSTANT_PRODUCT),
    (1, 2, "stableswap"),
    (2, 3, CONSTANT_PRODUCT),
];

pub struct Market {
    pub ree: Ree,
    pub random: ChaCha8Rng,
    /// The users take four kinds of wallet in turn, the first of which is one Taproot address. The
    /// first six users fund the pools, and the seventh lends.
    pub users: Vec<Signer>,
    /// BTC and the runes, each with the raw units that are worth 100 sats.
    pub coins: Vec<CoinBalance>,
    /// Each pool's address and first coin. The first pool trades BTC and the first rune.
    pub pools: Vec<(String, CoinBalance)>,
    /// The address of a market that lends against the first rune, at a posted price of 100 sats.
    pub lending: String,
    /// The wallet that makes plain payments.
    pub payer: Signer,
    /// The payer's confirmed UTXO, from which `fresh_coins` splits others.
    reserve: Coin,
}

pub fn open(bitcoind: &Path, ord: &Path, seed: u64) -> Result<Market> {
    let core = Bitcoind::start(bitcoind)?;
    let mut chain = Chain::new(core)?;
    for _ in 0..=REWARD_MATURITY {
        chain.mine(None)?.map_err(anyhow::Error::msg)?;
    }
    let ord = Ord::start(ord, &chain.core)?;
    let mut ree = Ree::new(chain, ord);
    let layouts = [(P2tr, None), (P2wpkh, None), (P2sh, Some(P2tr)), (P2wpkh, Some(P2tr))];
    let users = layouts.into_iter().cycle().take(USERS);
    let users: Vec<Signer> =
        users.map(|(payment, runes)| ree.chain.world.empty_wallet(payment, runes)).collect();
    let payer = ree.chain.world.empty_wallet(P2tr, None);

    let mut coins = vec![coin(BTC, 100)];
    for (name, divisibility) in RUNES {
        coins.push(etch(&mut ree, &users, name, divisibility)?);
    }
    for _ in 0..3 {
        spend_reward(&mut ree, users.iter().map(|user| output(&user.payment, 150_000_000)).collect())?;
    }
    let reserve = Coin::of(&spend_reward(&mut ree, vec![output(&payer.payment, 4_900_000_000)])?, 0);
    ree.ord.wait_for(ree.chain.tip().block_hash())?;
    for address in users.iter().chain([&payer]).flat_map(Signer::keys).map(|key| key.address().to_string()) {
        for utxo in ree.ord.utxos(&address)? {
            let request = ImportRequest { address: address.clone(), utxo };
            ree.chain.world.update::<()>(ORCHESTRATOR, "import_utxo", request)?;
        }
    }

    let mut pools = Vec::new();
    for (provider, (first, second, pool_type)) in users.iter().zip(POOLS) {
        let pair = [coins[first], coins[second]];
        let pool_address = ree.chain.world.create_pool_of_type((pair[0].id, pair[1].id), pool_type)?;
        pools.push((pool_address.clone(), pair[0]));
        let desired = pair.map(|unit| times(unit, 1_000_000)).into();
        let funding = AddLiquidityRequest { pool_address, desired, ..Default::default() };
        ree.act_and_settle(provider, Action::AddLiquidity(funding))?;
    }
    let lending = open_lending(&mut ree, &users[POOLS.len()], coins[1].id, "100")?;
    Ok(Market { ree, random: ChaCha8Rng::seed_from_u64(seed), users, coins, pools, lending, payer, reserve })
}

pub fn times(unit: CoinBalance, count: u128) -> CoinBalance {
    coin(unit.id, unit.value * count)
}

fn output(key: &Key, sats: u64) -> TxOut {
    TxOut { value: Amount::from_sat(sats), script_pubkey: key.address().script_pubkey() }
}

/// Mines a spend of the reward that has just matured.
fn spend_reward(ree: &mut Ree, output: Vec<TxOut>) -> Result<Transaction> {
    let reward = &ree.chain.blocks[(ree.chain.height() - REWARD_MATURITY) as usize].txdata[0];
    let input = vec![TxIn {
        previous_output: OutPoint::new(reward.compute_txid(), 0),
        witness: Witness::from_slice(&[reward_script()]),
        ..TxIn::default()
    }];
    let tx = Transaction {
        version: transaction::Version::TWO,
        lock_time: absolute::LockTime::ZERO,
        input,
        output,
    };
    ree.chain.mine_funding(tx.clone())?;
    ree.announce_tip()?;
    Ok(tx)
}

/// Etches a rune. On Bitcoin it has no name, since a name needs a commitment six blocks before.
fn etch(ree: &mut Ree, users: &[Signer], name: &str, divisibility: u8) -> Result<CoinBalance> {
    let token = 10_u128.pow(divisibility.into());
    let mut outputs: Vec<TxOut> = users.iter().map(|user| output(user.rune_key(), DUST_SATS)).collect();
    let to_all = Edict { id: RuneId::default(), amount: TOKENS * token, output: outputs.len() as u32 + 1 };
    let premine = Some(TOKENS * token * users.len() as u128);
    let etching = Some(Etching { divisibility: Some(divisibility), premine, ..Etching::default() });
    let runestone = Runestone { edicts: vec![to_all], etching, ..Runestone::default() };
    outputs.push(TxOut { value: Amount::ZERO, script_pubkey: runestone.encipher() });
    spend_reward(ree, outputs)?;

    let id = CoinId::rune(ree.chain.height().into(), 1);
    ree.ord.runes.push(id);
    let request = EtchRequest { name: name.to_owned(), divisibility, symbol: None, id: Some(id) };
    ree.chain.world.update::<CoinId>(ORCHESTRATOR, "etch", request)?;
    Ok(coin(id, token))
}

pub fn open_lending(ree: &mut Ree, lender: &Signer, collateral: CoinId, price: &str) -> Result<String> {
    let (world, forever) = (&mut ree.chain.world, Some(u32::MAX));
    let limits =
        LimitChanges { max_price_age_blocks: forever, max_price_age_seconds: forever, ..Default::default() };
    let request = CreateMarketRequest { collateral, limits: Some(limits), ..market_request(world.posted()) };
    let address = world.update::<lending::Market>(LENDING, "create_market", request)?.state.address;
    world.set_price(&address, price)?;
    let (pool_address, owner) = (address.clone(), lender.owner());
    let deposit = DepositRequest { pool_address, owner, sats: 100_000_000, ..Default::default() };
    ree.act_and_settle(lender, Action::Deposit(deposit))?;
    Ok(address)
}

impl Market {
    /// A purchase of the first rune in the first pool.
    pub fn purchase(&self, sats: u128) -> TradeRequest {
        TradeRequest::new(BTC, self.coins[1].id, TradeAmount::ExactIn(sats)).along(&[&self.pools[0].0])
    }

    /// Makes `count` confirmed UTXOs of 0.05 BTC for the payer, 127 at most.
    pub fn fresh_coins(&mut self, count: usize) -> Result<Vec<Coin>> {
        let script = &self.reserve.txout.script_pubkey;
        let payment = Payment::new(std::slice::from_ref(&self.reserve));
        let payment = (0..count).fold(payment, |payment, _| payment.paying(script.clone(), 5_000_000));
        let tx = payment.signed(&self.payer, 0)?;
        self.ree.mine_only(std::slice::from_ref(&tx))?;
        let mut coins = Coin::all_of(&tx);
        self.reserve = coins.remove(0);
        Ok(coins)
    }

    pub fn fresh_coin(&mut self) -> Result<Coin> {
        Ok(self.fresh_coins(1)?.remove(0))
    }
}
