//! SVG charts of a run, as panels one below the other.
//!
//! The background is clear and every colour is of middle brightness, so that a chart reads on light and on dark pages.

mod bars;
mod lines;
mod points;

use std::ops::Range;

pub use bars::Columns;
pub use lines::Lines;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
pub use points::{Point, Points};

use crate::figure::{Figure, Mark};
use crate::record::Run;

const INK: RGBColor = RGBColor(122, 130, 140);
const WIDTH: u32 = 900;
const PANEL_HEIGHT: u32 = 440;
/// The sizes of text.
const TITLE: u32 = 23;
const LABEL: u32 = 17;
const SMALL: u32 = 15;

/// The result of drawing.
pub type Result<T> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// Figures by set and codec.
#[derive(Clone, Debug)]
pub struct Grid<'a> {
    /// In order.
    pub sets: Vec<&'a str>,
    /// Each codec, and its figure for each set.
    pub series: Vec<(&'a str, Vec<Option<Figure>>)>,
}

impl<'a> Grid<'a> {
    /// The figures that `figure` gives for a set and a codec of a task. A codec with none is left out.
    pub fn new(run: &'a Run, task: &str, figure: impl Fn(&str, &str) -> Option<Figure>) -> Grid<'a> {
        let sets = run.sets(task);
        let mut series: Vec<(&str, Vec<Option<Figure>>)> = Vec::new();
        series.extend(
            run.codecs(task)
                .into_iter()
                .map(|codec| (codec, sets.iter().map(|set| figure(set, codec)).collect())),
        );
        series.retain(|(_, figures)| figures.iter().any(Option::is_some));
        Grid { sets, series }
    }

    /// The nanoseconds a value of a task.
    pub fn of_times(run: &'a Run, task: &str) -> Grid<'a> {
        Grid::new(run, task, |set, codec| run.find(task, set, codec)?.time())
    }

    fn figures(&self) -> impl Iterator<Item = Figure> {
        self.series.iter().flat_map(|(_, figures)| figures.iter().flatten().copied())
    }

    fn codecs(&self) -> Vec<&str> {
        self.series.iter().map(|(codec, _)| *codec).collect()
    }
}

/// A kind of chart with its data.
pub trait Panel {
    /// Draws it below the frame's title.
    fn draw(&self, frame: &mut Frame<'_>) -> Result<()>;
}

/// The SVG of panels, each with its title.
pub fn svg(run: &Run, panels: &[(&str, &dyn Panel)]) -> Result<String> {
    let mut svg = String::new();
    let size = (WIDTH, PANEL_HEIGHT * panels.len() as u32);
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    for (canvas, (title, panel)) in page.split_evenly((panels.len(), 1)).into_iter().zip(panels) {
        canvas.draw_text(title, &style(TITLE, HPos::Left, VPos::Top), (10, 8))?;
        let mut frame = Frame { canvas, marks: Vec::new() };
        panel.draw(&mut frame)?;
        let legend = Mark::legend(frame.marks).map(|legend| format!(". {legend}. These are drawn pale."));
        let caption = format!("{}{}", run.cpu, legend.unwrap_or_default());
        frame.canvas.draw_text(&caption, &style(SMALL, HPos::Left, VPos::Top), (10, 36))?;
    }
    page.present()?;
    drop(page);
    Ok(svg)
}

/// The room for one panel.
pub struct Frame<'a> {
    canvas: DrawingArea<SVGBackend<'a>, Shift>,
    /// Those of the figures that were drawn.
    marks: Vec<Mark>,
}

impl<'a> Frame<'a> {
    /// The axes for figures, with `left` pixels for labels and a legend of codecs above.
    fn plot(
        &mut self,
        figures: impl Iterator<Item = Figure>,
        codecs: &[&str],
        left: u32,
        (x, y): (Range<f64>, Range<f64>),
    ) -> Result<Plot<'a>> {
        /// Nearly the widest letters at the size `LABEL`.
        const LETTER_WIDTH: i32 = 8;
        self.marks.extend(figures.filter_map(|figure| figure.mark));
        let mut start = 10;
        for codec in codecs {
            self.canvas.draw(&Rectangle::new([(start, 58), (start + 13, 71)], colour(codec).filled()))?;
            self.canvas.draw_text(codec, &style(LABEL, HPos::Left, VPos::Center), (start + 18, 65))?;
            start += 40 + LETTER_WIDTH * codec.chars().count() as i32;
        }
        let mut builder = ChartBuilder::on(&self.canvas);
        builder
            .margin_top(if codecs.is_empty() { 60 } else { 90 })
            .margin_left(left)
            .margin_right(35)
            .margin_bottom(45);
        Ok(Plot(builder.build_cartesian_2d(x, y)?.plotting_area().clone()))
    }
}

struct Plot<'a>(DrawingArea<SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>);

/// On which side of its point a label stands.
#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
    Above,
    Below,
}

