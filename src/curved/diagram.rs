//! All the cells, kept up to date with their sites.
//!
//! A cell is looked for only within its frame's reach. Any part of it beyond is found by the
//! neighbours that it takes from, and the cell is then measured again.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::cell::{CellFrame, CompactFrame, MeasuredCell, Probe, find_contacts, survey_cell};
use super::site::Law;
use super::tree::SiteTree;
use crate::geometry::{Label, Vec3};
use crate::solving::{BLOCK, Laplacian, RowBlock};

/// The likely relative error of a coupling.
const COUPLING_ERROR: f64 = 0.1;

pub struct CurvedDiagram {
    pub tree: SiteTree,
    pub cells: Vec<MeasuredCell>,
    /// The likely relative error that a volume may have.
    pub precision: f64,
    /// Whether the cells get their `figures` too.
    pub is_surveying: bool,
    /// How many cells have been measured, as a measure of work.
    pub cells_computed: usize,
}

impl CurvedDiagram {
    /// Nothing is measured yet. `frames` say roughly where the cells are.
    pub fn new(tree: SiteTree, frames: Vec<CellFrame>, precision: f64) -> Self {
        let cells =
            frames.into_iter().map(|frame| MeasuredCell::unmeasured(frame, tree.domain.dim)).collect();
        Self { tree, cells, precision, is_surveying: false, cells_computed: 0 }
    }

    fn frames(&self) -> Vec<CompactFrame> {
        self.cells.iter().map(|cell| cell.frame.compact()).collect()
    }

    pub fn update_all(&mut self) {
        self.update(vec![true; self.cells.len()]);
    }

    /// Measures the cells that are marked, and then those that turn out to reach further than was known.
    pub fn update(&mut self, mut is_stale: Vec<bool>) {
        for _ in 0..6 {
            let (tree, frames, precision, is_surveying) =
                (&self.tree, self.frames(), self.precision, self.is_surveying);
            self.cells.par_iter_mut().enumerate().filter(|entry| is_stale[entry.0]).for_each(
                |(index, cell)| {
                    Probe::with(|probe| {
                        probe.measure(tree, index, &tree.sites()[index], cell, precision);
                        find_contacts(probe, tree, index, &frames, cell);
                        if is_surveying {
                            cell.figures = survey_cell(probe, tree.domain.dim, cell);
                        }
                    });
                },
            );
            self.cells_computed += is_stale.iter().filter(|&&is_stale| is_stale).count();
            is_stale = self.heed_witnesses();
            if !is_stale.contains(&true) {
                break;
            }
        }
    }

    /// Adds to the weights. A volume that changes little follows from the couplings, and is less sure for it.
    pub fn add_to_weights(&mut self, changes: &[f64]) {
        self.tree
            .change(|sites| sites.iter_mut().zip(changes).for_each(|(site, change)| site.weight += change));
        let precision = self.precision;
        let foresee = |(cell, own): (&mut MeasuredCell, &f64)| {
            let gains = cell.contacts.iter().map(|contact| {
                f64::from(contact.coupling) * (own - changes[contact.site as usize]) / cell.volume
            });
            let (gain, square) =
                gains.fold((0.0, 0.0), |(sum, square), gain| (sum + gain, square + gain * gain));
            let doubt = COUPLING_ERROR * square.sqrt() + square + gain * gain;
            (cell.volume, cell.error) =
                (cell.volume * (1.0 + gain), (cell.error * cell.error + doubt * doubt).sqrt());
            cell.contacts.is_empty() || doubt > 0.6 * precision || cell.error > 1.2 * precision
        };
        let is_stale = self.cells.par_iter_mut().zip(changes).map(foresee).collect();
        self.update(is_stale);
    }

