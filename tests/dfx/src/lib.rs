//! Holds `dfx.json` to what dfx itself makes of it.
#![cfg(test)]

use std::path::Path;

use dfx_core::config::model::dfinity::{CanisterTypeProperties, Config};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn config() -> Config {
    Config::from_dir(Path::new(ROOT), None).unwrap().expect("there is a dfx.json")
}

#[test]
fn the_web_app_comes_last_and_each_canister_after_those_that_its_argument_names() {
    let config = config();
    for (name, needs) in [("lending", 2), ("vouchers", 2), ("router", 5), ("web", 6)] {
        let all = config.get_config().get_canister_names_with_dependencies(Some(name)).unwrap();
        assert!(all.len() == needs && all.contains(&"orchestrator".to_owned()), "{name}: {all:?}");
    }
}

#[test]
fn only_a_local_network_gets_the_stand_in() {
    let config = config();
    let remote = |network| config.get_config().get_remote_canister_id("orchestrator", network).unwrap();
    assert_eq!(
        ["ic", "testnet4", "local"].map(|network| remote(network).map(|id| id.to_text())),
        [Some("kqs64-paaaa-aaaar-qamza-cai".into()), Some("hvyp5-5yaaa-aaaao-qjxha-cai".into()), None]
    );
}

/// dfx writes a module anew, with another hash, if any of these settings is there.
#[test]
fn dfx_installs_each_module_as_it_was_built() {
    let config = config();
    for name in ["orchestrator", "amm", "lending", "router", "vouchers"] {
        let canister = &config.get_config().canisters.as_ref().unwrap()[name];
        let CanisterTypeProperties::Custom { wasm, candid, .. } = &canister.type_specific else {
            panic!("dfx adds metadata to {name}, as it does to all but custom canisters");
        };
        assert_eq!(*wasm, format!("target/dist/{name}.wasm.gz"));
        assert!(Path::new(ROOT).join(candid).is_file(), "{candid}");
        let rewrites = [
            !canister.metadata.is_empty(),
            canister.gzip == Some(true),
            canister.shrink == Some(true),
            canister.optimize.is_some(),
            canister.pullable.is_some(),
            canister.tech_stack.is_some(),
        ];
        assert_eq!(rewrites, [false; 6], "{name}");
    }
}
