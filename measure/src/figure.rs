//! A measured number with its error, and how it is written.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a figure should not be trusted. The graver reasons come later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mark {
    /// Its error stayed large after more samples.
    Unsteady,
    /// Other work used the core during nearly all its samples.
    SharedCore,
    /// The clock's step is a large part of a sample.
    CoarseClock,
    /// The data set is so small that the CPU learns its branches.
    FewValues,
}

impl Mark {
    /// The mark for a data set of so many values, if they are few.
    pub fn for_count(count: usize) -> Option<Mark> {
        /// The advice names this number.
        const ENOUGH_VALUES: usize = 20_000;
        (count < ENOUGH_VALUES).then_some(Mark::FewValues)
    }

    /// What follows a marked figure.
    pub fn symbol(self) -> char {
        match self {
            Mark::Unsteady => '?',
            Mark::SharedCore => '*',
            Mark::CoarseClock => '~',
            Mark::FewValues => '!',
        }
    }

    /// Its name in a legend.
    pub fn name(self) -> &'static str {
        match self {
            Mark::Unsteady => "unsteady",
            Mark::SharedCore => "shared core",
            Mark::CoarseClock => "coarse clock",
            Mark::FewValues => "few values",
        }
    }

    /// What the symbols of these marks mean, or `None` if there are none.
    pub fn legend(marks: impl IntoIterator<Item = Mark>) -> Option<String> {
        let marks: BTreeSet<Mark> = marks.into_iter().collect();
        let entries: Vec<String> =
            marks.iter().map(|mark| format!("{} ({})", mark.symbol(), mark.name())).collect();
        (!entries.is_empty()).then(|| format!("Not to be trusted: {}", entries.join(", ")))
    }

    /// The symbol, the cause, and what to do about it.
    pub fn notice(self) -> String {
        format!("figures marked {} ({}): {}", self.symbol(), self.name(), self.advice())
    }

    fn advice(self) -> &'static str {
        match self {
            Mark::Unsteady => {
                "the samples disagreed even after more were taken; stop other work and run again"
            }
            Mark::SharedCore => {
                "other work used the core nearly throughout, so the times are too high; stop it, or if it is on \
                 the host of a virtual machine, run again later"
            }
            Mark::CoarseClock => {
                "the system's clock ticks too slowly for short samples; choose a finer clock source, or another machine"
            }
            Mark::FewValues => {
                "with so few values the call counts for much, and the CPU learns their branches; time 20,000 or more"
            }
        }
    }
}

/// A positive, measured number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    /// The estimate.
    pub value: f64,
    /// How far the truth may lie from it, as a fraction of it.
    pub error: f64,
    /// The gravest reason not to trust it.
    pub mark: Option<Mark>,
}

impl Figure {
    /// The same in another unit.
    #[must_use]
    pub fn times(self, factor: f64) -> Figure {
        Figure { value: self.value * factor, ..self }
    }

    /// The ratio of two figures, or `None` if either is not positive.
    pub fn over(self, divisor: Figure) -> Option<Figure> {
        (self.value > 0.0 && divisor.value > 0.0).then(|| Figure {
            value: self.value / divisor.value,
            error: self.error.hypot(divisor.error),
            mark: self.mark.max(divisor.mark),
        })
    }

    /// What is left without a part that was timed apart, or `None` if nothing is.
    pub fn less(self, part: Figure) -> Option<Figure> {
        let value = self.value - part.value;
        (value > 0.0).then(|| Figure {
            value,
            error: (self.value * self.error).hypot(part.value * part.error) / value,
            mark: self.mark.max(part.mark),
        })
    }

    /// The geometric mean, or `None` of nothing. Its error is the mean one, since the errors of one run may share a cause.
    pub fn geometric_mean(figures: impl IntoIterator<Item = Figure>) -> Option<Figure> {
        let figures: Vec<Figure> = figures.into_iter().collect();
        let mean = |field: fn(&Figure) -> f64| figures.iter().map(field).sum::<f64>() / figures.len() as f64;
        Some(Figure {
            mark: figures.iter().map(|figure| figure.mark).max()?,
            value: mean(|figure| figure.value.ln()).exp(),
            error: mean(|figure| figure.error),
        })
    }

    /// How many digits the value has: up to the first that its error reaches, and three at most.
    pub fn significant_digits(&self) -> u8 {
        let beyond_first = place_of(self.value).saturating_sub(place_of(self.value * self.error));
        1 + beyond_first.clamp(0, 2) as u8
    }

    /// The value with its significant digits.
    pub fn digits(&self) -> String {
        if !self.value.is_normal() || self.value < 0.0 {
            return "0".to_owned();
        }
        let last = place_of(self.value) + 1 - i32::from(self.significant_digits());
        let rounded = (self.value / 10f64.powi(last)).round() * 10f64.powi(last);
        // Rounding 9.996 up must not give a fourth digit.
        let last = last.max(place_of(rounded * 1.000_001) - 2);
        format!("{rounded:.*}", (-last).max(0) as usize)
    }

    /// The error in whole percent, rounded up.
    pub fn percent(&self) -> String {
        // The allowance keeps 0.07 from becoming 8%.
        format!("±{:.0}%", (100.0 * self.error - 1e-6).ceil().max(1.0))
    }

    /// The mark's symbol, or nothing.
    pub fn symbol(&self) -> String {
        self.mark.map(Mark::symbol).into_iter().collect()
    }

    /// The digits, a unit, the error and the mark, as in `35.2x ±2%?`.
    pub fn with_unit(&self, unit: &str) -> String {
        format!("{}{unit} {}{}", self.digits(), self.percent(), self.symbol())
    }
}

fn place_of(number: f64) -> i32 {
    number.log10().floor() as i32
}

impl fmt::Display for Figure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.with_unit(""))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figure(value: f64, error: f64) -> Figure {
        Figure { value, error, mark: None }
    }

    #[test]
    fn a_figure_shows_only_the_digits_that_it_has() {
        for (value, error, text) in [
            (35.234, 0.001, "35.2 ±1%"),
            (35.234, 0.02, "35.2 ±2%"),
            (35.234, 0.07, "35 ±7%"),
            (35.234, 0.4, "40 ±40%"),
            (35.234, 12.0, "40 ±1200%"),
            (0.012_345, 0.011, "0.0123 ±2%"),
            (123_456.0, 0.005, "123000 ±1%"),
            (9.996, 0.005, "10.0 ±1%"),
            (1.0, 0.0, "1.00 ±1%"),
        ] {
            assert_eq!(figure(value, error).to_string(), text);
        }
    }

    #[test]
    fn errors_and_marks_carry_over() {
        let shared = Figure { mark: Some(Mark::SharedCore), ..figure(2.0, 0.04) };
        assert_eq!(figure(8.0, 0.03).over(shared).unwrap().with_unit("x"), "4.0x ±5%*");
        assert_eq!(figure(3.0, 0.02).less(shared).unwrap().to_string(), "1.0 ±10%*");
        assert_eq!(Figure::geometric_mean([figure(8.0, 0.02), shared]).unwrap().to_string(), "4.0 ±3%*");
    }

    #[test]
    fn nothing_is_made_up() {
        assert_eq!(figure(1.0, 0.0).over(figure(0.0, 0.0)), None);
        assert_eq!(figure(1.0, 0.0).less(figure(1.5, 0.0)), None);
        assert_eq!(Figure::geometric_mean([]), None);
    }
}
