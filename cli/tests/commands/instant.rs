//! `runeway instant`. Expected amounts come from Uniswap's formula and from the published fees.

use candid::Principal;
use runeway_api::CoinBalance;
use runeway_api::vouchers::{Release, ReleaseCap, Request, VaultDeposit, VouchersInit};
use runeway_client::{Identity, Key, ScriptKind, Signer};
use runeway_tests::{BLOCKS_TO_FINALITY, World, coin, wasm};
use serde_json::{Value, json};

use crate::harness::{BTC, Devnet, GOLD, SILVER, amount_of, devnet_after, number, text};
use crate::lossy::{Loses, lossy};

/// `burst_bps` of a vault may leave at once, and the rest within a day.
pub fn add_vouchers(world: &mut World, burst_bps: u16) -> Principal {
    let mut init = VouchersInit::from(world.exchange_init());
    init.release_cap = Some(ReleaseCap { burst_bps, drain_seconds: 86_400 });
    world.deploy_vouchers(&wasm("vouchers"), init).unwrap()
}

/// Gives an account vouchers, each coin in a new vault.
pub fn fund(world: &mut World, account: &str, coins: &[CoinBalance]) {
    for &coin in coins {
        let (user, mut deposit) = (world.user(), VaultDeposit::new(coin));
        deposit.vault = Some(world.vouchers().unwrap().open_vault(coin.id).unwrap().address);
        deposit.to = Some(account.to_owned());
        let prepared = world.prepare(&user, deposit).unwrap();
        world.send(&user, prepared.try_into().unwrap()).unwrap();
    }
    world.mine(BLOCKS_TO_FINALITY).unwrap();
}

pub fn release(world: &mut World, owner: &Signer, coin: CoinBalance) {
    let mut ledger = world.vouchers().unwrap();
    let request = Request::new(1, Release::new(coin.id, Some(coin.value)));
    let request = ledger.sign(&owner.payment, request, u32::MAX).unwrap();
    ledger.submit(&request).unwrap();
}

/// With a fee of 0.3%.
pub fn uniswap_out(input: u128, reserve_in: u128, reserve_out: u128) -> u128 {
    input * 997 * reserve_out / (reserve_in * 1_000 + input * 997)
}

fn test_wallet() -> String {
    Key::named("test wallet", ScriptKind::P2tr).address().to_string()
}

/// Read from the canister, and not through the command under test.
fn held(devnet: &Devnet, account: &str, asset: &str) -> u128 {
    devnet.operator().vouchers().unwrap().balance(account, asset).unwrap()
}

fn ask(devnet: &Devnet, line: &str) -> Value {
    devnet.json(&format!("instant {line} --yes"))
}

#[test]
fn coins_go_into_vaults_and_come_out_again() {
    let (devnet, friend) = devnet_after(|world| {
        add_vouchers(world, 5_000);
        world.btc_pool(runeway_tests::GOLD);
        world.faucet(&test_wallet(), 100_000_000, &[]).unwrap();
        world.empty_wallet(ScriptKind::P2wpkh, None).owner()
    });
    let me = test_wallet();
    let friends = |coin| amount_of(&devnet.json(&format!("balance --address {friend}"))["balance"], coin);

    devnet.assert_fails("instant deposit 0.01 BTC", 5, "Deposited           0.01 BTC");
    devnet.assert_fails("instant deposit 0.01 BTC --min-out 5 sats", 2, "are for a trade");
    let plain = ask(&devnet, "deposit 0.01 BTC");
    // The first deposit also pays the vault's carrier sats.
    assert_eq!(devnet.balance(BTC), 100_000_000 - 1_000_000 - 546 - number(&plain["miner_fee"]));
    let bought = uniswap_out(1_000_000, 100_000_000, 1_000_000);
    let line = format!("deposit 0.01 BTC for {GOLD} --min-out {}+{GOLD}", bought + 1);
    devnet.assert_fails(&format!("instant {line} --yes"), 1, "must be at least");
    let traded = ask(&devnet, &format!("deposit 0.01 BTC for {GOLD} --min-out {bought}+{GOLD}"));
    assert_eq!(amount_of(&traded["deposited"], GOLD), bought);
    ask(&devnet, &format!("deposit 5_000 sats --new-vault --to {friend}"));

    let progress = || devnet.json(&format!("instant progress {}", text(&plain["txid"])));
    devnet.json("mine 6");
    assert_eq!((&progress()["blocks_left"], &progress()["is_credited"]), (&json!(1), &json!(false)));
    assert_eq!(held(&devnet, &me, BTC), 0);
    devnet.json("mine");
    assert_eq!(progress()["is_credited"], true);
    assert_eq!([held(&devnet, &me, BTC), held(&devnet, &me, GOLD)], [1_000_000, bought]);
    assert_eq!(held(&devnet, &friend, BTC), 5_000);
    let reserves = &devnet.json("instant reserves BTC")["reserves"][0];
    assert_eq!(
        (number(&reserves["owed"]["amount"]), reserves["vaults"].as_array().unwrap().len()),
        (1_005_000, 2)
    );

    devnet.assert_fails("instant claim BTC --yes", 1, "`runeway instant release` comes first");
    devnet.assert_fails("instant release BTC --yes", 2, "give an amount");
    assert_eq!(number(&ask(&devnet, "release 300_000 sats")["releases"][0]["claimable"]["amount"]), 300_000);
    let before = devnet.balance(BTC);
    let claimed = ask(&devnet, "claim 100_000 sats");
    assert_eq!(devnet.balance(BTC), before + 100_000 - number(&claimed["miner_fee"]));
    ask(&devnet, &format!("claim 50_000 sats --recipient {friend}"));
    let pool = devnet.json("pools")["pools"][0]["reserves"].clone();
    let swapped = ask(&devnet, &format!("claim BTC --into {GOLD} --recipient {friend}"));
    assert_eq!((amount_of(&swapped["claimed"], BTC), &swapped["releases"]), (150_000, &json!([])));
    devnet.json("mine");
    let input = number(&swapped["quote"]["amount_in"]);
    assert!((145_000..=150_000).contains(&input));
    assert_eq!(friends(GOLD), uniswap_out(input, amount_of(&pool, BTC), amount_of(&pool, GOLD)));
    assert_eq!(friends(BTC), 50_000 + 546);

    // Half of a vault may leave at once, so all of it waits for half a day.
    ask(&devnet, &format!("release all {GOLD}"));
    devnet.assert_fails(&format!("instant claim {GOLD} --yes"), 1, "is ready in 12 h");
    let waiting = &devnet.json("instant balance")["releases"][0];
    assert_eq!([&waiting["claimable"], &waiting["delayed"]].map(|it| number(&it["amount"])), [0, bought]);
}

