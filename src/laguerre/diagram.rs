//! A power diagram: weighted generators, and the volumes and faces of their cells.

use std::cell::RefCell;

use fearless_simd::Level;
use rayon::prelude::*;

use super::cell::{CellQuery, Lost, Sites};
use crate::base::CellId;
use crate::geometry::{CuttingPlane, Domain, FaceMeasure, Label, Outline, Shift, Vec3};
use crate::solving::{BLOCK, Laplacian, RowBlock, SolveError, gather, inverse_order, spatial_order};

/// The cell of generator `i` is where `|x - x_i|^2 - w_i` is least, over all periodic images.
///
/// Public methods count cells in the order in which the generators were given. The fields are
/// in spatial order, by slot.
pub struct PowerDiagram {
    pub(super) sites: Sites,
    /// The cell in each slot, and the slot of each cell.
    pub(super) cell_in: Vec<CellId>,
    pub(super) slot_of: Vec<u32>,
    /// Zero for an empty cell.
    pub(super) volumes: Vec<f64>,
    /// Of the whole, unwrapped cell, relative to its generator.
    pub(super) centroids: Vec<Vec3>,
    pub(super) inertias: Vec<f64>,
    /// The derivative of the volumes by the weights: area / (2 distance) for each face between
    /// two cells. An empty cell keeps its last row, as hints.
    pub(super) faces: Laplacian,
    /// For each entry of `faces`, the squared distance from the cell's centroid to the face's.
    pub(super) reaches: Vec<Vec<f32>>,
    pub(super) level: Level,
    /// How many cells have been computed, as a measure of work.
    pub(super) cells_computed: usize,
}

/// A block's new rows, while its old ones still serve as hints.
#[derive(Default)]
struct NewRows {
    block: RowBlock,
    reaches: Vec<f32>,
    faces: Vec<FaceMeasure>,
}

thread_local! {
    static NEW_ROWS: RefCell<NewRows> = RefCell::default();
}

/// Copies without the doubling that would waste a third of the diagram's memory.
fn overwrite<T: Copy>(target: &mut Vec<T>, source: &[T]) {
    target.clear();
    if target.capacity() < source.len() {
        target.reserve_exact(source.len() + source.len() / 16);
    }
    target.extend_from_slice(source);
}

/// Values by cell, in the order of the slots.
pub fn by_slot<T: Copy + Send + Sync>(values: &[T], cell_in: &[CellId]) -> Vec<T> {
    cell_in.par_iter().with_min_len(1024).map(|&cell| values[cell]).collect()
}

impl PowerDiagram {
    /// The diagram of distinct generators. Those outside a periodic box are wrapped into it.
    pub fn new(domain: &Domain, generators: &[Vec3], weights: &[f64]) -> Result<Self, SolveError> {
        Self::with_level(domain, generators, weights, Level::new())
    }

    pub(super) fn with_level(
        domain: &Domain,
        generators: &[Vec3],
        weights: &[f64],
        level: Level,
    ) -> Result<Self, SolveError> {
        let count = generators.len();
        let wrapped: Vec<Vec3> = generators.par_iter().map(|&point| domain.wrap(point).0).collect();
        let order = spatial_order(&wrapped);
        let mut diagram = Self {
            sites: Sites::new(domain.clone(), gather(&wrapped, &order), gather(weights, &order)),
            slot_of: inverse_order(&order),
            cell_in: order.into_iter().map(|cell| CellId::new(cell as usize)).collect(),
            volumes: vec![0.0; count],
            centroids: vec![Vec3::zeros(); count],
            inertias: vec![0.0; count],
            faces: Laplacian::empty(count),
            reaches: vec![Vec::new(); count.div_ceil(BLOCK)],
            level,
            cells_computed: 0,
        };
        diagram.update_all()?;
        Ok(diagram)
    }

    pub fn domain(&self) -> &Domain {
        &self.sites.domain
    }

    pub fn cell_count(&self) -> usize {
        self.cell_in.len()
    }

    pub fn cells(&self) -> impl Iterator<Item = CellId> + Clone + use<> {
        CellId::all(self.cell_count())
    }

    pub fn generator(&self, cell: CellId) -> Vec3 {
        self.sites.positions[self.slot_of[cell] as usize]
    }

    pub fn weight(&self, cell: CellId) -> f64 {
        self.sites.weights[self.slot_of[cell] as usize]
    }

    pub fn volume(&self, cell: CellId) -> f64 {
        self.volumes[self.slot_of[cell] as usize]
    }

    /// The centroid of the whole cell around [`Self::generator`]; it may be outside the box.
    pub fn centroid(&self, cell: CellId) -> Vec3 {
        self.generator(cell) + self.centroids[self.slot_of[cell] as usize]
    }

