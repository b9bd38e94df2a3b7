//! Several actions in one transaction, and actions that a relayer renames.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use runeway_api::CoinBalance;
use runeway_api::exchange::{ActionsRequest, FlashQuote, ProposedAction};
use runeway_client::{AMM_ID, ClientError, ScriptKind};

use super::*;

/// An intention with amounts of the test's own choosing.
fn forged(bank: &mut Bank, action: &str, paid: &[CoinBalance], taken: &[CoinBalance]) -> Offer {
    let state = bank.view().state;
    let offer = swap_offer(&state, coin(BTC, 0), coin(BTC, 0));
    Offer { action: action.to_owned(), input_coins: paid.to_vec(), output_coins: taken.to_vec(), ..offer }
}

fn send(bank: &mut Bank, user: &Signer, offers: &[(&str, &Offer)]) -> Result<runeway_api::Txid, ClientError> {
    let plan = bank.world.plan(user, offers);
    let unsigned = bank.world.compose(user, &plan)?;
    bank.world.send(user, unsigned)
}

#[test]
fn a_flash_loan_funds_an_arbitrage_that_stands_or_falls_in_both_exchanges() {
    let mut bank = Bank::new();
    let cheap = bank.world.btc_pool(GOLD);
    let dear = bank
        .world
        .pool_of_type("constant_product_low_share", [coin(BTC, 200_000_000), coin(GOLD, 1_000_000)]);
    let user = bank.world.empty_wallet(ScriptKind::P2tr, None);
    bank.world.faucet(&user.owner(), 1_000, &[]).unwrap();
    let request = FlashLoanRequest { pool_address: bank.market.clone(), sats: 1_000_000 };
    let flash: FlashQuote = bank.world.query(LENDING, "pre_flash_loan", request).unwrap();
    // 997·9,871·2·10⁸ / (10⁹ + 997·9,871) = 1,949,095.6.
    let buy = swap_offer(&bank.world.state(&cheap), coin(BTC, 1_000_000), coin(GOLD, 9_871));
    let sell = swap_offer(&bank.world.state(&dear), coin(GOLD, 9_871), coin(BTC, 1_949_095));
    let before = (bank.view(), bank.world.state(&cheap));

    let mut short = flash.repay.clone();
    short.input_coins[0].value -= 1;
    let trades = [(LENDING_ID, &flash.take), (AMM_ID, &buy), (AMM_ID, &sell)];
    assert_error!(send(&mut bank, &user, &trades), "must be repaid");
    assert_error!(send(&mut bank, &user, &[&trades[..], &[(LENDING_ID, &short)]].concat()), "must be repaid");
    let txid = send(&mut bank, &user, &[&trades[..], &[(LENDING_ID, &flash.repay)]].concat()).unwrap();
    assert!(bank.world.holdings(&user).sats() > 940_000);
    bank.world.assert_backed(LENDING, &bank.market);

    bank.world.evict(txid).unwrap();
    assert_eq!((bank.view(), bank.world.state(&cheap)), before);
}

#[test]
fn cash_that_a_flash_loan_took_cannot_be_taken_again() {
    let mut bank = Bank::new();
    let step = |action: &str, paid: &[CoinBalance], taken: &[CoinBalance]| ProposedAction {
        action: action.to_owned(),
        action_params: String::new(),
        input_coins: paid.to_vec(),
        output_coins: taken.to_vec(),
    };
    let all = [coin(BTC, 100_000_000)];
    let actions =
        vec![step("flash_loan", &[], &all), step("withdraw", &[], &all), step("flash_repay", &all, &[])];
    let request = ActionsRequest { pool_address: bank.market.clone(), owner: bank.lender.owner(), actions };
    let quote: Result<ActionsQuote, _> = bank.world.ask(LENDING, "pre_actions", request);
    assert_eq!(quote, Err(LendingError::InsufficientCash { available: 0 }));
}

#[test]
fn collateral_may_come_after_the_loan_and_must_come() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    let borrow = forged(&mut bank, "borrow", &[], &[coin(BTC, 500_000)]);
    let [short, enough] =
        [9_999, 10_000].map(|units| forged(&mut bank, "add_collateral", &[coin(GOLD, units)], &[]));
    assert_error!(send(&mut bank, &user, &[(LENDING_ID, &borrow), (LENDING_ID, &short)]), "allows 499950");
    send(&mut bank, &user, &[(LENDING_ID, &borrow), (LENDING_ID, &enough)]).unwrap();
    assert_eq!(bank.position(&user).debt, 500_000);
}

#[test]
fn nobody_can_borrow_against_nothing_and_have_it_written_off() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    let borrow = forged(&mut bank, "borrow", &[coin(GOLD, 10)], &[coin(BTC, 90_000_000)]);
    let mut liquidate = forged(&mut bank, "liquidate", &[coin(BTC, 1_000)], &[coin(GOLD, 10)]);
    liquidate.action_params = format!(r#"{{"borrower":"{}"}}"#, user.owner());
    let offers = [(LENDING_ID, &borrow), (LENDING_ID, &liquidate)];
    assert_error!(send(&mut bank, &user, &offers), "a liquidation must come before");
}

