//! Lists a canister's methods from its `.did` file.

use candid::TypeEnv;
use candid::types::{FuncMode, Function};
use runeway_tests::did_file;

use crate::interfaces::service;

/// No method's error may be longer, whatever it quotes.
pub const MAX_ERROR_BYTES: usize = 3_000;

pub fn methods(name: &str) -> (TypeEnv, Vec<(String, Function)>) {
    let (env, service) = service(&did_file(name));
    let methods = env.as_service(&service).unwrap().iter();
    let methods = methods
        .map(|(method, signature)| (method.clone(), env.as_func(signature).unwrap().clone()))
        .collect();
    (env, methods)
}

pub fn is_update(signature: &Function) -> bool {
    !signature.modes.iter().any(|mode| matches!(mode, FuncMode::Query | FuncMode::CompositeQuery))
}
