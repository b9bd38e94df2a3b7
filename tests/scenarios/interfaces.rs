//! The committed `.did` files, against `ree-types` and against the Wasm.

use std::path::Path;

use candid::types::internal::TypeContainer;
use candid::types::subtype::{Gamma, equal};
use candid::types::{FuncMode, Type};
use candid::{CandidType, TypeEnv};
use candid_parser::utils::CandidSource;
use ree_types::exchange_interfaces::*;
use runeway_client::{CallKind, Transport};
use runeway_tests::*;

fn service(did: &str) -> (TypeEnv, Type) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(did);
    let (env, service) = CandidSource::File(&path).load().unwrap();
    (env, service.unwrap())
}

fn assert_is<T: CandidType>(env: &TypeEnv, declared: &[Type]) {
    let mut expected = TypeContainer::new();
    let (root, mut env) = (expected.add::<T>(), env.clone());
    let root = env.merge_type(expected.env, root);
    equal(&mut Gamma::new(), &env, &declared[0], &root).unwrap();
}

#[test]
fn rees_five_methods_are_exactly_as_ree_types_defines_them() {
    for did in ["canisters/amm/amm.did", "canisters/lending/lending.did", "examples/vault/vault.did"] {
        let (env, service) = service(did);
        let method = |name| env.get_method(&service, name).unwrap();
        assert!(method("get_pool_list").args.is_empty());
        assert_is::<GetPoolListResponse>(&env, &method("get_pool_list").rets);
        assert_is::<GetPoolInfoArgs>(&env, &method("get_pool_info").args);
        assert_is::<GetPoolInfoResponse>(&env, &method("get_pool_info").rets);
        assert_is::<ExecuteTxArgs>(&env, &method("execute_tx").args);
        assert_is::<ExecuteTxResponse>(&env, &method("execute_tx").rets);
        assert_is::<RollbackTxArgs>(&env, &method("rollback_tx").args);
        assert_is::<RollbackTxResponse>(&env, &method("rollback_tx").rets);
        assert_is::<NewBlockArgs>(&env, &method("new_block").args);
        assert_is::<NewBlockResponse>(&env, &method("new_block").rets);
    }
}

#[test]
fn every_declared_method_exists_and_rejects_undecodable_arguments_without_trapping() {
    let mut world = World::default();
    for (name, canister) in
        [("amm", AMM), ("lending", LENDING), ("router", ROUTER), ("orchestrator", ORCHESTRATOR)]
    {
        let (env, service) = service(&format!("canisters/{name}/{name}.did"));
        for (method, signature) in env.as_service(&service).unwrap() {
            let signature = env.as_func(signature).unwrap();
            let is_query =
                signature.modes.iter().any(|mode| matches!(mode, FuncMode::Query | FuncMode::CompositeQuery));
            let kind = if is_query { CallKind::Query } else { CallKind::Update };
            let reply = world.transport.call(kind, canister, method, b"DIDL\x00\x01\x71\xff".to_vec());
            if !signature.args.is_empty() {
                assert_error!(reply, "invalid arguments");
            }
        }
    }
}
