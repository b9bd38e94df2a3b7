//! Transfers, request ids, fees, and what the canister refuses to pay for.

use candid::Principal;
use runeway_api::EmptyRequest;
use runeway_api::admin::{AdminError, SetFeeRecipientRequest};
use runeway_api::vouchers::*;
use runeway_tests::*;

use super::{pay, sell};

/// Whether the canister lets the update through, and so pays for it.
fn is_accepted(
    world: &mut VoucherWorld,
    caller: Principal,
    method: &str,
    request: impl candid::CandidType,
) -> bool {
    world.ingress::<candid::Reserved>(caller, method, request).is_ok()
}

#[test]
fn a_transfer_makes_all_its_payments_or_none() {
    let mut world = VoucherWorld::default();
    let (payer, friend, shop) =
        (world.holder(&[coin(BTC, 10_000), coin(GOLD, 50)]), world.stranger(), world.user());
    let mut rent = Payment::new(friend, BTC, 4_000);
    rent.memo = Some("für \"Miete\"".to_owned());
    let mut payments = vec![rent, Payment::new(shop.owner().to_uppercase(), GOLD, 51)];
    assert_error!(
        world.run(payer, Transfer { payments: payments.clone() }),
        "has 50 of 840000:1, and this needs 51"
    );
    assert_eq!([world.held(payer, BTC), world.held(friend, BTC)], [9_998, 0]);

    payments[1].amount = 50;
    let entry = world.run(payer, Transfer { payments }).unwrap();
    assert_eq!(entry.movements[1].memo.as_deref(), Some("für \"Miete\""));
    assert_eq!(
        [world.held(payer, BTC), world.held(friend, BTC), world.held(shop.owner(), GOLD)],
        [5_995, 4_000, 50]
    );
    world.run(payer, pay(payer, BTC, 5_000)).unwrap();
    assert_eq!(world.held(payer, BTC), 5_993);
}

#[test]
fn a_bad_transfer_says_what_is_wrong() {
    let mut world = VoucherWorld::default();
    let (payer, friend) = (world.holder(&[coin(BTC, 10_000)]), world.stranger());
    let with_memo = |memo: &str| {
        let mut transfer = pay(friend, BTC, 1);
        transfer.payments[0].memo = Some(memo.to_owned());
        transfer
    };
    for (transfer, cause) in [
        (Transfer { payments: Vec::new() }, "1 to 32 payments"),
        (Transfer { payments: vec![Payment::new(friend, BTC, 1); 33] }, "1 to 32 payments"),
        (pay(friend, BTC, 0), "above zero"),
        (pay(friend, BTC, u128::MAX), "this needs"),
        (pay(friend, "gold", 1), "neither a coin's id"),
        (pay(friend, "0:0:0", 1), "neither a coin's id"),
        (pay("aaaaa-ab", BTC, 1), "not a principal"),
        (pay("2vxsx-fae", BTC, 1), "cannot have an account"),
        (pay("bc1q9vza2e8x573nczrlzms0wvx3gsqjx7vavgkx0l", BTC, 1), "not an address on regtest"),
        (pay("fees", BTC, 1), "not a Bitcoin address"),
        (with_memo(&"x".repeat(129)), "up to 128 bytes"),
        (with_memo("a\nb"), "no control characters"),
        (with_memo("a\u{202e}b"), "no control characters"),
        (with_memo(&"x".repeat(20_000)), "up to 10240 bytes"),
    ] {
        assert_error!(world.run(payer, transfer), cause);
    }
    assert_eq!(world.held(friend, BTC), 0);
}

