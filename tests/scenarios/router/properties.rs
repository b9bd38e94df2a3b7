//! What holds on any market, dust included. `RUNEWAY_MARKETS` asks for more seeds.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::amm::{CONSTANT_PRODUCT, CONSTANT_PRODUCT_LOW_SHARE};
use runeway_client::AMM_ID;

use super::*;

fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("RUNEWAY_MARKETS").map_or(default, |count| count.parse().unwrap())
}

/// Coins with their true prices, which the router never sees.
struct Economy {
    /// BTC comes first.
    sats_per_unit: Vec<(CoinId, f64)>,
    random: ChaCha8Rng,
}

impl Economy {
    fn new(seed: u64, runes: &[CoinId]) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let runes = runes.iter().map(|&rune| (rune, 10f64.powf(random.gen_range(-6.0..1.0))));
        Self { sats_per_unit: [(BTC, 1.0)].into_iter().chain(runes).collect(), random }
    }

    fn price(&self, id: CoinId) -> f64 {
        self.sats_per_unit.iter().find(|(coin, _)| *coin == id).unwrap().1
    }

    fn sats(&self, coin: CoinBalance) -> f64 {
        coin.value as f64 * self.price(coin.id)
    }

    fn units(&self, id: CoinId, sats: f64) -> CoinBalance {
        coin(id, (sats / self.price(id)).ceil() as u128)
    }

    fn between(&mut self, powers_of_ten: std::ops::Range<f64>) -> f64 {
        10f64.powf(self.random.gen_range(powers_of_ten))
    }

    /// In any order.
    fn two_coins(&mut self) -> [CoinId; 2] {
        let mut coins = self.sats_per_unit.choose_multiple(&mut self.random, 2);
        [(); 2].map(|()| coins.next().unwrap().0)
    }

    /// One for each rune with BTC, but for the last rune, which has one with the first.
    fn backbone(&self) -> Vec<[CoinId; 2]> {
        let coins: Vec<_> = self.sats_per_unit.iter().map(|&(id, _)| id).collect();
        let last = coins.len() - 1;
        (1..=last).map(|place| [coins[usize::from(place == last)], coins[place]]).collect()
    }

    fn fair_pool(&mut self, mut coins: [CoinId; 2]) -> [CoinBalance; 2] {
        coins.sort();
        let depth = self.between(7.3..8.7);
        coins.map(|id| self.units(id, depth))
    }

    /// Each side is worth up to 50,000 sats, and may be a single unit.
    fn dust_pool(&mut self, mut coins: [CoinId; 2]) -> [CoinBalance; 2] {
        coins.sort();
        coins.map(|id| {
            let sats = self.between(-1.0..4.7);
            self.units(id, sats)
        })
    }

    fn trade(&mut self) -> TradeRequest {
        let ([coin_in, coin_out], sats) = (self.two_coins(), self.between(4.7..6.9));
        let amount = match self.random.gen_bool(0.5) {
            true => ExactIn(self.units(coin_in, sats).value),
            false => ExactOut(self.units(coin_out, sats).value),
        };
        TradeRequest::new(coin_in, coin_out, amount)
    }

    /// What a trade gains in sats, after the miner's fee.
    fn gain(&self, quote: &Quote) -> f64 {
        let miner = quote.fees.iter().find(|fee| fee.kind == Some(FeeKind::Miner)).unwrap();
        self.sats(quote.output) - self.sats(quote.input) - self.sats(miner.coin)
    }

    /// On the AMM: the backbone, and dust on every pair that can hold it. Returns the backbone.
    fn open(&mut self, world: &mut World) -> Vec<(String, Signer)> {
        let pairs = self.backbone().into_iter();
        let pools = pairs.map(|pair| world.any_pool(CONSTANT_PRODUCT, self.fair_pool(pair))).collect();
        let coins: Vec<_> = self.sats_per_unit.iter().map(|&(id, _)| id).collect();
        for pair in (0..coins.len()).flat_map(|b| (0..b).map(move |a| [a, b])) {
            let reserves = self.dust_pool(pair.map(|place| coins[place]));
            if reserves[0].value * reserves[1].value > 1_100_000 {
                world.any_pool(CONSTANT_PRODUCT_LOW_SHARE, reserves);
            }
        }
        pools
    }
}

fn three_runes(world: &mut World) -> [CoinId; 3] {
    [GOLD, SILVER, world.etch("COPPER", 0).unwrap()]
}

