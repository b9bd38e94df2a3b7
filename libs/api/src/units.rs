//! Writes and reads amounts in JSON without losing digits.

use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// An amount in JSON. It is written as a string of decimal digits, because many JSON readers round
/// large numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Units(pub u128);

impl Serialize for Units {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A JSON integer is accepted too, if it fits 64 bits and so is exact.
impl<'de> Deserialize<'de> for Units {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

impl Visitor<'_> for Units {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a string of digits: a whole number of raw units, below 2^128")
    }

    fn visit_u64<E: Error>(self, amount: u64) -> Result<Self, E> {
        Ok(Self(amount.into()))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Self, E> {
        text.trim().parse().map(Self).map_err(|_| E::invalid_value(Unexpected::Str(text), &self))
    }
}
