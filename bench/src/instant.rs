//! Measures a swap of vouchers: beside its floor, beside a swap on Bitcoin, and in a large ledger.

use candid::{Principal, Reserved};
use runeway_api::amm::SwapAmount;
use runeway_api::vouchers::{
    Entries, EntriesRequest, InstantSwap, Operation, Payment, PlaceOrder, Request, Transfer,
};
use runeway_client::OPERATOR;
use runeway_sandbox::Call;
use runeway_tests::{AMM, BTC, GOLD, VoucherWorld, coin, wasm};

use crate::rig::SAMPLES;

const SATS: u128 = 10_000;
const RESERVES: [u128; 2] = [500_000_000, 5_000_000];
const SWAPS_IN_A_BLOCK: usize = 10_000;
const MAX_PAYMENTS: usize = 32;
const ENTRIES_PER_ACCOUNT: usize = 10;

/// The mean cost of a swap.
#[derive(Clone, Copy)]
pub struct Cost {
    pub instructions: f64,
    /// With the ingress message, on a subnet of 34 nodes.
    pub cycles: f64,
}

pub struct Small {
    pub floor: Cost,
    pub swap: Cost,
    /// A swap that searches the pools and the orders.
    pub searched: Cost,
    /// What the AMM pays for a swap, its signature included.
    pub bitcoin_cycles: f64,
}

pub struct Large {
    pub swap: Cost,
    pub searched: Cost,
    /// How many swaps one pool took between two blocks.
    pub swaps_in_a_block: usize,
}

struct Ledger {
    world: VoucherWorld,
    trader: Principal,
    pool: u32,
}

pub fn small() -> Small {
    let mut ledger = Ledger::new();
    let (canister, floor) = (ledger.world.canister, ledger.world.sandbox().create_canister(OPERATOR));
    ledger.world.install(floor, &wasm("instant_floor"), ()).expect("it installs");
    let (floor, swap) = (ledger.measure(floor, true), ledger.measure(canister, true));
    let searched = ledger.measure(canister, false);

    let pool = ledger.world.btc_pool(GOLD);
    let before = ledger.world.sandbox().cycles(AMM);
    ledger.world.swap(coin(BTC, SATS), &[&pool]);
    Small { floor, swap, searched, bitcoin_cycles: (before - ledger.world.sandbox().cycles(AMM)) as f64 }
}

/// A ledger with so many accounts and resting orders, and ten times as many entries in its log.
pub fn large(accounts: usize) -> Large {
    let mut ledger = Ledger::new();
    let (canister, trader) = (ledger.world.canister, ledger.trader);
    let swaps_in_a_block = ledger.swaps_in_a_block();
    let others: Vec<_> = (0..accounts).map(|_| ledger.world.stranger()).collect();
    for batch in others.chunks(MAX_PAYMENTS) {
        let payments = batch.iter().map(|other| Payment::new(other, BTC, 100)).collect();
        ledger.send(canister, trader, Transfer { payments });
    }
    // Each offers sats for GOLD far below the pool's price, and so rests.
    for (&other, place) in others.iter().zip(0..) {
        ledger.send(canister, other, PlaceOrder::new(coin(BTC, 10), coin(GOLD, 1 + place % 1_000)));
    }
    let request = EntriesRequest { start: 0, limit: Some(1) };
    let logged = ledger.world.ledger().query::<Entries>("get_entries", request).expect("it answers").total;
    for &other in others.iter().cycle().take((ENTRIES_PER_ACCOUNT * accounts).saturating_sub(logged as usize))
    {
        ledger.send(canister, other, Transfer { payments: vec![Payment::new(other, BTC, 1)] });
    }
    let large = Large {
        swap: ledger.measure(canister, true),
        searched: ledger.measure(canister, false),
        swaps_in_a_block,
    };
    // An audit would read the whole log back, which the scenarios do on small ones.
    std::mem::forget(ledger);
    large
}

impl Ledger {
    /// One account, which owns the one pool.
    fn new() -> Self {
        let mut world = VoucherWorld::default();
        world.sandbox().set_subnet_size(34);
        let trader = world.holder(&[coin(BTC, 900_000_000), coin(GOLD, 9_000_000)]);
        let pool = world.instant_pool(trader, [coin(BTC, RESERVES[0]), coin(GOLD, RESERVES[1])]);
        Self { world, trader, pool }
    }

    fn send(&mut self, canister: Principal, sender: Principal, operation: impl Into<Operation>) {
        let request: Request = self.world.request(operation);
        let arg = candid::encode_one(request).expect("it encodes");
        let reply = self.world.sandbox().update(Call { sender, canister, method: "submit".to_owned(), arg });
        let outcome: Result<Reserved, Reserved> =
            candid::decode_one(&reply.expect("it replies")).expect("it decodes");
        assert!(outcome.is_ok(), "a request was refused");
    }

    fn swap(&mut self, canister: Principal, is_path_given: bool) {
        let mut swap = InstantSwap::new(BTC, GOLD, SwapAmount::ExactIn(SATS));
        swap.path = is_path_given.then(|| vec![self.pool]);
        self.send(canister, self.trader, swap);
    }

    /// The first swap is left out, because it fills caches.
    fn measure(&mut self, canister: Principal, is_path_given: bool) -> Cost {
        self.swap(canister, is_path_given);
        let meters =
            |it: &mut Self| (it.world.sandbox().instructions(canister), it.world.sandbox().cycles(canister));
        let before = meters(self);
        (0..SAMPLES).for_each(|_| self.swap(canister, is_path_given));
        let (after, samples) = (meters(self), SAMPLES as f64);
        Cost {
            instructions: (after.0 - before.0) as f64 / samples,
            cycles: (before.1 - after.1) as f64 / samples,
        }
    }

    /// Counts the swaps by the sats that reached the pool.
    fn swaps_in_a_block(&mut self) -> usize {
        let (canister, height) = (self.world.canister, self.world.chain().tip);
        (0..SWAPS_IN_A_BLOCK).for_each(|_| self.swap(canister, true));
        assert_eq!(self.world.chain().tip, height);
        let pool = self.world.ledger().pools().expect("it answers").remove(0);
        ((pool.reserves.0.value + pool.protocol_fees.0 - RESERVES[0]) / SATS) as usize
    }
}