#[test]
fn a_write_off_does_not_pass_for_a_repayment() {
    let mut bank = Bank::new();
    let user = bank.borrower(5_000_000, 100_000);
    bank.set_price("40");
    let liquidate = bank.liquidate(&user, &user, None).unwrap();
    let borrow = forged(&mut bank, "borrow", &[coin(GOLD, 100_000)], &[coin(BTC, 4_999_000)]);
    assert_error!(
        send(&mut bank, &user, &[(LENDING_ID, &liquidate), (LENDING_ID, &borrow)]),
        "allows 2000000"
    );
}

#[test]
fn collateral_from_a_wallet_with_two_signers_needs_the_tag() {
    let mut bank = Bank::new();
    let user = bank.world.wallet(ScriptKind::P2wpkh, Some(ScriptKind::P2tr));
    let offer = bank.pledge(&user, 500).unwrap();
    let mut plan = bank.world.plan(&user, &[(LENDING_ID, &offer)]);
    plan.bind = false;
    let unsigned = bank.world.compose(&user, &plan).unwrap();
    assert_error!(bank.world.send(&user, unsigned), "must carry the binding tag");
    bank.accept(&user, &offer);
}

#[test]
fn no_set_of_actions_gains_an_insolvent_borrower_more_than_a_liquidator_would() {
    let (mut random, mut accepted) = (ChaCha8Rng::seed_from_u64(0), 0);
    let mut bank = Bank::new();
    let user = bank.borrower(5_000_000, 100_000);
    bank.set_price("40");
    let (before, borrower) = (bank.position(&user), format!(r#"{{"borrower":"{}"}}"#, user.owner()));
    let equity = |position: &LendingPosition| {
        (position.supply + 40 * position.collateral) as i128 - position.debt as i128
    };
    for _ in 0..4_000 {
        let (mut actions, mut taken) = (Vec::new(), 0);
        for _ in 0..random.gen_range(2..5) {
            let sats = *[1_000_000, 1_790_001, 3_580_001, 4_999_000].choose(&mut random).unwrap();
            let units = *[0, 20_000, 50_000, 100_000].choose(&mut random).unwrap();
            let (action, pays_sats, units) = *[
                ("borrow", false, units),
                ("repay", true, units),
                ("liquidate", true, units),
                ("deposit", true, 0),
                ("withdraw", false, 0),
                ("flash_loan", false, 0),
                ("flash_repay", true, 0),
            ]
            .choose(&mut random)
            .unwrap();
            let (mut input_coins, mut output_coins) = (vec![coin(GOLD, units)], vec![coin(BTC, sats)]);
            if pays_sats {
                std::mem::swap(&mut input_coins, &mut output_coins);
            }
            taken += (sats as i128 - 40 * units as i128) * if pays_sats { -1 } else { 1 };
            let action_params = if action == "liquidate" { borrower.clone() } else { String::new() };
            actions.push(ProposedAction {
                action: action.to_owned(),
                action_params,
                input_coins,
                output_coins,
            });
        }
        let request = ActionsRequest { pool_address: bank.market.clone(), owner: user.owner(), actions };
        if let Ok(ActionsQuote { position, .. }) = bank.world.query(LENDING, "pre_actions", &request) {
            accepted += 1;
            // A liquidator's incentive on 4,000,000 sats of collateral is 420,000.
            assert!(taken + equity(&position).max(0) <= 420_000, "{request:?}");
            assert!(position.debt <= 20 * position.collateral || position.debt <= before.debt, "{request:?}");
        }
    }
    assert!(accepted > 100, "{accepted}");
}

#[test]
fn plain_actions_need_no_tag_and_cannot_be_renamed_to_the_signers_harm() {
    let mut bank = Bank::new();
    let user = bank.world.user();
    type Quote = fn(&mut Bank, &Signer) -> Quoted;
    let quotes: [(Quote, Option<&str>); 5] = [
        (|bank, user| bank.deposit(user, 900_000), None),
        (|bank, user| bank.borrow(user, 500_000, Some(50_000)), None),
        (|bank, user| bank.withdraw(user, Some(200_000)), Some("borrow")),
        (|bank, user| bank.repay(user, Some(200_000), None), Some("deposit")),
        (|bank, user| bank.repay(user, None, None), None),
    ];
    for (quote, renamed) in quotes {
        let offer = quote(&mut bank, &user).unwrap();
        let mut plan = bank.world.plan(&user, &[(LENDING_ID, &offer)]);
        plan.bind = offer.needs_binding;
        assert!(!plan.bind);
        let args = bank.world.compose(&user, &plan).unwrap().sign(&user).unwrap();
        if let Some(renamed) = renamed {
            let mut altered = args.clone();
            altered.intention_set.intentions[0].action = renamed.to_owned();
            assert_error!(bank.world.invoke(&altered), "must carry the binding tag");
        }
        bank.world.invoke(&args).unwrap();
        bank.mine(1);
    }
}
