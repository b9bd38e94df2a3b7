//! Tests that the checks before signing catch a router that lies. The lies are made by altering what
//! the real router prepared.

use bitcoin::psbt::PsbtSighashType;
use bitcoin::{Amount, Network, Psbt};
use clap::Parser;
use runeway_api::lending::DepositRequest;
use runeway_api::router::{Commission, ExtendedTrade, TradeAmount, TradeRequest};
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
