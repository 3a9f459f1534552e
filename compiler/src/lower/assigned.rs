//! The variables that are sure to have a value at the point being lowered, so that reading them
//! needs no check. A variable never loses its value, so this holds inside closures made there too.

use cranelift_entity::EntitySet;

use crate::resolve::Var;

#[derive(Default)]
pub struct Assigned {
    set: EntitySet<Var>,
    log: Vec<Var>,
}

impl Assigned {
    pub fn contains(&self, var: Var) -> bool {
        self.set.contains(var)
    }

    pub fn insert(&mut self, var: Var) {
        if self.set.insert(var) {
            self.log.push(var);
        }
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    /// Forgets what has been assigned since the mark.
    pub fn undo(&mut self, mark: usize) {
        for var in self.log.drain(mark..) {
            self.set.remove(var);
        }
    }

    /// Narrows `common` to what has been assigned since the mark. `None` stands for everything.
    pub fn intersect(&self, mark: usize, common: &mut Option<Vec<Var>>) {
        common.get_or_insert_with(|| self.log[mark..].to_vec()).retain(|&var| self.contains(var));
    }
}
