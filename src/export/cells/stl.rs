//! `grains.stl`: a named solid for each grain, whole and around its centroid.

use std::io;
use std::io::Write;

use crate::base::GrainId;
use crate::folder::{Text, stream_each};
use crate::geometry::Vec3;
use crate::microstructure::Microstructure;
use crate::tessellation::PieceCorners;

pub fn write_stl(out: &mut (impl Write + Send), microstructure: &Microstructure) -> io::Result<()> {
    let add_vector = |text: &mut Vec<u8>, label: &str, vector: Vec3| {
        text.text(label).exact(vector.x).text(" ").exact(vector.y).text(" ").exact(vector.z).text("\n");
    };
    stream_each(out, microstructure.grains.len(), 32, |index, text| {
        text.text("solid GRAIN_").integer(index + 1).text("\n");
        for corners in microstructure.tessellation.polygons(GrainId::new(index)).surface::<PieceCorners>(3) {
            for [a, b, c] in (2..corners.len()).map(|last| [0, last - 1, last].map(|at| corners[at])) {
                let Some(normal) = (b - a).cross(&(c - a)).try_normalize(0.0) else { continue };
                add_vector(text, "facet normal ", normal);
                text.text("outer loop\n");
                [a, b, c].into_iter().for_each(|corner| add_vector(text, "vertex ", corner));
                text.text("endloop\nendfacet\n");
            }
        }
        text.text("endsolid GRAIN_").integer(index + 1).text("\n");
    })
}
