//! How a program is to be compiled: which thresholds are tiny, and which passes are left out.

use fastrand::Rng;
use thac::internals::{Variation, passes};

#[derive(Clone, Debug)]
pub struct Setting {
    pub tiny: Vec<&'static str>,
    pub skipped: Vec<&'static str>,
}

impl Default for Setting {
    /// The whole optimiser, with no loop too small for it.
    fn default() -> Self {
        Self { tiny: Variation::loop_thresholds().collect(), skipped: Vec::new() }
    }
}

impl Setting {
    /// Most change little, since a fault needs the other passes to prepare its way.
    pub fn draw(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut some_of = |names: Vec<&'static str>, percentages: [u8; 4]| -> Vec<_> {
            let percent = percentages[rng.usize(..percentages.len())];
            names.into_iter().filter(|_| rng.u8(..100) < percent).collect()
        };
        let mut tiny = some_of(Variation::loop_thresholds().collect(), [50, 100, 100, 100]);
        let others = Variation::thresholds().filter(|name| !tiny.contains(name)).collect();
        tiny.extend(some_of(others, [0, 10, 25, 70]));
        Self { tiny, skipped: some_of(passes::optional().into_iter().collect(), [0, 0, 8, 25]) }
    }

    pub fn variation(&self) -> Variation {
        Variation::new(self.tiny.clone(), self.skipped.iter().map(|&it| it.into()).collect())
    }

    /// The same as options of `thac build`.
    pub fn flags(&self) -> Vec<String> {
        let options = [("tiny", &self.tiny), ("skip", &self.skipped)].into_iter();
        let given = options.filter(|(_, names)| !names.is_empty());
        given.map(|(option, names)| format!("--{option}={}", names.join(","))).collect()
    }

    /// Each that varies one thing less.
    pub fn simpler(&self) -> impl Iterator<Item = Self> {
        self.tiny.iter().chain(&self.skipped).map(|dropped| {
            let mut simpler = self.clone();
            simpler.tiny.retain(|name| name != dropped);
            simpler.skipped.retain(|name| name != dropped);
            simpler
        })
    }
}