    /// Widens each reach to what the neighbours have seen, and marks the cells for which that is news.
    fn heed_witnesses(&mut self) -> Vec<bool> {
        let mut farthest = vec![(0.0, Vec3::zeros()); self.cells.len()];
        for contact in self.cells.iter().flat_map(|cell| &cell.contacts) {
            let (site, witness) = (contact.site as usize, Vec3::from(contact.witness.map(f64::from)));
            let square = self.cells[site].frame.local(&witness).norm_squared();
            if square > farthest[site].0 {
                farthest[site] = (square, witness);
            }
        }
        let can_move = self.tree.law == Law::Anisotropic;
        let heed = |(cell, (square, witness)): (&mut MeasuredCell, (f64, Vec3))| {
            if cell.volume == 0.0 && square > 0.0 && can_move {
                cell.frame.centre = witness;
                return true;
            }
            cell.frame.reach = cell.frame.reach.max(1.1 * square.sqrt());
            square.sqrt() > cell.searched
        };
        self.cells.iter_mut().zip(farthest).map(heed).collect()
    }

    /// For each cell, those that it has met or that have met it, with their couplings, in order.
    pub fn links(&self) -> impl IndexedParallelIterator<Item = SmallVec<[(u32, f32); 32]>> + '_ {
        let seen_from = |cell: &MeasuredCell, site: u32| {
            cell.contacts.binary_search_by_key(&site, |contact| contact.site).ok()
        };
        let one_sided = |(index, cell): (usize, &MeasuredCell)| {
            let unseen = cell
                .contacts
                .iter()
                .filter(|contact| seen_from(&self.cells[contact.site as usize], index as u32).is_none());
            unseen.map(|contact| (contact.site, index as u32, contact.coupling)).collect::<SmallVec<[_; 8]>>()
        };
        let mut missed: Vec<(u32, u32, f32)> =
            self.cells.par_iter().enumerate().flat_map_iter(one_sided).collect();
        missed.par_sort_unstable_by_key(|&(site, other, _)| (site, other));
        // Of two estimates, the one from the denser rays counts more.
        let density = |cell: &MeasuredCell| {
            f64::from(1 << cell.level)
                / libm::pow(cell.volume.max(f64::MIN_POSITIVE), 1.0 - 1.0 / self.tree.domain.dim as f64)
        };
        let densities: Vec<f64> = self.cells.par_iter().map(density).collect();
        self.cells.par_iter().enumerate().map(move |(index, cell)| {
            let blend = |site: u32, own: f32, other: f32| {
                let (ours, theirs) = (densities[index], densities[site as usize]);
                (site, ((ours * f64::from(own) + theirs * f64::from(other)) / (ours + theirs)) as f32)
            };
            let both = cell.contacts.iter().map(|contact| {
                let other = &self.cells[contact.site as usize];
                blend(
                    contact.site,
                    contact.coupling,
                    seen_from(other, index as u32).map_or(0.0, |at| other.contacts[at].coupling),
                )
            });
            let unseen = missed[missed.partition_point(|entry| (entry.0 as usize) < index)..]
                .iter()
                .take_while(|entry| entry.0 as usize == index);
            let mut links: SmallVec<[_; 32]> =
                both.chain(unseen.map(|&(_, site, coupling)| blend(site, 0.0, coupling))).collect();
            links.sort_unstable_by_key(|link| link.0);
            links
        })
    }

    /// The derivative of the volumes by the weights.
    pub fn laplacian(&self) -> Laplacian {
        let add_row = |mut block: RowBlock, links: SmallVec<[(u32, f32); 32]>| {
            block.columns.extend(links.iter().map(|link| Label::new(link.0, 0)));
            block.couplings.extend(links.iter().map(|link| link.1));
            block.end_row();
            block
        };
        let trimmed = |mut block: RowBlock| {
            block.columns.shrink_to_fit();
            block.couplings.shrink_to_fit();
            block
        };
        Laplacian {
            blocks: self.links().fold_chunks_with(BLOCK, RowBlock::default(), add_row).map(trimmed).collect(),
        }
    }
}