impl Plot<'_> {
    fn label(&self, text: &str, size: u32, side: Side, point: (f64, f64)) -> Result<()> {
        let (offset, style) = match side {
            Side::Left => ((-8, 0), style(size, HPos::Right, VPos::Center)),
            Side::Right => ((8, 0), style(size, HPos::Left, VPos::Center)),
            Side::Above => ((0, -3), style(size, HPos::Center, VPos::Bottom)),
            Side::Below => ((0, 10), style(size, HPos::Center, VPos::Top)),
        };
        self.0.draw(&(EmptyElement::at(point) + Text::new(text.to_owned(), offset, style)))
    }

    fn line(&self, from: (f64, f64), to: (f64, f64), style: impl Into<ShapeStyle>) -> Result<()> {
        self.0.draw(&PathElement::new([from, to], style))
    }

    /// Rules at 1, 3, 10, 30 and so on, for a vertical axis of logarithms.
    fn logarithmic_rules(&self, unit: &str) -> Result<()> {
        let (x, y) = (self.0.get_x_range(), self.0.get_y_range());
        for power in y.start.floor() as i32..=y.end.floor() as i32 {
            for value in [1.0, 3.0].map(|digit| digit * 10f64.powi(power)) {
                if y.contains(&value.log10()) {
                    self.line((x.start, value.log10()), (x.end, value.log10()), INK.mix(0.3))?;
                    let text = format!("{value:.*} {unit}", (-power).max(0) as usize);
                    self.label(&text, LABEL, Side::Left, (x.start, value.log10()))?;
                }
            }
        }
        Ok(())
    }
}

/// The logarithms from a little below the least figure to a little above the greatest, over at least one rule.
fn logarithmic_range(figures: impl Iterator<Item = Figure>) -> Range<f64> {
    const MARGIN: f64 = 0.27;
    let logarithms: Vec<f64> = figures.map(|figure| figure.value.log10()).collect();
    let low = logarithms.iter().copied().reduce(f64::min).unwrap_or(0.0);
    low - MARGIN..logarithms.into_iter().fold(low, f64::max) + MARGIN
}

/// The ends of a figure's error bar. A large error is cut, so that it does not flatten the chart.
fn error_bar(figure: Figure) -> (f64, f64) {
    let error = figure.error.min(0.5);
    (figure.value * (1.0 - error), figure.value * (1.0 + error))
}

fn colour(codec: &str) -> RGBColor {
    match codec {
        "avx512" | "fibcode" => RGBColor(40, 130, 225),
        "avx2" | "CRoaring" | "separate streams" => RGBColor(20, 165, 130),
        "sse41" | "neon" | "simd128" => RGBColor(220, 95, 60),
        "sse2" | "tantivy" => RGBColor(215, 145, 20),
        "scalar" => RGBColor(200, 100, 170),
        _ if codec.starts_with(|first: char| first.is_ascii_digit()) => RGBColor(40, 130, 225),
        _ => INK,
    }
}

/// A codec's colour, which is pale for a marked figure.
fn paint(codec: &str, figure: Figure) -> RGBAColor {
    colour(codec).mix(if figure.mark.is_some() { 0.4 } else { 1.0 })
}

fn style(size: u32, horizontal: HPos, vertical: VPos) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK).pos(Pos::new(horizontal, vertical))
}
