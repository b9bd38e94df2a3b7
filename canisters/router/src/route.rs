//! Finds a *route*: the swaps that turn one coin into another, in whole amounts. Each swap is a *leg*.
//!
//! From top to bottom: `find` and `impact`; `search`, `given` and `nearest`; `scope`; `priced`; `hop`
//! and `prices`.

mod find;
mod given;
mod hop;
mod impact;
mod nearest;
mod priced;
mod prices;
mod scope;
mod search;

pub use self::hop::Hop;
pub use self::nearest::WRONG_SIZE;
pub use self::priced::Route;
pub use self::prices::Worth;
pub use self::scope::Scope;
