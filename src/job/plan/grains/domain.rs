//! Checks a job's domain.

use crate::base::{Error, KeyContext, Result, require};
use crate::geometry::{AXES, Domain, MAX_WALLS, Unit, Vec3, inscribed_walls, prism_normals, sphere_normals};
use crate::input::ShortOrLong;
use crate::job::spec::{DomainSpec, ShapeSpec};

impl DomainSpec {
    /// From the size, the shape, the flags or else `implied`, whichever comes first.
    pub fn dim(&self, implied: Option<usize>) -> Result<usize> {
        require!(self.dimensions.is_none_or(|dim| dim == 2 || dim == 3), "dimensions", "must be 2 or 3");
        if let Some(size) = &self.size {
            require!(size.len() == 2 || size.len() == 3, "size", "needs 2 or 3 numbers");
            require!(
                size.iter().all(|&side| side > 0.0),
                "size",
                "each side must be above zero, and they are {size:?}"
            );
            require!(
                self.dimensions.is_none_or(|dim| dim == size.len()),
                "dimensions",
                "disagrees with the size"
            );
            return Ok(size.len());
        }
        let is_plane = matches!(&self.periodic, Some(ShortOrLong::Long(flags)) if flags.len() == 2)
            || matches!(self.shape, Some(ShapeSpec::Disc { .. }));
        Ok(self.dimensions.or(is_plane.then_some(2)).or(implied).unwrap_or(3))
    }

    /// The domain in a box of this size. An axis is periodic by default if `usually_periodic`
    /// and no wall is in its way.
    pub fn domain(&self, size: &[f64], usually_periodic: [bool; 3]) -> Result<Domain> {
        let dim = size.len();
        require!(
            size.iter().all(|side| (1e-12..=1e12).contains(side)),
            "size",
            "each side must be from 1e-12 to 1e12, and they are {size:?}"
        );
        let cuboid = Domain::new(size, &[false; 3]);
        require!(
            size.iter().all(|side| *side >= 1e-6 * cuboid.size.max()),
            "size",
            "one side is over a million times another"
        );
        let mut walls = self
            .shape
            .as_ref()
            .map_or(Ok(Vec::new()), |shape| {
                shape.normals(dim).map(|normals| inscribed_walls(&cuboid, &normals))
            })
            .under_key("shape")?;
        for (index, wall) in self.half_spaces.iter().flatten().enumerate() {
            let normal = Vec3::from_fn(|axis, _| wall.normal.get(axis).copied().unwrap_or(0.0));
            require!(
                wall.normal.len() == dim && normal.norm().is_normal(),
                &format!("half_spaces[{index}].normal"),
                "needs {dim} numbers, not all zero"
            );
            require!(self.size.is_some(), "half_spaces", "need the box's `size`");
            walls.push((normal.normalize(), wall.offset / normal.norm()));
        }
        require!(
            walls.len() <= MAX_WALLS,
            "half_spaces",
            "with the shape's facets, there are more than the limit of {MAX_WALLS}"
        );
        let round_facets = walls.len() - self.half_spaces.as_ref().map_or(0, Vec::len);
        let mut domain = cuboid
            .with_walls(walls)
            .ok_or_else(|| Error::at_key("half_spaces", "leave next to nothing of the box"))?;
        domain.round_facets = round_facets;
        let usual = || (0..dim).map(|axis| usually_periodic[axis] && domain.is_prism_along(axis)).collect();
        let periodic = self.periodic.as_ref().map_or_else(usual, |flags| flags.repeated(dim));
        require!(periodic.len() == dim, "periodic", "needs one flag, or {dim} in this {dim}D job");
        for axis in (0..dim).filter(|&axis| periodic[axis]) {
            require!(
                domain.is_prism_along(axis),
                "periodic",
                "{} cannot be periodic, since a wall crosses it",
                AXES[axis]
            );
            domain.periodic[axis] = true;
        }
        Ok(domain)
    }

    /// With the defaults that gave this domain.
    pub fn filled_in(&self, domain: &Domain, unit: Unit) -> Self {
        let periodic = match &domain.periodic[..domain.dim] {
            [first, rest @ ..] if rest.iter().all(|flag| flag == first) => ShortOrLong::Short(*first),
            flags => ShortOrLong::Long(flags.to_vec()),
        };
        Self { unit: Some(unit), periodic: self.periodic.clone().or(Some(periodic)), ..self.clone() }
    }
}

impl ShapeSpec {
    fn normals(&self, dim: usize) -> Result<Vec<Vec3>> {
        let (axis, facets, own_dim) = match *self {
            Self::Cylinder { axis, facets } => (axis as usize, facets, 3),
            Self::Disc { facets } => (2, facets, 2),
            Self::Sphere { facets } => {
                let frequency = [12, 42, 92].iter().position(|&count| count == facets);
                require!(dim == 3, "sphere", "needs a 3D job");
                return Ok(sphere_normals(
                    1 + frequency.ok_or_else(|| Error::at_key("sphere.facets", "must be 12, 42 or 92"))?,
                ));
            }
        };
        let key = if own_dim == 2 { "disc" } else { "cylinder" };
        require!(dim == own_dim, key, "needs a {own_dim}D job");
        require!((3..=MAX_WALLS).contains(&facets), key, "the facets must be from 3 to {MAX_WALLS}");
        Ok(prism_normals(axis, facets))
    }
}
