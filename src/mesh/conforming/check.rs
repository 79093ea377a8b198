//! Checks a conforming mesh from its nodes and elements alone, before it is written.

use rayon::prelude::*;

use crate::geometry::Vec3;
use crate::mesh::elements::{Facet, MAX_NODES, Mesh};
use crate::mesh::quality::measure_element;
use crate::mesh::surface::{for_each_side, patches};
use crate::tessellation::Tessellation;

/// What every grain's meshed volume must be within.
const VOLUME_LIMIT: f64 = 1e-6;

/// The worst and the mean of what `measure_element` gives.
#[derive(Clone, Debug)]
pub struct MeshQuality {
    pub min_quality: f64,
    pub mean_quality: f64,
    pub min_angle: Option<f64>,
    pub max_volume_error: f64,
    pub longest_edge: f64,
    pub volume_in_own_grain: Option<f64>,
}

/// The figures of the elements, and the volumes of so many grains; or which has an element that is inverted.
pub fn measure_mesh(mesh: &Mesh, grains: usize) -> Result<(MeshQuality, Vec<f64>), String> {
    let mut volumes = vec![0.0; grains];
    let mut figures = MeshQuality {
        min_quality: 1.0,
        mean_quality: 0.0,
        min_angle: None,
        max_volume_error: 0.0,
        longest_edge: 0.0,
        volume_in_own_grain: None,
    };
    for (block, grains) in mesh.grains.chunks(1 << 16).enumerate() {
        let elements = (0..grains.len()).into_par_iter().map(|at| (block << 16) + at);
        let measures: Vec<_> =
            elements.map(|element| (measure_element(mesh, element), longest_edge(mesh, element))).collect();
        for ((measure, edge), &grain) in measures.into_iter().zip(grains) {
            if measure.quality <= 0.0 || !measure.volume.is_finite() || measure.volume <= 0.0 {
                return Err(format!("an element of grain {} is inverted", grain.number()));
            }
            volumes[grain] += measure.volume;
            figures.min_quality = figures.min_quality.min(measure.quality);
            figures.mean_quality += measure.quality / mesh.element_count() as f64;
            figures.min_angle =
                measure.angle.map(|angle| figures.min_angle.map_or(angle, |least| least.min(angle)));
            figures.longest_edge = figures.longest_edge.max(edge);
        }
    }
    Ok((figures, volumes))
}

/// Positive Jacobians, volumes, edge lengths, conformity and periodic pairs.
pub fn check_mesh(mesh: &Mesh, target_volumes: &[f64], max_edge: f64) -> Result<MeshQuality, String> {
    let (mut figures, volumes) = measure_mesh(mesh, target_volumes.len())?;
    figures.max_volume_error = volumes
        .iter()
        .zip(target_volumes)
        .map(|(volume, target)| (volume / target - 1.0).abs())
        .fold(0.0, f64::max);
    if figures.max_volume_error > VOLUME_LIMIT {
        return Err(format!("a grain's volume is off by {:.1e}", figures.max_volume_error));
    }
    if figures.longest_edge > max_edge {
        return Err(format!("an edge is {} long", figures.longest_edge));
    }
    check_images(mesh)?;
    check_conformity(mesh)?;
    Ok(figures)
}

/// The share of the volume that is in elements whose centres lie in their own grain.
pub fn volume_in_own_grain(mesh: &Mesh, tessellation: &dyn Tessellation) -> f64 {
    let astray = |element: usize| {
        let (mut buffer, grain) = ([0; MAX_NODES], mesh.grains[element]);
        let nodes = mesh.element(element, &mut buffer);
        let centre =
            mesh.domain.wrap(nodes.iter().map(|&node| mesh.node(node)).sum::<Vec3>() / nodes.len() as f64).0;
        (tessellation.grain_at(&centre, &mut tessellation.cursor_at(grain)).0 != Some(grain))
            .then(|| measure_element(mesh, element).volume)
    };
    let volumes: Vec<f64> = (0..mesh.element_count()).into_par_iter().filter_map(astray).collect();
    1.0 - volumes.iter().sum::<f64>() / mesh.domain.volume()
}

