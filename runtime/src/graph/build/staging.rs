//! The staging buffer, in which generated code puts the edges that it makes.

use crate::graph::edge::{Edge, Properties};
use crate::layout::offsets;

/// It is never left full.
#[repr(C)]
pub struct Staging {
    /// The addresses of the next place, and of the end, for generated code.
    cursor: usize,
    end: usize,
    places: Vec<Edge>,
    properties: Properties,
}

offsets!(Staging { CURSOR = cursor, END = end });

impl Staging {
    pub fn new(capacity: usize) -> Self {
        let mut places = vec![Edge::default(); capacity];
        let range = places.as_mut_ptr_range();
        let [cursor, end] = [range.start, range.end].map(<*mut Edge>::expose_provenance);
        Self { cursor, end, places, properties: Properties::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.places.len() - (self.end - self.cursor) / size_of::<Edge>()
    }

    /// Takes edges until it is full, and gives whether it is, or the first with an end that is no node.
    #[inline]
    pub fn fill(
        &mut self,
        pairs: &mut impl Iterator<Item = (i64, i64)>,
        nodes: u64,
    ) -> Result<bool, (i64, i64)> {
        let (start, mut added) = (self.len(), 0);
        let filled =
            self.places[start..].iter_mut().zip(pairs).try_for_each(|(place, (to, from))| {
                if to as u64 >= nodes || from as u64 >= nodes {
                    return Err((to, from));
                }
                (*place, added) = (Edge((to | from << 32) as u64), added + 1);
                Ok(())
            });
        self.cursor += added * size_of::<Edge>();
        filled.map(|()| self.cursor == self.end)
    }

    #[inline]
    pub fn describe_next(&mut self, properties: &[i64]) {
        self.properties.set(self.len(), properties);
    }

    pub fn contents(&self) -> (&[Edge], &Properties) {
        (&self.places[..self.len()], &self.properties)
    }

    pub fn clear(&mut self) {
        self.cursor -= self.len() * size_of::<Edge>();
        self.properties.clear();
    }
}
