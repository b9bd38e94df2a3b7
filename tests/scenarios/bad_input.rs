//! Every method of every `.did`, given nonsense or called by a stranger.

mod arguments;
mod intentions;
mod methods;
mod vouchers;

use candid::types::Function;
use candid::{Principal, Reserved};
use rand::Rng;
use runeway_api::Reply;
use runeway_client::OPERATOR;
use runeway_sandbox::Call;
use runeway_tests::*;

use self::arguments::Arguments;
use self::methods::{MAX_ERROR_BYTES, is_update, methods};
use crate::busy::busy;
use crate::interfaces::CANISTERS;

const STRANGER: Principal = Principal::from_slice(b"stranger\x02");
/// Every other update must refuse strangers.
const OPEN_TO_ALL: [&str; 16] = [
    "watch_pools",
    "prepare_extended_update",
    "reconcile",
    "recover_outcome",
    "create_pool",
    "reopen_market",
    "prepare_update",
    "refresh",
    "register_tx",
    "invoke",
    "etch",
    "faucet",
    "mine",
    "reorg",
    "evict",
    "broadcast",
];
/// A controller may be anonymous.
const FOR_CONTROLLERS: [&str; 1] = ["init_pool"];

/// Returns the error, after checking that there was no trap and that an error stored nothing.
fn attempt(world: &mut World, signature: &Function, call: Call) -> Option<String> {
    let (sandbox, canister, method) = (world.sandbox(), call.canister, call.method.clone());
    sandbox.run();
    let (version, signatures) = (sandbox.stable_version(canister), sandbox.signatures_made());
    let answer = if is_update(signature) { sandbox.update(call) } else { sandbox.query(call) };
    assert!(sandbox.traps().is_empty(), "{method}: {:?}", sandbox.traps());
    let error = match answer {
        Err(reject) => Some(reject.message),
        Ok(reply) => match candid::decode_one::<Reply<Reserved, Reserved>>(&reply) {
            Ok(typed) => typed.err().map(|failure| failure.message),
            Err(_) => candid::decode_one::<Result<Reserved, String>>(&reply).ok().and_then(Result::err),
        },
    };
    if let Some(error) = &error {
        assert!(error.len() <= MAX_ERROR_BYTES, "{method} quotes {} bytes", error.len());
        // These are kept, to raise the operator's alarm.
        let is_alarm =
            error.contains("would replace a final one") || error.contains("no stored outcome explains");
        let alarms = u64::from(is_alarm && sandbox.stable_version(canister) != version);
        assert_eq!(
            (sandbox.stable_version(canister), sandbox.signatures_made()),
            (version + alarms, signatures),
            "{method}: {error}"
        );
    }
    error
}

fn withstands_nonsense(name: &str, canister: Principal) {
    let (mut busy, (env, methods)) = (busy(), methods(name));
    let mut arguments = Arguments::new(&busy, canister);
    let (mut accepted, mut refused) = (0, 0);
    // Queries first, while the records are as they were made.
    for (method, signature) in [false, true]
        .into_iter()
        .flat_map(|updates| methods.iter().filter(move |(_, it)| is_update(it) == updates))
    {
        let is_rees = ["execute_tx", "rollback_tx", "new_block", "unconfirm_txs"].contains(&method.as_str());
        let call = |arg| Call {
            sender: if is_rees { ORCHESTRATOR } else { OPERATOR },
            canister,
            method: method.clone(),
            arg,
        };
        let rounds = if signature.args.is_empty() {
            0
        } else if method.starts_with("pre") || method.starts_with("quote") {
            150
        } else {
            30
        };
        for round in 0..rounds {
            (arguments.wildness, arguments.is_oversized) = ([0.05, 0.2, 0.6][round % 3], round % 10 == 9);
            let mut arg = arguments.encode(&env, &signature.args);
            match attempt(&mut busy.world, signature, call(arg.clone())) {
                Some(_) => refused += 1,
                None => accepted += 1,
            }
            if round < 6 {
                let cut = arg[..arguments.random.gen_range(0..arg.len())].to_vec();
                assert_error!(
                    attempt(&mut busy.world, signature, call(cut)).map_or(Ok(method), Err),
                    "invalid arguments"
                );
                let place = arguments.random.gen_range(0..arg.len());
                arg[place] = arguments.random.gen_range(0..=u8::MAX);
                attempt(&mut busy.world, signature, call(arg));
            }
        }
        // A second argument of 2^40 nulls, which take no bytes.
        let bomb = b"DIDL\x02\x6c\x00\x6d\x7f\x02\x00\x01\x80\x80\x80\x80\x80\x20".to_vec();
        if !signature.args.is_empty() {
            assert_error!(
                attempt(&mut busy.world, signature, call(bomb)).map_or(Ok(method), Err),
                "invalid arguments"
            );
        }
    }
    // Otherwise the arguments would be too wild to reach anything.
    assert!(accepted * 20 > refused && refused * 5 > accepted, "{accepted} accepted, {refused} refused");
}

#[test]
fn no_argument_traps_the_amm_and_no_refusal_changes_it() {
    withstands_nonsense("amm", AMM);
}

#[test]
fn no_argument_traps_lending_and_no_refusal_changes_it() {
    withstands_nonsense("lending", LENDING);
}

#[test]
fn no_argument_traps_the_router_and_no_refusal_changes_it() {
    withstands_nonsense("router", ROUTER);
}

#[test]
fn no_argument_traps_the_local_orchestrator_and_no_refusal_changes_it() {
    withstands_nonsense("orchestrator", ORCHESTRATOR);
}

#[test]
fn every_update_that_is_not_open_to_all_refuses_everyone_but_its_caller() {
    let mut busy = busy();
    for (name, canister) in CANISTERS {
        let (mut arguments, (env, methods)) = (Arguments::new(&busy, canister), methods(name));
        for (method, signature) in
            methods.iter().filter(|(method, it)| is_update(it) && !OPEN_TO_ALL.contains(&method.as_str()))
        {
            let is_rees =
                ["execute_tx", "rollback_tx", "new_block", "unconfirm_txs"].contains(&method.as_str());
            let canister_of_ours = if method == "pools_changed" { ROUTER } else { AMM };
            for sender in [
                STRANGER,
                Principal::anonymous(),
                canister_of_ours,
                if is_rees { OPERATOR } else { ORCHESTRATOR },
            ] {
                let call = Call {
                    sender,
                    canister,
                    method: method.clone(),
                    arg: arguments.encode(&env, &signature.args),
                };
                if sender == Principal::anonymous()
                    && canister != ORCHESTRATOR
                    && !FOR_CONTROLLERS.contains(&method.as_str())
                {
                    assert!(
                        busy.world.sandbox().inspect(&call).is_err(),
                        "{name} reads an anonymous {method}"
                    );
                }
                let error = attempt(&mut busy.world, signature, call).unwrap_or_default();
                assert!(
                    error.contains("only ") || error.contains("not been offered"),
                    "{name}.{method} from {sender}: {error:?}"
                );
            }
        }
    }
}
