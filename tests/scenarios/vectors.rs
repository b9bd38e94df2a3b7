//! The pure libraries against reference values from other implementations.

mod lending;
mod runes;
mod xyk;

use runeway_tests::vectors::*;
