//! Signed requests and sessions.

use std::time::Duration;

use candid::Principal;
use runeway_api::router::{Portion, Recipient};
use runeway_api::vouchers::*;
use runeway_client::{Key, ScriptKind};
use runeway_tests::*;

use super::{pay, sell};

struct Wallet {
    world: VoucherWorld,
    key: Key,
    account: String,
}

impl Wallet {
    /// With 1,000,000 sats and 500 of SILVER, beside a pool of BTC and GOLD.
    fn new() -> Self {
        let mut world = VoucherWorld::default();
        let provider = world.holder(&[coin(BTC, 101_000_000), coin(GOLD, 1_000_000)]);
        world.instant_pool(provider, [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)]);
        let key = Key::named("wallet", ScriptKind::P2tr);
        let account = key.address().to_string();
        world.fund(&account, &[coin(BTC, 1_000_000), coin(SILVER, 500)]);
        Self { world, key, account }
    }

    fn open(&mut self, sats: u128) -> Principal {
        let (principal, expires_at) = (self.world.stranger(), self.world.now() + 600);
        let open = OpenSession { principal, expires_at, cap: vec![AssetAmount::new(BTC, sats)] };
        self.world.run_signed(&self.key, open).unwrap();
        principal
    }

    fn run(&mut self, session: Principal, operation: impl Into<Operation>) -> Result<Entry, VoucherError> {
        let request = self.world.request(operation).for_account(&self.account);
        self.world.send_as(session, &request)
    }
}

#[test]
fn each_kind_of_address_signs_for_itself_and_for_no_other() {
    let mut world = VoucherWorld::default();
    let friend = world.stranger();
    for kind in [ScriptKind::P2tr, ScriptKind::P2wpkh, ScriptKind::P2sh] {
        let (key, thief) = (Key::named("owner", kind), Key::named("thief", kind));
        world.fund(key.address(), &[coin(BTC, 5_000)]);
        let mut forged = world.signed(&key, pay(friend, BTC, 1_000));
        forged.signature =
            Some(thief.sign_message(&message(world.canister, world.network, &forged)).unwrap());
        assert_error!(world.send_as(friend, &forged), "not this address's signature");
        world.run_signed(&key, pay(friend, BTC, 1_000)).unwrap();
        assert_eq!(world.held(key.address(), BTC), 3_998);
    }
}

#[test]
fn a_signature_is_for_one_request_on_one_canister_and_is_used_once() {
    let Wallet { mut world, key, account } = Wallet::new();
    let (friend, anybody) = (world.stranger(), Principal::anonymous());
    let request = world.signed(&key, pay(friend, BTC, 1_000));
    let alterations: [fn(&mut Request); 3] = [
        |request| request.request_id += 1,
        |request| request.deadline_time = Some(u32::MAX),
        |request| request.operation = pay(Principal::self_authenticating("thief"), BTC, 1_000).into(),
    ];
    for alter in alterations {
        let mut altered = request.clone();
        alter(&mut altered);
        assert_error!(world.send_as(anybody, &altered), "not this address's signature");
    }
    for (canister, network) in [(AMM, world.network), (world.canister, runeway_api::Network::Mainnet)] {
        let mut elsewhere = request.clone();
        elsewhere.signature = Some(key.sign_message(&message(canister, network, &request)).unwrap());
        assert_error!(world.send_as(anybody, &elsewhere), "not this address's signature");
    }
    let late = world.signed(&key, pay(friend, BTC, 7));
    for sender in [anybody, friend] {
        world.send_as(sender, &request).unwrap();
    }
    world.pass(Duration::from_secs(3_601));
    assert_error!(world.send_as(anybody, &late), "the deadline was");
    assert_eq!([world.held(account, BTC), world.held(friend, BTC)], [998_998, 1_000]);
}

#[test]
fn the_text_to_sign_names_all_that_a_session_may_do_and_quotes_what_could_pass_for_a_line() {
    let mut world = VoucherWorld::default();
    let principal = Principal::from_text("rrkah-fqaaa-aaaaa-aaaaq-cai").unwrap();
    let cap = vec![AssetAmount::new(BTC, 50_000), AssetAmount::new("1:1\nMay spend", 1)];
    let mut request =
        Request::new(7, OpenSession { principal, expires_at: 1_800_000_000, cap }).for_account("bcrt1q");
    request.deadline_time = Some(1_700_000_000);
    let text: String = world.ledger().query("get_message", request).unwrap();
    let expected = format!(
        "Runeway vouchers\nCanister: {}\nNetwork: regtest\nAccount: bcrt1q\nRequest: 7\n\
         Send by: 1700000000 (Unix time)\nAction: open a session that trades without asking\n\
         Session: {principal}\nExpires: 1800000000 (Unix time)\nMay spend: 50000 of 0:0\n\
         May spend: 1 of \"1:1\\nMay spend\"",
        world.canister
    );
    assert_eq!(text, expected);
}

