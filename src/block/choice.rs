//! Which form a block takes. Only integers decide, so the bytes are the same on every machine.

use super::forms::{Coder, Coding, Form, with_coder};

/// What one or more numbers would take in each form that is allowed.
pub(crate) struct Sizes {
    count: usize,
    offers: [Option<(Coding, u64)>; Form::COUNT],
}

impl Sizes {
    /// `numbers_in` gives what a form would have to store, or `None` if it is not allowed.
    #[inline(always)]
    pub(crate) fn of<'a>(count: usize, numbers_in: impl Fn(Form) -> Option<&'a [u32]>) -> Sizes {
        let mut least_bits = u64::MAX;
        let offers = Form::map_all(
            #[inline(always)]
            |form| {
                // A form that cannot be smaller than a faster one is neither taken nor in the way of another.
                if with_coder!(form, |C| C::MIN_BITS_A_NUMBER)
                    .is_some_and(|bits| bits * count as u64 >= least_bits)
                {
                    return None;
                }
                let numbers = numbers_in(form)?;
                let (parameter, bits) = with_coder!(form, |C| C::fit(numbers))?;
                least_bits = least_bits.min(bits);
                Some((Coding { form, parameter: parameter as u8 }, bits))
            },
        );
        Sizes { count, offers }
    }

    #[inline(always)]
    pub(crate) fn offer(&self, form: Form) -> Option<(Coding, u64)> {
        self.offers.iter().flatten().find(|(coding, _)| coding.form == form).copied()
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
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn suits(&self, form: Form, bits: u64, extra: u64) -> bool {
        let allowance = with_coder!(form, |C| C::allowance(self.count));
        let mut others = self.offers.iter().flatten().filter(|(coding, _)| coding.form != form);
        others.all(|(_, other)| 100 * bits <= allowance * (other + extra))
    }

    /// The fastest form that is within its allowance of the smallest.
    #[inline(always)]
    pub(crate) fn best(&self) -> Coding {
        let smallest = self
            .offers
            .iter()
            .fold(u64::MAX, |least, offer| least.min(offer.map_or(u64::MAX, |(_, bits)| bits)));
        let mut best = None;
        for offer in self.offers.iter().rev() {
            if let Some((coding, bits)) = *offer
                && 100 * bits <= with_coder!(coding.form, |C| C::allowance(self.count)) * smallest
            {
                best = Some(coding);
            }
        }
        best.expect("the smallest form suits, and the Fibonacci form takes any numbers")
    }
}
