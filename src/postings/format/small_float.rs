//! Lengths and frequencies in one byte each: small ones exactly, and the others as floats with four significant bits.

/// The codes below `OFFSET` stand for themselves. A later one stands for `OFFSET` plus a float, whose exponent is in the
/// high five bits of the code less `OFFSET`. The first 16 floats are 0 to 15, so numbers are exact up to `OFFSET + 16`.
pub(crate) struct SmallFloat<const OFFSET: u8>;

/// The 256 lengths of Lucene and tantivy.
pub(crate) type Norm = SmallFloat<24>;
/// The greatest offset with which the last code is above every `u32`.
pub(crate) type FrequencyCode = SmallFloat<15>;

impl<const OFFSET: u8> SmallFloat<OFFSET> {
    pub(crate) const MAX_EXACT: u8 = OFFSET + 16;

    #[inline]
    pub(crate) const fn value(code: u8) -> u64 {
        if code <= Self::MAX_EXACT {
            return code as u64;
        }
        let float = code - OFFSET;
        OFFSET as u64 + (((8 + float % 8) as u64) << (float / 8 - 1))
    }

    /// [`value`](Self::value), rounded to the nearest `f32`. It needs no table, so a loop of it runs in vectors.
    #[inline(always)]
    pub(crate) fn value_as_f32(code: u32) -> f32 {
        // The float 8 has the code `OFFSET + 8`, and each later code adds one to the third bit of the mantissa.
        let bits = (code << 20) + (8f32.to_bits() - ((u32::from(OFFSET) + 8) << 20));
        let exact = (code as i32 as f32).to_bits();
        let rounded = (f32::from_bits(bits) + f32::from(OFFSET)).to_bits();
        f32::from_bits(core::hint::select_unpredictable(
            code as i32 <= Self::MAX_EXACT.into(),
            exact,
            rounded,
        ))
    }

    /// The greatest code whose value is at most `number`.
    #[inline]
    pub(crate) fn round_down(number: u32) -> u8 {
        if number <= Self::MAX_EXACT.into() {
            return number as u8;
        }
        let float = number - u32::from(OFFSET);
        let shift = float.ilog2() - 3;
        (u32::from(OFFSET) + 8 * shift + (float >> shift)).min(u8::MAX.into()) as u8
    }
}

impl FrequencyCode {
    /// The least code whose value is at least `frequency`, which is not 0.
    #[inline]
    pub(crate) fn round_up(frequency: u32) -> u8 {
        Self::round_down(frequency - 1) + 1
    }
}

#[test]
fn codes_round_to_their_neighbours() {
    fn check<const OFFSET: u8>() {
        for code in 0..=u8::MAX {
            let value = SmallFloat::<OFFSET>::value(code);
            assert_eq!(SmallFloat::<OFFSET>::value_as_f32(code.into()), value as f32);
            if let Ok(value @ 1..) = u32::try_from(value) {
                assert_eq!([value - 1, value].map(SmallFloat::<OFFSET>::round_down), [code - 1, code]);
            }
        }
    }
    check::<24>();
    check::<15>();
    assert_eq!([1, 31, 32, 33, 34, u32::MAX].map(FrequencyCode::round_up), [1, 31, 32, 32, 33, 255]);
    assert!(FrequencyCode::value(255) > u32::MAX.into());
}
