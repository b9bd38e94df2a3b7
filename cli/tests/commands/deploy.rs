//! Tests installing, upgrading and registering the canisters with `runeway deploy`.

use std::process::Command;

use candid::CandidType;
use candid_parser::utils::CandidSource;
use runeway_api::Network;
use runeway_api::exchange::ExchangeInit;
use runeway_api::router::{RouterInit, Venue};
use runeway_client::{CallKind, Identity, Remote, Transport};
use runeway_tests::{AMM, LENDING, ORCHESTRATOR, wasm};
use serde_json::Value;

use crate::harness::*;

const NAMES: [&str; 4] = ["orchestrator", "amm", "lending", "router"];
/// The first test vector of RFC 8032, in PKCS #8.
pub const PEM: &str = "-----BEGIN PRIVATE KEY-----\n\
    MC4CAQAwBQYDK2VwBCIEIJ1hsZ3v/VpguoRK9JLsLMREScVpezJpGXA7rAMcrn9g\n\
    -----END PRIVATE KEY-----\n";

fn outcomes(report: &Value) -> [&str; 4] {
    NAMES.map(|name| report["canisters"][name]["outcome"].as_str().unwrap_or("remote"))
}

/// The same canisters, but for the AMM, which has these bytes at its end.
fn release(devnet: &Devnet, folder: &str, tail: &[u8]) {
    std::fs::create_dir(devnet.path(folder)).unwrap();
    for name in NAMES {
        devnet.write(
            &format!("{folder}/{name}.wasm"),
            [&wasm(name)[..], if name == "amm" { tail } else { b"" }].concat(),
        );
    }
}

#[test]
fn it_goes_from_nothing_to_trading_and_can_be_run_again() {
    let devnet = Devnet::with("--empty");
    release(&devnet, "broken", b"\xff");
    release(&devnet, "next", b"\x00\x02\x01x");
    devnet.assert_fails("deploy --wasm-dir broken", 1, "cannot load the module");
    let report = devnet.json("deploy");
    assert_eq!(outcomes(&report), ["unchanged", "installed", "installed", "installed"]);
    assert_eq!(report["canisters"]["amm"]["id"], AMM.to_text());

    devnet.json("etch first.rune --decimals 2");
    devnet.json("faucet 1 BTC and 1_000 first.rune");
    devnet.send("liquidity add 0.5 BTC and 500 first.rune --create");
    let pools = devnet.json("pools");
    assert_eq!(outcomes(&devnet.json("deploy")), ["unchanged"; 4]);
    devnet.assert_fails("deploy --wasm-dir broken", 1, "cannot load the module");
    assert_eq!(devnet.json("pools"), pools);
    assert_eq!(
        outcomes(&devnet.json("deploy --wasm-dir next")),
        ["unchanged", "upgraded", "unchanged", "unchanged"]
    );
    assert_eq!(devnet.json("pools"), pools);
    devnet.send("swap 0.01 BTC for first.rune");
}

#[test]
fn a_devnets_own_canisters_are_upgraded_and_not_made_again() {
    let report = Devnet::new().json("deploy");
    assert_eq!(outcomes(&report), ["unchanged"; 4]);
    assert_eq!(report["canisters"]["vouchers"]["outcome"], "unchanged");
}

#[test]
fn vouchers_are_added_beside_a_deployment_without_them_and_status_watches_them() {
    let devnet = Devnet::with("--empty");
    release(&devnet, "without", b"");
    assert_eq!(devnet.json("deploy --wasm-dir without")["exchanges"].as_array().unwrap().len(), 2);
    let report = devnet.json("deploy");
    assert_eq!(outcomes(&report), ["unchanged"; 4]);
    assert_eq!(report["canisters"]["vouchers"]["outcome"], "installed");
    assert_eq!(report["exchanges"][2]["exchange_id"], "RUNEWAY_VOUCHERS");
    assert_eq!(report["exchanges"][2]["registered"], true);
    devnet.json("mine");
    assert_eq!(devnet.json("status")["vouchers"]["id"], report["canisters"]["vouchers"]["id"]);
    devnet.json("owner pause vouchers");
    assert!(devnet.text("log vouchers").contains("called set_paused"));
    devnet.assert_fails("owner collect-fees vouchers 0", 1, "set_fee_recipient");
}

