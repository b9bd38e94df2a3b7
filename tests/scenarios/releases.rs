//! What each release stored and promised, in `tests/releases/VERSION`.
//! `docs/architecture.md` says how to add one.

mod first;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use candid::{CandidType, IDLArgs, Principal};
use candid_parser::utils::{CandidSource, service_compatible};
use flate2::Compression;
use runeway_api::amm::{HoldersRequest, ListCoinsRequest, PriceHistoryRequest};
use runeway_api::exchange::*;
use runeway_api::ledger::{TxLogRequest, UtxosRequest};
use runeway_api::lending::LiquidatableRequest;
use runeway_api::router::RegistrationRequest;
use runeway_api::{EmptyRequest, PageRequest, Txid};
use runeway_client::{CallKind, Transport};
use runeway_sandbox::Fault;
use runeway_tests::*;
use serde::{Deserialize, Serialize};

use crate::busy::{Busy, CALLBACK, busy};
use crate::interfaces::{CANISTERS, service};

#[derive(Deserialize, Serialize)]
struct Recording {
    time: u64,
    /// In the AMM and in lending: a pool, and its latest transaction.
    pending: [(String, Txid); 2],
    /// A canister's name, a method, its argument and its reply.
    queries: Vec<(String, String, Vec<u8>, Vec<u8>)>,
}

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

fn releases() -> Vec<PathBuf> {
    let releases: Vec<_> =
        root().join("tests/releases").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!releases.is_empty());
    releases
}

fn unzip(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap()).read_to_end(&mut bytes).unwrap();
    bytes
}

fn zip(path: &Path, bytes: &[u8]) {
    let mut file =
        flate2::write::GzEncoder::new(std::fs::File::create_new(path).unwrap(), Compression::best());
    file.write_all(bytes).and_then(|()| file.try_finish()).unwrap();
}

#[test]
fn every_interface_still_serves_the_clients_of_each_release() {
    for (release, (name, _)) in
        releases().iter().flat_map(|release| CANISTERS.map(|canister| (release, canister)))
    {
        let (now, then) = (root().join(did_file(name)), release.join(format!("{name}.did")));
        service_compatible(CandidSource::File(&now), CandidSource::File(&then)).unwrap();
    }
}

#[test]
fn what_each_release_stored_reads_back_and_goes_on_working() {
    releases().iter().for_each(|release| assert_opens(release));
}

/// The release's network, upgraded to today's code.
fn open(release: &Path) -> (World, Recording) {
    let recording: Recording = serde_json::from_slice(&unzip(&release.join("replies.json.gz"))).unwrap();
    let mut world = World::default();
    let elapsed = Duration::from_nanos(recording.time - world.sandbox().time());
    world.pass(elapsed);
    for (name, canister) in CANISTERS {
        world.sandbox().set_stable_memory(canister, &unzip(&release.join(format!("{name}.stable.gz"))));
        let arg = world.init_arg(name).unwrap();
        world.sandbox().upgrade(canister, &wasm(name), &arg).unwrap();
    }
    settle(&mut world);
    (world, recording)
}

fn assert_opens(release: &Path) {
    let (mut world, Recording { pending, queries, .. }) = open(release);
    for (name, canister) in CANISTERS {
        let (env, service) = service(release.join(format!("{name}.did")).to_str().unwrap());
        for (_, method, arg, then) in queries.iter().filter(|query| query.0 == name) {
            let now = world.transport.call(CallKind::Query, canister, method, arg.clone()).unwrap();
            let read = |reply: &[u8]| {
                IDLArgs::from_bytes_with_types(reply, &env, &env.get_method(&service, method).unwrap().rets)
                    .unwrap()
            };
            assert_eq!(read(&now), read(then), "{name}.{method}");
        }
    }
    let (canister, method) = CALLBACK;
    let callback = world.sandbox().inject(canister, method, Fault::HoldCall);
    for (exchange, (pool, txid)) in [AMM, LENDING].into_iter().zip(&pending) {
        world.evict(*txid).unwrap();
        world.assert_backed(exchange, pool);
    }
    world.pass(Duration::from_secs(3_600));
    assert!(world.sandbox().has_fired(callback));
    world.sandbox().release(callback);
    world.mine(7).unwrap();
    world.set_price(&pending[1].0, "60").unwrap();
    world.assert_trades(&pending[0].0);
    world.borrower(&pending[1].0, 500_000, 90_000);
}

fn settle(world: &mut World) {
    world.pass(Duration::ZERO);
    world.refresh();
}

