//! A picture of a network and its sweep, as SVG.

use std::collections::BTreeMap;

use planartn::Plan;

use crate::network_file::NetworkFile;

// Lengths are in pixels.
/// Room for the discs and names at the edge.
const MARGIN: f64 = 30.0;
/// The height of the strip that holds the caption.
const CAPTION: f64 = 40.0;
/// The width of the caption.
const LEAST_SIDE: f64 = 560.0;
/// Names are written out in networks up to this size, and are tooltips in all.
const MOST_LABELS: usize = 150;

type Point = [f64; 2];

/// Tensors are discs, coloured by when the sweep meets them, and the tensors of a layer are joined
/// by a band. With no positions, layers run from left to right.
pub fn svg(file: &NetworkFile, plan: &Plan) -> String {
    let (count, places) = (file.tensors.len(), plan.places());
    let layers = places.iter().map(|place| place.layer + 1).max().unwrap_or(0);
    // Tensors stand about 34 pixels apart, and a disc takes at most two fifths of that spacing.
    let side = (34.0 * (count as f64).sqrt()).clamp(LEAST_SIDE, 4000.0);
    let radius = (0.2 * side / (count.max(1) as f64).sqrt()).min(9.0);
    let (points, [width, height]) = fit(&positions(file, plan), side);
    let colour = |layer: usize| shade(layer as f64 / layers.saturating_sub(1).max(1) as f64);

    let (full_width, full_height) = (width.max(LEAST_SIDE) + 2.0 * MARGIN, height + 2.0 * MARGIN + CAPTION);
    let mut parts = vec![format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{full_width:.0}" height="{full_height:.0}" viewBox="0 0 {full_width:.0} {full_height:.0}" font-family="sans-serif" font-size="12">"#
    )];
    parts.push(r#"<rect width="100%" height="100%" fill="white"/>"#.into());

    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| {
        places[a].layer.cmp(&places[b].layer).then(places[a].height.total_cmp(&places[b].height))
    });
    for layer in order.chunk_by(|&a, &b| places[a].layer == places[b].layer) {
        let (path, stroke, thickness) =
            (path(layer.iter().map(|&tensor| points[tensor])), colour(places[layer[0]].layer), 2.6 * radius);
        parts.push(format!(
            r#"<path d="{path}" fill="none" stroke="{stroke}" stroke-opacity="0.18" stroke-width="{thickness:.1}" stroke-linecap="round" stroke-linejoin="round"/>"#
        ));
    }
    parts.extend(links(file, &points, radius));
    for (number, ((record, [x, y]), place)) in file.tensors.iter().zip(&points).zip(places).enumerate() {
        let (name, fill) =
            (escape(&record.name.clone().unwrap_or_else(|| format!("tensor {number}"))), colour(place.layer));
        parts.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{fill}"><title>{name}, layer {}</title></circle>"#, place.layer));
        if record.name.is_some() && count <= MOST_LABELS {
            parts.push(format!(r#"<text x="{:.1}" y="{:.1}">{name}</text>"#, x + radius, y - radius));
        }
    }
    parts.push(format!(
        r#"<text x="{MARGIN}" y="{:.0}">Tensors: {count}. Layers: {layers}, from <tspan fill="{}">first</tspan> to <tspan fill="{}">last</tspan>. Widest cut: {} links. Swaps: {}.</text>"#,
        full_height - CAPTION / 2.0,
        shade(0.0),
        shade(1.0),
        plan.width(),
        plan.swaps()
    ));
    parts.join("\n") + "\n</svg>\n"
}

/// The user's positions, y upward, if every tensor has one; otherwise the places in the sweep.
fn positions(file: &NetworkFile, plan: &Plan) -> Vec<Point> {
    let given: Option<Vec<Point>> =
        file.tensors.iter().map(|record| record.position.map(|[x, y]| [x, -y])).collect();
    given.unwrap_or_else(|| plan.places().iter().map(|place| [place.layer as f64, place.height]).collect())
}

/// Scales points into a square of the given side, keeping their shape. Gives the size that they take.
fn fit(points: &[Point], side: f64) -> (Vec<Point>, Point) {
    // Halved, so that no difference overflows.
    let extreme = |axis: usize, choose: fn(f64, f64) -> f64| {
        points.iter().map(|point| point[axis] / 2.0).reduce(choose).unwrap_or(0.0)
    };
    let least = [0, 1].map(|axis| extreme(axis, f64::min));
    let span = [0, 1].map(|axis| extreme(axis, f64::max) - least[axis]);
    let scale = |length: f64| length / span[0].max(span[1]).max(f64::MIN_POSITIVE) * side;
    (
        points
            .iter()
            .map(|point| [0, 1].map(|axis| MARGIN + scale(point[axis] / 2.0 - least[axis])))
            .collect(),
        span.map(scale),
    )
}

/// A line for an index of two tensors, and a star round a dot for one of more.
fn links(file: &NetworkFile, points: &[Point], radius: f64) -> Vec<String> {
    let mut holders: BTreeMap<&str, Vec<Point>> = BTreeMap::new();
    for (record, &point) in file.tensors.iter().zip(points) {
        record.indices.iter().for_each(|index| holders.entry(&index.0).or_default().push(point));
    }
    let link = |(index, ends): (&str, Vec<Point>)| {
        let centre = [0, 1].map(|axis| ends.iter().map(|end| end[axis]).sum::<f64>() / ends.len() as f64);
        let rays: String = ends.iter().map(|&end| path([centre, end].into_iter())).collect();
        let line = format!(
            r##"<path d="{rays}" stroke="#555" stroke-width="{:.1}"><title>{}</title></path>"##,
            radius / 7.0,
            escape(index)
        );
        let dot = format!(
            r##"<circle cx="{:.1}" cy="{:.1}" r="{:.1}" fill="#555"/>"##,
            centre[0],
            centre[1],
            radius / 3.0
        );
        if ends.len() > 2 { line + &dot } else { line }
    };
    holders.into_iter().map(link).collect()
}

fn path(points: impl Iterator<Item = Point>) -> String {
    points
        .enumerate()
        .map(|(step, [x, y])| format!("{}{x:.1} {y:.1}", if step == 0 { 'M' } else { 'L' }))
        .collect()
}

/// From blue at 0 to orange at 1, which differ in lightness too.
fn shade(share: f64) -> String {
    let [red, green, blue] = [(20.0, 240.0), (70.0, 140.0), (160.0, 20.0)]
        .map(|(from, to): (f64, f64)| (from + share * (to - from)) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Text as XML content. XML has no way to write control characters.
fn escape(text: &str) -> String {
    let is_unwritable = |found: char| found.is_control() || matches!(found, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_unwritable, "\u{fffd}")
}
