//! The committed `.did` files, against `ree-types` and against the Wasm.

use std::path::Path;

use candid::types::Type;
use candid::types::internal::TypeContainer;
use candid::types::subtype::{Gamma, equal};
use candid::{CandidType, Principal, TypeEnv};
use candid_parser::utils::CandidSource;
use ree_types::exchange_interfaces::*;
use runeway_tests::*;

pub const CANISTERS: [(&str, Principal); 4] =
    [("amm", AMM), ("lending", LENDING), ("router", ROUTER), ("orchestrator", ORCHESTRATOR)];

/// `did` is a path in the repository.
pub fn service(did: &str) -> (TypeEnv, Type) {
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
    for did in [
        "canisters/amm/amm.did",
        "canisters/lending/lending.did",
        "canisters/vouchers/vouchers.did",
        "examples/vault/vault.did",
    ] {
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
fn each_module_carries_its_interface() {
    let mut world = World::default();
    for (name, canister) in CANISTERS {
        let did =
            std::fs::read(format!("{}/../{}", env!("CARGO_MANIFEST_DIR"), runeway_tests::did_file(name)))
                .unwrap();
        let section = world.sandbox().metadata(canister, "candid:service").unwrap();
        assert!(section.is_public && section.content == did, "{name}");
    }
}
