//! Curves with confidence bands, as SVG.

use std::error::Error as StdError;
use std::ops::Range;

use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use super::curves::{Curve, DECODER, Point, label};
use crate::{Curves, Error};

/// Standard errors in half of a 95% interval.
const Z_95: f64 = 1.96;
/// The colours of Okabe and Ito, which colour-blind readers can tell apart, without the yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// A value, and the ends of its interval.
#[derive(Clone, Copy, Debug)]
struct DataPoint {
    x: f64,
    y: f64,
    band: [f64; 2],
}

/// A figure with 95% confidence bands. Its y axis is logarithmic if the values span over a factor
/// of 20.
///
/// ```
/// use planartn_study::{Curves, Plot, Stats};
///
/// let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
/// let curves = Curves::new(&format!("{}\n{row}", Stats::HEADER).parse()?, None)?;
/// assert!(Plot::failure_rates(&curves).title("One point").to_svg()?.starts_with("<svg"));
/// # Ok::<(), planartn_study::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    axes: [String; 2],
    lines: Vec<(String, Vec<DataPoint>)>,
}

impl Plot {
    /// The failure rates, with Wilson's intervals.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// # let curves = Curves::new(&stats, None)?;
    /// assert!(Plot::failure_rates(&curves).to_svg()?.contains("logical failure rate"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn failure_rates(curves: &Curves) -> Self {
        let line = |curve: &Curve| (label(&curve.settings), curve.points.iter().map(rate).collect());
        Self::new(curves, "logical failure rate".into(), curves.curves.iter().map(line).collect())
    }

    /// Each other decoder's failure rate over that of `baseline`: the *badness* of Bravyi, Suchara
    /// and Vargo. The bands treat the two as independent, so they are too wide for shared shots.
    ///
    /// Fails unless `baseline` and another decoder both have failures at some point.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// stats.merge(&stats.to_string().replace("auto,a1", "matching,b1").parse()?)?;
    /// let badness = Plot::ratios(&Curves::new(&stats, None)?, "auto")?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ratios(curves: &Curves, baseline: &str) -> Result<Self, Error> {
        let line = |curve: &Curve| {
            let mut wanted = curve.settings.clone();
            wanted.insert(DECODER.into(), baseline.into()).filter(|own| own != baseline)?;
            let base = curves.curves.iter().find(|other| other.settings == wanted)?;
            let mark = |point: &Point| ratio(point, base.points.iter().find(|other| other.x == point.x)?);
            let marks: Vec<_> = curve.points.iter().filter_map(mark).collect();
            (!marks.is_empty()).then(|| (label(&curve.settings), marks))
        };
        let lines: Vec<_> = curves.curves.iter().filter_map(line).collect();
        if lines.is_empty() {
            let all = curves.curves.iter().map(|curve| &curve.settings).chain([&curves.common]);
            let mut names: Vec<_> = all.filter_map(|settings| settings.get(DECODER).cloned()).collect();
            names.dedup();
            return Err(Error::BadData(format!(
                "at no point do {baseline:?} and another decoder both have failures; the decoders are {}",
                names.join(", ")
            )));
        }
        Ok(Self::new(curves, format!("failure rate over that of {baseline}"), lines))
    }

    fn new(curves: &Curves, y: String, lines: Vec<(String, Vec<DataPoint>)>) -> Self {
        Self { title: label(&curves.common), axes: [curves.x().into(), y], lines }
    }

    /// Replaces the title, which otherwise gives the metadata that all curves share.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// # let curves = Curves::new(&stats, None)?;
    /// assert!(Plot::failure_rates(&curves).title("d < 9").to_svg()?.contains("d &lt; 9"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The text of an SVG file. Fails if the values of x are too extreme to draw.
    ///
    /// ```
    /// # use planartn_study::*;
    /// # let row = r#"100,7,0,0.5,auto,a1,"{""d"":5,""p"":0.1}","#;
    /// # let mut stats: Stats = format!("{}\n{row}", Stats::HEADER).parse()?;
    /// # let curves = Curves::new(&stats, None)?;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("stats.csv");
    /// std::fs::write(path.with_extension("svg"), Plot::failure_rates(&curves).to_svg()?)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_svg(&self) -> Result<String, Error> {
        let marks = || self.lines.iter().flat_map(|line| &line.1);
        let extent = |values: &mut dyn Iterator<Item = f64>| {
            values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
                [low.min(value), high.max(value)]
            })
        };
        let x = extent(&mut marks().map(|mark| mark.x));
        let [least, most] = extent(&mut marks().map(|mark| mark.y).filter(|&y| y > 0.0));
        let [low, high] = extent(&mut marks().flat_map(|mark| mark.band));
        if x.iter().any(|x| x.abs() > 1e15) {
            return Err(Error::BadData(format!(
                "{} reaches beyond 10¹⁵, which is too far to draw",
                self.axes[0]
            )));
        }
        let mut svg = String::new();
        let drawn = if most > 20.0 * least {
            let floor = low.max(least / 4.0) / 1.2;
            self.draw(&mut svg, padded(x), (floor..1.2 * high).log_scale(), floor)
        } else {
            let y = padded([low, high]);
            self.draw(&mut svg, padded(x), y.start.max(0.0)..y.end, 0.0)
        };
        drawn.map_err(|error| Error::BadData(format!("cannot draw the plot: {error}")))?;
        Ok(svg)
    }

    /// Values under `floor` get no marker, and their bands stop there.
    fn draw<Y>(&self, svg: &mut String, x: Range<f64>, y: Y, floor: f64) -> Result<(), Box<dyn StdError>>
    where
        Y: AsRangedCoord<Value = f64>,
        Y::CoordDescType: ValueFormatter<f64>,
    {
        let area = SVGBackend::with_string(svg, (720, 500)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&area);
        builder.caption(printable(&self.title), ("sans-serif", 20)).margin(14).margin_right(24);
        let mut chart = builder.x_label_area_size(48).y_label_area_size(76).build_cartesian_2d(x, y)?;
        // On a logarithmic axis, which has a floor, labels other than 1, 2, 3 and 5 would run together.
        let is_crowded =
            |value: &f64| floor > 0.0 && format!("{value:.0e}").starts_with(['4', '6', '7', '8', '9']);
        let y_tick = |value: &f64| if is_crowded(value) { String::new() } else { tick(value) };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(printable(&self.axes[0]))
            .y_desc(printable(&self.axes[1]))
            .label_style(("sans-serif", 17));
        mesh.x_label_formatter(&tick).y_label_formatter(&y_tick).axis_desc_style(("sans-serif", 19));
        mesh.bold_line_style(BLACK.mix(0.12)).light_line_style(TRANSPARENT).max_light_lines(0).draw()?;

        for (index, (name, marks)) in self.lines.iter().enumerate() {
            let colour = COLOURS[index % COLOURS.len()];
            let edge = |side: usize| marks.iter().map(move |mark| (mark.x, mark.band[side].max(floor)));
            let band: Vec<_> = edge(0).chain(edge(1).rev()).collect();
            chart.draw_series([PathElement::new(
                band.clone(),
                colour.mix(if marks.len() > 1 { 0.0 } else { 0.6 }),
            )])?;
            chart.draw_series([Polygon::new(band, colour.mix(0.18))])?;
            let shown = || marks.iter().filter(|mark| mark.y >= floor).map(|mark| (mark.x, mark.y));
            // Once the colours run out, hollow markers tell the next curves apart.
            let marker =
                ShapeStyle { filled: (index / COLOURS.len()).is_multiple_of(2), ..colour.stroke_width(1) };
            let line = chart.draw_series(LineSeries::new(shown(), colour.stroke_width(2)))?;
            if self.lines.len() > 1 || !name.is_empty() {
                line.label(printable(name)).legend(move |(x, y)| Circle::new((x + 10, y), 5, marker));
            }
            chart.draw_series(shown().map(|place| Circle::new(place, 4, marker)))?;
        }
        if self.lines.iter().any(|line| !line.0.is_empty()) {
            let marks = self.lines.iter().flat_map(|line| &line.1).filter(|mark| mark.y >= floor);
            let places: Vec<_> = marks.map(|mark| chart.backend_coord(&(mark.x, mark.y))).collect();
            let corner = self.emptiest_corner(&places, chart.plotting_area().get_pixel_range());
            let mut legend = chart.configure_series_labels();
            legend.position(corner).label_font(("sans-serif", 17)).background_style(WHITE.mix(0.8)).draw()?;
        }
        Ok(area.present()?)
    }

    /// Where the legend hides the fewest markers, all in pixels.
    fn emptiest_corner(
        &self,
        places: &[(i32, i32)],
        (across, down): (Range<i32>, Range<i32>),
    ) -> SeriesLabelPosition {
        let longest = self.lines.iter().map(|line| line.0.chars().count()).max().unwrap_or(0);
        let (width, height) = (70 + 8 * longest.min(100) as i32, 30 + 22 * self.lines.len().min(100) as i32);
        let corners = [
            (SeriesLabelPosition::LowerRight, across.end, down.end),
            (SeriesLabelPosition::UpperRight, across.end, down.start),
            (SeriesLabelPosition::UpperLeft, across.start, down.start),
            (SeriesLabelPosition::LowerLeft, across.start, down.end),
        ];
        let hidden = |x: i32, y: i32| {
            places.iter().filter(|place| (place.0 - x).abs() < width && (place.1 - y).abs() < height).count()
        };
        corners
            .into_iter()
            .min_by_key(|corner| hidden(corner.1, corner.2))
            .map_or(SeriesLabelPosition::LowerRight, |corner| corner.0)
    }
}

