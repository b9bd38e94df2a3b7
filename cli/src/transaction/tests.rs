//! Tests that the checks before signing catch a router that lies. The lies are made by altering what
//! the real router prepared.

use bitcoin::psbt::PsbtSighashType;
use bitcoin::{Amount, Network, Psbt};
use clap::Parser;
use runeway_api::lending::DepositRequest;
use runeway_api::router::{
    AfterSwap, ClaimVouchers, Commission, ExtendedTrade, Portion, Recipient, TradeAmount, TradeRequest,
};
use runeway_api::vouchers::{Release, Request, VaultClaim, VaultDeposit};
use runeway_client::Signer;
use runeway_tests::*;
use runeway_tx::{decode_psbt, encode_psbt};

use super::preview::{Known, known};
use super::*;

#[derive(Parser)]
struct Defaults {
    #[command(flatten)]
    limits: LimitArgs,
}

struct Case {
    world: World,
    user: Signer,
    utxos: Known,
    market: String,
}

impl Case {
    fn new() -> Self {
        let mut world = World::default();
        let (pool, lender, user) = (world.btc_pool(GOLD), world.user(), world.user());
        let market = world.market(&lender);
        let mut utxos = Known::new();
        for address in [&pool, &market, &user.owner()] {
            utxos.extend(known(address, &world.spendable(address).unwrap()));
        }
        Self { world, user, utxos, market }
    }

    fn judge(&self, asked: &Action, prepared: &Prepared) -> Result<(), String> {
        let preview = Preview::of(prepared, &self.utxos, &[&self.user.owner()], Network::Regtest);
        let verdict = preview.and_then(|preview| {
            Defaults::parse_from(["runeway"]).limits.check(asked, prepared, &preview, runeway_tx::DUST_SATS)
        });
        verdict.map_err(|error| format!("{error:#}"))
    }

    fn deposit(&self, sats: u128, to: Option<String>) -> Action {
        Action::Deposit(DepositRequest {
            pool_address: self.market.clone(),
            owner: self.user.owner(),
            sats,
            to,
            deadline: None,
        })
    }
}

fn purchase(sats: u128) -> TradeRequest {
    TradeRequest::new(BTC, GOLD, TradeAmount::ExactIn(sats))
}

#[test]
fn a_psbt_that_differs_from_its_description_is_refused() {
    let mut case = Case::new();
    let honest = case.world.prepare(&case.user, purchase(100_000)).unwrap();
    case.judge(&purchase(100_000).into(), &honest).unwrap();
    type Lie = fn(&mut Psbt, usize);
    let lies: [(Lie, &str); 4] = [
        (
            |psbt, own| psbt.inputs[own].sighash_type = Some(PsbtSighashType::from_u32(0x82)),
            "would not sign the whole",
        ),
        (
            |psbt, own| psbt.inputs[own].witness_utxo.as_mut().unwrap().value += Amount::ONE_SAT,
            "not as it was listed",
        ),
        (|psbt, own| psbt.unsigned_tx.input[own].previous_output.vout += 9, "was not offered"),
        (|psbt, _| psbt.unsigned_tx.output[0].value -= Amount::ONE_SAT, "other amounts"),
    ];
    for (lie, cause) in lies {
        let mut psbt = decode_psbt(&honest.psbt_hex).unwrap();
        lie(&mut psbt, honest.inputs_to_sign[0].index as usize);
        let altered = Prepared {
            psbt_hex: encode_psbt(&psbt),
            txid: psbt.unsigned_tx.compute_txid().into(),
            ..honest.clone()
        };
        assert_error!(case.judge(&purchase(100_000).into(), &altered), cause);
    }
}