fn longest_edge(mesh: &Mesh, element: usize) -> f64 {
    let mut buffer = [0; MAX_NODES];
    let nodes = mesh.element(element, &mut buffer);
    mesh.shape
        .edges()
        .iter()
        .map(|&[a, b]| (mesh.node(nodes[a]) - mesh.node(nodes[b])).norm_squared())
        .fold(0.0, f64::max)
        .sqrt()
}

fn check_images(mesh: &Mesh) -> Result<(), String> {
    let misplaced = mesh.images.iter().find(|image| {
        let gap = mesh.node(image.node) - mesh.node(image.primary) - mesh.domain.translation(image.shift);
        gap.norm() > 1e-13 * mesh.domain.size.max() || mesh.primary(image.primary).0 != image.primary
    });
    misplaced.map_or(Ok(()), |image| Err(format!("node {} is not the image of its partner", image.node + 1)))
}

/// Each side of an element meets one other, or lies on a wall, or has one periodic partner.
fn check_conformity(mesh: &Mesh) -> Result<(), String> {
    let (mut outer, mut is_crowded) = (Vec::new(), false);
    for_each_side(mesh, true, |same| match same {
        [facet] => outer.push(*facet),
        _ => is_crowded |= same.len() > 2,
    });
    if is_crowded {
        return Err("a side belongs to more than two elements".into());
    }
    let mut accounted: Vec<Facet> = patches(mesh).into_iter().flat_map(|patch| patch.facets).collect();
    accounted.sort_unstable();
    outer.sort_unstable();
    if outer == accounted { Ok(()) } else { Err("some sides are cracks, or have no periodic partner".into()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::GrainId;
    use crate::geometry::{Domain, Vec3};
    use crate::mesh::elements::{Layout, Mesh};
    use crate::mesh::image::Image;
    use crate::mesh::shape::Shape;

    /// Two triangles in a square that is periodic along x.
    fn square(damage: impl Fn(&mut Vec<Vec3>, &mut Vec<u32>, &mut Vec<Image>)) -> Mesh {
        let mut nodes = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 1.0]]
            .map(|[x, y]| Vec3::new(x, y, 0.0))
            .to_vec();
        let mut connectivity = vec![0, 1, 2, 0, 2, 3];
        let mut images = vec![
            Image { node: 1, primary: 0, shift: [1, 0, 0] },
            Image { node: 2, primary: 3, shift: [1, 0, 0] },
        ];
        damage(&mut nodes, &mut connectivity, &mut images);
        let (domain, layout) =
            (Domain::new(&[1.0, 1.0], &[true, false]), Layout::Listed { nodes, connectivity });
        Mesh {
            domain,
            shape: Shape::Tri,
            order: 1,
            grains: GrainId::all(2).collect(),
            layout,
            images,
            is_cut_to_box: true,
            void_facets: Vec::new(),
            thickness: None,
        }
    }

    #[test]
    fn each_kind_of_damage_is_found() {
        let fault = |mesh: Mesh| check_mesh(&mesh, &[0.5, 0.5], 2.0).unwrap_err();
        assert!(
            (check_mesh(&square(|_, _, _| {}), &[0.5, 0.5], 2.0).unwrap().min_angle.unwrap() - 45.0).abs()
                < 1e-9
        );
        assert!(check_mesh(&square(|_, _, _| {}), &[0.4, 0.6], 2.0).unwrap_err().contains("volume"));
        assert!(check_mesh(&square(|_, _, _| {}), &[0.5, 0.5], 1.2).unwrap_err().contains("edge"));
        assert!(fault(square(|_, elements, _| elements.swap(0, 1))).contains("inverted"));
        assert!(fault(square(|_, elements, _| elements[4] = 4)).contains("cracks"));
        assert!(fault(square(|_, _, images| images.truncate(1))).contains("no periodic partner"));
        assert!(fault(square(|_, _, images| images[0].primary = 3)).contains("not the image"));
    }
}
