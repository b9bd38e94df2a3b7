//! The coin id of BTC, as a constant that patterns can match.

use runeway_api::CoinId;

pub const BTC: CoinId = CoinId::btc();
