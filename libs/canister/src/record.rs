//! Encodes values for stable memory, as one byte of format version followed by CBOR with numbered fields.
//!
//! A new field takes a new number and is an `Option` or `#[cbor(default)]`, so that older records still
//! decode. Any other change needs a new version, and a case for the old one in `decode`.

use std::borrow::Cow;

use ic_stable_structures::Storable;
use ic_stable_structures::storable::Bound;
use minicbor::{Decode, Encode};

const FORMAT_VERSION: u8 = 1;

/// Anything that derives minicbor's `Encode` and `Decode`.
pub trait Record: Encode<()> + for<'b> Decode<'b, ()> {}

impl<T: Encode<()> + for<'b> Decode<'b, ()>> Record for T {}

pub fn encode<T: Record>(value: &T) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(256);
    bytes.push(FORMAT_VERSION);
    minicbor::encode(value, &mut bytes).expect("writing to a vector cannot fail");
    bytes
}

/// # Panics
/// On bytes that `encode` did not write, so that a downgrade fails instead of misreading them.
pub fn decode<T: Record>(bytes: &[u8]) -> T {
    match bytes {
        [FORMAT_VERSION, cbor @ ..] => minicbor::decode(cbor).expect("a stored record is valid"),
        _ => panic!("stored format {:?} is unknown to this release", bytes.first()),
    }
}

/// Makes a record the value of a stable structure.
#[derive(Clone, Debug, Default)]
pub struct Stored<T>(pub T);

impl<T: Record> Storable for Stored<T> {
    const BOUND: Bound = Bound::Unbounded;

    fn to_bytes(&self) -> Cow<'_, [u8]> {
        Cow::Owned(encode(&self.0))
    }

    fn into_bytes(self) -> Vec<u8> {
        encode(&self.0)
    }

    fn from_bytes(bytes: Cow<[u8]>) -> Self {
        Self(decode(&bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Decode, Encode, PartialEq)]
    struct Before {
        #[n(0)]
        amount: u128,
    }

    #[derive(Debug, Decode, Encode, PartialEq)]
    struct After {
        #[n(0)]
        amount: u128,
        #[n(1)]
        added: Option<u32>,
    }

    #[test]
    fn a_record_is_a_version_byte_and_a_cbor_array() {
        assert_eq!(encode(&Before { amount: 500 }), [1, 0x81, 0x19, 0x01, 0xf4]);
    }

    #[test]
    fn an_added_field_is_tolerated_in_both_directions() {
        let amount = u128::MAX;
        let old = Before { amount };
        assert_eq!(decode::<After>(&encode(&old)), After { amount, added: None });
        assert_eq!(decode::<Before>(&encode(&After { amount, added: Some(7) })), old);
    }

    #[test]
    #[should_panic(expected = "unknown to this release")]
    fn a_later_format_is_not_misread() {
        decode::<Before>(&[2, 0x81, 0x00]);
    }
}
