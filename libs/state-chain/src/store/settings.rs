//! Reads and writes the install argument, and the owner's controls for the whole exchange.

use runeway_canister::StableValue;

use super::records::{Config, Controls};
use super::regions::{CONFIG, CONTROLS};

pub(crate) fn config() -> Config {
    CONFIG.with(StableValue::get).expect("the install sets the configuration")
}

pub(crate) fn set_config(config: Config) {
    CONFIG.with(|stored| stored.set(Some(config)));
}

pub(crate) fn controls() -> Controls {
    CONTROLS.with(StableValue::get)
}

pub(crate) fn set_controls(controls: Controls) {
    CONTROLS.with(|stored| stored.set(controls));
}
