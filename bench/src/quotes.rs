//! Measures the router's `quote` on made-up markets of many pools.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::CoinId;
use runeway_api::exchange::PoolState;
use runeway_api::router::{Quote, TradeAmount, TradeRequest};
use runeway_tests::{BTC, ROUTER, World, coin, made_up_pool};

const QUOTES: usize = 400;

/// Coin 0 is BTC. A few runes are in many pools, as on a real market.
struct Coins {
    sats_per_unit: Vec<f64>,
    random: ChaCha8Rng,
}

impl Coins {
    fn id(number: usize) -> CoinId {
        if number == 0 { BTC } else { CoinId { block: 840_000 + number as u64, tx: 7 } }
    }

    fn popular(&mut self) -> usize {
        (self.sats_per_unit.len() as f64).powf(self.random.gen_range(0.0..1.0)) as usize
    }

    fn any(&mut self) -> usize {
        self.random.gen_range(1..self.sats_per_unit.len())
    }

    fn units(&self, number: usize, sats: f64) -> u128 {
        (sats / self.sats_per_unit[number]) as u128
    }

    fn pool(&mut self, number: usize) -> PoolState {
        let runes = self.sats_per_unit.len() - 1;
        let (first, second) = match number {
            _ if number < runes => (0, number + 1),
            _ if number.is_multiple_of(2) => (0, self.any()),
            _ => (self.popular(), self.any()),
        };
        let pair = if first == second { [0, second] } else { [first.min(second), first.max(second)] };
        let depth = 10f64.powf(self.random.gen_range(6.5..9.5));
        let reserves = pair.map(|number| {
            let sats = depth * self.random.gen_range(0.99..1.01);
            coin(Self::id(number), self.units(number, sats))
        });
        let is_pegged = self.sats_per_unit[pair[0]] == self.sats_per_unit[pair[1]];
        made_up_pool(number as u32, reserves, if is_pegged { 5 } else { 30 }, is_pegged.then_some(100))
    }
}

/// The instructions of the dearest of a few hundred quotes, among `pools` pools of half as many coins.
pub fn dearest(pools: usize) -> u64 {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut worth =
        |number: usize| if number.is_multiple_of(5) { 0.5 } else { 10f64.powf(random.gen_range(-4.0..2.0)) };
    let sats_per_unit = (0..pools / 2).map(|number| if number == 0 { 1.0 } else { worth(number) }).collect();
    let mut coins = Coins { sats_per_unit, random };
    let mut world = World::default();
    world.feed(&(0..pools).map(|number| coins.pool(number)).collect::<Vec<_>>());

    let (mut dearest, mut answered) = (0, 0);
    for turn in 0..QUOTES {
        let ends = match turn % 4 {
            0 => [coins.popular(), coins.popular()],
            1 => [0, coins.popular()],
            2 => [coins.popular(), 0],
            _ => [coins.any(), coins.any()],
        };
        let sats = 10f64.powf(coins.random.gen_range(5.0..8.5));
        let amount = match coins.random.gen_bool(0.5) {
            true => TradeAmount::ExactIn(coins.units(ends[0], sats)),
            false => TradeAmount::ExactOut(coins.units(ends[1], sats)),
        };
        let before = world.sandbox().instructions(ROUTER);
        let quote = world.query::<Quote>(
            ROUTER,
            "quote",
            TradeRequest::new(Coins::id(ends[0]), Coins::id(ends[1]), amount),
        );
        answered += usize::from(quote.is_ok());
        dearest = dearest.max(world.sandbox().instructions(ROUTER) - before);
    }
    assert!(answered > QUOTES * 3 / 4, "only {answered} of {QUOTES} quotes found a route");
    dearest
}
