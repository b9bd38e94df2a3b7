//! The two scales for fractions: basis points (bps), in which 10,000 is one, and *wad*, in which 10¹⁸
//! is one.

/// One hundred percent, in basis points.
pub const BPS: u16 = 10_000;
/// One hundred percent, in wad. Rates and factors use this scale.
pub const WAD: u128 = 1_000_000_000_000_000_000;

pub fn bps_to_wad(bps: impl Into<u32>) -> u128 {
    u128::from(bps.into()) * (WAD / u128::from(BPS))
}

/// Writes a number in wad as a decimal, such as `0.0525`. Anything above a billion is written as a
/// billion.
pub fn wad_text(wad: u128) -> String {
    rust_decimal::Decimal::from_i128_with_scale(wad.min(1_000_000_000 * WAD) as i128, 18)
        .normalize()
        .to_string()
}
