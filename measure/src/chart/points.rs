//! The chart of time against size.

use plotters::prelude::*;

use super::{Frame, LABEL, Panel, Result, SMALL, Side, logarithmic_range, paint};
use crate::figure::Figure;

/// About the share of the plot that a point's label covers.
const LABEL_WIDTH: f64 = 0.08;
const LABEL_HEIGHT: f64 = 0.04;

/// One codec on one set.
pub struct Point<'a> {
    /// Its label.
    pub set: &'a str,
    /// Gives its colour.
    pub codec: &'a str,
    /// Its size.
    pub bits: f64,
    /// Its time.
    pub microseconds: Figure,
}

/// Points with their time on a logarithmic scale.
pub struct Points<'a> {
    /// For the legend.
    pub codecs: &'a [&'a str],
    /// In any order.
    pub points: Vec<Point<'a>>,
}

impl Panel for Points<'_> {
    fn draw(&self, frame: &mut Frame<'_>) -> Result<()> {
        let times = || self.points.iter().map(|point| point.microseconds);
        let right = 1.08 * self.points.iter().map(|point| point.bits).fold(1.0, f64::max);
        let heights = logarithmic_range(times());
        let plot = frame.plot(times(), self.codecs, 75, (0.0..right, heights.clone()))?;
        plot.logarithmic_rules("µs")?;
        for bits in (0..right as u32).step_by(5) {
            plot.label(&format!("{bits} bits"), LABEL, Side::Below, (bits.into(), heights.start))?;
        }
        for Point { set, codec, bits, microseconds } in &self.points {
            let place = (*bits, microseconds.value.log10());
            plot.0.draw(&Circle::new(place, 6, paint(codec, *microseconds).filled()))?;
            let is_in_the_way = |other: &Point<'_>| {
                let rise = (other.microseconds.value.log10() - place.1).abs() / (heights.end - heights.start);
                other.bits > *bits && (other.bits - bits) / right < LABEL_WIDTH && rise < LABEL_HEIGHT
            };
            let side = if self.points.iter().any(is_in_the_way) { Side::Left } else { Side::Right };
            plot.label(set, SMALL, side, place)?;
        }
        Ok(())
    }
}
