//! Cuts a grid into layers: its columns, or its rows.

use super::direction::Direction;
use super::plan::{Cell, Entries, Heading, Layer, LinkWeight, Pattern, Place, Plan, PlanBuilder};
use crate::describe::grid::{Grid, Side, bad_tensor};
use crate::describe::tensors::sealed::Tensors;
use crate::{Element, Entry, Error};

impl<T: Element> Grid<T> {
    /// Cuts the structure into layers, for a sweep in `direction`.
    ///
    /// Fails if a link has no tensor at its other end or differs in size there, or if tensors
    /// disagree on the size of the open index.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut grid = Grid::new(1, 2);
    /// grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
    /// assert!(grid.plan(Direction::LeftToRight).is_err());
    /// grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
    /// let plan = grid.plan(Direction::LeftToRight)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn plan(&self, direction: Direction) -> Result<Plan, Error> {
        plan(self, direction)
    }
}

/// A tensor, as a sweep meets it.
struct PlacedTensor {
    /// Its number in the grid.
    number: usize,
    /// Its layer, and its height in the layer. Only their order matters.
    place: (usize, usize),
    /// The sizes of input, output, up and down.
    sizes: [usize; 4],
    /// One cell, or one for each setting of the open index.
    variants: Vec<Cell>,
    link_weights: [Vec<LinkWeight>; 2],
}

