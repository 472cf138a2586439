//! Finding the linear form with a few multiplications. Here F(1) = F(2) = 1.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{NumRef, RefNum, Signed, ToPrimitive};

use crate::code::tables::WEIGHTS;

/// Up to this many bits, every product of the search fits `i128`.
const SMALL_BITS: u64 = 72;

/// N = a·F(j) + b·F(j + 1), where F(1) = F(2) = 1, with a, b > 0 and the greatest j. Where two
/// pairs share that j, it is the one with the smaller a.
///
/// The big integers are those of `num-bigint` 0.5.
///
/// ```
/// let form = fibcode::linear_form::LinearForm::of(&1591u32.into()).unwrap();
/// assert_eq!((form.a(), form.b(), form.j()), (&29u32.into(), &11u32.into(), 9));
/// assert_eq!(form.value(), 1591u32.into());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinearForm {
    pub(super) a: BigUint,
    pub(super) b: BigUint,
    pub(super) j: u64,
}

impl LinearForm {
    /// The form of `number`. 0 and 1 have none.
    pub fn of(number: &BigUint) -> Option<LinearForm> {
        match number.bits() {
            0 | 1 => None,
            bits @ ..=SMALL_BITS => {
                let (a, b, j) = search::<i128>(&number.to_i128()?, bits)?;
                Some(LinearForm { a: a.unsigned_abs().into(), b: b.unsigned_abs().into(), j })
            }
            bits => {
                let (a, b, j) = search::<BigInt>(&number.clone().into(), bits)?;
                Some(LinearForm { a: a.into_parts().1, b: b.into_parts().1, j })
            }
        }
    }

    /// The factor of F(j).
    pub fn a(&self) -> &BigUint {
        &self.a
    }

    /// The factor of F(j + 1).
    pub fn b(&self) -> &BigUint {
        &self.b
    }

    /// The index.
    pub fn j(&self) -> u64 {
        self.j
    }

    /// N.
    pub fn value(&self) -> BigUint {
        let (low, high) = fibonacci::<BigUint>(self.j);
        &self.a * low + &self.b * high
    }
}

/// F(`index`) and F(`index` + 1), by doubling.
fn fibonacci<N: NumRef + From<u64>>(index: u64) -> (N, N)
where
    for<'n> &'n N: RefNum<N>,
{
    if index <= 90 {
        return (N::from(WEIGHTS[index as usize] as u64), N::from(WEIGHTS[index as usize + 1] as u64));
    }
    let (low, high) = fibonacci::<N>(index / 2);
    let even = &low * (&high + &high - &low);
    let odd = &low * &low + &high * &high;
    if index.is_multiple_of(2) {
        (even, odd)
    } else {
        let next = even + &odd;
        (odd, next)
    }
}

/// Solves for an index that always has a solution, then climbs.
fn search<N: Integer + Signed + NumRef + Clone + From<u64>>(number: &N, bits: u64) -> Option<(N, N, u64)>
where
    for<'n> &'n N: RefNum<N>,
{
    // F(j)·F(j + 1) is below N, since 0.72 is under 1 / (2 log2 φ).
    let j = ((bits - 1) * 72 / 100).max(bits.min(3) - 1);
    let (low, high) = fibonacci::<N>(j);
    // By Cassini's identity F(j) is its own inverse modulo F(j + 1), but for the sign.
    let product = number.mod_floor(&high) * &low;
    let a = if j % 2 == 1 { product } else { -product }.mod_floor(&high);
    let b = (number - &a * &low) / &high;
    // The solutions lie on a line. The two beside b / a = φ climb highest.
    let along = (&b * &low - &a * &high).div_floor(&(&low * &low + &high * &high));
    let a = a + &along * &high;
    let b = b - along * &low;
    [(&a + high, &b - low), (a, b)]
        .into_iter()
        .filter(|(a, b)| a.is_positive() && b.is_positive())
        .map(|(a, b)| climb::<N>(a, b, j))
        .max_by(|left, right| left.2.cmp(&right.2).then(right.0.cmp(&left.0)))
}

/// Raises j while both factors stay positive, in strides that double and then halve.
///
/// One step takes (a, b) to (b - a, a), and k steps to
/// ±(a·F(k + 1) - b·F(k), b·F(k - 1) - a·F(k)).
fn climb<N: Signed + NumRef + From<u64>>(mut a: N, mut b: N, mut j: u64) -> (N, N, u64)
where
    for<'n> &'n N: RefNum<N>,
{
    let mut stride: u64 = 1;
    let mut growing = true;
    while stride > 0 {
        let (low, high) = fibonacci::<N>(stride);
        let next_a = &a * &high - &b * &low;
        let next_b = &b * (high - &low) - &a * &low;
        let (next_a, next_b) = if stride % 2 == 1 { (-next_a, -next_b) } else { (next_a, next_b) };
        if next_a.is_positive() && next_b.is_positive() {
            a = next_a;
            b = next_b;
            j += stride;
        } else {
            growing = false;
        }
        stride = if growing { stride * 2 } else { stride / 2 };
    }
    (a, b, j)
}
