//! Sizes that are computed, not stored.

/// Bits under binary interpolative coding, the usual bound, for ids in `least..=greatest`. The count is not included.
pub fn interpolative(ids: &[u32], least: u64, greatest: u64) -> u64 {
    let Some(middle) = ids.get(ids.len() / 2).copied().map(u64::from) else { return 0 };
    let (left, right) = (&ids[..ids.len() / 2], &ids[ids.len() / 2 + 1..]);
    let choices = greatest - least + 2 - ids.len() as u64;
    // A minimal binary code, with its short code words for the middle of the range.
    let short_count = choices.next_power_of_two() - choices;
    let offset = middle - least - left.len() as u64;
    let is_short = offset.wrapping_sub((choices - short_count) / 2) < short_count;
    u64::from(choices.next_power_of_two().ilog2()) - u64::from(is_short)
        + interpolative(left, least, middle.saturating_sub(1))
        + interpolative(right, middle + 1, greatest)
}

/// Bits of the Elias-Fano code itself for `count` of `documents`, without the count or an index to seek with.
pub fn elias_fano(count: u64, documents: u64) -> u64 {
    let low_bits = (documents / count).ilog2();
    count * u64::from(low_bits + 1) + (documents >> low_bits)
}
