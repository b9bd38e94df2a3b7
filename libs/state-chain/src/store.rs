//! All that the kernel keeps, each structure in its own region of stable memory.

mod backlog;
mod blocks;
mod fundings;
mod outcomes;
mod pools;
mod positions;
mod records;
mod regions;
mod settings;
mod steps;
mod tasks;
mod tx_record;
mod txs;

pub use self::blocks::height;
pub use self::fundings::{latest_pool, original_pool};
pub use self::regions::exchange_memory;
pub(crate) use self::regions::open;
pub(crate) use self::{
    backlog::*, blocks::*, fundings::*, outcomes::*, pools::*, positions::*, records::*, settings::*,
    steps::*, tasks::*, tx_record::*, txs::*,
};
