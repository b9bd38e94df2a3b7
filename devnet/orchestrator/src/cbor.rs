//! Stored encodings of foreign types, for `#[cbor(with = "crate::cbor::NAME")]`.

use minicbor::decode::Error;
use minicbor::encode::Write;
use minicbor::{Decoder, Encoder};

type Encoded<W> = Result<(), minicbor::encode::Error<<W as Write>::Error>>;

/// Bitcoin's own encoding.
pub mod consensus {
    use bitcoin::consensus::{Decodable, Encodable, deserialize, serialize};

    use super::*;

    pub fn encode<T: Encodable, C, W: Write>(value: &T, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.bytes(&serialize(value))?.ok()
    }

    pub fn decode<T: Decodable, C>(d: &mut Decoder, _: &mut C) -> Result<T, Error> {
        deserialize(d.bytes()?).map_err(Error::message)
    }
}

/// Candid, for a type that is defined only by a canister's interface.
pub mod interface {
    use candid::CandidType;
    use serde::de::DeserializeOwned;

    use super::*;

    pub fn encode<T: CandidType, C, W: Write>(value: &T, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.bytes(&candid::encode_one(value).map_err(minicbor::encode::Error::message)?)?.ok()
    }

    pub fn decode<T: CandidType + DeserializeOwned, C>(d: &mut Decoder, _: &mut C) -> Result<T, Error> {
        candid::decode_one(d.bytes()?).map_err(Error::message)
    }
}

/// Txids, as their bytes end to end.
pub mod txids {
    use bitcoin::Txid;
    use bitcoin::hashes::Hash;

    use super::*;

    pub fn encode<C, W: Write>(txids: &[Txid], e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.bytes(&txids.iter().flat_map(|txid| txid.to_byte_array()).collect::<Vec<u8>>())?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Result<Vec<Txid>, Error> {
        d.bytes()?.chunks(Txid::LEN).map(|bytes| Txid::from_slice(bytes).map_err(Error::message)).collect()
    }
}

/// Coins, as a list of `[block, tx, value]`.
pub mod coins {
    use runeway_api::{CoinBalance, CoinId};
    use runeway_tx::Coins;

    use super::*;

    pub fn encode<C, W: Write>(coins: &Coins, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.encode(coins.iter().map(|coin| (coin.id.block, coin.id.tx, coin.value)).collect::<Vec<_>>())?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Result<Coins, Error> {
        let entries: Vec<(u64, u32, u128)> = d.decode()?;
        let balance = |(block, tx, value)| CoinBalance { id: CoinId { block, tx }, value };
        Coins::sum(entries.into_iter().map(balance)).map_err(Error::message)
    }
}
