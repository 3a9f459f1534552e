//! Runs a parallel loop one iteration at a time, and checks that they are independent.

use std::collections::HashMap;

use thac::internals::ir::{Func, Iterations, Place};

use super::heap::{Address, Value};
use super::{Machine, Run, broken};

/// The iteration that is running.
pub struct Iteration {
    number: u64,
    /// What it makes has this address, or a later one.
    first_own: Address,
    /// For each cell from outside that has been touched, by which iterations, and whether changed.
    cells: HashMap<(Address, i64), (u64, bool)>,
}

impl Iteration {
    fn outer(&self, value: Value) -> Option<Address> {
        let Value::Object(_, address) = value else { return None };
        (address < self.first_own).then_some(address)
    }

    pub fn store(&self, place: Place, boxed: &[Value]) -> Run<()> {
        let is_shared =
            matches!(place, Place::Global(_)) || boxed.iter().any(|&it| self.outer(it).is_some());
        if is_shared { broken("an iteration stores to a variable from outside") } else { Ok(()) }
    }

    pub fn fill(&self, open: Value, value: Value) -> Run<()> {
        let keeps = self.outer(open).is_some() && matches!(value, Value::Object(..));
        if keeps { broken("an iteration keeps an object") } else { Ok(()) }
    }

    pub fn touch(&mut self, row: Value, index: Value, changes: bool) -> Run<()> {
        let Some(address) = self.outer(row) else { return Ok(()) };
        let (first, changed) =
            self.cells.entry((address, index.int()?)).or_insert((self.number, false));
        *changed |= changes;
        if *changed && *first != self.number {
            broken("two iterations share a cell")
        } else {
            Ok(())
        }
    }
}

impl Machine<'_> {
    pub(super) fn parallel(
        &mut self,
        body: Func,
        [start, bound, step]: [i64; 3],
        outer: &[Value],
    ) -> Run<Vec<Value>> {
        let shape = self.program.functions[body].shape.expect("the verifier has seen to it");
        let run = |machine: &mut Self, part: [i64; 2]| {
            machine.outer = outer.to_vec();
            machine.call(body, part.map(Value::Int).to_vec())
        };
        let iterations = Iterations::new(shape.comparison, start, bound, step);
        let Some(iterations) = iterations.filter(|_| self.iteration.is_none()) else {
            return run(self, [0, bound]);
        };

        let (mut sums, mut cells) = (vec![0_i64; shape.sums], HashMap::new());
        for number in 0..iterations.count {
            self.iteration = Some(Iteration { number, first_own: self.heap.next_address(), cells });
            let nodes = self.graph.node_count();
            let results = run(self, iterations.part(&(number..number + 1)))?;
            cells = self.iteration.take().expect("it is still running").cells;
            if self.graph.node_count() - nodes != shape.nodes as i64 {
                return broken("an iteration makes another number of nodes");
            } else if ![0, number as i64 + 1].contains(&results[0].int()?) {
                return broken("an iteration ends with another count");
            }
            for (sum, part) in sums.iter_mut().zip(&results[1..]) {
                *sum = sum.wrapping_add(part.int()?);
            }
        }
        Ok([iterations.count as i64].into_iter().chain(sums).map(Value::Int).collect())
    }
}
