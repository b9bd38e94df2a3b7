//! Finding a wallet's UTXOs as on a public network: through Esplora, or through ord.

mod server;

use std::time::Duration;

use serde_json::json;

use self::server::Server;
use crate::harness::*;

/// OP_FALSE OP_IF, the protocol's name, OP_ENDIF.
const INSCRIPTION: &str = "0063036f726468";
const ATOMICAL: &str = "00630461746f6d68";
/// Runestones with tag 16383, and with only a pointer.
const PROTOSTONE: &str = "6a5d03ff7f01";
const RUNESTONE: &str = "6a5d021600";

#[test]
fn both_servers_find_runes_and_change_and_leave_other_assets_alone() {
    let devnet = Devnet::new();
    let server = Server::start(&devnet);
    for (key, source) in
        [("e", format!("--esplora {}/api", server.url)), ("o", format!("--ord {}", server.url))]
    {
        let amounts = "0.1 BTC and 50_000 runeway.silver and 546 sats and 30_000 sats and 40_000 sats and 50_000 sats and 60_000 sats";
        let txids: Vec<String> =
            devnet.funded(key, amounts).as_array().unwrap().iter().map(|it| text(&it["txid"])).collect();
        let mut script = server.script();
        script.inscribed.insert(txids[3].clone());
        script
            .tapscripts
            .extend([(3, INSCRIPTION), (4, ATOMICAL)].map(|(n, hex)| (txids[n].clone(), hex.to_owned())));
        script.data_outputs.extend(
            [(1, RUNESTONE), (5, PROTOSTONE), (6, "6a046f6d6e69")]
                .map(|(n, hex)| (txids[n].clone(), hex.to_owned())),
        );
        drop(script);

        let balance = devnet.json(&format!("balance --key {key} {source}"));
        assert_eq!([BTC, SILVER].map(|coin| amount_of(&balance["spendable"], coin)), [10_000_546, 5_000_000]);
        assert_eq!(balance["left_alone"], json!({"inscribed": 1, "other_asset": 3, "postage": 1}));
        for trade in
            ["20_000 sats for runeway.gold", "all runeway.silver for BTC", "all BTC for runeway.gold"]
        {
            devnet.json(&format!("swap {trade} --key {key} -y {source}"));
        }
        devnet.json("mine");
        let left = devnet.operator().utxos(&text(&balance["addresses"][0])).unwrap();
        let is_left = |txid: &String| left.iter().any(|entry| entry.utxo.txid.to_string() == *txid);
        assert_eq!(Vec::from_iter(txids.iter().map(is_left)), [false, false, true, true, true, true, true]);
    }
    server.script().lacks_rune_index = true;
    devnet.assert_fails(&format!("balance --ord {}", server.url), 2, "--index-runes");
    devnet.assert_fails(&format!("balance --esplora {}", server.url), 2, "often ends in /api");
}

#[test]
fn a_block_that_the_indexer_has_not_read_is_not_taken_to_have_no_runes() {
    let devnet = Devnet::new();
    let server = Server::start(&devnet);
    devnet.funded("w", "0.1 BTC");
    server.script().blocks_ahead = 1;
    let swap = format!("swap 0.01 BTC for runeway.gold --key w -y --esplora {}/api", server.url);
    devnet.assert_fails(&swap, 1, "the runes indexer has yet to read");
    devnet.json("mine");
    assert_eq!(devnet.json(&swap)["sent"], true);
}

#[test]
fn an_address_with_more_utxos_than_esplora_or_the_router_takes_trades() {
    let key = runeway_client::Key::named("test wallet", runeway_client::ScriptKind::P2tr);
    let (devnet, inscribed) = devnet_after(|world| {
        world.btc_pool(runeway_tests::GOLD);
        let mut give = |sats| world.faucet(&key.address().to_string(), sats, &[]).unwrap().txid.to_string();
        (0..1_100).for_each(|_| _ = give(20_000));
        // These are too far down the ranking to be looked at ahead, and the first that the router would choose.
        (0..20).for_each(|_| _ = give(100_000));
        [give(30_000), give(30_001)]
    });
    let server = Server::start(&devnet);
    server.script().tapscripts.extend(inscribed.clone().map(|txid| (txid, INSCRIPTION.to_owned())));
    let esplora = format!("--esplora {}/api", server.url);

    let balance = devnet.json(&format!("balance {esplora}"));
    assert_eq!(amount_of(&balance["balance"], BTC), 24_060_001);
    let inputs = devnet.inputs(&format!("swap 2_025_000 sats for runeway.gold {esplora}"));
    assert!(inputs.len() == 22 && inscribed.iter().all(|txid| !inputs.contains(txid)), "{inputs:?}");
    assert!(server.count("/tx/") < 50);
    let all = devnet.send("swap all BTC for runeway.gold");
    assert!(amount_of(&all["spent"], BTC) > 3_900_000);
}

#[test]
fn a_server_is_asked_slowly_once_for_each_transaction_and_not_while_it_says_to_wait() {
    let devnet = Devnet::new();
    let server = Server::start(&devnet);
    devnet.funded("w", "0.1 BTC and 0.2 BTC");
    let balance = format!("balance --key w --esplora {}/api", server.url);
    server.script().retry_after = vec![2];
    assert_eq!(amount_of(&devnet.json(&balance)["spendable"], BTC), 30_000_000);
    let gaps: Vec<Duration> = server.script().requests.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    assert!(gaps[0] >= Duration::from_secs(2) && gaps.iter().all(|gap| gap.as_millis() >= 200), "{gaps:?}");

    devnet.json(&balance);
    assert_eq!(server.count("/tx/"), 2);
    let before = server.count("/");
    server.script().retry_after = vec![3_600];
    devnet.assert_fails(&balance, 3, "asks to be left alone");
    assert_eq!(server.count("/"), before + 1);
}

#[test]
fn a_keeper_lists_its_utxos_once_for_a_round() {
    let devnet = Devnet::new();
    let server = Server::start(&devnet);
    devnet.funded("w", "9_000 sats");
    let keep = format!("keep --once --yes --key w --esplora {}/api", server.url);
    devnet.assert_fails(&keep, 6, "alarm");
    devnet.json("faucet 50_000 sats --key w");
    assert_eq!(devnet.json(&keep)["alarms"], json!([]));
    assert_eq!(server.count("/utxo"), 2);
}
