//! `bitcoin_get_utxos`, called by a canister, with the types of the real one's `.did`.

#[allow(dead_code)]
#[path = "../../probe/src/script.rs"]
mod script;

use bitcoin::hashes::Hash;
use candid::{CandidType, Deserialize, Principal};
use runeway_api::ledger::BitcoinCanisterFaults;
use runeway_client::{CallKind, OPERATOR};
use runeway_tests::*;

use self::script::{Op, Outgoing, Seen};
use super::payments::*;

const MAX_FEE: u128 = 10_000_000_000;
const BASE_FEE: u128 = 50_000_000;

#[derive(CandidType)]
#[allow(non_camel_case_types)]
enum Network {
    mainnet,
    regtest,
}

#[derive(CandidType)]
#[allow(non_camel_case_types)]
enum Filter {
    min_confirmations(u32),
    page(Vec<u8>),
}

#[derive(CandidType)]
struct Request {
    address: String,
    network: Network,
    filter: Option<Filter>,
}

#[derive(CandidType, Debug, Deserialize)]
struct Response {
    utxos: Vec<Utxo>,
    tip_block_hash: Vec<u8>,
    tip_height: u32,
    next_page: Option<Vec<u8>>,
}

#[derive(CandidType, Debug, Deserialize)]
struct Utxo {
    outpoint: Outpoint,
    value: u64,
    height: u32,
}

#[derive(CandidType, Debug, Deserialize)]
struct Outpoint {
    txid: Vec<u8>,
    vout: u32,
}

impl Response {
    fn coins(&self) -> Vec<(Coin, u32)> {
        let coin = |utxo: &Utxo| {
            let txid = bitcoin::Txid::from_slice(&utxo.outpoint.txid).unwrap();
            (
                (bitcoin::OutPoint::new(txid, utxo.outpoint.vout), bitcoin::Amount::from_sat(utxo.value)),
                utxo.height,
            )
        };
        self.utxos.iter().map(coin).collect()
    }
}

fn request(filter: Option<Filter>) -> Request {
    Request { address: payer().owner(), network: Network::regtest, filter }
}

struct Caller(Principal);

impl Caller {
    fn new(world: &mut World) -> Self {
        // Then the Bitcoin canister's own fee is all that a call costs.
        world.sandbox().set_subnet_size(0);
        let probe = world.sandbox().create_canister(OPERATOR);
        world
            .sandbox()
            .install(probe, &wasm("probe"), &candid::encode_one(Vec::<Op>::new()).unwrap())
            .unwrap();
        Self(probe)
    }

    /// The answer, and the cycles that it cost.
    fn pay(&self, world: &mut World, request: Request, cycles: u128) -> (Result<Response, String>, u128) {
        let (method, arg) = ("bitcoin_get_utxos".to_owned(), candid::encode_one(request).unwrap());
        let call = Outgoing { callee: ORCHESTRATOR, method, arg, padding: 0, cycles, timeout_seconds: None };
        let before = [self.0, ORCHESTRATOR].map(|canister| world.sandbox().cycles(canister));
        let mut seen: Vec<Seen> =
            world.call(CallKind::Update, self.0, "update", (vec![Op::Call(call)],)).unwrap();
        let cost = before[0] - world.sandbox().cycles(self.0);
        assert_eq!(world.sandbox().cycles(ORCHESTRATOR), before[1] + cost);
        match seen.remove(0) {
            Seen::Bytes(reply) => (Ok(candid::decode_one(&reply).unwrap()), cost),
            other => (Err(format!("{other:?}")), cost),
        }
    }

    fn ask(&self, world: &mut World, filter: Option<Filter>) -> Result<Response, String> {
        self.pay(world, request(filter), MAX_FEE).0
    }
}

fn set_faults(world: &mut World, lag_blocks: u32, unavailable: bool) {
    let faults = BitcoinCanisterFaults { lag_blocks, unavailable };
    world.update::<()>(ORCHESTRATOR, "set_bitcoin_canister_faults", faults).unwrap();
}