fn plan<T: Element>(grid: &Grid<T>, direction: Direction) -> Result<Plan, Error> {
    let (partners, settings) = (partners(grid)?, open_size(grid)?);
    let mut builder = PlanBuilder::default();
    // The parameters are numbered tensor by tensor: first its entries, and then its link weights.
    let declared: Vec<(Entries<'_>, [Vec<Entry>; 4])> = (grid.cells.values())
        .map(|cell| {
            let entries = builder.declare(cell.entries());
            let weights = cell.weights.each_ref().map(|weights| {
                let declared = builder.declare(weights);
                (0..weights.len()).map(|value| declared.get(value)).collect()
            });
            (entries, weights)
        })
        .collect();

    let sides = direction.sides();
    let mut placed = Vec::with_capacity(declared.len());
    for (number, (&position, cell)) in grid.cells.iter().enumerate() {
        let (shape, (entries, weights)) = (cell.tensor.shape(), &declared[number]);
        let sizes = sides.map(|side| shape[side as usize]);
        // The open index is the last axis, so its setting adds to every offset.
        let variant = |setting: usize| {
            let stride = |side: Side| shape[side as usize + 1..].iter().product::<usize>();
            let mut offsets = sides
                .map(|side| (0..shape[side as usize]).map(|value| value * stride(side)).collect::<Vec<_>>());
            offsets[0].iter_mut().for_each(|offset| *offset += setting);
            builder.cell(Pattern::of_tensor(*entries, offsets))
        };
        let variants = (0..shape.get(4).copied().unwrap_or(1)).map(variant).collect();
        let arriving = sides.map(|side| &weights[side as usize][..]);
        let leaving = sides.map(|side| {
            partners[number][side as usize]
                .map_or(&[][..], |other| &declared[other].1[side.opposite() as usize])
        });
        let link_weights =
            Heading::BOTH.map(|heading| LinkWeight::of_cell(sizes, [arriving, leaving], heading));
        placed.push(PlacedTensor { number, place: direction.place(position), sizes, variants, link_weights });
    }
    placed.sort_by_key(|tensor| tensor.place);

    // From the first column that has the open index on, each setting of it gets layers of its own.
    let (mut layers, mut endings, mut front) = (Vec::new(), vec![Vec::new(); settings], GridFront::default());
    let mut places = vec![Place { layer: 0, height: 0.0 }; placed.len()];
    for (layer, column) in placed.chunk_by(|a, b| a.place.0 == b.place.0).enumerate() {
        if endings[0].is_empty() && column.iter().all(|tensor| tensor.variants.len() == 1) {
            layers.push(front.layer(&mut builder, column, 0));
        } else {
            for (setting, ending) in endings.iter_mut().enumerate() {
                ending.push(front.layer(&mut builder, column, setting));
            }
        }
        front.advance(column);
        column
            .iter()
            .for_each(|tensor| places[tensor.number] = Place { layer, height: tensor.place.1 as f64 });
    }
    let shape = if settings > 1 { vec![settings] } else { Vec::new() };
    Ok(Plan {
        places,
        shape,
        direction: Some(direction),
        ..builder.finish(layers, endings, grid.structure())
    })
}

/// The size of the open index, or 1 if no tensor has it.
fn open_size<T>(grid: &Grid<T>) -> Result<usize, Error> {
    let mut sizes =
        grid.cells.iter().filter_map(|(&position, cell)| Some((position, *cell.tensor.shape().get(4)?)));
    let known = sizes.next().map_or(1, |first| first.1);
    match sizes.find(|other| other.1 != known) {
        Some((position, size)) => Err(bad_tensor(
            position,
            format!("its open index has size {size}, but that of an earlier tensor has size {known}"),
        )),
        None => Ok(known),
    }
}

/// For each tensor and side, the number of the tensor at the other end of the link.
fn partners<T>(grid: &Grid<T>) -> Result<Vec<[Option<usize>; 4]>, Error> {
    let cells: Vec<_> = grid.cells.iter().collect();
    let mut partners = vec![[None; 4]; cells.len()];
    for (direction, side) in [(Direction::TopToBottom, Side::Right), (Direction::LeftToRight, Side::Down)] {
        let mut order: Vec<usize> = (0..cells.len()).collect();
        order.sort_by_key(|&index| direction.place(*cells[index].0));
        let size = |index: usize, side: Side| cells[index].1.tensor.shape()[side as usize];
        let same_line =
            |&a: &usize, &b: &usize| direction.place(*cells[a].0).0 == direction.place(*cells[b].0).0;
        for line in order.chunk_by(same_line) {
            for (end, side) in [(line[0], side.opposite()), (line[line.len() - 1], side)] {
                if size(end, side) > 1 {
                    let cause = format!(
                        "its {side} axis has size {}, but no tensor lies on that side",
                        size(end, side)
                    );
                    return Err(bad_tensor(*cells[end].0, cause));
                }
            }
            for (&near, &far) in line.iter().zip(&line[1..]) {
                let (here, there, (row, col)) = (size(near, side), size(far, side.opposite()), cells[far].0);
                if here != there {
                    let cause = format!(
                        "its {side} axis has size {here}, but the {} axis at row {row}, column {col} has size {there}",
                        side.opposite()
                    );
                    return Err(bad_tensor(*cells[near].0, cause));
                }
                partners[near][side as usize] = Some(far);
                partners[far][side.opposite() as usize] = Some(near);
            }
        }
    }
    Ok(partners)
}

/// The links that cross from the swept layers to the rest.
#[derive(Default)]
struct GridFront {
    /// The height and size of each, from the top down.
    sites: Vec<(usize, usize)>,
}

impl GridFront {
    /// The sites from the first tensor of a layer to its last.
    fn span(&self, column: &[PlacedTensor]) -> std::ops::Range<usize> {
        let (top, bottom) = (column[0].place.1, column[column.len() - 1].place.1);
        self.sites.partition_point(|site| site.0 < top)..self.sites.partition_point(|site| site.0 <= bottom)
    }

    /// The MPO of a column. A link that passes between its tensors gets a cell in which to cross it.
    fn layer(&self, builder: &mut PlanBuilder, column: &[PlacedTensor], setting: usize) -> Layer {
        let span = self.span(column);
        let mut layer = Layer { start: span.start, ..Layer::default() };
        let mut sites = self.sites[span].iter().peekable();
        for tensor in column {
            while let Some(&(height, size)) = sites.next_if(|site| site.0 <= tensor.place.1) {
                if height < tensor.place.1 {
                    let crossing = builder.crossing(size, tensor.sizes[2]);
                    builder.push(&mut layer, crossing, [&[]; 2]);
                }
            }
            let cell = tensor.variants[setting.min(tensor.variants.len() - 1)].clone();
            builder.push(&mut layer, cell, [&tensor.link_weights[0], &tensor.link_weights[1]]);
        }
        layer
    }

    /// Replaces the inputs of a column by its outputs.
    fn advance(&mut self, column: &[PlacedTensor]) {
        let span = self.span(column);
        let passes =
            |site: &&(usize, usize)| column.binary_search_by_key(&site.0, |tensor| tensor.place.1).is_err();
        let outputs = column
            .iter()
            .filter(|tensor| tensor.sizes[1] > 1)
            .map(|tensor| (tensor.place.1, tensor.sizes[1]));
        let mut sites: Vec<_> =
            self.sites[span.clone()].iter().filter(passes).copied().chain(outputs).collect();
        sites.sort();
        self.sites.splice(span, sites);
    }
}
