//! DWARF for `-g`. It describes code that is finished, and so cannot change it.

mod frames;
mod unit;

use std::convert::Infallible;
use std::path::Path;

use gimli::write::{Address, EndianVec, RelocateWriter, Relocation, RelocationTarget, Sections};
use gimli::{LittleEndian, SectionId};
use object::write::{Object, StandardSection};
use object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use rustc_hash::FxHashMap;

use super::Compiled;
use super::plan::Plan;
use crate::source::Sources;

/// `functions` have their offsets in the object's code. Relative paths start from `folder`.
pub fn describe(
    object: &mut Object,
    plan: &Plan,
    sources: &Sources,
    functions: &[(u64, &Compiled)],
    folder: &Path,
) {
    let convention = frames::Convention::of(object.architecture());
    let mut sections =
        Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    unit::build(plan, sources, functions, folder, convention.prologue_len())
        .write(&mut sections)
        .and_then(|()| convention.table(functions).write_debug_frame(&mut sections.debug_frame))
        .expect("the DWARF is well formed");
    add_sections(object, &sections);
}

/// That offset in the object's code.
fn address(offset: u64) -> Address {
    Address::Symbol { symbol: 0, addend: offset as i64 }
}

#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

fn add_sections(object: &mut Object, sections: &Sections<Section>) {
    let code = object.section_id(StandardSection::Text);
    let mut added = FxHashMap::<SectionId, _>::default();
    // A section refers only to itself, and to those that come before it.
    let Ok(()) = sections.for_each(|id, section| {
        if section.bytes.slice().is_empty() {
            return Ok::<_, Infallible>(());
        }
        let new = object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
        object.set_section_data(new, section.bytes.slice().to_vec(), 1);
        added.insert(id, new);
        for relocation in &section.relocations {
            let relocation = object::write::Relocation {
                offset: relocation.offset as u64,
                symbol: object.section_symbol(match relocation.target {
                    RelocationTarget::Symbol(_) => code,
                    RelocationTarget::Section(id) => added[&id],
                }),
                addend: relocation.addend,
                flags: RelocationFlags::Generic {
                    kind: RelocationKind::Absolute,
                    encoding: RelocationEncoding::Generic,
                    size: 8 * relocation.size,
                },
            };
            object.add_relocation(new, relocation).expect("ELF has absolute relocations");
        }
        Ok(())
    });
}
