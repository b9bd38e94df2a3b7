//! This machine's time, in the seconds since 1970 in which canisters take deadlines.

use std::time::UNIX_EPOCH;

use anyhow::Result;

pub fn now() -> u64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

pub fn after(seconds: u32) -> Result<u32> {
    Ok((now() + u64::from(seconds)).try_into()?)
}

/// Such as "in 5 min" or "3 h ago".
pub fn relative(time: u64) -> String {
    let now = now();
    let span = match now.abs_diff(time) {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7_200 => format!("{} min", seconds.div_ceil(60)),
        seconds @ ..172_800 => format!("{} h", seconds.div_ceil(3_600)),
        seconds => format!("{} days", seconds.div_ceil(86_400)),
    };
    if time > now { format!("in {span}") } else { format!("{span} ago") }
}
