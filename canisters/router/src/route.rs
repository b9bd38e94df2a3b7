//! A way from one coin to another, in whole amounts.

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