#[test]
fn it_sees_blocks_and_not_the_mempool_and_can_lag_or_fail() {
    let mut world = World::default();
    let (caller, old, first) = (Caller::new(&mut world), funds(&mut world), funds(&mut world));
    let second = pay(&[first], 1, 1_000);
    mine_block(&mut world, &[&second]).unwrap();
    world.mine(1).unwrap();
    relay_chain(&mut world, output(&second, 0), 2);

    let latest = caller.ask(&mut world, None).unwrap();
    assert_eq!((latest.coins(), latest.tip_height), (vec![(output(&second, 0), 1), (old, 0)], 2));
    let twice = caller.ask(&mut world, Some(Filter::min_confirmations(2))).unwrap();
    assert_eq!((twice.coins(), twice.tip_height), (latest.coins(), 1));
    assert_error!(caller.ask(&mut world, Some(Filter::min_confirmations(4))), "MinConfirmationsTooLarge");

    set_faults(&mut world, 2, false);
    let stale = caller.ask(&mut world, None).unwrap();
    assert!(stale.utxos.len() == 2 && stale.coins().contains(&(first, 0)));
    let genesis = bitcoin::constants::genesis_block(bitcoin::Network::Regtest).block_hash();
    assert_eq!((stale.tip_height, stale.tip_block_hash), (0, genesis.to_byte_array().to_vec()));
    set_faults(&mut world, 0, true);
    assert_error!(caller.ask(&mut world, None), "not fully synced");
}

#[test]
fn a_block_that_had_a_rival_counts_only_its_lead() {
    let mut world = World::default();
    let caller = Caller::new(&mut world);
    world.mine(5).unwrap();
    world.reorg(2).unwrap();
    let mut tip = |least| caller.ask(&mut world, Some(Filter::min_confirmations(least))).unwrap().tip_height;
    assert_eq!([tip(1), tip(2)], [6, 3]);
}

#[test]
fn later_pages_keep_to_the_tip_of_the_first() {
    let mut world = World::default();
    let caller = Caller::new(&mut world);
    let splits: Vec<_> = (0..8).map(|_| pay(&[funds(&mut world)], 126, 0)).collect();
    splits.iter().for_each(|split| drop(mine_block(&mut world, &[split]).unwrap()));
    let first = caller.ask(&mut world, None).unwrap();
    let page = || first.next_page.clone().map(Filter::page);
    mine_block(&mut world, &[&pay(&[output(&splits[0], 125)], 1, 0)]).unwrap();
    let second = caller.ask(&mut world, page()).unwrap();

    let outputs = |(at, split)| (0..126).map(move |vout| (output(split, vout), at as u32 + 1));
    let expected: Vec<_> = splits.iter().enumerate().rev().flat_map(outputs).collect();
    assert_eq!((first.coins(), second.coins()), (expected[..1_000].to_vec(), expected[1_000..].to_vec()));
    assert_eq!((second.tip_height, second.next_page), (8, None));
    world.reorg(2).unwrap();
    assert_error!(caller.ask(&mut world, page()), "UnknownTipBlockHash");
    assert_error!(caller.ask(&mut world, Some(Filter::page(vec![0; 71]))), "MalformedPage");
}

#[test]
fn it_asks_for_ten_billion_cycles_and_keeps_what_the_call_cost() {
    let mut world = World::default();
    let caller = Caller::new(&mut world);
    let (answer, cost) = caller.pay(&mut world, request(None), MAX_FEE);
    assert!(answer.is_ok() && cost > BASE_FEE && cost < 2 * BASE_FEE, "{cost}");

    let at = |address: &str| Request { address: address.to_owned(), ..request(None) };
    for (request, cycles, cause, price) in [
        (request(None), MAX_FEE - 1, "needs 10000000000", 0),
        (Request { network: Network::mainnet, ..request(None) }, MAX_FEE, "must be regtest", 0),
        (at("not an address"), MAX_FEE, "MalformedAddress", BASE_FEE),
        (at("bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4"), MAX_FEE, "AddressForWrongNetwork", BASE_FEE),
    ] {
        let (answer, cost) = caller.pay(&mut world, request, cycles);
        assert_error!(answer, cause);
        assert_eq!(cost, price, "{cause}");
    }
    let from_a_user =
        world.call::<Response>(CallKind::Update, ORCHESTRATOR, "bitcoin_get_utxos", (request(None),));
    assert_error!(from_a_user, "only 0 cycles");
}
