//! Tests of the builder: which inputs it picks, what each output gets, and what it refuses.

use std::collections::BTreeMap;

use bitcoin::hashes::{Hash, sha256};
use bitcoin::{Address, Network, ScriptBuf, WitnessProgram, WitnessVersion};
use ordinals::{Artifact, Runestone};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use ree_types::{CoinBalance, CoinId, InputCoin, Intention, OutputCoin, Txid, Utxo};
use runeway_tx::*;

const BTC: CoinId = CoinId::btc();
const GOLD: CoinId = CoinId { block: 840_000, tx: 1 };
const SILVER: CoinId = CoinId { block: 840_000, tx: 2 };
const FEE: Fee = Fee { sats_per_kvb: 2_000, at_least: 0 };

fn address(number: u8) -> Address {
    Address::from_witness_program(
        WitnessProgram::new(WitnessVersion::V1, &[number; 32]).unwrap(),
        Network::Regtest,
    )
}

fn user() -> Address {
    address(1)
}

fn pool() -> Address {
    address(2)
}

fn friend() -> Address {
    address(3)
}

fn coin(id: CoinId, value: u128) -> CoinBalance {
    CoinBalance { id, value }
}

fn utxo(vout: u32, sats: u64, runes: &[CoinBalance]) -> Utxo {
    Utxo { txid: Txid::zero(), vout, coins: (&Coins::sum(runes.iter().copied()).unwrap()).into(), sats }
}

fn wallet(utxos: &[(u64, &[CoinBalance])]) -> Wallet {
    let account = Account { address: user(), public_key: None };
    let utxos = (1..)
        .zip(utxos)
        .map(|(vout, &(sats, runes))| WalletUtxo { address: user(), utxo: utxo(vout, sats, runes) });
    Wallet { payment: account.clone(), runes: account, utxos: utxos.collect() }
}

/// The user pays `input` to a pool of 1 BTC and 1,000,000 GOLD, which pays `outputs` to `to`.
fn plan(input: CoinBalance, outputs: &[CoinBalance], to: &Address) -> Plan {
    let intention = Intention {
        exchange_id: "X".to_owned(),
        action: "swap".to_owned(),
        action_params: String::new(),
        pool_address: pool().to_string(),
        nonce: 7,
        pool_utxo_spent: vec![],
        pool_utxo_received: vec![],
        input_coins: vec![InputCoin { from: user().to_string(), coin: input }],
        output_coins: outputs.iter().map(|&coin| OutputCoin { to: to.to_string(), coin }).collect(),
    };
    let pool_utxos = BTreeMap::from([(pool().to_string(), utxo(0, 100_000_000, &[coin(GOLD, 1_000_000)]))]);
    Plan {
        network: Network::Regtest,
        intentions: vec![intention],
        pool_utxos,
        payments: Default::default(),
        owner: None,
        bind: false,
    }
}

/// What an address gets, reading runes from explicit edicts alone.
fn received(built: &Built, address: &Address) -> Coins {
    let tx = &built.psbt.unsigned_tx;
    let Some(Artifact::Runestone(runestone)) = Runestone::decipher(tx) else { panic!("no runestone") };
    let is_own = |script: &ScriptBuf| *script == address.script_pubkey();
    let sats = tx
        .output
        .iter()
        .filter(|output| is_own(&output.script_pubkey))
        .map(|output| coin(BTC, output.value.to_sat().into()));
    let edicts =
        runestone.edicts.iter().filter(|edict| is_own(&tx.output[edict.output as usize].script_pubkey));
    Coins::sum(sats.chain(edicts.map(|edict| coin(CoinId::rune(edict.id.block, edict.id.tx), edict.amount))))
        .unwrap()
}

fn spent(built: &Built) -> Vec<u32> {
    built.psbt.unsigned_tx.input.iter().map(|input| input.previous_output.vout).collect()
}

