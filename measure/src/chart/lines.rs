//! The chart of a sweep.

use plotters::prelude::*;

use super::{Frame, Grid, LABEL, Panel, Result, Side, colour, error_bar, logarithmic_range, paint};

/// More names than this would touch.
const MAX_NAMED_SETS: usize = 10;

/// A line of nanoseconds for each codec, on a logarithmic scale.
pub struct Lines<'a>(pub Grid<'a>);

impl Panel for Lines<'_> {
    fn draw(&self, frame: &mut Frame<'_>) -> Result<()> {
        let Grid { sets, series } = &self.0;
        let heights = logarithmic_range(self.0.figures());
        let places = -0.5..sets.len() as f64 - 0.5;
        let plot = frame.plot(self.0.figures(), &self.0.codecs(), 75, (places, heights.clone()))?;
        plot.logarithmic_rules("ns")?;
        for (place, set) in sets.iter().enumerate().step_by(sets.len().div_ceil(MAX_NAMED_SETS).max(1)) {
            plot.label(set, LABEL, Side::Below, (place as f64, heights.start))?;
        }
        for (codec, figures) in series {
            let mut path = Vec::new();
            for (place, figure) in figures.iter().enumerate() {
                let Some(figure) = *figure else { continue };
                let (place, (low, high)) = (place as f64, error_bar(figure));
                path.push((place, figure.value.log10()));
                plot.line((place, low.log10()), (place, high.log10()), colour(codec))?;
                let radius = if figure.mark.is_some() { 5 } else { 2 };
                plot.0.draw(&Circle::new(
                    (place, figure.value.log10()),
                    radius,
                    paint(codec, figure).filled(),
                ))?;
            }
            plot.0.draw(&PathElement::new(path, colour(codec).stroke_width(2)))?;
        }
        Ok(())
    }
}
