//! `execute_tx` with a sound transaction, so that nonsense gets as far as the actions.

use rand::seq::SliceRandom;
use ree_types::exchange_interfaces::ExecuteTxArgs;
use ree_types::{CoinBalance, InputCoin, IntentionSet, OutputCoin};
use runeway_api::exchange::Offer;
use runeway_client::{AMM_ID, LENDING_ID};
use runeway_tx::{ReadPsbt, digest};

use super::*;
use crate::busy::Busy;

const AMM_ACTIONS: &str =
    "swap add_liquidity withdraw_liquidity flash_swap flash_repay transfer_shares collect_fees";
const LENDING_ACTIONS: &str = "deposit withdraw borrow repay add_collateral withdraw_collateral liquidate flash_loan flash_repay collect_fees";
const AMOUNTS: [u128; 8] = [0, 1, 546, 900_000, 1 << 63, 1 << 96, 1 << 127, u128::MAX];

/// An honest call for each exchange, bound, by somebody who has a position there.
fn honest_calls(busy: &mut Busy) -> [(Principal, ExecuteTxArgs); 2] {
    let Busy { world, pools, markets, users, .. } = busy;
    world.faucet(&users[0].owner(), 5_000_000, &[]).unwrap();
    let addition =
        world.pre_add_liquidity(&pools[0], &[coin(BTC, 900_000), coin(GOLD, 9_000)]).unwrap().offer;
    let loan = world.loan_offer(&markets[0], &users[1], 200_000, None).unwrap();
    let mut call = |user, exchange_id, offer: &Offer| {
        let mut plan = world.plan(user, &[(exchange_id, offer)]);
        plan.bind = true;
        execute_args(user, world.compose(user, &plan).unwrap())
    };
    [(AMM, call(&users[0], AMM_ID, &addition)), (LENDING, call(&users[1], LENDING_ID, &loan))]
}

/// Rolls back what was accepted. Returns the refusal.
fn execute(
    world: &mut World,
    signature: &Function,
    canister: Principal,
    mut args: ExecuteTxArgs,
) -> Option<String> {
    args.txid = ReadPsbt::from_hex(&args.psbt_hex).map_or(args.txid, |read| read.txid.into());
    let arg = candid::encode_one(&args).unwrap();
    let refusal = attempt(
        world,
        signature,
        Call { sender: ORCHESTRATOR, canister, method: "execute_tx".to_owned(), arg },
    );
    if refusal.is_none() {
        world.direct_to(canister).rollback(args.txid, "70").unwrap();
    }
    refusal
}

fn signature() -> Function {
    methods("amm").1.into_iter().find(|(name, _)| name == "execute_tx").unwrap().1
}

fn binding_tag(set: &IntentionSet) -> String {
    let value = digest(set).iter().fold(1, |value, &byte| value << 8 | u128::from(byte));
    const_hex::encode(ordinals::varint::encode(value))
}

#[test]
fn a_psbt_with_any_byte_changed_traps_no_exchange() {
    let (mut busy, signature) = (busy(), signature());
    for (exchange, honest) in honest_calls(&mut busy) {
        assert_eq!(execute(&mut busy.world, &signature, exchange, honest.clone()), None);
        let bytes = const_hex::decode(&honest.psbt_hex).unwrap();
        let is_refused = |&place: &usize| {
            let mut altered = bytes.clone();
            altered[place] ^= [0x01, 0x80, 0xff][place % 3];
            let args = ExecuteTxArgs { psbt_hex: const_hex::encode(altered), ..honest.clone() };
            execute(&mut busy.world, &signature, exchange, args).is_some()
        };
        // The owner's signature covers all but a few keys that only help a wallet.
        let refused = (0..bytes.len()).filter(is_refused).count();
        assert!(refused > bytes.len() * 3 / 4, "{refused} of {}", bytes.len());
    }
}

#[test]
fn no_action_traps_on_extreme_coins_or_parameters() {
    let (mut busy, signature) = (busy(), signature());
    let (mut random, other) = (Arguments::new(&busy, AMM).random, busy.users[2].owner());
    for ((exchange, honest), actions) in
        honest_calls(&mut busy).into_iter().zip([AMM_ACTIONS, LENDING_ACTIONS])
    {
        let mut causes = std::collections::BTreeSet::new();
        for action in actions.split(' ').flat_map(|action| [action; 80]) {
            let [paid, taken] = [(); 2].map(|()| -> Vec<CoinBalance> {
                let ids = *[&[][..], &[BTC], &[GOLD], &[BTC, GOLD]].choose(&mut random).unwrap();
                ids.iter().map(|&id| coin(id, *AMOUNTS.choose(&mut random).unwrap())).collect()
            });
            let (mut args, amount) = (honest.clone(), AMOUNTS.choose(&mut random).unwrap());
            let (intention, wallet) =
                (&mut args.intention_set.intentions[0], &honest.intention_set.initiator_address);
            intention.action = action.to_owned();
            intention.action_params = match action {
                "liquidate" => format!(r#"{{"borrower":"{other}"}}"#),
                "transfer_shares" => format!(r#"{{"to":"{other}","shares":"{amount}"}}"#),
                _ if random.gen_bool(0.2) => format!(r#"{{"deadline":{amount}}}"#),
                _ => String::new(),
            };
            intention.input_coins =
                paid.into_iter().map(|coin| InputCoin { from: wallet.clone(), coin }).collect();
            intention.output_coins =
                taken.into_iter().map(|coin| OutputCoin { to: wallet.clone(), coin }).collect();
            args.psbt_hex =
                args.psbt_hex.replace(&binding_tag(&honest.intention_set), &binding_tag(&args.intention_set));

            let cause = execute(&mut busy.world, &signature, exchange, args).unwrap();
            assert!(!cause.contains("binding tag commits"), "{cause}");
            causes.insert(cause.replace(|char: char| char.is_ascii_digit(), ""));
        }
        // Otherwise one early check would be refusing them all.
        assert!(causes.len() > 10, "{causes:#?}");
    }
}