#[test]
fn vouchers_are_traded_and_paid_by_a_wallet_a_principal_and_a_session() {
    let (devnet, friend) = devnet_after(|world| {
        add_vouchers(world, 10_000);
        world.btc_pool(runeway_tests::GOLD);
        let coins =
            [(runeway_tests::BTC, 20_000_000), (runeway_tests::GOLD, 200_000), (runeway_tests::SILVER, 50)];
        fund(world, &test_wallet(), &coins.map(|(id, value)| coin(id, value)));
        world.empty_wallet(ScriptKind::P2wpkh, None).owner()
    });
    let me = test_wallet();
    let operator =
        runeway_client::Remote::connect(&devnet.url, Identity::operator()).unwrap().principal().to_text();

    let alone = devnet.json(&format!("instant quote 40_000 sats for {GOLD}"));
    assert!(alone["better"] == "bitcoin" && alone["instant"]["error"].is_string(), "{alone}");
    let created = ask(&devnet, &format!("liquidity create 0.1 BTC and 100_000 {GOLD}"));
    assert_eq!((amount_of(&created["spent"], BTC), &created["pool"]), (10_005_002, &json!(0)));
    // The square root of the product, less the locked shares, and then a tenth of that root.
    ask(&devnet, &format!("liquidity add 0.01 BTC and 50_000 {GOLD}"));
    assert_eq!(held(&devnet, &me, "shares:0"), 999_000 + 100_000);
    let left = ask(&devnet, &format!("liquidity withdraw BTC/{GOLD} --shares 100_000"));
    assert_eq!([BTC, GOLD].map(|coin| amount_of(&left["received"], coin)), [1_000_000 - 2, 10_000]);
    assert_eq!(amount_of(&devnet.json("instant pools")["pools"][0]["reserves"], GOLD), 100_000);

    let (quote, output) = (
        devnet.json(&format!("instant quote 40_000 sats for {GOLD}")),
        uniswap_out(40_000, 10_000_000, 100_000),
    );
    assert_eq!((number(&quote["instant"]["amount_out"]), &quote["better"]), (output, &json!("instant")));
    assert_eq!(number(&quote["bitcoin"]["amount_out"]), uniswap_out(40_000, 100_000_000, 1_000_000));
    let swap = format!("instant swap 40_000 sats for {GOLD}");
    devnet.assert_fails(&swap, 5, &format!("and at least {}", output - output / 200));
    devnet.assert_fails(&format!("{swap} --yes --min-out {}+{GOLD}", output + 1), 1, "must be at least");
    devnet.assert_fails(&format!("instant swap 0.05 BTC for {GOLD} --yes"), 1, "--max-impact");
    ask(&devnet, &format!("swap 40_000 sats for {GOLD} --recipient {friend}"));
    assert_eq!(held(&devnet, &friend, GOLD), output);
    let exact = ask(&devnet, &format!("swap {GOLD} for 100_000 sats --affiliate {operator}:20 --pool 0"));
    assert_eq!((amount_of(&exact["received"], BTC), held(&devnet, &operator, BTC)), (100_000 - 3, 200));

    let pay = format!("send 50_000 sats to {operator} and 7 shares:0 to {friend} --memo rent --memo \"a\\b");
    assert_eq!(number(&ask(&devnet, &pay)["fee"]), 3);
    assert_eq!([held(&devnet, &operator, BTC), held(&devnet, &friend, "shares:0")], [50_200, 7]);
    let log = devnet.text("instant log --limit 1");
    assert!(log.contains(&format!("7 shares:0 from {me} to {friend} \"\\\"a\\\\b\"")), "{log}");
    assert_eq!(devnet.json("instant log --from 1 --limit 3")["entries"][2]["event"], "create_pool");
    for (line, code, cause) in [
        ("send 5 sats".to_owned(), 2, "write a payment as"),
        ("send 5 sats to aaaaa-bb".to_owned(), 2, "is not a principal"),
        (format!("send 5 sats to bitcoin:{friend}?amount=1"), 2, "asks for 1 BTC"),
        (format!("send 5 BTC to {friend}"), 1, "and this needs 5 BTC"),
        (format!("send 5 sats to {me} --address {friend}"), 2, "an address cannot sign"),
        (format!("send 5 sats to {me} --principal --identity anonymous"), 2, "give --identity"),
        ("release 5 sats --principal".to_owned(), 2, "name an address with --to"),
    ] {
        devnet.assert_fails(&format!("instant {line} --yes"), code, cause);
    }

    let order =
        ask(&devnet, &format!("order place 0.5 {SILVER} for 10_000 sats --expires-in 600"))["order"].clone();
    let book = devnet.json(&format!("instant book {SILVER}/BTC"));
    assert_eq!((&book["sides"][0]["orders"][0]["order"], &book["sides"][1]["orders"]), (&order, &json!([])));
    assert!(devnet.text("instant order list").contains(" 20000 sats"));
    ask(&devnet, &format!("swap 4_000 sats for {SILVER} --principal"));
    assert_eq!(amount_of(&devnet.json("instant balance --principal")["balance"], SILVER), 20);
    assert_eq!(amount_of(&ask(&devnet, &format!("order cancel {order}"))["received"], SILVER), 30);
    ask(&devnet, &format!("swap all BTC for {GOLD} --principal"));
    assert!(held(&devnet, &operator, BTC) < 110, "less than the price of one unit is left");

    let through = format!("instant swap 20_000 sats for {GOLD} --session {me} --yes");
    devnet.assert_fails(&through, 1, "has no session");
    ask(&devnet, "session open --cap 30_000 sats");
    assert_eq!(devnet.json(&through)["session"], operator);
    devnet.assert_fails(&through, 1, "the session may spend");
    devnet.assert_fails(&format!("instant send 5 sats to {friend} --session {me} --yes"), 1, "only trades");
    assert_eq!(devnet.json("instant session list")["sessions"][0]["principal"], operator);
    ask(&devnet, "session close --all");
    assert_eq!(devnet.json("instant balance")["sessions"], json!([]));

    nothing_acts_twice(&devnet, &friend, &operator);
}

