//! How Laguerre cells answer the questions of [`Tessellation`].

use super::cells::LaguerreCells;
use super::derived::{cross_section_of, layering_of, widened};
use super::first_mesh::cone_cells;
use super::shape::{pieces_of_boundary, shape_of_grain};
use super::stored::{laguerre_files, write_glued_cells, write_lamellae};
use crate::base::{Error, GrainId, Result};
use crate::folder::{Folder, OutputFile};
use crate::geometry::{Polygons, Vec3};
use crate::tessellation::interface::{
    BoundaryPiece, Cursor, Definition, FirstMesh, FirstMeshRequest, GrainField, GrainShape, Layering,
    Tessellation, TessellationFigures,
};
use crate::tessellation::request::ShapeKind;

impl Tessellation for LaguerreCells {
    fn grain_at(&self, point: &Vec3, cursor: &mut Cursor) -> (Option<GrainId>, f64) {
        self.locate(point, cursor)
    }

    fn cursor_at(&self, grain: GrainId) -> Cursor {
        Cursor { cell: Some(self.cells_of(grain)[0]), shift: [0; 3] }
    }

    fn volume_and_centroid(&self, grain: GrainId) -> (f64, Vec3) {
        let (volume, centroid, _) = self.measure(grain);
        (volume, centroid)
    }

    fn shape(&self, grain: GrainId, centroid: Vec3) -> GrainShape {
        shape_of_grain(self, grain, centroid)
    }

    fn polygons(&self, grain: GrainId) -> Polygons {
        let mut polygons = Polygons::default();
        self.pieces(grain).iter().for_each(|piece| piece.outline.draw(self.domain.dim, &mut polygons));
        polygons
    }

    fn round_as_stored(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.has_history) {
            return Ok(());
        }
        let stretch = self.stretch;
        self.diagram
            .rebuild(|generator| generator.component_mul(&stretch).component_div(&stretch))
            .map_err(Error::numerical)
    }

    fn first_mesh(&self, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'_>>> {
        cone_cells(self, request)
    }

    fn field(&self) -> Box<dyn GrainField + '_> {
        Box::new(self)
    }

    fn boundary_pieces(&self, grain: GrainId, _: bool) -> Vec<BoundaryPiece> {
        pieces_of_boundary(self, grain)
    }

    fn cross_section(&self) -> Option<(usize, Box<dyn Tessellation>)> {
        cross_section_of(self).map(|(axis, cells)| (axis, Box::new(cells) as _))
    }

    fn layering(&self, grain: GrainId) -> Option<Layering> {
        layering_of(self, grain)
    }

    fn with_widened_lamellae(&self, hosts: &[GrainId]) -> Option<Box<dyn Tessellation>> {
        Some(Box::new(widened(self, hosts)?))
    }

    fn definition(&self, grain: GrainId) -> Definition {
        let cell = self.cells_of(grain)[0];
        let parent = self.host(grain).map(|host| self.grain_of(host, 0));
        Definition { weight: self.diagram.weight(cell), parent, ..Definition::at(self.generator(cell)) }
    }

    fn figures(&self) -> TessellationFigures {
        TessellationFigures {
            aspect: self.stretch,
            diagrams: self.diagram.diagrams_computed(),
            ..TessellationFigures::of_kind(ShapeKind::Laguerre)
        }
    }

    fn files(&self) -> Vec<OutputFile> {
        laguerre_files(self.gluing.is_some(), !self.stacks.is_empty())
    }

    fn write_files(&self, folder: &mut Folder, files: &[OutputFile]) -> Result<()> {
        if files.contains(&OutputFile::Cells) {
            folder.write(OutputFile::Cells, |out| write_glued_cells(out, self))?;
        }
        if files.contains(&OutputFile::Lamellae) {
            folder.write(OutputFile::Lamellae, |out| write_lamellae(out, self))?;
        }
        Ok(())
    }
}
