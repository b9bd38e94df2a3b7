//! Stores 256-bit numbers as CBOR. A field opts in with `#[cbor(with = "runeway_math::cbor::NAME")]`.

use minicbor::encode::Write;
use minicbor::{Decoder, Encoder};
use ruint::aliases::U256;

type Encoded<W> = Result<(), minicbor::encode::Error<<W as Write>::Error>>;
type Decoded<T> = Result<T, minicbor::decode::Error>;

/// Encodes a number as big-endian bytes without leading zeros.
pub mod u256 {
    use super::*;

    pub fn encode<C, W: Write>(number: &U256, e: &mut Encoder<W>, _: &mut C) -> Encoded<W> {
        e.bytes(&number.to_be_bytes_trimmed_vec())?.ok()
    }

    pub fn decode<C>(d: &mut Decoder, _: &mut C) -> Decoded<U256> {
        U256::try_from_be_slice(d.bytes()?).ok_or(minicbor::decode::Error::message("more than 256 bits"))
    }
}

/// Encodes two numbers as an array.
pub mod u256_pair {
    use super::*;

    pub fn encode<C, W: Write>(pair: &[U256; 2], e: &mut Encoder<W>, context: &mut C) -> Encoded<W> {
        e.array(2)?;
        pair.iter().try_for_each(|number| u256::encode(number, e, context))
    }

    pub fn decode<C>(d: &mut Decoder, context: &mut C) -> Decoded<[U256; 2]> {
        d.array()?;
        Ok([u256::decode(d, context)?, u256::decode(d, context)?])
    }
}