    /// The cell around [`Self::generator`], inside any further planes, which are labelled as
    /// walls. Its faces name cells and walls.
    pub fn outline_within(&self, cell: CellId, planes: &[CuttingPlane]) -> Outline {
        let mut outline = self.query(self.slot_of[cell] as usize).outline(self.level, planes);
        outline.relabel(|label| self.label_by_cell(label));
        outline
    }

    fn label_by_cell(&self, label: Label) -> Label {
        if label.is_wall() {
            label
        } else {
            Label::new(self.cell_in[label.index()].index() as u32, label.image())
        }
    }

    /// A cell's faces with other cells, each with its share of their area over distance.
    pub fn contacts(&self, cell: CellId) -> impl Iterator<Item = (Label, f64)> + '_ {
        let slot = self.slot_of[cell] as usize;
        let ((labels, couplings), total) = (self.faces.row(slot), self.faces.diagonal(slot));
        labels
            .iter()
            .zip(couplings)
            .map(move |(&label, &coupling)| (self.label_by_cell(label), f64::from(coupling) / total))
    }

    /// Every cell, with cells that are close together listed close together.
    pub fn cells_in_spatial_order(&self) -> &[CellId] {
        &self.cell_in
    }

    /// The diagram with weights raised so that no cell's volume changes by more than about the
    /// relative amount that `change` gives for it. That breaks the ties of a regular lattice.
    pub fn nudged(&self, mut change: impl FnMut() -> f64) -> Result<Self, SolveError> {
        let softness = |slot: usize| self.volumes[slot] / self.faces.diagonal(slot);
        let (generators, weights): (Vec<Vec3>, Vec<f64>) = self
            .cells()
            .map(|cell| {
                let slot = self.slot_of[cell] as usize;
                let around = self.faces.row(slot).0.iter().map(|label| softness(label.index()));
                let least = around.fold(softness(slot), f64::min).min(self.domain().size.norm_squared());
                (self.generator(cell), self.weight(cell) + change() * least)
            })
            .unzip();
        Self::new(self.domain(), &generators, &weights)
    }

    /// Starts afresh from the weights, and from generators that `adjust` may have rounded.
    pub fn rebuild(&mut self, adjust: impl Fn(Vec3) -> Vec3) -> Result<(), SolveError> {
        let (generators, weights): (Vec<Vec3>, Vec<f64>) =
            self.cells().map(|cell| (adjust(self.generator(cell)), self.weight(cell))).unzip();
        *self = Self {
            cells_computed: self.cells_computed + generators.len(),
            ..Self::new(self.domain(), &generators, &weights)?
        };
        Ok(())
    }

    /// The work so far, in whole diagrams.
    pub fn diagrams_computed(&self) -> f64 {
        self.cells_computed as f64 / self.cell_count() as f64
    }

    /// Sums over the slots in an order that does not depend on the threads.
    pub(super) fn sum_over_slots(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let part = |first: usize| (first..self.cell_count().min(first + 4096)).map(&term).sum();
        (0..self.cell_count()).into_par_iter().step_by(4096).map(part).collect::<Vec<f64>>().iter().sum()
    }

    pub(super) fn query(&self, slot: usize) -> CellQuery<'_> {
        CellQuery {
            sites: &self.sites,
            slot,
            weight: self.sites.weights[slot],
            hints: self.faces.row(slot).0,
        }
    }

    pub(super) fn update_all(&mut self) -> Result<(), SolveError> {
        self.sites.index();
        self.update(|_| true)
    }

    /// Recomputes the cells in the chosen slots. The sites must have been indexed.
    pub(super) fn update(&mut self, chosen: impl Fn(usize) -> bool + Sync) -> Result<(), SolveError> {
        let (sites, level) = (&self.sites, self.level);
        let blocks = (
            &mut self.faces.blocks,
            &mut self.reaches,
            self.volumes.par_chunks_mut(BLOCK),
            self.centroids.par_chunks_mut(BLOCK),
            self.inertias.par_chunks_mut(BLOCK),
        );
        let counts = blocks.into_par_iter().with_max_len(4).enumerate().map(
            |(number, (block, reaches, volumes, centroids, inertias))| {
                let slots = number * BLOCK..number * BLOCK + volumes.len();
                let count = slots.clone().filter(|&slot| chosen(slot)).count();
                if count == 0 {
                    return Ok(0);
                }
                NEW_ROWS.with_borrow_mut(|rows| {
                    rows.clear();
                    for (row, slot) in slots.enumerate() {
                        if !chosen(slot) {
                            rows.keep_row(block, reaches, row);
                            continue;
                        }
                        let query = CellQuery {
                            sites,
                            slot,
                            weight: sites.weights[slot],
                            hints: &block.columns[block.span(row)],
                        };
                        match query.measure(level, &mut rows.faces) {
                            Ok(moments) => {
                                (volumes[row], centroids[row], inertias[row]) =
                                    (moments.volume, moments.centroid, moments.inertia);
                                rows.add_row(slot, moments.centroid);
                            }
                            Err(Lost::Empty) => {
                                volumes[row] = 0.0;
                                rows.keep_row(block, reaches, row);
                            }
                            Err(Lost::TooManyFaces) => return Err(SolveError::TooManyFaces),
                        }
                    }
                    rows.copy_into(block);
                    overwrite(reaches, &rows.reaches);
                    Ok(count)
                })
            },
        );
        self.cells_computed += counts.sum::<Result<usize, SolveError>>()?;
        Ok(())
    }

    /// Sorts the generators again after they have moved. The cells are then out of
    /// date: only their neighbours are kept, as hints for the next update.
    pub(super) fn sort_generators(&mut self) {
        let domain = &self.sites.domain;
        let wrap = |position: &mut Vec3| {
            let shift;
            (*position, shift) = domain.wrap(*position);
            shift
        };
        let shifts: Vec<Shift> = self.sites.positions.par_iter_mut().with_min_len(1024).map(wrap).collect();
        let order = spatial_order(&self.sites.positions);
        let new_slot = inverse_order(&order);
        // Through the centroids' memory, which has nothing left to keep: a third copy would set the peak.
        let sorted = order.par_iter().with_min_len(1024).map(|&at| self.sites.positions[at as usize]);
        sorted.collect_into_vec(&mut self.centroids);
        std::mem::swap(&mut self.sites.positions, &mut self.centroids);
        self.centroids.fill(Vec3::zeros());
        self.sites.weights = gather(&self.sites.weights, &order);
        self.cell_in = gather(&self.cell_in, &order);
        self.slot_of = gather(&new_slot, &self.slot_of);

        self.reorder_faces(&order, |slot, label| {
            let (before, own, other) = (label.shift(), shifts[slot], shifts[label.index()]);
            Label::shifted(
                new_slot[label.index()],
                [0, 1, 2].map(|axis| before[axis] + other[axis] - own[axis]),
            )
        });
    }

    /// Puts the rows of `faces` in this order, with the labels that `rename` makes of an old slot's.
    fn reorder_faces(&mut self, order: &[u32], rename: impl Fn(usize, Label) -> Option<Label> + Sync) {
        // Each copy can take the memory of the reaches that are freed just before it.
        let copy_labels = |(block, reaches): (&RowBlock, &mut Vec<f32>)| {
            *reaches = Vec::new();
            RowBlock { ends: block.ends.clone(), columns: block.columns.clone(), couplings: Vec::new() }
        };
        let old: Vec<RowBlock> =
            (&self.faces.blocks, &mut self.reaches).into_par_iter().map(copy_labels).collect();
        (&mut self.faces.blocks, order.par_chunks(BLOCK)).into_par_iter().for_each(|(block, slots)| {
            NEW_ROWS.with_borrow_mut(|rows| {
                rows.clear();
                for slot in slots.iter().map(|&slot| slot as usize) {
                    let old = &old[slot / BLOCK];
                    let labels = old.columns[old.span(slot % BLOCK)].iter();
                    rows.block.columns.extend(labels.filter_map(|&label| rename(slot, label)));
                    rows.block.end_row();
                }
                rows.block.couplings.resize(rows.block.columns.len(), 0.0);
                rows.copy_into(block);
            });
        });
        drop(old);
        (&mut self.reaches, &self.faces.blocks)
            .into_par_iter()
            .for_each(|(reaches, block)| overwrite(reaches, &block.couplings));
    }
}

impl NewRows {
    fn clear(&mut self) {
        self.block.ends.clear();
        self.block.columns.clear();
        self.block.couplings.clear();
        self.reaches.clear();
    }

    fn copy_into(&self, block: &mut RowBlock) {
        overwrite(&mut block.ends, &self.block.ends);
        overwrite(&mut block.columns, &self.block.columns);
        overwrite(&mut block.couplings, &self.block.couplings);
    }

    fn keep_row(&mut self, old: &RowBlock, reaches: &[f32], row: usize) {
        self.block.columns.extend_from_slice(&old.columns[old.span(row)]);
        self.block.couplings.extend_from_slice(&old.couplings[old.span(row)]);
        self.reaches.extend_from_slice(&reaches[old.span(row)]);
        self.block.end_row();
    }

    /// Walls, and a cell's faces with itself, do not move with the weights and are left out.
    fn add_row(&mut self, slot: usize, centroid: Vec3) {
        for face in self.faces.iter().filter(|face| !face.label.is_wall() && face.label.index() != slot) {
            self.block.columns.push(face.label);
            self.block.couplings.push((0.5 * face.area_over_normal) as f32);
            self.reaches.push((face.centroid - centroid).norm_squared() as f32);
        }
        self.block.end_row();
    }
}
