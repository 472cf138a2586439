//! The bar chart.

use plotters::prelude::*;

use super::{Frame, Grid, INK, LABEL, Panel, Result, SMALL, Side, error_bar, paint};

/// For each set, an upright bar for each codec.
pub struct Columns<'a> {
    /// The bars' heights.
    pub grid: Grid<'a>,
    /// If they are ratios, the name for the line at 1.
    pub baseline: Option<&'a str>,
}

impl Panel for Columns<'_> {
    fn draw(&self, frame: &mut Frame<'_>) -> Result<()> {
        let Grid { sets, series } = &self.grid;
        let floor = if self.baseline.is_some() { 1.0 } else { 0.0 };
        let top = self.grid.figures().map(|figure| error_bar(figure).1).fold(floor, f64::max);
        let right = sets.len() as f64;
        let left_margin = if self.baseline.is_some() { 95 } else { 20 };
        let plot = frame.plot(
            self.grid.figures(),
            &self.grid.codecs(),
            left_margin,
            (0.0..right, 0.0..1.06 * top),
        )?;
        let width = 0.88 / series.len() as f64;
        // Labels must fit over their bars.
        let size = if sets.len() * series.len() > 28 { SMALL - 2 } else { SMALL };
        for (place, set) in sets.iter().enumerate() {
            plot.label(set, LABEL, Side::Below, (place as f64 + 0.5, 0.0))?;
            for (slot, (codec, figures)) in series.iter().enumerate() {
                let Some(figure) = figures[place] else { continue };
                let middle = place as f64 + 0.06 + (slot as f64 + 0.5) * width;
                let corners = [(middle - 0.46 * width, 0.0), (middle + 0.46 * width, figure.value)];
                plot.0.draw(&Rectangle::new(corners, paint(codec, figure).filled()))?;
                let (low, high) = error_bar(figure);
                plot.line((middle, low), (middle, high), INK)?;
                plot.label(
                    &(figure.digits() + &figure.symbol()),
                    size,
                    Side::Above,
                    (middle, high.max(floor)),
                )?;
            }
        }
        plot.line((0.0, floor), (right, floor), INK)?;
        self.baseline.map_or(Ok(()), |name| plot.label(name, LABEL, Side::Left, (0.0, floor)))
    }
}
