//! Which form a block takes. Only integers decide, so the bytes are the same on every machine.

use super::forms::{Coder, Coding, Form, with_coder};

/// What one or more numbers would take in each form that is allowed.
pub(crate) struct Sizes {
    count: usize,
    offers: [Option<(Coding, u64)>; Form::STORED.len()],
}

impl Sizes {
    /// `numbers_in` gives what a form would have to store, or `None` if it is not allowed.
    #[inline(always)]
    pub(crate) fn of<'a>(count: usize, numbers_in: impl Fn(Form) -> Option<&'a [u32]>) -> Sizes {
        let mut offers = [None; _];
        let mut least_bits = u64::MAX;
        for (offer, form) in offers.iter_mut().zip(Form::STORED) {
            // A form that cannot be smaller than a faster one is neither taken nor in the way of another.
            if with_coder!(form, |C| C::MIN_BITS_A_NUMBER)
                .is_none_or(|bits| bits * (count as u64) < least_bits)
                && let Some(numbers) = numbers_in(form)
                && let Some((parameter, bits)) = with_coder!(form, |C| C::fit(numbers))
            {
                *offer = Some((Coding { form, parameter: parameter as u8 }, bits));
                least_bits = least_bits.min(bits);
            }
        }
        Sizes { count, offers }
    }

    #[inline(always)]
    pub(crate) fn offer(&self, form: Form) -> Option<(Coding, u64)> {
        self.offers.into_iter().flatten().find(|(coding, _)| coding.form == form)
    }

    /// Lets a form count as `bits` larger than it is.
    #[inline(always)]
    pub(crate) fn handicap(&mut self, form: Form, bits: u64) {
        self.offers
            .iter_mut()
            .flatten()
            .filter(|(coding, _)| coding.form == form)
            .for_each(|offer| offer.1 += bits);
    }

    /// Whether `form` in so many `bits` is within its allowance of every other, if those cost `extra`.
    #[inline(always)]
    pub(crate) fn suits(&self, form: Form, bits: u64, extra: u64) -> bool {
        let allowance = with_coder!(form, |C| C::allowance(self.count));
        let mut others = self.offers.iter().flatten().filter(|(coding, _)| coding.form != form);
        others.all(|(_, other)| 100 * bits <= allowance * (other + extra))
    }

    /// The fastest form that suits.
    #[inline(always)]
    pub(crate) fn best(&self) -> Coding {
        let best = self.offers.iter().flatten().find(|(coding, bits)| self.suits(coding.form, *bits, 0));
        best.expect("the smallest form suits, and the Fibonacci form takes any numbers").0
    }
}
