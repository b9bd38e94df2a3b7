//! `keep --arbitrage`. What it earned is read from Bitcoin and from the ledger.

use runeway_api::amm::SwapAmount;
use runeway_api::ledger::{TxLog, TxLogRequest};
use runeway_api::vouchers::{CreatePool, InstantSwap, Operation, Request};
use serde_json::json;

use super::*;
use crate::instant::{add_vouchers, fund, uniswap_out};
use crate::lossy::{Loses, lossy};

/// GOLD costs 100 sats on Bitcoin and 110 in the ledger. The operator has vouchers to move that with.
fn market_with_a_gap() -> (Devnet, Chain) {
    let (devnet, ()) = devnet_after(|world| {
        add_vouchers(world, 10_000);
        world.btc_pool(GOLD);
        for _ in 0..3 {
            world.faucet(&keeper().owner(), 5_000_000, &[]).unwrap();
        }
        world.faucet(&keeper().owner(), 546, &[coin(GOLD, 50_000)]).unwrap();
        fund(world, &keeper().owner(), &[coin(BTC, 5_000_000), coin(GOLD, 50_000)]);
        let operator = world.transport.sender.to_text();
        fund(world, &operator, &[coin(BTC, 90_000_000), coin(GOLD, 900_000)]);
    });
    let mut chain = Chain::of(&devnet);
    chain.request(CreatePool { coins: (coin(BTC, 55_000_000), coin(GOLD, 500_000)), pool_type: None });
    (devnet, chain)
}

impl Chain {
    fn request(&mut self, operation: impl Into<Operation>) {
        let mut ledger = self.0.vouchers().unwrap();
        let id = ledger.entries(0).unwrap().len() as u64;
        ledger.submit(&Request::new(id, operation)).unwrap();
    }

    fn keepers_inputs(&mut self, txid: Txid) -> Vec<bitcoin::OutPoint> {
        self.0.own_inputs([txid], &[keeper().owner()]).unwrap().remove(&txid).unwrap().into_iter().collect()
    }

    /// The keeper's sats and GOLD, on both sides together.
    fn wealth(&mut self) -> [u128; 2] {
        let wallet = self.keepers_coins();
        [BTC, GOLD]
            .map(|id| wallet.get(id) + self.0.vouchers().unwrap().balance(&keeper().owner(), id).unwrap())
    }

    /// How many transactions have reached the mempool, and how many swaps the keeper has made in the ledger.
    fn legs(&mut self) -> [u64; 2] {
        let entries = self.0.vouchers().unwrap().entries(0).unwrap();
        let swaps = entries.iter().filter(|it| it.event == "swap" && it.account == keeper().owner()).count();
        [
            self.0.query::<TxLog>(ORCHESTRATOR, "get_tx_log", TxLogRequest::default()).unwrap().total,
            swaps as u64,
        ]
    }
}

fn profit(round: &Value) -> i128 {
    let [profit] = each(round, "arbitraged", "profit")[..] else { panic!("not one trade: {round}") };
    profit.parse().unwrap()
}