/// With enough of the input, and with sats if `is_rich`.
fn payer(world: &mut World, input: CoinBalance, is_rich: bool) -> Signer {
    let user = world.empty_wallet(ScriptKind::P2tr, None);
    if input.id != BTC {
        world.faucet(&user.owner(), 546, &[coin(input.id, 2 * input.value)]).unwrap();
    }
    if is_rich || input.id == BTC {
        world.faucet(&user.owner(), 100_000_000, &[]).unwrap();
    }
    user
}

/// Mispriced dust can give a trade more than it is worth, and the search may lose sight of that.
#[test]
fn adding_a_pool_never_makes_a_trade_worse_but_for_a_rare_windfall() {
    let (mut world, mut compared, mut lost_windfalls) = (World::default(), 0, 0);
    for seed in seeds(8) {
        let runes = [1, 2, 3, 4, 5].map(|tx| CoinId { block: 900_000, tx });
        let mut economy = Economy::new(seed, &runes);
        let rate = *[2, 20, 100].choose(&mut economy.random).unwrap();
        world.set_sats_per_vbyte(rate);
        let mut numbers = 0..;
        let mut pool = |reserves| made_up_pool(numbers.next().unwrap(), reserves, 30, None);
        let backbone = economy.backbone().into_iter().map(|pair| pool(economy.fair_pool(pair)));
        let feed = world.feed(&backbone.collect::<Vec<_>>());
        let trades = [(); 8].map(|()| economy.trade());
        // The gain of the latest quote, and of the best that used no dust.
        let mut gains = trades.each_ref().map(|trade| [economy.gain(&world.quote(trade).unwrap()); 2]);

        let mut dust = Vec::new();
        for round in 0..8 {
            let is_dust = round % 2 == 0;
            let added = Vec::from_iter((0..if is_dust { 10 } else { 2 }).map(|_| {
                let coins = economy.two_coins();
                pool(if is_dust { economy.dust_pool(coins) } else { economy.fair_pool(coins) })
            }));
            world.publish(feed, &added);
            dust.extend(added.into_iter().filter(|_| is_dust).map(|pool| pool.address));
            world.refresh();
            for (trade, [latest, clean]) in trades.iter().zip(&mut gains) {
                let quote: Quote = world.query(ROUTER, "quote", trade).unwrap();
                let gain = economy.gain(&quote);
                // The miner's fee is an estimate, at a price that the pools' fees blur.
                let slack = economy.sats(quote.input) / 10_000.0 + 20.0 + 30.0 * rate as f64;
                assert!(
                    gain >= *clean - slack,
                    "seed {seed}, round {round}: {clean} became {gain} in {quote:?}"
                );
                compared += 1;
                lost_windfalls += u32::from(gain < *latest - slack);
                *latest = gain;
                if quote.legs.iter().all(|leg| !dust.contains(&leg.pool_address)) {
                    *clean = gain.max(*clean);
                }
            }
        }
    }
    println!("{lost_windfalls} of {compared} quotes lost a windfall");
    assert!(lost_windfalls * 200 < compared, "{lost_windfalls} of {compared}");
}

#[test]
fn prepare_delivers_the_quote_or_says_why_not_and_shows_the_whole_loss() {
    let (mut exact, mut with_fee_swap) = (0, 0);
    for seed in seeds(3) {
        let mut world = World::seeded(seed);
        let mut economy = Economy::new(seed, &three_runes(&mut world));
        economy.open(&mut world);
        for round in 0..24 {
            let (trade, is_rich) = (economy.trade(), round % 3 == 0);
            let mut quoted = world.quote(&trade).unwrap();
            let user = payer(&mut world, quoted.input, is_rich);
            let prepared = match prepare(&mut world, &user, trade.clone()) {
                Ok(prepared) => prepared,
                refused => {
                    assert!(!is_rich, "seed {seed}, round {round}: {refused:?}");
                    assert_error!(refused, "the wallet lacks", "fee_swap");
                    // Its advice works.
                    let trade = TradeRequest { fee_swap: Some(true), ..trade };
                    quoted = world.quote(&trade).unwrap();
                    prepare(&mut world, &user, trade).unwrap()
                }
            };
            let context = format!("seed {seed}, round {round}: {quoted:?}");
            // Evicted again, so that the pools keep their true prices.
            let before = world.holdings(&user);
            let txid = world.send(&user, prepared.clone().try_into().unwrap()).unwrap();
            let mut after = world.holdings(&user);
            world.evict(txid).unwrap();

            after.add(BTC, miner_fee(&prepared)).unwrap();
            let worth = |coins: runeway_tx::Coins| coins.iter().map(|coin| economy.sats(coin)).sum::<f64>();
            let (paid, got) = (worth(before.excess_over(&after)), worth(after.excess_over(&before)));
            let quote = prepared.quote.unwrap();
            if quote.fee_swap_sats == 0 {
                assert_eq!(quote.legs, quoted.legs, "{context}");
                exact += 1;
            } else {
                let [input, output] = [quoted.input, quoted.output].map(|coin| economy.sats(coin));
                let promised = output + quoted.fee_swap_sats as f64 - input;
                assert!(got - paid >= promised - 0.012 * input.max(output), "{context}: {quote:?}");
                with_fee_swap += 1;
            }
            // The market's price is the true one, less the fees of one to three pools.
            let (loss, shown) = (1.0 - got / paid, f64::from(quote.price_impact_bps) / 1e4);
            assert!(
                loss - 0.011 <= shown && shown <= loss.max(0.0) + 0.001,
                "{context}: lost {loss} in {quote:?}"
            );
        }
    }
    assert!(exact > 20 && with_fee_swap > 15, "{exact} {with_fee_swap}");
}