/// The devnet plays the public network, where it has no Orchestrator.
#[test]
fn a_public_network_needs_an_identity_and_a_request_to_ree() {
    let devnet = Devnet::with("--empty");
    devnet.assert_fails("deploy --network testnet4", 2, "--identity");
    devnet.write("me.pem", format!("\u{feff}{}", PEM.replace('\n', "\r\n")));
    devnet.assert_fails("deploy --network testnet4 --identity me.pem", 5, "20 trillion cycles each");
    let text = devnet.text("deploy --network testnet4 --identity me.pem --yes");
    let ids: Value =
        serde_json::from_slice(&std::fs::read(devnet.path("canister_ids.json")).unwrap()).unwrap();
    assert!(
        text.contains("hvyp5-5yaaa-aaaao-qjxha-cai")
            && text.contains(&format!("principal {}", ids["lending"]["testnet4"])),
        "{text}"
    );
    let again = devnet.json("deploy --network testnet4 --identity me.pem");
    assert_eq!(outcomes(&again), ["remote", "unchanged", "unchanged", "unchanged"]);

    // As if the replies had been lost.
    assert_eq!(devnet.json("deploy --network testnet4 --identity me.pem --yes --project elsewhere"), again);
    release(&devnet, "next", b"\x00\x02\x01x");
    let second = "deploy --network testnet4 --identity me.pem --yes --project second --wasm-dir next";
    devnet.assert_fails(second, 1, "this identity created amm");
    let router = ids["router"]["testnet4"].as_str().unwrap();
    devnet.assert_fails(
        &format!("deploy --network mainnet --identity me.pem --router {router}"),
        2,
        "not for Mainnet",
    );

    devnet.assert_fails("status --network testnet4", 6, "alarm");
    devnet.assert_fails("mine --network testnet4", 2, "only a local network");
    devnet.json("new-key key --network testnet4");
    devnet.assert_fails("balance --network testnet4 --key key", 2, "--utxos");
    devnet.assert_fails("balance --network testnet4", 2, "--key");
}

#[test]
fn the_arguments_for_dfx_fit_the_interfaces() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let vouchers = runeway_sandbox::canister_id(4);
    let argument = |name: &str, network: &str| {
        let ids =
            [("ORCHESTRATOR", ORCHESTRATOR), ("AMM", AMM), ("LENDING", LENDING), ("VOUCHERS", vouchers)];
        let mut script = Command::new(root.join("scripts/dfx-build"));
        script
            .envs(ids.map(|(name, id)| (format!("CANISTER_ID_{name}"), id.to_text())))
            .env("DFX_NETWORK", network);
        assert!(script.args([name, "--argument-only"]).status().unwrap().success());
        let text = std::fs::read_to_string(root.join(format!("target/dfx/{name}.arg"))).unwrap();
        let (types, (env, _)) = candid_parser::utils::instantiate_candid(CandidSource::File(
            &root.join(format!("canisters/{name}/{name}.did")),
        ))
        .unwrap();
        candid_parser::parse_idl_args(&text).unwrap().to_bytes_with_types(&env, &types).unwrap()
    };
    let cases = [
        ("local", Network::Regtest, Some(ORCHESTRATOR)),
        ("testnet4", Network::Testnet4, None),
        ("ic", Network::Mainnet, None),
    ];
    for (name, network, orchestrator) in cases {
        let exchange: ExchangeInit = candid::decode_one(&argument("lending", name)).unwrap();
        assert_eq!(
            (exchange.network, exchange.orchestrator, &*exchange.key_name),
            (network, orchestrator, network.key_name())
        );
        let router: RouterInit = candid::decode_one(&argument("router", name)).unwrap();
        assert_eq!((router.network, router.orchestrator), (network, orchestrator));
        let venues = [Venue::own(Some(AMM), Some(LENDING)), vec![Venue::vouchers(vouchers)]];
        assert_eq!(router.venues.unwrap(), venues.concat());
        assert_eq!(candid::decode_one::<ExchangeInit>(&argument("vouchers", name)).unwrap(), exchange);
    }
}

#[test]
fn an_earlier_dfx_is_refused_by_name() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/dfx-build");
    for (version, is_taken) in
        [("0.29.2", false), ("0.9.3", false), ("0.30.0", true), ("0.100.1-beta.1", true)]
    {
        let output = Command::new(script)
            .args(["orchestrator", "--argument-only"])
            .env("DFX_VERSION", version)
            .output()
            .unwrap();
        assert_eq!(
            (output.status.success(), String::from_utf8_lossy(&output.stderr).contains("0.30.0 or later")),
            (is_taken, !is_taken)
        );
    }
}

