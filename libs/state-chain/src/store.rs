//! All that the kernel keeps in stable memory, behind plain functions that read and write it.
//!
//! `records`, `tx_record` and `tasks` define the stored formats, and `regions` declares the structures
//! that hold them. The other modules are the only code that touches those structures.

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