fn rate(point: &Point) -> DataPoint {
    let (Point { x, shots, errors }, square) = (*point, Z_95 * Z_95);
    let half = Z_95 * (errors * (shots - errors) / shots + square / 4.0).sqrt();
    DataPoint {
        x,
        y: errors / shots,
        band: [-half, half].map(|half| (errors + square / 2.0 + half) / (shots + square)),
    }
}

fn ratio(point: &Point, base: &Point) -> Option<DataPoint> {
    let y = (point.errors / point.shots) / (base.errors / base.shots);
    let variance = |point: &Point| 1.0 / point.errors - 1.0 / point.shots;
    let factor = (Z_95 * (variance(point) + variance(base)).sqrt()).exp();
    (point.errors > 0.0 && base.errors > 0.0).then_some(DataPoint {
        x: point.x,
        y,
        band: [y / factor, y * factor],
    })
}

fn padded([low, high]: [f64; 2]) -> Range<f64> {
    let size = low.abs().max(high.abs()).max(1e-30);
    let margin = if high - low > 1e-9 * size { 0.04 * (high - low) } else { 0.1 * size };
    low - margin..high + margin
}

/// A number without the round-off of an axis's steps.
fn tick(value: &f64) -> String {
    let value: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    if value != 0.0 && value.abs() < 1e-3 { format!("{value:e}") } else { (value + 0.0).to_string() }
}

/// XML has no way to write control characters.
fn printable(text: &str) -> String {
    text.replace(|found: char| found.is_control() || matches!(found, '\u{fffe}' | '\u{ffff}'), " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ends solve (rate − p)² = 1.96²·p(1 − p)/shots.
    #[test]
    fn bands_are_wilson_intervals() {
        let band = |errors, shots| rate(&Point { x: 0.0, shots, errors }).band;
        let [low, high] = band(81.0, 263.0);
        assert!((low - 0.2553).abs() < 1e-4 && (high - 0.3662).abs() < 1e-4);
        let [low, high] = band(0.0, 20.0);
        assert!(low.abs() < 1e-12 && (high - 3.8416 / 23.8416).abs() < 1e-12);
    }
}
