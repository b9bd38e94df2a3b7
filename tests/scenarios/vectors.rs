//! The pure libraries against reference values from other implementations.

mod runes;
mod shares;
mod xyk;

use runeway_tests::vectors::*;
