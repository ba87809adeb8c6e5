//! Cuts a cylinder open, so that it can be swept ring by ring.
//!
//! A cylinder is planar, but a front with two ends cannot go round it: with no crossings, it must cut the
//! whole length. So the edges along one *seam*, from cap to cap, are taken the long way round their rings.
//! The graph is then a strip, whose edges across it are larger.

use super::coordinates::distances;
use super::dual::Dual;
use super::graph::Graph;

/// The way that an edge of the seam takes.
pub(crate) struct Detour {
    /// From the edge's first end to its second.
    pub vertices: Vec<usize>,
}

/// The detours for each component that is a cylinder whose rings have at most `longest` vertices.
pub(crate) fn seam(graph: &Graph, longest: usize) -> Vec<Detour> {
    let mut all = Vec::new();
    for component in graph.components().filter(|component| component.edges.len() > longest) {
        let detours =
            edges_between_caps(&component.graph).and_then(|seam| detours(&component.graph, &seam, longest));
        all.extend(detours.into_iter().flatten().map(|detour| Detour {
            vertices: detour.vertices.iter().map(|&vertex| component.vertices[vertex]).collect(),
        }));
    }
    all
}

/// The edges that a shortest walk crosses between two faces that are far apart.
fn edges_between_caps(graph: &Graph) -> Option<Vec<usize>> {
    let Dual { graph: dual, faces, edges } = Dual::of(graph)?;
    // The furthest face is a cap, or lies beside one. The vertices of a cap have the fewest edges.
    let fewness = |face: usize| {
        let shares = faces[face].iter().map(|&dart| 1.0 / graph.darts(graph.origin(dart)).len() as f64);
        ((1e6 * shares.sum::<f64>() / faces[face].len() as f64).round() as u64, faces[face].len())
    };
    let furthest = |steps: &[f64]| {
        let far = (0..faces.len()).max_by(|&a, &b| steps[a].total_cmp(&steps[b]))?;
        dual.darts(far).iter().map(|&dart| dual.target(dart)).chain([far]).max_by_key(|&face| fewness(face))
    };
    let first_cap = furthest(&distances(&dual, 0))?;
    let steps = distances(&dual, first_cap);
    let (mut face, mut seam) = (furthest(&steps)?, Vec::new());
    while let Some(&dart) = dual.darts(face).iter().find(|&&dart| steps[dual.target(dart)] < steps[face]) {
        seam.push(edges[dart / 2]);
        face = dual.target(dart);
    }
    Some(seam)
}

/// A shortest way between the ends of each edge of the seam, over the other edges. `None` if one is too long.
fn detours(graph: &Graph, seam: &[usize], longest: usize) -> Option<Vec<Detour>> {
    let mut is_cut = vec![false; graph.ends().len()];
    seam.iter().for_each(|&edge| is_cut[edge] = true);
    let strip = graph.ends().iter().zip(is_cut).filter(|pair| !pair.1).map(|pair| *pair.0);
    let strip = Graph::new(graph.vertex_count(), strip.collect());
    // For each vertex that the search has reached: the one before it, and how many its way has.
    let mut reached: Vec<Option<(usize, usize)>> = vec![None; graph.vertex_count()];
    let detour = |&edge: &usize| {
        let [first, second] = graph.ends()[edge];
        reached[second] = Some((second, 1));
        let searched = strip.breadth_first(second, |vertex, from| {
            let length = reached[from].map_or(0, |way| way.1) + 1;
            let is_new = reached[vertex].is_none() && reached[first].is_none() && length <= longest;
            if is_new {
                reached[vertex] = Some((from, length));
            }
            is_new
        });
        let back = |&vertex: &usize| reached[vertex].map(|way| way.0).filter(|&before| before != vertex);
        let vertices: Vec<usize> = std::iter::successors(Some(first), back).collect();
        searched.into_iter().for_each(|vertex| reached[vertex] = None);
        (vertices.len() > 1).then_some(Detour { vertices })
    };
    seam.iter().map(detour).collect()
}
