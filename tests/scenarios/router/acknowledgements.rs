//! Tests the callbacks that tell a canister when its transaction is final or rolled back.

use std::time::Duration;

use candid::{CandidType, Principal};
use runeway_api::{Page, PageRequest, Txid, Utxo};
use runeway_client::{CallKind, OPERATOR};
use runeway_sandbox::{Fault, Reject, RejectCode};

use super::*;

const HOUR: Duration = Duration::from_secs(3_600);

/// The example canister, with a pool to buy from.
struct Buyer {
    world: World,
    canister: Principal,
}

impl Buyer {
    fn new() -> Self {
        #[derive(CandidType)]
        struct Config {
            router: Principal,
            orchestrator: Principal,
        }
        let mut world = World::default();
        world.btc_pool(GOLD);
        let canister = world.sandbox().create_canister(OPERATOR);
        world
            .install(canister, &wasm("buyer"), Config { router: ROUTER, orchestrator: ORCHESTRATOR })
            .unwrap();
        Self { world, canister }
    }

    fn buy(&mut self, request_id: &str) -> Txid {
        #[derive(CandidType)]
        struct Purchase<'a> {
            request_id: &'a str,
            rune: CoinId,
            sats: u128,
            min_output: u128,
            utxos: Vec<Utxo>,
        }
        let address: Result<String, String> =
            self.world.call(CallKind::Update, self.canister, "address", ()).unwrap();
        let utxos = vec![self.world.faucet(&address.unwrap(), 500_000, &[]).unwrap()];
        let purchase = Purchase { request_id, rune: GOLD, sats: 100_000, min_output: 900, utxos };
        let txid: Result<String, String> =
            self.world.call(CallKind::Update, self.canister, "buy", (purchase,)).unwrap();
        txid.unwrap().parse().unwrap()
    }

    fn heard(&mut self) -> Vec<(String, Progress)> {
        #[derive(CandidType, serde::Deserialize)]
        struct Outcome {
            request_id: String,
            progress: Progress,
        }
        let outcomes: Vec<Outcome> = self.world.call(CallKind::Query, self.canister, "outcomes", ()).unwrap();
        outcomes.into_iter().map(|outcome| (outcome.request_id, outcome.progress)).collect()
    }

    fn registration(&mut self, request_id: &str) -> Result<Registration, RouterError> {
        self.world.as_caller(self.canister, |world| registration(world, request_id))
    }
}

fn registration(world: &mut World, request_id: &str) -> Result<Registration, RouterError> {
    world.ask(ROUTER, "get_registration", RegistrationRequest { request_id: request_id.to_owned() })
}

fn register(world: &mut World, txid: Txid, request_id: &str) -> Result<Registration, RouterError> {
    let request = RegisterTxRequest {
        txid,
        request_id: request_id.to_owned(),
        memo: Some("<b>memo".to_owned()),
        callback: None,
    };
    world.tell(ROUTER, "register_tx", request)
}

fn rolled_back() -> Progress {
    Progress::RolledBack { reason_code: "00".to_owned() }
}

#[test]
fn an_outside_canister_trades_and_hears_of_finality_and_of_a_rollback() {
    let mut buyer = Buyer::new();
    buyer.buy("kept");
    buyer.world.mine(1).unwrap();
    let lost = buyer.buy("lost");
    buyer.world.pass(HOUR);
    assert_eq!(
        (buyer.heard(), buyer.registration("kept").unwrap().progress),
        (vec![], Progress::Confirmed { height: 2 })
    );

    buyer.world.evict(lost).unwrap();
    buyer.world.pass(HOUR);
    buyer.world.mine(6).unwrap();
    buyer.world.upgrade(ROUTER, "router", buyer.world.router_init()).unwrap();
    buyer.world.pass(HOUR);
    assert_eq!(
        buyer.heard(),
        [("lost".to_owned(), rolled_back()), ("kept".to_owned(), Progress::Final { height: 2 })]
    );
    assert!(buyer.registration("kept").unwrap().is_acknowledged);
    assert!(matches!(registration(&mut buyer.world, "kept"), Err(RouterError::NotFound(_))));
}

#[test]
fn a_transaction_that_is_mined_after_its_rollback_is_acknowledged_again() {
    let mut buyer = Buyer::new();
    let txid = buyer.buy("late");
    buyer.world.evict(txid).unwrap();
    buyer.world.pass(HOUR);
    buyer.world.rebroadcast(txid);
    buyer.world.mine(1).unwrap();
    buyer.world.reapply(txid).unwrap();
    buyer.world.mine(6).unwrap();
    buyer.world.pass(HOUR);
    assert_eq!(
        buyer.heard(),
        [rolled_back(), Progress::Final { height: 2 }].map(|progress| ("late".to_owned(), progress))
    );
}