fn nothing_acts_twice(devnet: &Devnet, friend: &str, operator: &str) {
    let pay = format!("send 1_000 sats to {friend}");
    ask(devnet, &format!("send 4_000 sats to {operator}"));
    let served = ask(devnet, &format!("{pay} {}", lossy(devnet, Loses::Replies, b"submit")));
    assert_eq!((&served["event"], held(devnet, friend, BTC)), (&json!("transfer"), 1_000));

    let lost = format!("instant {pay} --yes --request-id 7 {}", lossy(devnet, Loses::Requests, b"submit"));
    devnet.assert_fails(&lost, 3, "--request-id 7");
    ask(devnet, &format!("order place 3_000 sats for 0.3 {SILVER} --principal"));
    for is_repeat in [false, true] {
        assert_eq!(ask(devnet, &format!("{pay} --request-id 7"))["is_repeat"], is_repeat);
        let swapped = ask(devnet, &format!("swap all {SILVER} for BTC --request-id 8"));
        assert_eq!((&swapped["is_repeat"], amount_of(&swapped["spent"], SILVER)), (&json!(is_repeat), 30));
    }
    let other = format!("instant send 1_001 sats to {friend} --yes --request-id 7");
    devnet.assert_fails(&other, 1, "used for another request");
    assert_eq!(held(devnet, friend, BTC), 2_000);
}