#[test]
fn a_retry_gets_the_first_answer_and_never_acts_again_even_after_an_upgrade() {
    let mut world = VoucherWorld::default();
    let (payer, friend, canister) = (world.holder(&[coin(BTC, 10_000)]), world.stranger(), world.canister);
    let (request, failing) = (world.request(pay(friend, BTC, 100)), world.request(pay(friend, GOLD, 5)));
    let first = world.send_as(payer, &request).unwrap();
    assert!(world.send_as(payer, &failing).is_err());
    world.fund(payer, &[coin(GOLD, 5)]);
    let init = world.exchange_init();
    world.upgrade(canister, "vouchers", init).unwrap();

    assert_eq!(world.send_as(payer, &request), Ok(first.clone()));
    assert_error!(world.send_as(payer, &failing), "failed already", "has 0 of 840000:1");
    let other = Request::new(request.request_id, pay(friend, BTC, 101));
    assert_eq!(world.send_as(payer, &other), Err(VoucherError::RequestIdUsed { entry: first.index }));
    assert_eq!([world.held(payer, BTC), world.held(friend, BTC), world.held(friend, GOLD)], [9_896, 100, 0]);

    let asked = ReceiptRequest { account: payer.to_string(), session: None, request_id: request.request_id };
    let receipt: Option<Entry> = world.ledger().query("get_receipt", asked).unwrap();
    assert_eq!(receipt.unwrap().movements, first.movements);
    world.send_as(friend, &Request::new(request.request_id, pay(payer, BTC, 1))).unwrap();
}

#[test]
fn strangers_cannot_make_the_canister_pay_or_store_for_free() {
    let mut world = VoucherWorld::default();
    let (payer, stranger, wallet) = (world.holder(&[coin(BTC, 10_000)]), world.stranger(), world.user());
    let (unfunded, signed) =
        (world.request(pay(payer, BTC, 1)), world.signed(&wallet.payment, pay(payer, BTC, 1)));
    let unopened = world.request(sell(1, BTC, GOLD)).for_account(payer.to_string());
    for request in [unfunded, signed, unopened] {
        assert!(!is_accepted(&mut world, stranger, "submit", request));
    }
    assert!(!is_accepted(&mut world, stranger, "submit", 7u8));
    for method in ["get_config", "get_status", "accept_ownership", "collect_fees", "new_block", "reconcile"] {
        assert!(!is_accepted(&mut world, payer, method, EmptyRequest {}), "{method}");
    }
    let request = world.request(pay(stranger, BTC, 1));
    let accepted = (0..20).filter(|_| is_accepted(&mut world, payer, "submit", &request)).count();
    assert_eq!(accepted, 1 + 10);
}

#[test]
fn an_account_without_sats_can_still_sell_or_leave() {
    let mut world = VoucherWorld::default();
    let provider = world.holder(&[coin(BTC, 2_000_000), coin(GOLD, 10_000)]);
    world.instant_pool(provider, [coin(BTC, 1_000_000), coin(GOLD, 10_000)]);
    let (seller, leaver) = (world.holder(&[coin(GOLD, 100)]), world.user());
    world.fund(leaver.owner(), &[coin(GOLD, 100)]);

    assert_eq!(world.run(seller, pay(provider, GOLD, 1)), Err(VoucherError::FeeUnpaid { sats: 2 }));
    world.run(seller, sell(100, GOLD, BTC)).unwrap();
    assert_eq!(world.held(seller, BTC), super::uniswap_out(100, 10_000, 1_000_000) - 2);

    assert_eq!(
        world.run_signed(&leaver.payment, Release::new(GOLD, Some(99))),
        Err(VoucherError::FeeUnpaid { sats: 102 })
    );
    world.run_signed(&leaver.payment, Release::new(GOLD, None)).unwrap();
    assert!(world.run_signed(&leaver.payment, Release::new(GOLD, None)).is_err());
}

#[test]
fn only_the_owner_collects_fees_and_only_fees() {
    let mut world = VoucherWorld::default();
    let (trader, treasury, canister) =
        (world.holder(&[coin(BTC, 3_000_000), coin(GOLD, 10_000)]), world.user(), world.canister);
    let pool = world.instant_pool(trader, [coin(BTC, 1_000_000), coin(GOLD, 10_000)]);
    world.run(trader, sell(1_000_000, BTC, GOLD)).unwrap();
    let request = CollectFeesRequest { pools: vec![pool, pool] };
    assert!(!is_accepted(&mut world, trader, "collect_fees", &request));
    assert_error!(world.update::<Entry>(canister, "collect_fees", &request), "set_fee_recipient");
    world
        .tell::<(), AdminError>(
            canister,
            "set_fee_recipient",
            SetFeeRecipientRequest { address: treasury.owner() },
        )
        .unwrap();
    for _ in 0..2 {
        world.update::<Entry>(canister, "collect_fees", &request).unwrap();
        // Two requests and a pool, and a third of the 0.3% of the swap.
        assert_eq!(world.held(treasury.owner(), BTC), 2 + 2 + 5_000 + 999);
    }
}
