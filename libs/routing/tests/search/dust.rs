//! Searches in markets that fill up with tiny pools at any price. Those must not crowd out a good route.

use runeway_routing::Model;

use super::*;

const LEAST_SATS: u128 = 10_000;

/// Coin 0 is BTC, and has a smallest trade.
struct Floored(CurvePool<u32>);

impl Floored {
    fn least(&self, side: usize) -> u128 {
        if self.0.coins[side] == 0 { LEAST_SATS } else { 1 }
    }

    fn allows(&self, side_in: usize, amount_in: u128, amount_out: u128) -> bool {
        amount_in >= self.least(side_in) && amount_out >= self.least(1 - side_in)
    }
}

impl Pool for Floored {
    type Coin = u32;

    fn coins(&self) -> [u32; 2] {
        self.0.coins
    }

    fn reserves(&self) -> [u128; 2] {
        self.0.reserves
    }

    fn model(&self, side_in: usize) -> Model {
        self.0.model(side_in).at_least(self.least(side_in) as f64, self.least(1 - side_in) as f64)
    }

    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128> {
        self.0
            .amount_out(side_in, amount_in)
            .filter(|&amount_out| self.allows(side_in, amount_in, amount_out))
    }

    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128> {
        self.0.amount_in(side_in, amount_out).filter(|&amount_in| self.allows(side_in, amount_in, amount_out))
    }
}

/// For each of some trades after each round of dust: the bps that it loses against the market without any.
fn losses(seed: u64) -> Vec<f64> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let worth: Vec<f64> =
        (0..6).map(|coin| if coin == 0 { 1.0 } else { 10f64.powf(rng.gen_range(-6.0..0.0)) }).collect();
    let units = |coin: u32, power: f64| (10f64.powf(power) / worth[coin as usize]).ceil() as u128;
    let two_coins = |rng: &mut ChaCha8Rng| {
        let first = rng.gen_range(0..6);
        [first, (first + rng.gen_range(1..6)) % 6]
    };
    let pool = |rng: &mut ChaCha8Rng, coins: [u32; 2], is_dust: bool| {
        let depth = rng.gen_range(7.3..8.7);
        let reserves = coins.map(|coin| units(coin, if is_dust { rng.gen_range(-1.0..4.7) } else { depth }));
        Floored(CurvePool { coins, reserves, curve: Curve::ConstantProduct, fee_bps: 30 })
    };
    let mut market: Market<_, _> = (1..6).map(|coin| (coin, pool(rng, [coin / 5, coin], false))).collect();
    let trades = [true, false].repeat(4).into_iter().map(|is_exact_in| {
        let ([coin_in, coin_out], power) = (two_coins(rng), rng.gen_range(4.7..6.9));
        let amount =
            if is_exact_in { Amount::In(units(coin_in, power)) } else { Amount::Out(units(coin_out, power)) };
        Trade { coin_in, coin_out, amount, max_pools: 4 }
    });
    let trades: Vec<_> = trades.collect();
    let rates = |market: &Market<u32, Floored>| {
        let best = trades.iter().map(|&trade| market.routes(trade, |_, _| true).pop().unwrap());
        Vec::from_iter(best.map(|route| route.amount_out as f64 / route.amount_in as f64))
    };

    for key in 6..6 + rng.gen_range(0..10) {
        let coins = two_coins(rng);
        market.insert(key, pool(rng, coins, false));
    }

    let (clean, mut losses, mut keys) = (rates(&market), Vec::new(), 100..);
    for count in [10, 30, 160] {
        for key in keys.by_ref().take(count) {
            let coins = two_coins(rng);
            market.insert(key, pool(rng, coins, true));
        }
        losses.extend(clean.iter().zip(rates(&market)).map(|(clean, dusty)| (1.0 - dusty / clean) * 1e4));
    }
    losses
}

#[test]
fn dust_costs_a_trade_under_four_basis_points() {
    let losses =
        seeds(20).flat_map(|seed| (0..).zip(losses(seed)).map(move |(trade, bps)| (seed, trade, bps)));
    assert_eq!(losses.filter(|&(_, _, bps)| bps > 4.0).collect::<Vec<_>>(), []);
}
