//! The limits that `invoke` applies, and the *quirks* that are switched on. A quirk is a refusal that
//! the real Orchestrator may make, though REE does not document it.

use runeway_api::orchestrator::{Quirks, ReeLimits};

use crate::storage::Number;

pub fn limits() -> ReeLimits {
    let mut limits = ReeLimits::OWN;
    let count = |number: Number, default: u32| number.get().map_or(default, |value| value as u32);
    limits.max_intentions = count(Number::MaxIntentions, limits.max_intentions);
    limits.max_inputs = count(Number::MaxInputs, limits.max_inputs);
    limits.max_queue_length = count(Number::MaxQueueLength, limits.max_queue_length);
    limits.min_output_sats = Number::MinOutputSats.get().unwrap_or(limits.min_output_sats);
    limits
}

pub fn is_paused() -> bool {
    Number::InvokePaused.get() == Some(1)
}

pub fn quirks() -> Quirks {
    let (mut quirks, bits) = (Quirks::NONE, Number::Quirks.get().unwrap_or(0));
    quirks.switches().into_iter().zip(0..).for_each(|((_, is_set), bit)| *is_set = bits >> bit & 1 == 1);
    quirks
}

pub fn set_quirks(mut quirks: Quirks) {
    let bits = quirks.switches().into_iter().zip(0..).map(|((_, is_set), bit)| u64::from(*is_set) << bit);
    Number::Quirks.set(bits.sum());
}
