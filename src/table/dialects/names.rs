//! Column names whose meaning depends on the program, which the other names give away.

use crate::table::heading::Heading;

/// Gives such columns the keys of their roles.
pub fn settle_ambiguous_names(names: &mut [Heading], assumptions: &mut Vec<String>) {
    let has = |names: &[Heading], key: &str| names.iter().any(|name| name.key == key);
    let rename = |names: &mut [Heading], from: &str, to: &str| {
        names.iter_mut().filter(|name| name.key == from).for_each(|name| name.key = to.into())
    };
    if has(names, "centroid0") {
        let is_solid = has(names, "centroid2");
        let is_scikit_image = names.iter().any(|name| name.text.starts_with("centroid-0"));
        let axes: &[&str] = match (is_scikit_image, is_solid) {
            (true, true) => &["z", "y", "x"],
            (true, false) => &["y", "x"],
            (false, _) => &["x", "y", "z"],
        };
        axes.iter().enumerate().for_each(|(at, axis)| rename(names, &format!("centroid{at}"), axis));
        if is_scikit_image {
            assumptions
                .push(format!("the centroid's columns are scikit-image's, in the order {}", axes.join(", ")));
        }
        if is_scikit_image && is_solid && !has(names, "volume") {
            rename(names, "area", "volume");
        }
    }
    // ATEX's word for the area. In a 3D table it is the area around a grain.
    if has(names, "xg") && !has(names, "zg") && !has(names, "area") {
        rename(names, "surface", "area");
    }
    // An ellipse, as PyAPD takes it from MTEX.
    if ["a", "b", "theta"].iter().all(|key| has(names, key)) {
        [("a", "major"), ("b", "minor"), ("theta", "ellipseangle")]
            .into_iter()
            .for_each(|(from, to)| rename(names, from, to));
    }
    // Channel 5's diameter.
    names
        .iter_mut()
        .filter(|name| name.key == "d" && name.length.is_some())
        .for_each(|name| name.key = "ecd".into());
}

/// Whether the angles are named as Oxford's programs name them.
pub fn is_from_oxford(names: &[Heading]) -> bool {
    names.iter().any(|name| name.key.starts_with("meanorientation") || name.key == "meane1")
}
