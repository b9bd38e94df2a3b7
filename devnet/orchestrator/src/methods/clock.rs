//! The time that blocks and etchings are stamped with.

pub fn now_in_seconds() -> u64 {
    ic_cdk::api::time() / 1_000_000_000
}
