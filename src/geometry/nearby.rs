//! Finds the items that are near a point of the torus.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::domain::Domain;
use super::label::Shift;
use super::point::Vec3;

type ItemImage = GeomWithData<Rectangle<[f64; 3]>, (u32, Shift)>;

/// Items with bounding boxes, each in every periodic image that meets the domain's box.
pub struct Nearby {
    domain: Domain,
    tree: RTree<ItemImage>,
}

impl Nearby {
    /// Each item comes as the low and the high corner of its box.
    pub fn new(domain: &Domain, items: impl Iterator<Item = [Vec3; 2]>) -> Self {
        let all = items.enumerate().flat_map(|(item, corners)| copies(domain, item, corners));
        Self { domain: domain.clone(), tree: RTree::bulk_load(all.collect()) }
    }

    pub fn insert(&mut self, item: usize, corners: [Vec3; 2]) {
        copies(&self.domain, item, corners).for_each(|copy| self.tree.insert(copy));
    }

    /// The items whose boxes meet this one, each with the translation that takes it there. One may come twice.
    pub fn meeting(&self, corners: [Vec3; 2]) -> impl Iterator<Item = (usize, Vec3)> + '_ {
        self.domain.shifts_into_box(&corners).flat_map(move |outer| {
            let [low, high] = corners.map(|corner| (corner + self.domain.translation(outer)).into());
            self.tree.locate_in_envelope_intersecting(AABB::from_corners(low, high)).map(move |entry| {
                let (item, inner) = entry.data;
                (item as usize, self.domain.translation([0, 1, 2].map(|axis| inner[axis] - outer[axis])))
            })
        })
    }

    /// Those within `reach` of a point along each axis.
    pub fn around(&self, point: &Vec3, reach: f64) -> impl Iterator<Item = (usize, Vec3)> + use<'_> {
        self.meeting([point.add_scalar(-reach), point.add_scalar(reach)])
    }
}

fn copies(domain: &Domain, item: usize, corners: [Vec3; 2]) -> impl Iterator<Item = ItemImage> + '_ {
    domain.shifts_into_box(&corners).map(move |shift| {
        let [low, high] = corners.map(|corner| (corner + domain.translation(shift)).into());
        GeomWithData::new(Rectangle::from_corners(low, high), (item as u32, shift))
    })
}