#[test]
fn the_mempool_takes_every_prepared_trade_and_then_an_exit() {
    for seed in seeds(2) {
        let mut world = World::seeded(seed);
        let mut economy = Economy::new(seed, &three_runes(&mut world));
        let (pools, mut refused) = (economy.open(&mut world), 0);
        for round in 0..60 {
            let trade = economy.trade();
            if round % 4 == 0 {
                world.refresh();
            }
            let user = payer(&mut world, economy.units(trade.coin_in, 1e8), true);
            match prepare(&mut world, &user, trade) {
                Ok(prepared) => drop(world.send(&user, prepared.try_into().unwrap()).unwrap()),
                refusal => {
                    assert_error!(refusal, "pool bcrt1", "after the next block");
                    refused += 1;
                }
            }
        }
        assert!((1..40).contains(&refused), "seed {seed}: {refused}");
        for (pool, provider) in pools {
            let offer = world.withdrawal(&pool, &provider, None).unwrap();
            world.accept(&provider, AMM_ID, &offer).unwrap();
        }
    }
}

#[test]
fn a_bad_pool_of_rich_swap_costs_only_itself_and_its_pause_only_its_own_pools() {
    let faults = [
        (Some(r#"{"lp_fee_rate":18446744073709451616,"protocol_fee_rate":10000}"#), None),
        (Some(r#"{"lp_fee_rate":-1,"protocol_fee_rate":1e99}"#), None),
        (Some(r#"{"lp_fee_rate":11200,"protocol_fee_rate":3200,"paused":true}"#), None),
        (Some(""), None),
        (None, Some(u64::MAX)),
    ];
    for seed in seeds(1) {
        let mut world = World::seeded(seed);
        let runes = three_runes(&mut world);
        let (mut economy, rich_swap) = (Economy::new(seed, &runes), world.rich_swap());
        economy.open(&mut world);
        // Cheaper than the AMM's by more than their fees.
        let theirs = runes.map(|rune| {
            let [sats, units] = economy.fair_pool([BTC, rune]);
            world.rich_swap_pool(rich_swap, sats.value * 9 / 10, units)
        });
        let purchases =
            runes.map(|rune| TradeRequest::new(BTC, rune, ExactIn(economy.between(4.7..5.5) as u128)));
        for (attributes, btc_reserved) in faults {
            let bad = economy.random.gen_range(0..runes.len());
            world.script_rich_swap(
                rich_swap,
                RichSwapScript { attributes, btc_reserved, rune: Some(runes[bad]) },
            );
            for (place, purchase) in purchases.iter().enumerate() {
                let quote = world.quote(purchase).unwrap();
                assert!(!pools(&quote).contains(&&*theirs[bad]), "seed {seed}: {quote:?}");
                assert!(place != bad || reasons(&quote).contains(&theirs[bad]), "seed {seed}: {quote:?}");
                let there =
                    RouteOptions { venues: Some(vec![RICH_SWAP_ID.to_owned()]), ..Default::default() };
                let quote = world.quote(&with_options(purchase.clone(), there));
                assert_eq!(quote.is_ok(), place != bad, "seed {seed}: {quote:?}");
            }
        }
        world.script_rich_swap(rich_swap, RichSwapScript::default());
        world.refresh();
        // The index does not know yet.
        world.pause_rich_swap(rich_swap, true);
        for (purchase, pool) in purchases.into_iter().zip(&theirs) {
            let user = world.user();
            assert_error!(prepare(&mut world, &user, purchase.clone().along(&[pool])), "it is paused");
            let quote = execute(&mut world, &user, purchase).quote.unwrap();
            assert!(quote.legs.iter().all(|leg| leg.exchange_id == AMM_ID), "seed {seed}: {quote:?}");
        }
        assert_eq!(reasons(&world.quote(&economy.trade()).unwrap()), "it is paused");
    }
}
