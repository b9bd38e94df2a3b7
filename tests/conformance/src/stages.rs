//! The stages of a run, in order. Each stage tests one subject, and starts and ends with an empty mempool.

mod actions;
mod churn;
mod edges;
mod payments;
mod pinning;
mod rivals;
mod trading;
mod vouchers;

use anyhow::Result;

use crate::setup::Market;

type Stage = fn(&mut Market) -> Result<()>;

/// Trading comes last, and goes on until there are enough transactions.
pub const STAGES: [(&str, Stage); 8] = [
    ("actions", actions::run),
    ("pinning", pinning::run),
    ("rivals", rivals::run),
    ("churn", churn::run),
    ("edges", edges::run),
    ("payments", payments::run),
    ("vouchers", vouchers::run),
    ("trading", trading::run),
];
