//! Tests which pools the keeper reconciles with Bitcoin, and how many in a round.

use std::collections::BTreeSet;

use runeway_api::exchange::{PoolRequest, Reconciled};
use runeway_api::lending::PriceSource;

use super::*;

fn pools<const N: usize>(world: &mut World) -> [String; N] {
    std::array::from_fn(|index| {
        let rune = world.etch(&format!("KEEPERSRUNE{}", char::from(b'A' + index as u8)), 0).unwrap();
        let provider = world.user();
        world.faucet(&provider.owner(), 546, &[coin(rune, 1_000_000)]).unwrap();
        world.pool_of(&provider, [coin(BTC, 100_000_000), coin(rune, 1_000_000)])
    })
}

fn evicted_swap(world: &mut World, pool: &str) -> Txid {
    let txid = world.swap(coin(BTC, 20_000), &[pool]);
    world.evict(txid).unwrap();
    txid
}

#[test]
fn oracles_come_first_then_suspects_and_five_calls_end_a_round() {
    let (devnet, (oracle, suspects, queued, hidden)) = devnet_after(|world| {
        fund_keeper(world, 1);
        let (oracle, lender) = (world.btc_pool(GOLD), world.user());
        let source = PriceSource::Twap {
            amm: AMM,
            pool_address: oracle.clone(),
            window_blocks: None,
            max_debt_share_bps: None,
        };
        world.market_with(&lender, market_request(source));
        let all = pools::<8>(world);
        let (suspects, queued) = (all[..3].to_vec(), all[3..6].to_vec());
        suspects.iter().for_each(|pool| _ = evicted_swap(world, pool));
        let hidden = evicted_swap(world, &oracle);
        world.conceal(hidden);
        world.rebroadcast(hidden);
        world.mine_silently(1);
        queued.iter().for_each(|pool| _ = world.swap(coin(BTC, 20_000), &[pool]));
        (oracle, suspects, queued, hidden)
    });

    let (report, _) = round(&devnet, "");

    let asked = each(&report, "reconciled", "address");
    assert_eq!((asked.len(), asked[0]), (5, oracle.as_str()), "{report}");
    assert_eq!(
        BTreeSet::from_iter(&asked[1..4]),
        BTreeSet::from_iter(&suspects.iter().map(|it| &**it).collect::<Vec<_>>())
    );
    assert!(queued.iter().any(|pool| pool == asked[4]));
    assert_eq!(devnet.json(&format!("tx {hidden}"))["status"], "confirmed");
}

#[test]
fn it_stops_at_the_exchanges_limit() {
    let (devnet, pools) = devnet_after(|world| {
        fund_keeper(world, 1);
        let pools = pools::<7>(world);
        pools.iter().for_each(|pool| _ = evicted_swap(world, pool));
        pools
    });
    let mut chain = Chain::of(&devnet);
    // Three calls for each pool use up the twenty that all callers share.
    for pool_address in pools.iter().cycle().take(21).cloned() {
        chain.0.update::<Reconciled>(AMM, "reconcile", PoolRequest { pool_address }).ok();
    }

    let (report, code) = round(&devnet, "");

    let waiting = each(&report, "waiting", "message");
    assert!(waiting.len() == 1 && waiting[0].contains("too often") && code == 0, "{report}");
}
