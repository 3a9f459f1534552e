//! What `versioning` and `partition_appends` share: following an array that a loop hands from edit to edit, so that just
//! one version of it is in use at any time.
//!
//! That is so when:
//! - `passes-latest`, `comes-round`, `paths-agree`: a jump passes only the latest version, and just
//!   once; the next iteration starts with it, in this loop and in any inside it; and it is the same on
//!   all paths that meet.
//! - `leaves-latest`: code after the loop uses only the version that the loop left with.

use rustc_hash::FxHashMap;

use crate::analysis::Flow;
use crate::ir::{Block, Inst, Terminator, Value};
use crate::passes::probe::holds;

/// For the array after each edit or join, and for each row taken from one, that array.
pub type Versions = FxHashMap<Value, Value>;

pub struct Carried {
    pub versions: Versions,
    /// The latest version in each block just outside the loop.
    pub exits: FxHashMap<Block, Value>,
}

pub fn require(truth: bool) -> Option<()> {
    truth.then_some(())
}

/// Follows a parameter of a loop's header through all its blocks, which are in order. `step` gives
/// the latest version after an instruction, unless that rules the array out.
pub fn follow(
    flow: &Flow,
    blocks: &[Block],
    position: usize,
    mut step: impl FnMut(&mut Versions, &Inst, Value) -> Option<Value>,
) -> Option<Carried> {
    let (function, header) = (flow.function, blocks[0]);
    let mut versions = Versions::default();
    let mut on_entry = FxHashMap::from_iter([(header, function.blocks[header].params[position])]);

    for &block in blocks {
        let (data, mut latest) = (&function.blocks[block], on_entry[&block]);
        versions.insert(latest, latest);
        for inst in &data.insts {
            latest = step(&mut versions, inst, latest)?;
            versions.insert(latest, latest);
        }
        let mut passed_as = None;
        if let Terminator::Jump(target, args) = &data.terminator {
            for (&arg, &param) in args.iter().zip(&function.blocks[*target].params) {
                if versions.contains_key(&arg) {
                    let is_first = passed_as.replace(param).is_none();
                    require(holds("carried/passes-latest", arg == latest && is_first))?;
                }
                let comes_round = !versions.contains_key(&param) || arg == latest;
                require(holds("carried/comes-round", comes_round))?;
            }
        }
        let next = passed_as.unwrap_or(latest);
        for &target in data.terminator.targets().iter().filter(|&&it| it != header) {
            let agreed = *on_entry.entry(target).or_insert(next);
            require(holds("carried/paths-agree", agreed == next))?;
        }
    }

    let is_outside = |block: &Block| blocks.binary_search(block).is_err();
    let mut exits = on_entry;
    exits.retain(|block, _| is_outside(block));
    let leaves_well = |&value: &Value| {
        let is_left_with = |&user: &Block| {
            let leads = |(&exit, &latest)| latest == value && flow.dominators.dominates(exit, user);
            exits.iter().any(leads)
        };
        exits.values().all(|&latest| latest == value)
            || flow.users(value).iter().filter(|user| is_outside(user)).all(is_left_with)
    };
    require(holds("carried/leaves-latest", versions.keys().all(leaves_well)))?;
    Some(Carried { versions, exits })
}