/// Without the variable it writes to a scratch folder, so that it keeps working between releases.
#[test]
fn record_a_release() {
    let scratch = tempfile::tempdir().unwrap();
    let version = std::env::var_os("RUNEWAY_WRITE_RELEASE");
    let folder =
        version.map_or(scratch.path().to_owned(), |version| root().join("tests/releases").join(version));
    std::fs::create_dir_all(&folder).unwrap();

    let mut busy = busy();
    // More than one call works off, so that the images have a backlog.
    let unknown: Vec<Txid> = (1..1_010).map(|number| format!("{number:064x}").parse().unwrap()).collect();
    busy.world.direct().call::<()>("unconfirm_txs", UnconfirmTxsArgs { txids: unknown }).unwrap();
    assert!(busy.world.chain().backlog > 0);
    for (name, canister) in CANISTERS {
        zip(&folder.join(format!("{name}.stable.gz")), &busy.world.sandbox().stable_memory(canister));
        std::fs::copy(root().join(did_file(name)), folder.join(format!("{name}.did"))).unwrap();
    }
    settle(&mut busy.world);

    let [.., swap, deposit] = busy.txids[..] else { unreachable!() };
    let pending = [(busy.pools[0].clone(), swap), (busy.markets[0].clone(), deposit)];
    let mut recording = Recording { time: busy.world.sandbox().time(), pending, queries: Vec::new() };
    for (canister, method, arg) in questions(&busy) {
        let name = CANISTERS.iter().find(|&&(_, id)| id == canister).unwrap().0;
        let reply = busy.world.transport.call(CallKind::Query, canister, method, arg.clone()).unwrap();
        recording.queries.push((name.to_owned(), method.to_owned(), arg, reply));
    }
    zip(&folder.join("replies.json.gz"), &serde_json::to_vec(&recording).unwrap());
    assert_opens(&folder);
}

/// Between them, they read every stored record.
fn questions(Busy { pools, markets, users, txids, .. }: &Busy) -> Vec<(Principal, &'static str, Vec<u8>)> {
    fn question(
        canister: Principal,
        method: &'static str,
        request: impl CandidType,
    ) -> (Principal, &'static str, Vec<u8>) {
        (canister, method, candid::encode_one(request).unwrap())
    }
    let mut all = vec![
        question(AMM, "get_config", EmptyRequest {}),
        question(AMM, "list_pools", PageRequest::default()),
        question(AMM, "list_coins", ListCoinsRequest::default()),
        question(LENDING, "list_markets", PageRequest::default()),
        question(ROUTER, "get_config", EmptyRequest {}),
        question(ROUTER, "get_ownership", EmptyRequest {}),
        question(ROUTER, "list_pending", PageRequest::default()),
        question(ORCHESTRATOR, "get_tx_log", TxLogRequest::default()),
    ];
    all.extend((0..txids.len()).map(|number| {
        question(ROUTER, "get_registration", RegistrationRequest { request_id: number.to_string() })
    }));
    for (exchange, addresses) in [(AMM, pools), (LENDING, markets)] {
        all.extend(
            ["get_ownership", "get_chain_status", "get_pool_changes"]
                .map(|method| question(exchange, method, EmptyRequest {})),
        );
        all.push(question(exchange, "get_tx_statuses", TxsRequest { txids: txids.clone() }));
        all.extend(users.iter().map(|user| {
            question(
                exchange,
                "get_pending_txs",
                PendingTxsRequest { address: user.owner(), ..Default::default() },
            )
        }));
        for address in addresses {
            let pool_address = || address.clone();
            all.extend(
                ["get_pool_info", "get_pool_queue", "pre_collect_fees"]
                    .map(|method| question(exchange, method, PoolRequest { pool_address: pool_address() })),
            );
            all.extend(users.iter().map(|user| {
                question(
                    exchange,
                    "get_position",
                    PositionRequest { pool_address: pool_address(), owner: user.owner() },
                )
            }));
            all.push(question(
                ORCHESTRATOR,
                "get_utxos",
                UtxosRequest { address: pool_address(), ..Default::default() },
            ));
            all.extend(match exchange {
                AMM => vec![
                    question(
                        AMM,
                        "list_holders",
                        HoldersRequest { pool_address: pool_address(), ..Default::default() },
                    ),
                    question(
                        AMM,
                        "get_price_history",
                        PriceHistoryRequest { pool_address: pool_address(), ..Default::default() },
                    ),
                ],
                _ => vec![question(
                    LENDING,
                    "list_liquidatable",
                    LiquidatableRequest { pool_address: pool_address(), ..Default::default() },
                )],
            });
        }
    }
    all
}
