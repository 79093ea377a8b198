//! Which cell a point is in, and for how far.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::cell::CellFrame;
use super::site::{Law, Site, SiteImage};
use super::tree::SiteTree;
use crate::geometry::{HalfSpace, Vec3};

const BINS_PER_SITE: f64 = 3.0;

/// Equal bins, each of which lists the sites that can win in it, once it has been asked.
pub struct Locator {
    counts: [usize; 3],
    sides: Vec3,
    lists: Vec<OnceLock<Box<[SiteImage]>>>,
}

impl Locator {
    pub fn new(tree: &SiteTree) -> Self {
        let (domain, wanted) = (&tree.domain, BINS_PER_SITE * tree.sites().len() as f64 + 500.0);
        let counts_for = |side: f64| domain.size.map(|length| (length / side).ceil().max(1.0));
        let sides = std::iter::successors(Some(domain.size.max()), |side| Some(side / 1.1));
        let counts =
            sides.map(counts_for).find(|counts| counts.product() >= wanted).unwrap_or(Vec3::repeat(1.0));
        let lists = std::iter::repeat_with(OnceLock::new).take(counts.product() as usize).collect();
        Self {
            counts: counts.map(|count| count as usize).into(),
            sides: domain.size.component_div(&counts),
            lists,
        }
    }

    /// The bin of a point of the box: its centre, and the sites that can win in it.
    fn bin(&self, tree: &SiteTree, point: &Vec3, hint: usize) -> (Vec3, &[SiteImage]) {
        let bin =
            [0, 1, 2].map(|axis| ((point[axis] / self.sides[axis]) as usize).min(self.counts[axis] - 1));
        let centre = Vec3::from_fn(|axis, _| (bin[axis] as f64 + 0.5) * self.sides[axis]);
        (
            centre,
            self.lists[bin[0] + self.counts[0] * (bin[1] + self.counts[1] * bin[2])]
                .get_or_init(|| self.contenders(tree, &centre, hint)),
        )
    }

    /// The site that has a point of the box.
    pub fn site_at(&self, tree: &SiteTree, point: &Vec3) -> usize {
        let mut best = (f64::INFINITY, 0);
        for &image in self.bin(tree, point, 0).1 {
            let cost = tree.cost(image, point);
            best = if cost < best.0 { (cost, image.site) } else { best };
        }
        best.1 as usize
    }

    /// The same, and how far along x it keeps it at least. It is
    /// quickest if `hint` is near.
    pub fn find(&self, tree: &SiteTree, point: &Vec3, hint: usize) -> (usize, f64) {
        let (centre, list) = self.bin(tree, point, hint);
        let along_x = |&image: &SiteImage| {
            let (site, offset) = (&tree.sites()[image.site as usize], point - tree.position(image));
            let (cost, gradient) = cost_and_gradient(tree.law, site, &offset);
            (cost, 0.5 * gradient.x, site.metric.m11, image.site as usize)
        };
        let costs: SmallVec<[_; 32]> = list.iter().map(along_x).collect();
        let (least, slope, bend, site) = costs
            .iter()
            .copied()
            .reduce(|a, b| if b.0 < a.0 { b } else { a })
            .unwrap_or((0.0, 0.0, 0.0, hint));
        // A distance is above its tangent, and below a parabola.
        let most_bend = 0.5 / (least + tree.sites()[site].weight).max(f64::MIN_POSITIVE);
        let room_before = |&(cost, other_slope, other_bend, other): &(f64, f64, f64, usize)| {
            let (a, b, c) = (
                if tree.law == Law::Apollonius { -most_bend } else { other_bend - bend },
                other_slope - slope,
                cost - least,
            );
            let nearness = (b * b >= a * c).then(|| (b * b - a * c).sqrt() - b);
            nearness
                .filter(|&nearness| nearness > 0.0 && (other != site || c > 0.0))
                .map(|nearness| c / nearness)
                .or((c == 0.0 && other != site).then_some(0.0))
        };
        (
            site,
            costs
                .iter()
                .filter_map(room_before)
                .fold(centre.x + 0.5 * self.sides.x - point.x, f64::min)
                .max(0.0),
        )
    }

    /// Costs are convex. So a site cannot win if at every corner its tangent plane is above the cost of
    /// the one that has the centre.
    fn contenders(&self, tree: &SiteTree, centre: &Vec3, hint: usize) -> Box<[SiteImage]> {
        let (best, half) = (tree.cheapest(centre, hint).0, self.sides * 0.5001);
        let corner = |at: usize| Vec3::from_fn(|axis, _| half[axis] * [-1.0, 1.0][at >> axis & 1]);
        let corners: SmallVec<[(Vec3, f64); 8]> = (0..1 << tree.domain.dim)
            .map(corner)
            .map(|offset| (offset, tree.cost(best, &(centre + offset))))
            .collect();
        let mut found = vec![best];
        tree.search(
            centre,
            &half,
            corners.iter().map(|corner| corner.1).fold(f64::MIN, f64::max),
            |image, _| {
                let (cost, gradient) = cost_and_gradient(
                    tree.law,
                    &tree.sites()[image.site as usize],
                    &(centre - tree.position(image)),
                );
                if image != best
                    && corners.iter().any(|(offset, ceiling)| cost + gradient.dot(offset) <= *ceiling)
                {
                    found.push(image);
                }
            },
        );
        found.sort_unstable();
        found.into()
    }
}

#[inline]
fn cost_and_gradient(law: Law, site: &Site, offset: &Vec3) -> (f64, Vec3) {
    let pulled = site.metric * offset;
    let bare = law.of_square(pulled.dot(offset));
    (
        bare - site.weight,
        pulled * if law == Law::Apollonius { 1.0 / bare.max(f64::MIN_POSITIVE) } else { 2.0 },
    )
}

/// The plane that stands for the surface on which two sites cost the same: its unit normal, from the
/// first to the second, and how far it lies ahead of `point`. Each site comes with the frame of its cell.
pub fn bisector(tree: &SiteTree, sites: [(usize, &CellFrame); 2], point: &Vec3) -> Option<HalfSpace> {
    let of_site = |(site, frame): (usize, &CellFrame)| {
        let (site, domain) = (&tree.sites()[site], &tree.domain);
        let offset = domain.shortest(point - site.position - frame.centre);
        let mut cheapest = cost_and_gradient(tree.law, site, &(offset + frame.centre));
        // A long cell may reach further than half a period.
        let half = frame.half_box(domain.dim);
        if domain.periodic_axes().any(|axis| offset[axis].abs() + half[axis] > domain.size[axis]) {
            for shift in domain.shifts_into_box(&[offset - half + domain.size, offset + half]) {
                let other =
                    cost_and_gradient(tree.law, site, &(offset + frame.centre + domain.translation(shift)));
                cheapest = if other.0 < cheapest.0 { other } else { cheapest };
            }
        }
        cheapest
    };
    let (first, second) = (of_site(sites[0]), of_site(sites[1]));
    let rise = first.1 - second.1;
    rise.try_normalize(0.0).map(|normal| (normal, (second.0 - first.0) / rise.norm()))
}
