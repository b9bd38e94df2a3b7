//! Finds out, during an install, which network the canister is on and which canisters it works with. A
//! check that fails traps, which fails the install.

use candid::Principal;
use runeway_api::Network;

/// The BLS key that ends the DER encoding of the public Internet Computer's root key.
const PUBLIC_ROOT_KEY: &str = "814c0e6ec71fab583b08bd81373c255c3c371b2e84863c98a4f1e08b74235d14\
                               fb5d9c0cd546d9685f913a0c0b2cc5341583bf4b4392e467db96d65b9bb4cb71\
                               7112f8472e0d5a4d14505ffd7484b01291091c5f87b98883463f98091a0baaae";

/// Traps on the public Internet Computer. `what` names the canister in the message.
pub fn refuse_public_network(what: &str) {
    if const_hex::encode(ic_cdk::api::root_key()).ends_with(PUBLIC_ROOT_KEY) {
        ic_cdk::trap(format!("{what} runs on local networks only"));
    }
}

/// The canister that `icp` deploys under `name` in the same environment.
pub fn sibling(name: &str) -> Option<Principal> {
    let variable = format!("PUBLIC_CANISTER_ID:{name}");
    (ic0::env_var_name_exists(&variable) == 1).then_some(())?;
    let mut value = vec![0; ic0::env_var_value_size(&variable)];
    ic0::env_var_value_copy(&variable, &mut value, 0);
    str::from_utf8(&value).ok()?.parse().ok()
}

/// The Orchestrator to use: the one that is named, or else the network's, or else the one that `icp`
/// deployed beside this canister.
pub fn orchestrator(named: Option<Principal>, network: Network) -> Principal {
    if network == Network::Regtest {
        refuse_public_network("a canister for regtest");
    }
    match named.or(network.orchestrator()).or_else(|| sibling("orchestrator")) {
        None => ic_cdk::trap("on regtest, name the orchestrator in the install argument"),
        Some(id) if [Principal::anonymous(), Principal::management_canister()].contains(&id) => {
            ic_cdk::trap(format!("the orchestrator cannot be {id}"))
        }
        Some(id) => id,
    }
}
