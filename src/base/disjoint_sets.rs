//! Sets of numbers that can be joined.

pub struct DisjointSets(Vec<u32>);

impl DisjointSets {
    /// Each number below `count` on its own.
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The least number in the same set.
    #[inline]
    pub fn first_of(&mut self, mut at: u32) -> u32 {
        let parents = &mut self.0;
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at
    }

    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.first_of(a), self.first_of(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// [`Self::first_of`] every number.
    pub fn into_firsts(self) -> Vec<u32> {
        let mut parents = self.0;
        // A parent comes before its children, so one pass reaches every root.
        (0..parents.len()).for_each(|at| parents[at] = parents[parents[at] as usize]);
        parents
    }
}
