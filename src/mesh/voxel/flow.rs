//! The cheapest flow that evens out the surpluses of a graph's nodes.
//!
//! Each phase finds every node's distance from the surpluses, and then sends all that it can along
//! shortest paths. The distances are kept as potentials, so that no cost is ever negative.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// An arc: one direction of a link. Its opposite has the index with the last bit flipped.
struct HalfLink {
    to: u32,
    room: i32,
    cost: i8,
}

pub struct Network {
    arcs: Vec<HalfLink>,
    /// The arcs that leave each node.
    leaving: Vec<Vec<u32>>,
    /// Below zero for a node that is to receive.
    surplus: Vec<i64>,
    potential: Vec<i64>,
}

impl Network {
    pub fn new(surplus: Vec<i64>) -> Self {
        Self {
            arcs: Vec::new(),
            leaving: vec![Vec::new(); surplus.len()],
            potential: vec![0; surplus.len()],
            surplus,
        }
    }

    /// Adds a link one way, and returns its number.
    pub fn link(&mut self, from: usize, to: usize, capacity: i32, cost: i8) -> usize {
        for (from, to, room, cost) in [(from, to, capacity, cost), (to, from, 0, -cost)] {
            self.leaving[from].push(self.arcs.len() as u32);
            self.arcs.push(HalfLink { to: to as u32, room, cost });
        }
        self.arcs.len() / 2 - 1
    }

    pub fn flow(&self, link: usize) -> usize {
        self.arcs[2 * link + 1].room as usize
    }

    /// Sends as much as the links can take.
    pub fn solve(&mut self) {
        while self.raise_potentials() {
            let (mut next, mut is_on_path) = (vec![0; self.surplus.len()], vec![false; self.surplus.len()]);
            for source in 0..self.surplus.len() {
                while self.surplus[source] > 0 && self.send_from(source, &mut next, &mut is_on_path) {}
            }
        }
    }

    fn reduced_cost(&self, from: usize, arc: &HalfLink) -> i64 {
        i64::from(arc.cost) + self.potential[from] - self.potential[arc.to as usize]
    }

    /// Whether any surplus can still reach a node that lacks some.
    fn raise_potentials(&mut self) -> bool {
        let mut distance: Vec<i64> =
            self.surplus.iter().map(|&surplus| if surplus > 0 { 0 } else { i64::MAX }).collect();
        let mut open: BinaryHeap<_> =
            (0..distance.len()).filter(|&node| distance[node] == 0).map(|node| Reverse((0, node))).collect();
        let (mut farthest, mut can_send) = (0, false);
        while let Some(Reverse((reached, node))) = open.pop() {
            if reached > distance[node] {
                continue;
            }
            (farthest, can_send) = (reached, can_send || self.surplus[node] < 0);
            for arc in
                self.leaving[node].iter().map(|&arc| &self.arcs[arc as usize]).filter(|arc| arc.room > 0)
            {
                let further = reached + self.reduced_cost(node, arc);
                if further < distance[arc.to as usize] {
                    distance[arc.to as usize] = further;
                    open.push(Reverse((further, arc.to as usize)));
                }
            }
        }
        self.potential
            .iter_mut()
            .zip(distance)
            .for_each(|(potential, distance)| *potential += distance.min(farthest));
        can_send
    }

    /// Sends along one path of arcs that cost nothing. `next` is the first arc of each node that
    /// has not led to a dead end.
    fn send_from(&mut self, source: usize, next: &mut [usize], is_on_path: &mut [bool]) -> bool {
        let (mut path, mut node) = (Vec::<usize>::new(), source);
        while self.surplus[node] >= 0 {
            is_on_path[node] = true;
            let is_open = |&arc: &u32| {
                let arc = &self.arcs[arc as usize];
                arc.room > 0 && !is_on_path[arc.to as usize] && self.reduced_cost(node, arc) == 0
            };
            let untried = &self.leaving[node][next[node]..];
            next[node] += untried.iter().position(is_open).unwrap_or(untried.len());
            if let Some(&arc) = self.leaving[node].get(next[node]) {
                path.push(arc as usize);
                node = self.arcs[arc as usize].to as usize;
                continue;
            }
            is_on_path[node] = false;
            let Some(back) = path.pop() else { return false };
            node = self.arcs[back ^ 1].to as usize;
            next[node] += 1;
        }
        let amount = path
            .iter()
            .map(|&arc| i64::from(self.arcs[arc].room))
            .fold(self.surplus[source].min(-self.surplus[node]), i64::min);
        for arc in path {
            self.arcs[arc].room -= amount as i32;
            self.arcs[arc ^ 1].room += amount as i32;
            is_on_path[self.arcs[arc ^ 1].to as usize] = false;
        }
        self.surplus[source] -= amount;
        self.surplus[node] += amount;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Purpose, Random};

    /// On a ring, the flows are the running sums of the surpluses less their median.
    #[test]
    fn the_cost_on_a_ring_is_its_closed_form() {
        let mut random = Random::new(1, Purpose::Estimates, 0);
        for count in 3..60 {
            let mut sums: Vec<i64> = (0..count).map(|_| random.below(20) as i64).collect();
            let mut network = Network::new((0..count).map(|at| sums[(at + 1) % count] - sums[at]).collect());
            for (a, b) in (0..count).map(|at| (at, (at + 1) % count)) {
                network.link(a, b, 1000, 1);
                network.link(b, a, 1000, 1);
            }
            network.solve();
            sums.sort_unstable();
            let least: i64 = sums.iter().map(|sum| (sum - sums[count / 2]).abs()).sum();
            assert!(network.surplus.iter().all(|&surplus| surplus == 0));
            assert_eq!((0..2 * count).map(|link| network.flow(link)).sum::<usize>(), least as usize);
        }
    }
}
