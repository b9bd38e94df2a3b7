//! The harness of the scenario tests, the simulation and the benchmark. Its `World` is a local network
//! that runs the canisters' real Wasm, makes users, and audits itself when a test ends.
//!
//! The layers, from top to bottom:
//!
//! - `direct`, `lending`, `liquidity`, `setbacks` and `venues` each add the helpers of one subject to
//!   `World`.
//! - `vouchers` wraps a `World` that has the vouchers canister too.
//! - `world` is the network.
//! - `consensus` and `vectors` bring in other implementations to compare with.

mod consensus;
mod direct;
mod lending;
mod liquidity;
mod setbacks;
pub mod vectors;
mod venues;
mod vouchers;
mod world;

pub use consensus::verify_with_core;
pub use direct::{Direct, execute_args};
pub use lending::market_request;
pub use venues::{FEED_ID, RICH_SWAP_ID, RichSwapScript, made_up_pool};
pub use vouchers::{BLOCKS_TO_FINALITY, VoucherWorld};
pub use world::{
    AMM, BTC, GOLD, LENDING, ORCHESTRATOR, ROUTER, SILVER, World, coin, did_file, swap_offer, wasm,
    wasm_folder,
};

/// Asserts that a result is an error whose text contains each of the fragments.
#[macro_export]
macro_rules! assert_error {
    ($result:expr, $($fragment:expr),+ $(,)?) => {
        match $result {
            Ok(value) => panic!("expected an error, got {value:?}"),
            Err(error) => {
                let text = error.to_string();
                $(assert!(text.contains(&$fragment.to_string()), "{text:?} lacks {:?}", $fragment);)+
            }
        }
    };
}
