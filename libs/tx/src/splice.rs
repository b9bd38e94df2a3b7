//! Adds a pool's signature to a PSBT, and leaves every other byte as it came.
//!
//! The Orchestrator halts an exchange whose reply it cannot read. Decoding a stranger's PSBT and
//! encoding it again could change it in unforeseen ways, and inserting one field cannot.

use crate::psbt::MAX_PSBT_BYTES;

const MAGIC_BYTES: usize = 5;
/// BIP-174's final witness: a key of one byte, then a value of 66 bytes that is one item of 64.
const FIELD_START: &str = "0108420140";
const FIELD_BYTES: usize = FIELD_START.len() / 2 + 64;

/// Whether the PSBT stays short enough to be read after `with_key_spend` for `count` inputs.
pub fn has_room_for_signatures(psbt_hex: &str, count: usize) -> bool {
    psbt_hex.len().div_ceil(2) + count * FIELD_BYTES <= MAX_PSBT_BYTES
}

/// Inserts `signature` as the final witness of `input`, which must have none yet. Returns `None` if the
/// text is not a PSBT with such an input.
pub fn with_key_spend(psbt_hex: &str, input: usize, signature: &[u8; 64]) -> Option<String> {
    let mut reader = Reader(psbt_hex.strip_prefix("0x").unwrap_or(psbt_hex));
    reader.take(MAGIC_BYTES)?;
    // The global map comes first, and then one for each input.
    for _ in 0..=input {
        reader.skip_map()?;
    }
    let before = &psbt_hex[..psbt_hex.len() - reader.0.len()];
    Some([before, FIELD_START, &const_hex::encode(signature), reader.0].concat())
}

/// The hexadecimal text that is still to be read.
struct Reader<'a>(&'a str);

impl<'a> Reader<'a> {
    fn take(&mut self, bytes: usize) -> Option<&'a str> {
        let (taken, rest) = self.0.split_at_checked(bytes.checked_mul(2)?)?;
        self.0 = rest;
        Some(taken)
    }

    /// Reads a length in Bitcoin's compact size encoding.
    fn length(&mut self) -> Option<usize> {
        let width = match u8::from_str_radix(self.take(1)?, 16).ok()? {
            short @ ..=0xfc => return Some(short.into()),
            0xfd => 2,
            0xfe => 4,
            0xff => 8,
        };
        let mut bytes = [0; 8];
        const_hex::decode_to_slice(self.take(width)?, &mut bytes[..width]).ok()?;
        u64::from_le_bytes(bytes).try_into().ok()
    }

    /// Skips one map of the PSBT: keys and values, each after its length, until a key of length zero.
    fn skip_map(&mut self) -> Option<()> {
        while let key_bytes @ 1.. = self.length()? {
            self.take(key_bytes)?;
            let value_bytes = self.length()?;
            self.take(value_bytes)?;
        }
        Some(())
    }
}