#[test]
fn runes_with_a_few_sats_get_a_full_carrier_at_the_payers_cost() {
    let plan = plan(coin(SILVER, 5), &[coin(GOLD, 50), coin(BTC, 100)], &friend());
    let built = build(plan, &wallet(&[(10_000, &[coin(SILVER, 5)])]), FEE).unwrap();
    assert_eq!(received(&built, &friend()), Coins::sum([coin(BTC, 546), coin(GOLD, 50)]).unwrap());
    assert_eq!(
        received(&built, &user()).sats(),
        u128::from(10_000 - 446 - built.intention_set.tx_fee_in_sats)
    );
}

#[test]
fn sats_alone_below_dust_are_refused() {
    let built =
        build(plan(coin(GOLD, 5), &[coin(BTC, 545)], &friend()), &wallet(&[(10_000, &[coin(GOLD, 5)])]), FEE);
    assert_eq!(built.unwrap_err(), BuildError::Dust { address: friend().to_string(), sats: 545 });
}

#[test]
fn a_sale_pays_its_fee_from_the_proceeds() {
    let wallet = wallet(&[(1_000_000, &[]), (546, &[coin(GOLD, 900)])]);
    let built = build(plan(coin(GOLD, 500), &[coin(BTC, 49_000)], &user()), &wallet, FEE).unwrap();
    assert_eq!(spent(&built), [0, 2]);
}

#[test]
fn the_smallest_sufficient_utxo_is_chosen_and_runes_are_left_alone() {
    let wallet = wallet(&[(9_000_000, &[]), (70_000, &[coin(SILVER, 1)]), (80_000, &[]), (20_000, &[])]);
    let built = build(plan(coin(BTC, 50_000), &[coin(GOLD, 490)], &user()), &wallet, FEE).unwrap();
    assert_eq!(spent(&built), [0, 3]);
}

#[test]
fn what_cannot_be_built_is_named() {
    let purchase = plan(coin(BTC, 50_000), &[coin(GOLD, 490)], &user());
    let error = |plan: &Plan, wallet: &Wallet| build(plan.clone(), wallet, FEE).unwrap_err();
    let rich = wallet(&[(1_000_000, &[])]);
    assert_eq!(
        error(&purchase, &wallet(&[(40_000, &[])])),
        // With 546 sats to carry the runes, and 238 vbytes at 2 sats.
        BuildError::InsufficientFunds { coin: BTC, missing: 10_000 + 546 + 476 }
    );
    assert_eq!(error(&purchase, &wallet(&[])), BuildError::NothingToSign(user().to_string()));
    assert_eq!(error(&purchase, &wallet(&vec![(600, &[][..]); 1_001])), BuildError::TooManyUtxos);
    assert_eq!(
        error(&plan(coin(BTC, 90_000), &[coin(GOLD, 9)], &user()), &wallet(&vec![(600, &[][..]); 900])),
        BuildError::TooLarge
    );
    assert_eq!(
        error(&plan(coin(BTC, 1), &[coin(SILVER, 1)], &user()), &rich),
        BuildError::PoolOverdrawn(pool().to_string())
    );
    assert_eq!(error(&plan(coin(BTC, 0), &[], &user()), &rich), BuildError::ZeroAmount);

    let mut twice = rich.clone();
    twice.utxos.push(twice.utxos[0].clone());
    assert!(matches!(error(&purchase, &twice), BuildError::InvalidUtxo(_)));
    let mut foreign = purchase.clone();
    foreign.intentions[0].input_coins[0].from = friend().to_string();
    assert_eq!(error(&foreign, &rich), BuildError::ForeignAddress(friend().to_string()));
    let riders: Vec<_> = (1..=8).map(|tx| coin(CoinId::rune(u64::from(tx) << 50, tx), u128::MAX)).collect();
    assert!(matches!(error(&purchase, &wallet(&[(1_000_000, &riders)])), BuildError::RunestoneTooLarge(_)));
}

