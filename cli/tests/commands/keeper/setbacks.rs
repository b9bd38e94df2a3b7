//! Lost messages, restarts, rollbacks, rivals and canisters that are down.

use runeway_api::ledger::{TxLog, TxLogRequest};
use serde_json::json;

use super::liquidating::{bad_loan, debt};
use super::*;
use crate::lossy::{Loses, lossy};

/// How many transactions have ever reached the mempool.
fn broadcasts(chain: &mut Chain) -> u64 {
    chain.0.query::<TxLog>(ORCHESTRATOR, "get_tx_log", TxLogRequest::default()).unwrap().total
}

/// A loan to liquidate in one market, and one to cancel in another.
fn with_two_jobs() -> (Devnet, (runeway_api::exchange::PositionRequest, Txid)) {
    devnet_after(|world| {
        fund_keeper(world, 4);
        let (loan, other) = (bad_loan(world, 70), market(world, GOLD));
        (loan, evicted_loan(world, &other))
    })
}

#[test]
fn lost_messages_and_restarts_send_nothing_twice() {
    let (mut devnet, (loan, evicted)) = with_two_jobs();
    let mut chain = Chain::of(&devnet);
    let before = broadcasts(&mut chain);
    // A stale file must not have it offer a UTXO again whose transaction went unanswered.
    let utxos = chain.0.spendable(&keeper().owner()).unwrap();
    let listed = utxos
        .iter()
        .map(|utxo| json!({"txid": utxo.txid, "vout": utxo.vout, "sats": utxo.sats, "runes": []}));
    devnet.write("utxos", listed.collect::<Value>().to_string());

    // The budget has room for one cancellation, however often that is signed.
    let options = "--utxos utxos --fee-budget 1200";
    // When only the reply is lost, the Orchestrator can be asked.
    for (loses, sent, exit_code) in [(Loses::Requests, 0, 3), (Loses::Replies, 2, 0)] {
        let (report, code) = round(&devnet, &format!("{options} {}", lossy(&devnet, loses, b"invoke")));
        let errors = each(&report, "errors", "message");
        assert!(
            errors.len() as u64 == 2 - sent && errors.iter().all(|it| it.contains("may have been sent")),
            "{report}"
        );
        assert_eq!((code, broadcasts(&mut chain)), (exit_code, before + sent));
    }

    let mut running = Running::start(devnet.command(&format!("keep --yes --json {options}")));
    assert_eq!(running.first_line()["errors"], json!([]));
    devnet.assert_fails("keep --yes --once", 2, "another keeper is using it");
    drop(running);
    devnet.restart("--block-seconds 0 --state kept");
    devnet.json("mine");
    assert_eq!(round(&devnet, options).1, 0);

    let mut chain = Chain::of(&devnet);
    assert_eq!((broadcasts(&mut chain), debt(&mut chain, &loan)), (before + 2, 0));
    assert_error!(chain.mine_only(evicted), "spent");
}

#[test]
fn of_its_own_transactions_that_fell_only_one_can_be_mined() {
    let (devnet, (loan, evicted)) = with_two_jobs();
    let mut chain = Chain::of(&devnet);
    let lists = ["liquidated", "cancelled"];
    let (report, _) = round(&devnet, "");
    let first = lists.map(|list| only_txid(&report, list));
    let settled = chain.keepers_coins().sats();
    first.iter().for_each(|&txid| _ = chain.0.evict(txid).unwrap());

    // From other UTXOs, so that only the market's makes them rivals.
    let fresh = [(); 2].map(|()| chain.0.faucet(&keeper().owner(), 40_000, &[]).unwrap());
    let (report, _) = round(&devnet, "");
    let second = lists.map(|list| only_txid(&report, list));
    assert!(fresh.iter().all(|utxo| !chain.0.spendable(&keeper().owner()).unwrap().contains(utxo)));
    first.iter().for_each(|&txid| _ = chain.mine_only(txid).unwrap());

    let (report, code) = round(&devnet, "");
    assert_eq!((&report["liquidated"], &report["cancelled"], code), (&json!([]), &json!([]), 0));
    for txid in second.into_iter().chain([evicted]) {
        assert_error!(chain.mine_only(txid), "spent");
    }
    assert_eq!((chain.keepers_coins().sats(), debt(&mut chain, &loan)), (settled + 80_000, 0));
}

#[test]
fn two_keepers_at_once_do_each_job_once() {
    let (devnet, (loan, evicted)) = with_two_jobs();
    devnet.json("new-key second");
    for _ in 0..2 {
        devnet.json("faucet 50_000 sats --key second");
    }
    let mut chain = Chain::of(&devnet);
    let before = broadcasts(&mut chain);

    let devnet = &devnet;
    let rounds = std::thread::scope(|scope| {
        let keepers =
            ["", "--key second --journal second.json"].map(|it| scope.spawn(move || round(devnet, it)));
        keepers.map(|keeper| keeper.join().unwrap())
    });

    assert!(rounds.iter().all(|(_, code)| *code == 0), "{rounds:?}");
    devnet.json("mine");
    assert_eq!((broadcasts(&mut chain), debt(&mut chain, &loan)), (before + 2, 0));
    assert_error!(chain.mine_only(evicted), "spent");
}

#[test]
fn a_market_or_a_canister_that_fails_holds_up_nothing_else() {
    let (devnet, (cut_off, other)) = devnet_after(|world| {
        fund_keeper(world, 2);
        let markets = (market(world, GOLD), market(world, GOLD));
        evicted_loan(world, &markets.0);
        evicted_loan(world, &markets.1);
        world.sandbox().stop(AMM).unwrap();
        markets
    });

    let (report, code) = round(&devnet, &lossy(&devnet, Loses::Requests, cut_off.as_bytes()));

    assert_eq!(each(&report, "cancelled", "market"), [other]);
    let failed = each(&report, "errors", "subject");
    assert!(failed.contains(&"amm") && failed.contains(&cut_off.as_str()), "{report}");
    assert!(each(&report, "alarms", "name").contains(&"down"));
    assert_eq!(code, 3);
}