#[test]
fn an_honest_description_of_another_action_is_refused() {
    let mut case = Case::new();
    let stranger = case.world.user().owner();
    let referral = Some(Commission { address: stranger.clone(), bps: 30 });
    let paying = |bps| {
        let affiliates = Some(vec![Commission { address: stranger.clone(), bps }]);
        Action::from(TradeRequest { affiliates, ..purchase(1_000_000) })
    };
    let mut timed = ExtendedTrade::from(purchase(1_000_000));
    timed.deadline_time = Some(u32::MAX);
    let swaps = [
        (paying(20), paying(21), "an affiliate too much"),
        (timed.into(), purchase(1_000_000).into(), "no deadline"),
        (purchase(1_000_000).into(), purchase(1_001_000).into(), "spends too much"),
        (
            purchase(1_000_000).into(),
            TradeRequest { referral, ..purchase(1_000_000) }.into(),
            "pays somebody else",
        ),
        (case.deposit(500_000, None), case.deposit(500_000, Some(stranger)), "another action"),
        (case.deposit(500_000, None), case.deposit(600_000, None), "spends too much"),
        (case.deposit(500_000, None), purchase(500_000).into(), "another action"),
    ];
    for (asked, built, cause) in swaps {
        let prepared = case.world.prepare(&case.user, built).unwrap();
        assert_error!(case.judge(&asked, &prepared), cause);
    }
}

#[test]
fn a_deposit_or_a_claim_that_is_not_as_asked_is_refused() {
    let mut case = Case::new();
    let (owner, stranger, init) = (case.user.owner(), case.world.user(), case.world.exchange_init());
    case.world.deploy_vouchers(&wasm("vouchers"), init).unwrap();
    let deposit = |sats, to: Option<&str>| {
        let mut deposit = VaultDeposit::new(coin(BTC, sats));
        deposit.to = to.map(str::to_owned);
        Action::from(deposit)
    };
    let vault = case.world.vouchers().unwrap().open_vault(BTC).unwrap().address;
    case.world.vouchers().unwrap().open_vault(GOLD).unwrap();
    let funding = case.world.prepare(&stranger, deposit(900_000, Some(&owner))).unwrap();
    case.world.send(&stranger, funding.try_into().unwrap()).unwrap();
    case.world.mine(BLOCKS_TO_FINALITY).unwrap();
    let mut ledger = case.world.vouchers().unwrap();
    let release = Request::new(1, Release::new(BTC, Some(200_000)));
    let release = ledger.sign(&case.user.payment, release, u32::MAX).unwrap();
    ledger.submit(&release).unwrap();
    case.utxos.extend(known(&vault, &case.world.spendable(&vault).unwrap()));

    let stranger = stranger.owner();
    let claim = |sats, to: Option<&str>, trade: Option<TradeRequest>| {
        let mut claim = ClaimVouchers::from(VaultClaim::new(&owner, BTC));
        (claim.claim.amount, claim.trade) = (sats, trade.map(Into::into));
        claim.recipients = to.map(|to| vec![Recipient { address: to.to_owned(), takes: Portion::Rest }]);
        Action::from(claim)
    };
    let all = || Some(TradeRequest::new(BTC, GOLD, TradeAmount::All));
    let kept = |to| {
        Action::from(TradeRequest {
            then: Some(AfterSwap::DepositVouchers { to, vault: None }),
            ..purchase(50_000)
        })
    };
    let swaps = [
        (deposit(50_000, None), deposit(50_000, Some(&stranger)), "another action"),
        (deposit(50_000, None), deposit(49_999, None), "another amount"),
        (deposit(50_000, None), case.deposit(50_000, None), "another action"),
        (case.deposit(50_000, None), deposit(50_000, None), "another action"),
        (kept(None), kept(Some(stranger.clone())), "another action"),
        (kept(None), purchase(50_000).into(), "another action"),
        (purchase(50_000).into(), kept(None), "another action"),
        (claim(None, None, None), claim(None, Some(&stranger), None), "pays somebody else"),
        (claim(Some(50_000), Some(&stranger), None), claim(None, Some(&stranger), None), "another amount"),
        (claim(None, None, None), claim(None, None, all()), "another action"),
        (claim(None, None, all()), claim(None, None, Some(purchase(300_000))), "spends too much"),
    ];
    for (asked, built, cause) in swaps {
        let honest = case.world.prepare(&case.user, asked.clone()).unwrap();
        case.judge(&asked, &honest).unwrap();
        let prepared = case.world.prepare(&case.user, built).unwrap();
        assert_error!(case.judge(&asked, &prepared), cause);
    }

    // The transaction credits the stranger, and comes with intentions that credit the wallet.
    let mut disguised = case.world.prepare(&case.user, deposit(50_000, Some(&stranger))).unwrap();
    disguised.intention_set.intentions[0].action_params.clear();
    assert_error!(case.judge(&deposit(50_000, None), &disguised), "bound to other intentions");
}