#[test]
fn the_binding_tag_follows_its_documented_format_and_indexers_ignore_it() {
    let plan = Plan { bind: true, ..plan(coin(BTC, 300), &[coin(GOLD, 2)], &user()) };
    let built = build(plan, &wallet(&[(1_000_000, &[])]), FEE).unwrap();

    let text = |text: &str| [&[text.len() as u8], text.as_bytes()].concat();
    let (user_text, pool_text) = (text(&user().to_string()), text(&pool().to_string()));
    let preimage = [
        &text("runeway/intentions/1")[..],
        &user_text,
        &[1],
        &[text("X"), text("swap"), text(""), pool_text].concat(),
        &[7],
        &[&[1], &user_text[..], &[0, 0, 0xac, 0x02]].concat(),
        &[&[1], &user_text[..], &[0xc0, 0xa2, 0x33, 1, 2]].concat(),
    ];
    let hash = sha256::Hash::hash(&preimage.concat());
    let value = u128::from_be_bytes([&[0, 0, 0, 1], &hash[..12]].concat().try_into().unwrap());

    let script = built.psbt.unsigned_tx.output.last().unwrap().script_pubkey.as_bytes();
    assert_eq!((script[3], ordinals::varint::decode(&script[4..]).unwrap()), (87, (value, 14)));
    assert_eq!(read_binding(&built.psbt.unsigned_tx, &digest(&built.intention_set)), Binding::Matches);
    assert_eq!(received(&built, &user()).get(GOLD), 2);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_coin_is_made_lost_or_left_as_dust(
        utxos in prop::collection::vec((546..30_000_u64, 0..300_u128, 0..2_u128), 1..8),
        (sats, gold) in (1..20_000_u128, 1..300_u128),
        (is_sale, pays_friend, sats_per_kvb) in (any::<bool>(), any::<bool>(), 1_000..20_000_u64),
    ) {
        let runes: Vec<_> = utxos.iter().map(|&(_, gold, silver)| [coin(GOLD, gold), coin(SILVER, silver)]).collect();
        let wallet = wallet(&utxos.iter().zip(&runes).map(|(utxo, runes)| (utxo.0, &runes[..])).collect::<Vec<_>>());
        let (input, output) = if is_sale { (coin(GOLD, gold), coin(BTC, sats)) } else { (coin(BTC, sats), coin(GOLD, gold)) };
        let to = if pays_friend { friend() } else { user() };
        let built = match build(plan(input, &[output], &to), &wallet, Fee { sats_per_kvb, at_least: 0 }) {
            Err(BuildError::InsufficientFunds { .. } | BuildError::Dust { .. }) => return Err(TestCaseError::reject("unaffordable")),
            built => built.unwrap(),
        };

        let pool_before = [coin(BTC, 100_000_000), coin(GOLD, 1_000_000)];
        let pool_after = Coins::sum(pool_before.into_iter().chain([input])).unwrap();
        prop_assert_eq!(received(&built, &pool()), pool_after.excess_over(&Coins::single(output.id, output.value)));

        let offered = spent(&built).into_iter().skip(1).map(|vout| &wallet.utxos[vout as usize - 1].utxo);
        let inputs = offered.flat_map(|utxo| utxo.coins.iter().copied().chain([coin(BTC, utxo.sats.into())]));
        let fee = built.intention_set.tx_fee_in_sats;
        let mut outputs = Coins::single(BTC, fee.into());
        for address in [user(), pool(), friend()] {
            outputs.add_all(&received(&built, &address)).unwrap();
        }
        prop_assert_eq!(Coins::sum(inputs.chain(pool_before)).unwrap(), outputs);
        prop_assert!(!pays_friend || received(&built, &friend()).get(output.id) == output.value);

        let due = (built.vbytes * sats_per_kvb).div_ceil(1000);
        prop_assert!((due..=3 * due).contains(&fee));
        let outputs = &built.psbt.unsigned_tx.output;
        prop_assert!(outputs.iter().all(|output| output.script_pubkey.is_op_return() || output.value.to_sat() >= 546));
    }
}
