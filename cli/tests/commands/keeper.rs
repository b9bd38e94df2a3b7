//! `runeway keep`. What it cost is read from the ledger, and not from its own report.

mod arbitrage;
mod cancelling;
mod liquidating;
mod reconciling;
mod setbacks;

use runeway_api::ledger::{MineBlockRequest, Mined};
use runeway_api::lending::{CreateMarketRequest, LimitChanges, Market};
use runeway_api::{CoinId, Txid};
use runeway_client::{Client, ClientError, Identity, Key, LENDING_ID, Remote, ScriptKind, Signer};
use runeway_tests::*;
use runeway_tx::Coins;
use serde_json::Value;

use crate::harness::{Devnet, Running, devnet_after};

/// The devnet's test wallet.
fn keeper() -> Signer {
    Key::named("test wallet", ScriptKind::P2tr).into()
}

fn fund_keeper(world: &mut World, utxos: usize) {
    for _ in 0..utxos {
        world.faucet(&keeper().owner(), 50_000, &[]).unwrap();
    }
}

/// With 1 BTC of cash, and a posted price of 100 sats.
fn market(world: &mut World, collateral: CoinId) -> String {
    // No two markets may have the same settings.
    let earlier = world.list::<Market>(LENDING, "list_markets").unwrap().len() as u16;
    let request = CreateMarketRequest {
        collateral,
        liquidation_ltv_bps: Some(6_500 + earlier),
        limits: Some(LimitChanges { max_price_age_blocks: Some(1_000), ..Default::default() }),
        ..market_request(world.posted())
    };
    let lender = world.user();
    let market = world.market_with(&lender, request);
    world.set_price(&market, "100").unwrap();
    market
}

fn evicted_loan(world: &mut World, market: &str) -> Txid {
    let borrower = world.user();
    let offer = world.loan_offer(market, &borrower, 40_000_000, Some(1_000_000)).unwrap();
    let txid = world.accept(&borrower, LENDING_ID, &offer).unwrap();
    world.evict(txid).unwrap();
    txid
}

/// One round, and its exit code.
fn round(devnet: &Devnet, options: &str) -> (Value, i32) {
    let output = devnet.answering(format!("keep --once --yes --json {options}").trim_end(), "");
    let report = serde_json::from_slice(&output.stdout);
    (report.unwrap_or_else(|_| panic!("{output:?}")), output.status.code().unwrap())
}

/// One field of each entry of a round's list.
fn each<'a>(round: &'a Value, list: &str, field: &str) -> Vec<&'a str> {
    round[list].as_array().unwrap().iter().map(|entry| entry[field].as_str().unwrap()).collect()
}

fn only_txid(round: &Value, list: &str) -> Txid {
    let [txid] = each(round, list, "txid")[..] else { panic!("not one in {list}: {round}") };
    txid.parse().unwrap()
}

/// The devnet, as its operator and miner.
struct Chain(Client<Remote>);

impl Chain {
    fn of(devnet: &Devnet) -> Self {
        Self(Client::discover(Remote::connect(&devnet.url, Identity::operator()).unwrap(), ROUTER).unwrap())
    }

    fn keepers_coins(&mut self) -> Coins {
        self.0.balance(&keeper()).unwrap()
    }

    /// A miner's own block, which only consensus can refuse.
    fn mine_only(&mut self, txid: Txid) -> Result<Mined, ClientError> {
        let txs_hex = vec![self.0.transaction(txid)?.tx_hex];
        self.0.update(ORCHESTRATOR, "mine_block", MineBlockRequest { txs_hex, ..Default::default() })
    }

    fn miner_fee(&mut self, txid: Txid) -> u128 {
        let known = self.0.transaction(txid).unwrap();
        let tx: bitcoin::Transaction = bitcoin::consensus::encode::deserialize_hex(&known.tx_hex).unwrap();
        let paid: u64 = tx.output.iter().map(|output| output.value.to_sat()).sum();
        (known.prevouts.iter().map(|spent| spent.sats).sum::<u64>() - paid).into()
    }
}

#[test]
fn a_cancellation_pays_the_fee_rate_that_is_asked_for() {
    let (devnet, _) = devnet_after(|world| {
        fund_keeper(world, 1);
        let market = market(world, GOLD);
        evicted_loan(world, &market)
    });
    let (report, _) = round(&devnet, "--fee-rate 50");
    assert!(each(&report, "errors", "message")[0].contains("from 2 to 6 sat/vB"), "{report}");
    let before = Chain::of(&devnet).0.balance(&keeper()).unwrap().sats();
    let vbytes = round(&devnet, "--fee-rate 5").0["cancelled"][0]["vbytes"].as_u64().unwrap();
    assert_eq!(before - Chain::of(&devnet).0.balance(&keeper()).unwrap().sats(), u128::from(5 * vbytes));
}

#[test]
fn bad_input_is_refused_and_a_journal_is_never_overwritten_unread() {
    let (devnet, ()) = devnet_after(|world| _ = world.mine(1).unwrap());
    for (line, cause) in [
        ("keep --once", "--yes"),
        ("keep --yes --once --every 5", "cannot be used with"),
        ("keep --yes --every 0", "from 1 to 86400"),
        ("keep --yes --psbt out", "cannot be used with"),
        ("keep --yes --utxos missing", "cannot read missing"),
        ("keep --yes --journal no/such/folder", "cannot use no/such/folder"),
    ] {
        devnet.assert_fails(line, 2, cause);
    }
    for (content, cause) in [("{", "not plain JSON"), (r#"{"version": 2, "signed": []}"#, "later release")] {
        devnet.write("notes", content);
        devnet.assert_fails("keep --yes --journal notes", 2, cause);
        assert_eq!(std::fs::read_to_string(devnet.path("notes")).unwrap(), content);
    }

    let (report, code) = round(&devnet, "");
    assert_eq!((each(&report, "alarms", "name"), code), (vec!["no_utxos"], 6));
    devnet.json("faucet 1 BTC");
    assert_eq!(devnet.text("keep --yes --once"), "Nothing to do.\n");
}
