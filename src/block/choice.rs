//! Which form a block takes. Only integers decide, so the bytes are the same on every machine.

use super::forms::{Coder, Coding, Form, with_coder};

/// What one or more numbers would take in each form that is allowed.
pub(crate) struct Sizes {
    count: usize,
    offers: [Option<(Coding, u64)>; Form::COUNT],
}

impl Sizes {
    /// `numbers_in` gives what a form would have to store, or `None` if it is not allowed.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn of<'a>(count: usize, numbers_in: impl Fn(Form) -> Option<&'a [u32]>) -> Sizes {
        Sizes::with_handicap(count, 0, numbers_in)
    }

    /// The same, but runs count as `of_runs` bits larger than they are.
    #[inline(always)]
    pub(crate) fn with_handicap<'a>(
        count: usize,
        of_runs: u64,
        numbers_in: impl Fn(Form) -> Option<&'a [u32]>,
    ) -> Sizes {
        let mut least_bits = u64::MAX;
        let offers = Form::map_all(
            #[inline(always)]
            |form| {
                let handicap = if form == Form::Runs { of_runs } else { 0 };
                // A form that cannot be smaller than a faster one is neither taken nor in the way of another.
                let (numbers, bits_to_beat) = (numbers_in(form)?, least_bits.saturating_sub(handicap));
                let (parameter, bits) = with_coder!(form, |C| C::fit(numbers, bits_to_beat))?;
                let bits = bits + handicap;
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
