//! CBOR encodings for types of other crates, which cannot derive them. Use one on a stored field with
//! `#[cbor(with = "runeway_canister::cbor::NAME")]`.

use minicbor::encode::Write;
use minicbor::{Decoder, Encoder};

type Encoded<W> = Result<(), minicbor::encode::Error<<W as Write>::Error>>;
type Decoded<T> = Result<T, minicbor::decode::Error>;

/// A coin's id, as `[block, tx]`.
pub mod coin {
    use ree_types::CoinId;

    use super::*;

    pub fn encode<C, W: Write>(id: &CoinId, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.encode((id.block, id.tx))?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Decoded<CoinId> {
        let (block, tx) = d.decode()?;
        Ok(CoinId { block, tx })
    }
}

/// Two coins' ids, as an array.
pub mod coin_pair {
    use ree_types::CoinId;

    use super::*;

    pub fn encode<C, W: Write>(ids: &[CoinId; 2], e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.encode(ids.map(|id| (id.block, id.tx)))?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Decoded<[CoinId; 2]> {
        Ok(d.decode::<[(u64, u32); 2]>()?.map(|(block, tx)| CoinId { block, tx }))
    }
}

/// A principal, as its bytes.
pub mod principal {
    use candid::Principal;

    use super::*;

    pub fn encode<C, W: Write>(id: &Principal, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.bytes(id.as_slice())?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Decoded<Principal> {
        Principal::try_from_slice(d.bytes()?).map_err(minicbor::decode::Error::message)
    }
}

/// A txid, as its 32 bytes in consensus order.
pub mod txid {
    use bitcoin::Txid;
    use bitcoin::hashes::Hash;

    use super::*;

    pub fn encode<C, W: Write>(txid: &Txid, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.bytes(txid.as_byte_array())?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Decoded<Txid> {
        Txid::from_slice(d.bytes()?).map_err(minicbor::decode::Error::message)
    }
}

/// A script, as its bytes.
pub mod script {
    use bitcoin::{Script, ScriptBuf};

    use super::*;

    pub fn encode<C, W: Write>(script: &Script, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.bytes(script.as_bytes())?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Decoded<ScriptBuf> {
        Ok(ScriptBuf::from_bytes(d.bytes()?.to_vec()))
    }
}