#[test]
fn a_session_trades_back_and_forth_within_its_cap_and_does_nothing_else() {
    let mut wallet = Wallet::new();
    let session = wallet.open(100_002);
    for _ in 0..3 {
        let bought = wallet.run(session, sell(90_000, BTC, GOLD)).unwrap().change(&wallet.account, GOLD).1;
        assert_error!(wallet.run(session, sell(20_000, BTC, GOLD)), "the session may spend");
        wallet.run(session, sell(bought, GOLD, BTC)).unwrap();
    }
    let mut to_thief = sell(1_000, BTC, GOLD);
    to_thief.recipients = Some(vec![Recipient { address: session.to_string(), takes: Portion::Rest }]);
    let again = OpenSession { principal: session, expires_at: wallet.world.now() + 900, cap: Vec::new() };
    let barred: [Operation; 4] =
        [pay(session, BTC, 1).into(), Release::new(BTC, None).into(), to_thief.into(), again.into()];
    for operation in barred {
        assert_error!(wallet.run(session, operation), "a session only trades");
    }
    assert_error!(wallet.run(session, CloseSession { principal: None }), "only itself");
}

#[test]
fn a_stolen_session_takes_no_more_than_its_cap_through_the_thiefs_pool_orders_and_the_owners_orders() {
    let mut wallet = Wallet::new();
    let (session, account) = (wallet.open(50_000), wallet.account.clone());
    let own_order = PlaceOrder::new(coin(BTC, 400_000), coin(GOLD, 1_000_000));
    let order = wallet.world.run_signed(&wallet.key, own_order).unwrap().order.unwrap();
    let junk = wallet.world.etch("THIEFS•OWN•RUNE", 0).unwrap();
    let (thief, donor) = (wallet.world.holder(&[coin(BTC, 1_000_000)]), wallet.world.user());
    wallet.world.faucet(&donor.owner(), 546, &[coin(junk, 10_000_000)]).unwrap();
    wallet.world.deposit(&donor, coin(junk, 10_000_000), Some(thief.to_string()));
    wallet.world.mine(BLOCKS_TO_FINALITY).unwrap();
    let pool = wallet.world.instant_pool(thief, [coin(BTC, 100), coin(junk, 1_000_000)]);

    // Cancelling the owner's order frees 400,000 sats, and must not free them for the session.
    wallet.run(session, CancelOrder { order }).unwrap();
    for sats in [400_000, 60_000, 30_000, 15_000, 15_000, 4_000, 900, 90] {
        wallet.run(session, sell(sats, BTC, junk)).ok();
        wallet
            .run(
                session,
                AddShares { pool, coins: (coin(BTC, sats), coin(junk, 1_000_000)), min_shares: None },
            )
            .ok();
        if let Ok(Entry { order: Some(_), .. }) =
            wallet.run(session, PlaceOrder::new(coin(BTC, sats), coin(junk, 999_999)))
        {
            wallet.world.run(thief, sell(999_999, junk, BTC)).unwrap();
        }
    }
    assert_error!(wallet.run(session, PlaceOrder::new(coin(SILVER, 500), coin(junk, 1))), "may spend 0 more");
    let lost = 1_000_000 - 2 - 5 - wallet.world.held(&account, BTC);
    assert!((45_000..=50_000).contains(&lost), "{lost}");
    assert_eq!(wallet.world.held(account, SILVER), 500);
}

#[test]
fn a_session_may_spend_what_its_own_order_bought_or_returned() {
    let mut wallet = Wallet::new();
    let (session, seller) = (wallet.open(10_100), wallet.world.holder(&[coin(SILVER, 40)]));
    let order =
        wallet.run(session, PlaceOrder::new(coin(BTC, 10_000), coin(SILVER, 100))).unwrap().order.unwrap();
    wallet.world.run(seller, sell(40, SILVER, BTC)).unwrap();
    wallet.run(session, CancelOrder { order }).unwrap();
    let sessions: Vec<Session> =
        wallet.world.ledger().query("get_sessions", AccountRequest { account: wallet.account }).unwrap();
    assert_eq!(sessions[0].allowance, [AssetAmount::new(SILVER, 40), AssetAmount::new(BTC, 6_093)]);
}

#[test]
fn a_session_ends_when_it_expires_is_revoked_or_closes_itself() {
    let mut wallet = Wallet::new();
    let [revoked, closed, expiring] = [(); 3].map(|()| wallet.open(100_000));
    let sent = wallet.world.request(sell(1_000, BTC, GOLD)).for_account(&wallet.account);
    let first = wallet.world.send_as(revoked, &sent);
    wallet.world.run_signed(&wallet.key, CloseSession { principal: Some(revoked) }).unwrap();
    wallet.run(closed, CloseSession { principal: Some(closed) }).unwrap();
    wallet.run(expiring, sell(1_000, BTC, GOLD)).unwrap();
    for session in [revoked, closed] {
        assert_error!(wallet.run(session, sell(1_000, BTC, GOLD)), "has no session");
    }
    assert_eq!(wallet.world.send_as(revoked, &sent), first);
    wallet.world.pass(Duration::from_secs(600));
    assert_error!(wallet.run(expiring, sell(1_000, BTC, GOLD)), "has no session");
}

#[test]
fn an_address_with_only_runes_gets_one_session_for_free() {
    let mut world = VoucherWorld::default();
    let key = Key::named("runes only", ScriptKind::P2tr);
    let open = OpenSession { principal: world.stranger(), expires_at: world.now() + 90_000, cap: Vec::new() };
    assert_eq!(world.run_signed(&key, open.clone()), Err(VoucherError::FeeUnpaid { sats: 2 }));
    world.fund(key.address(), &[coin(GOLD, 1)]);
    world.run_signed(&key, open.clone()).unwrap();
    assert_eq!(world.run_signed(&key, open), Err(VoucherError::FeeUnpaid { sats: 2 }));
    world.run_signed(&key, CloseSession { principal: None }).unwrap();
}
