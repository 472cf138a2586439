//! Adding up scores without rounding.

const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
/// Each column holds the scores of so many exponents.
const COLUMN_BITS: u32 = 32;
/// Below a score's last bit, one bit marks the midpoint and one stands for all lower columns.
const GUARD_BITS: u32 = 2;
/// The exponent of the lowest bit of column 0.
const LEAST_EXPONENT: i32 = f32::MIN_EXP - (f32::MANTISSA_DIGITS + GUARD_BITS) as i32;

/// A sum of `f32`s from 0 up, as integers in columns that overlap. Carries wait until the end.
#[derive(Clone, Copy, Default)]
pub(super) struct ExactSum([u128; 8]);

impl ExactSum {
    /// Infinity counts as 2^128, so the sum is rounded to infinity again.
    #[inline(never)]
    pub(super) fn add(&mut self, score: f32) {
        let bits = score.abs().to_bits();
        // Subnormal numbers have the scale of the least normal ones, without their leading 1.
        let scale = (bits >> FRACTION_BITS).saturating_sub(1);
        let mantissa = bits - (scale << FRACTION_BITS);
        self.0[(scale / COLUMN_BITS) as usize] += u128::from(mantissa) << (scale % COLUMN_BITS + GUARD_BITS);
    }

    /// The nearest `f32`.
    pub(super) fn rounded(&self) -> f32 {
        let highest = self.0.iter().rposition(|column| *column > 0).unwrap_or(0);
        let carry_into = |lower: u128, column: &u128| {
            (column + (lower >> COLUMN_BITS)) | u128::from(lower.trailing_zeros() < COLUMN_BITS)
        };
        let digits = self.0[..=highest].iter().fold(0, carry_into) as f32;
        let biased_exponent = LEAST_EXPONENT + COLUMN_BITS as i32 * highest as i32 + f64::MAX_EXP - 1;
        (f64::from(digits) * f64::from_bits((biased_exponent as u64) << (f64::MANTISSA_DIGITS - 1))) as f32
    }
}

#[test]
fn the_sum_is_rounded_once() {
    let sum = |scores: &[f32]| {
        let mut sum = ExactSum::default();
        scores.iter().for_each(|score| sum.add(*score));
        sum.rounded()
    };
    let least = f32::from_bits(1);
    for exponent in -100..=127 {
        let power = f32::from_bits(((exponent + 127) as u32) << FRACTION_BITS);
        let half_step = power * f32::EPSILON / 2.0;
        assert_eq!(sum(&[power, half_step]), power);
        assert_eq!(sum(&[power, half_step, least]), power.next_up());
        assert_eq!(sum(&[power.next_up(), half_step]), power.next_up().next_up());
        assert_eq!(sum(&[power.next_up(), half_step.next_down(), least]), power.next_up());
    }
    assert_eq!([sum(&[]), sum(&[-0.0]), sum(&[least; 3])].map(f32::to_bits), [0, 0, 3]);
    assert_eq!(
        [sum(&[f32::MAX; 2]), sum(&[f32::INFINITY]), sum(&[f32::MAX, 1.0])],
        [f32::INFINITY, f32::INFINITY, f32::MAX]
    );
}
