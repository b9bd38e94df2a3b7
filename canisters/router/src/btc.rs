use runeway_api::CoinId;

pub const BTC: CoinId = CoinId::btc();
