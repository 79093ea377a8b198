//! The domain, its periodic images, and convex cells cut by planes.
//!
//! Every tolerance is relative to the domain, so a box of 1e-8 behaves like the unit cube.
//! A 2D domain uses the same three-component points, with z = 0.

mod axis;
mod convex;
mod domain;
mod ellipsoid;
mod label;
mod measures;
mod nearby;
mod point;
mod polygons;
mod round;
mod unit;
mod wall;

pub use axis::{AXES, Axis};
pub use convex::{
    Bounds, Clip, ConvexCell, CuttingPlane, FaceMeasure, Moments, Outline, Polygon, Polyhedron, SPECK,
};
pub use domain::Domain;
pub use ellipsoid::{
    METRIC_ENTRIES, axis_ratios, map_eigenvalues, mean_eigenvalue, mean_ratios, scaled_block,
    symmetric_matrix, unimodular,
};
pub use label::{Label, Shift};
pub use measures::{Integrals, ball_diameter, ball_volume, sphericity};
pub use nearby::Nearby;
pub use point::{
    Vec3, bounding_box, flat_measure, grid_sites, kept_part, mean_point, precise_sum, seen_along,
};
pub use polygons::Polygons;
pub use round::{inscribed_walls, prism_normals, sphere_normals};
pub use unit::Unit;
pub use wall::{
    BoxSide, HalfSpace, MAX_WALLS, Wall, WallSet, compliance_within, restrict, stretched_half_space,
};
