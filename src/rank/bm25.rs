//! BM25's statistics and parameters.

use super::formula::Formula;
use crate::Error;
use crate::postings::format::small_float::Norm;

/// Within these limits no step of a score overflows or loses precision, which the bounds rely on.
const MAX_K1: f32 = 1e9;
const MIN_MEAN_LENGTH: f32 = 1e-12;

/// A document's length in one byte, as Lucene and tantivy store it. Lengths up to 40 are exact, and others are rounded down
/// by less than an eighth.
///
/// ```
/// assert_eq!([7, 40, 41, 42, 1000].map(fibcode::rank::norm_of), [7, 40, 40, 41, 87]);
/// ```
#[inline]
pub fn norm_of(length: u32) -> u8 {
    Norm::round_down(length)
}

/// The length that a norm stands for in a score: the least that has this [norm](norm_of).
///
/// ```
/// assert_eq!([7, 40, 41, 87].map(fibcode::rank::length_of), [7, 40, 42, 984]);
/// ```
#[inline]
pub fn length_of(norm: u8) -> u32 {
    Norm::value(norm) as u32
}

/// The statistics of a whole index, and BM25's two parameters.
///
/// A term with the frequency f scores `weight * f / (f + k1 * (1 - b + b * length / mean_length))`, as in tantivy.
///
/// ```
/// let bm25 = fibcode::rank::Bm25::new(1_000_000, 76.2).with_parameters(0.9, 0.4)?;
/// assert!(bm25.weight(20) > bm25.weight(20_000));
/// # Ok::<(), fibcode::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bm25 {
    documents: u64,
    mean_length: f32,
    k1: f32,
    b: f32,
}

impl Bm25 {
    /// Takes the number of documents and their mean length, and sets `k1` to 1.2 and `b` to 0.75. Count all segments, so that
    /// their scores can be compared.
    ///
    /// A query [checks the mean length](Self::check_mean_length), unless it has no postings: an empty index has no mean.
    pub fn new(documents: u64, mean_length: f32) -> Bm25 {
        Bm25 { documents, mean_length, k1: 1.2, b: 0.75 }
    }

    /// Sets how slowly a term's score saturates with its frequency, and how much a document's length counts against it.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidK1`] unless `k1` is from 0 to 10^9, and [`Error::InvalidB`] unless `b` is from 0 to 1.
    pub fn with_parameters(self, k1: f32, b: f32) -> Result<Bm25, Error> {
        if !(0.0..=MAX_K1).contains(&k1) {
            return Err(Error::InvalidK1);
        }
        if !(0.0..=1.0).contains(&b) {
            return Err(Error::InvalidB);
        }
        Ok(Bm25 { k1, b, ..self })
    }

    /// The weight of a term that so many documents of the whole index have: its inverse document frequency times `k1 + 1`.
    /// Multiply it to boost the term. A phrase weighs as much as its terms together.
    pub fn weight(&self, documents_with_term: u64) -> f32 {
        let others = self.documents.saturating_sub(documents_with_term);
        let odds = (others as f64 + 0.5) / (documents_with_term as f64 + 0.5);
        (ln(1.0 + odds) * (1.0 + f64::from(self.k1))) as f32
    }

    /// Checks the mean length without waiting for a query.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidMeanLength`] unless it is finite and at least 10^-12.
    #[inline]
    pub fn check_mean_length(&self) -> Result<(), Error> {
        if (MIN_MEAN_LENGTH..=f32::MAX).contains(&self.mean_length) {
            Ok(())
        } else {
            Err(Error::InvalidMeanLength)
        }
    }

    /// The score of one posting, with the same bits as in a [`Ranker`](super::Ranker). It is for an engine's own scoring.
    /// [Check the mean length](Self::check_mean_length) first: without a valid one, the result has no meaning.
    ///
    /// ```
    /// use fibcode::rank::{self, Bm25};
    ///
    /// let bm25 = Bm25::new(1000, 20.0);
    /// assert_eq!(bm25.score(2.2, 1, rank::norm_of(20)), 1.0);
    /// ```
    #[inline]
    pub fn score(&self, weight: f32, frequency: u32, norm: u8) -> f32 {
        let formula = self.formula();
        if frequency == 0 { 0.0 } else { formula.score(weight, frequency, formula.damping_of_one(norm)) }
    }

    #[inline]
    pub(super) fn formula(&self) -> Formula {
        let Bm25 { k1, b, mean_length, .. } = *self;
        Formula::bm25(k1 * (1.0 - b), k1 * b / mean_length)
    }
}

/// The natural logarithm of a finite number from 1 up. `core` has none, and this one is the same on every system.
fn ln(number: f64) -> f64 {
    /// Each term of the series is at most a ninth of the one before, so these leave an error below 10^-12.
    const TERMS: u32 = 12;
    const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let exponent = (number.to_bits() - 1f64.to_bits()) >> MANTISSA_BITS;
    let mantissa = f64::from_bits(number.to_bits() - (exponent << MANTISSA_BITS));
    // ln m = 2 (z + z^3 / 3 + z^5 / 5 + ...), where z = (m - 1) / (m + 1).
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let series = (0..TERMS).rev().fold(0.0, |sum, term| sum * (z * z) + 1.0 / f64::from(2 * term + 1));
    exponent as f64 * core::f64::consts::LN_2 + 2.0 * z * series
}

#[test]
fn the_logarithm_is_that_of_std() {
    for number in [1.0, 1.0 + 1e-9, 1.3, 1.999_999, 2.0, 1234.5, 3.7e19] {
        assert!((ln(number) - f64::ln(number)).abs() <= 1e-12 * f64::ln(number), "{number}");
    }
}
