//! The exponent of a float.

/// `⌊log₂ |value|⌋`, or 0 for zero, infinity and NaN.
pub(crate) fn binary_exponent(value: f64) -> i64 {
    // The 11 bits above the 52 of the mantissa hold the exponent plus 1023. They are 0 for a denormal.
    match (value.to_bits() >> 52) as i64 & 0x7ff {
        0 if value != 0.0 => binary_exponent(value * power_of_two(64)) - 64,
        0 | 0x7ff => 0,
        biased => biased - 1023,
    }
}

/// `2^exponent`, for the exponent of a normal float.
pub(crate) fn power_of_two(exponent: i64) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