#[test]
fn a_callback_is_tried_eight_times_and_no_more() {
    for failures in [7, 8] {
        let mut buyer = Buyer::new();
        let (txid, canister) = (buyer.buy("only"), buyer.canister);
        let busy = Fault::Reject(Reject::new(RejectCode::SysTransient, "busy"));
        let faults: Vec<_> = (0..failures)
            .map(|_| buyer.world.sandbox().inject(canister, "on_outcome", busy.clone()))
            .collect();
        buyer.world.evict(txid).unwrap();
        for _ in 0..12 {
            buyer.world.pass(7 * HOUR);
        }
        assert!(faults.into_iter().all(|fault| buyer.world.sandbox().has_fired(fault)));
        assert_eq!(
            (buyer.heard().len(), buyer.registration("only").unwrap().is_acknowledged),
            (8 - failures, failures == 7)
        );
    }
}

#[test]
fn a_user_pages_through_pending_registrations_which_expire() {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let txids = [(); 4].map(|()| world.swap(coin(BTC, 20_000), &[&pool]));
    let unknown = "ab".repeat(32).parse().unwrap();
    for (txid, request_id) in txids.into_iter().chain([unknown]).zip(["a", "b", "c", "d", "e"]) {
        register(&mut world, txid, request_id).unwrap();
    }
    assert_eq!(register(&mut world, txids[0], "a").unwrap().progress, Progress::Pending);
    assert_error!(register(&mut world, txids[1], "a"), "is taken");
    world.evict(txids[3]).unwrap();
    world.pass(Duration::from_secs(30));

    let page = |world: &mut World, after: Option<&str>| {
        let page: Page<Registration, String> = world
            .query(ROUTER, "list_pending", PageRequest { after: after.map(Into::into), limit: Some(2) })
            .unwrap();
        (page.items.into_iter().map(|item| item.request_id).collect::<String>(), page.next)
    };
    assert_eq!(
        [page(&mut world, None), page(&mut world, Some("b"))],
        [("ab".to_owned(), Some("b".to_owned())), ("ce".to_owned(), None)]
    );
    assert_eq!(registration(&mut world, "d").unwrap().memo.unwrap(), "<b>memo");
    world.pass(24 * HOUR);
    assert_eq!(page(&mut world, Some("b")).0, "c");
    world.pass(14 * 24 * HOUR);
    assert!(["a", "d"].iter().all(|request_id| registration(&mut world, request_id).is_err()));
}

#[test]
fn registrations_are_bounded_in_size_and_number() {
    let mut world = World::default();
    let txid = "ab".repeat(32).parse().unwrap();
    let good = RegisterTxRequest { txid, request_id: "id".to_owned(), memo: None, callback: None };
    for (request, cause) in [
        (RegisterTxRequest { request_id: "x".repeat(65), ..good.clone() }, "1 to 64 bytes"),
        (RegisterTxRequest { memo: Some("x".repeat(257)), ..good.clone() }, "256 bytes"),
        (RegisterTxRequest { callback: Some("method".to_owned()), ..good.clone() }, "the calling canister"),
    ] {
        assert_error!(world.update::<Registration>(ROUTER, "register_tx", request), cause);
    }
    assert_error!(world.as_caller(Principal::anonymous(), |world| register(world, txid, "id")), "anonymous");
    for number in 0..500 {
        register(&mut world, txid, &number.to_string()).unwrap();
    }
    assert!(matches!(register(&mut world, txid, "one more"), Err(RouterError::LimitReached(_))));
    world.pass(24 * HOUR);
    register(&mut world, txid, "one more").unwrap();
}

#[test]
fn a_canister_hears_of_a_transaction_that_is_still_unseen_after_a_day() {
    let mut buyer = Buyer::new();
    let (txid, callback) = ("ab".repeat(32).parse().unwrap(), Some("on_outcome".to_owned()));
    let request = RegisterTxRequest { txid, request_id: "lost".to_owned(), memo: None, callback };
    buyer
        .world
        .as_caller(buyer.canister, |world| world.update::<Registration>(ROUTER, "register_tx", request))
        .unwrap();
    buyer.world.pass(23 * HOUR);
    assert_eq!(buyer.heard(), []);
    buyer.world.pass(2 * HOUR);
    assert_eq!(buyer.heard(), [("lost".to_owned(), Progress::Unseen)]);
}