#[test]
fn the_owners_commands_find_the_identity_that_dfx_deployed_with() {
    let devnet = Devnet::with("--empty");
    std::fs::create_dir_all(devnet.path(".config/dfx/identity/alice")).unwrap();
    devnet.write(".config/dfx/identity.json", r#"{"default": "alice"}"#);
    devnet.write(".config/dfx/identity/alice/identity.pem", PEM);
    let with_dfx = |line: &str| {
        devnet.command(line).env("DFX_CONFIG_ROOT", devnet.path("")).output().unwrap().status.code()
    };
    assert_eq!(with_dfx("deploy --identity dfx:alice"), Some(0));
    devnet.assert_fails("owner pause amm", 1, "only the owner");
    assert_eq!(with_dfx("owner pause amm"), Some(0));
    assert_eq!(with_dfx("owner resume amm --identity anonymous"), Some(1));
    assert_eq!(with_dfx("owner resume amm --identity dfx"), Some(0));
}

fn cycles_ledger(devnet: &Devnet, kind: CallKind, method: &str, arg: impl CandidType) -> Vec<u8> {
    let mut remote = Remote::connect(&devnet.url, Identity::from_pem(PEM).unwrap()).unwrap();
    remote
        .call(kind, "um5iw-rqaaa-aaaaq-qaaba-cai".parse().unwrap(), method, candid::encode_one(arg).unwrap())
        .unwrap()
}

fn ledger_balance(devnet: &Devnet) -> u128 {
    #[derive(CandidType)]
    struct Account {
        owner: candid::Principal,
    }
    let owner = Remote::connect(&devnet.url, Identity::from_pem(PEM).unwrap()).unwrap().principal();
    candid::decode_one(&cycles_ledger(devnet, CallKind::Query, "icrc1_balance_of", Account { owner }))
        .unwrap()
}

#[test]
fn too_few_cycles_are_refused_before_any_are_spent_and_the_least_do() {
    let devnet = Devnet::with("--empty --nodes 34");
    devnet.write("me.pem", PEM);
    let (deploy, before) =
        ("deploy --network testnet4 --identity me.pem --yes --cycles", ledger_balance(&devnet));
    devnet.assert_fails(&format!("{deploy} 2"), 2, "34 nodes a canister needs at least 5 trillion");
    devnet.assert_fails(&format!("{deploy} 4000"), 1, "nothing was spent");
    assert_eq!(ledger_balance(&devnet), before);
    assert_eq!(
        outcomes(&devnet.json(&format!("{deploy} 5"))),
        ["remote", "installed", "installed", "installed"]
    );
    assert_eq!(before - ledger_balance(&devnet), 4 * 5_000_100_000_000);
}

#[test]
fn a_creation_that_failed_is_tried_again_the_same_day() {
    #[derive(CandidType)]
    struct Request {
        amount: u128,
        created_at_time: Option<u64>,
        creation_args: Option<Creation>,
    }
    #[derive(CandidType)]
    struct Creation {
        subnet_selection: Option<Selection>,
    }
    #[derive(CandidType)]
    enum Selection {
        Subnet { subnet: candid::Principal },
    }
    let devnet = Devnet::with("--empty");
    devnet.write("me.pem", PEM);
    // The request for the AMM on testnet4, as it fails when a subnet is full or gone.
    let midnight = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() / 86_400 * 86_400 * 1_000_000_000;
    let creation_args = Some(Creation { subnet_selection: Some(Selection::Subnet { subnet: AMM }) });
    let request = Request { amount: 20_000_000_000_000, created_at_time: Some(midnight + 11), creation_args };
    let ask = || {
        let reply = cycles_ledger(&devnet, CallKind::Update, "create_canister", &request);
        candid::IDLArgs::from_bytes(&reply).unwrap().to_string().replace('_', "")
    };
    for answer in ["FailedToCreate", "Duplicate"] {
        assert!(ask().contains(&candid::idl_hash(answer).to_string()), "{answer}");
    }
    let report = devnet.json("deploy --network testnet4 --identity me.pem --yes");
    assert_eq!(outcomes(&report), ["remote", "installed", "installed", "installed"]);
}