#[test]
fn it_closes_a_gap_either_way_and_makes_a_rollback_good_once() {
    let (devnet, mut chain) = market_with_a_gap();
    let [sats, gold] = chain.wealth();
    assert_eq!(round(&devnet, "--arbitrage --min-profit 100_000").0["arbitraged"], json!([]));

    let (report, code) = round(&devnet, "--arbitrage");
    let (first, earned) = (only_txid(&report, "arbitraged"), profit(&report));
    assert_eq!((code, each(&report, "arbitraged", "on_bitcoin")), (0, vec!["buy"]));
    assert_eq!(chain.wealth(), [sats + earned as u128, gold]);
    let gross = |paid| {
        uniswap_out(uniswap_out(paid, 100_000_000, 1_000_000), 500_000, 55_000_000) as i128 - paid as i128
    };
    let best = (1..400).map(|step| gross(step * 10_000)).max().unwrap() - chain.miner_fee(first) as i128;
    assert!((best * 99 / 100..=best + 200).contains(&earned), "{earned} of {best}");
    let legs = chain.legs();
    assert_eq!((&round(&devnet, "--arbitrage").0["arbitraged"], chain.legs()), (&json!([]), legs));

    // The transaction falls, and the pool moves against the keeper by more than the profit.
    chain.0.evict(first).unwrap();
    devnet.funded("other", "0.1 BTC");
    devnet.json("swap 0.03 BTC for 840000:1 --key other --yes");
    let (report, code) = round(&devnet, "--arbitrage");
    assert_eq!(
        (code, each(&report, "alarms", "name"), &report["arbitraged"]),
        (6, vec!["open_position"], &json!([]))
    );
    let (report, _) = round(&devnet, "--max-loss 100_000");
    let (second, lost) = (only_txid(&report, "arbitraged"), profit(&report));
    assert!(lost < 0 && second != first, "{report}");
    assert_eq!(chain.wealth(), [sats - lost.unsigned_abs(), gold]);

    let [old, new] = [first, second].map(|txid| chain.keepers_inputs(txid));
    assert!(old.iter().any(|input| new.contains(input)));

    // The first is mined after all, which rules the second out.
    chain.mine_only(first).unwrap();
    assert_error!(chain.mine_only(second), "input");
    let (report, code) = round(&devnet, "");
    assert_eq!((code, &report["arbitraged"], chain.legs()[1]), (0, &json!([]), 1), "{report}");
    assert_eq!(chain.wealth(), [sats + earned as u128, gold]);

    chain.request(InstantSwap::new(GOLD, BTC, SwapAmount::ExactIn(40_000)));
    let (report, _) = round(&devnet, "--arbitrage --max-trade 500_000");
    assert_eq!(each(&report, "arbitraged", "on_bitcoin"), ["sell"]);
    assert!(crate::harness::number(&report["arbitraged"][0]["runes"]["amount"]) * 85 < 500_000, "{report}");
    assert_eq!(chain.wealth(), [sats + (earned + profit(&report)) as u128, gold]);

    devnet.json("mine 7");
    assert_eq!(round(&devnet, "").1, 0);
    assert!(!std::fs::read_to_string(devnet.path("runeway-keep.json")).unwrap().contains("trades"));
}

#[test]
fn lost_messages_and_restarts_do_each_leg_once() {
    let (devnet, mut chain) = market_with_a_gap();
    let ([sats, gold], [sent, _]) = (chain.wealth(), chain.legs());
    let through = |loses, mark| round(&devnet, &format!("--arbitrage {}", lossy(&devnet, loses, mark)));

    assert_eq!((through(Loses::Requests, b"invoke").1, chain.legs()), (3, [sent, 0]));
    let (report, code) = through(Loses::Requests, b"submit");
    assert_eq!((code, chain.legs()), (3, [sent + 1, 0]), "{report}");
    assert_eq!(each(&report, "alarms", "name"), ["open_position"]);
    devnet.json("new-key other");
    devnet.assert_fails("keep --yes --once --key other", 2, "unfinished arbitrage");

    // While the ledger's price would make the trade a loss, the keeper waits.
    chain.request(InstantSwap::new(GOLD, BTC, SwapAmount::ExactIn(40_000)));
    let (report, code) = round(&devnet, "--arbitrage");
    assert!(each(&report, "waiting", "message")[0].contains("short of the limit"), "{report}");
    assert_eq!((code, chain.legs()), (6, [sent + 1, 0]));
    chain.request(InstantSwap::new(BTC, GOLD, SwapAmount::ExactOut(40_000)));

    // A keeper that is killed before it notes the ledger's reply leaves the journal as it is now.
    let journal = std::fs::read(devnet.path("runeway-keep.json")).unwrap();
    let earned = profit(&through(Loses::Replies, b"submit").0);
    devnet.write("runeway-keep.json", journal);
    assert_eq!(profit(&round(&devnet, "--arbitrage").0), earned);
    assert_eq!((chain.legs(), chain.wealth()), ([sent + 1, 1], [sats + earned as u128, gold]));
}
