//! How a debugger finds a function's caller: by the frame pointer, which every function keeps.

use gimli::write::CallFrameInstruction::{Cfa, Offset, RememberState, Restore, RestoreState};
use gimli::write::{CommonInformationEntry, FrameDescriptionEntry, FrameTable};
use gimli::{AArch64, Encoding, Format, Register, X86_64};
use object::Architecture;

use super::address;
use crate::codegen::Compiled;

/// The size of a frame's record: the caller's frame pointer, and above it the return address.
const RECORD: i32 = 16;

/// How every function starts and ends.
pub struct Convention {
    stack_pointer: Register,
    frame_pointer: Register,
    return_address: Register,
    /// Whether a call puts its return address on the stack.
    call_pushes: bool,
    /// The offsets at which the record is whole, and at which the frame pointer leads to it.
    pushed: u32,
    linked: u32,
    /// The code that drops the record before a return.
    unlink: [u8; 4],
}

impl Convention {
    pub fn of(architecture: Architecture) -> Self {
        match architecture {
            Architecture::X86_64 => Self {
                stack_pointer: X86_64::RSP,
                frame_pointer: X86_64::RBP,
                return_address: X86_64::RA,
                call_pushes: true,
                pushed: 1,
                linked: 4,
                // mov %rbp, %rsp; pop %rbp
                unlink: [0x48, 0x89, 0xec, 0x5d],
            },
            Architecture::Aarch64 => Self {
                stack_pointer: AArch64::SP,
                frame_pointer: AArch64::X29,
                return_address: AArch64::X30,
                call_pushes: false,
                pushed: 4,
                linked: 8,
                // ldp x29, x30, [sp], #16
                unlink: [0xfd, 0x7b, 0xc1, 0xa8],
            },
            _ => unreachable!("Cranelift is built for two architectures"),
        }
    }

    pub fn prologue_len(&self) -> u32 {
        self.linked
    }

    /// The length of the return that some code starts with, and how many bytes of arguments its
    /// first instruction drops from the stack, if it has two.
    fn leave(&self, code: &[u8]) -> Option<(u32, i32)> {
        Some(match (self.call_pushes, code) {
            // ret, and ret $n
            (true, [0xc3, ..]) => (1, 0),
            (true, [0xc2, _, _, ..]) => (3, 0),
            // ret, and add sp, sp, #n; ret
            (false, [0xc0, 0x03, 0x5f, 0xd6, ..]) => (4, 0),
            (false, &[0xff, low, high, 0x91, 0xc0, 0x03, 0x5f, 0xd6, ..]) => {
                (8, i32::from(u16::from_le_bytes([low, high]) >> 2))
            }
            _ => return None,
        })
    }

    pub fn table(&self, functions: &[(u64, &Compiled)]) -> FrameTable {
        let encoding = Encoding { format: Format::Dwarf32, version: 1, address_size: 8 };
        let mut common = CommonInformationEntry::new(encoding, 1, -8, self.return_address);
        let on_entry = Cfa(self.stack_pointer, if self.call_pushes { 8 } else { 0 });
        common.add_instruction(on_entry.clone());
        if self.call_pushes {
            common.add_instruction(Offset(self.return_address, -8));
        }
        let mut table = FrameTable::default();
        let common = table.add_cie(common);
        for &(start, function) in functions {
            let mut entry = FrameDescriptionEntry::new(address(start), function.code.len() as u32);
            entry.add_instruction(self.pushed, Cfa(self.stack_pointer, RECORD));
            entry.add_instruction(self.pushed, Offset(self.frame_pointer, -RECORD));
            entry.add_instruction(self.pushed, Offset(self.return_address, -8));
            entry.add_instruction(self.linked, Cfa(self.frame_pointer, RECORD));
            // Cranelift does not tell where its epilogues are, so they are found by their bytes.
            let unlinks = (4..).zip(function.code.windows(4)).filter(|(_, it)| *it == self.unlink);
            for (start, _) in unlinks {
                let Some((len, dropped)) = self.leave(&function.code[start as usize..]) else {
                    continue;
                };
                entry.add_instruction(start, RememberState);
                entry.add_instruction(start, on_entry.clone());
                entry.add_instruction(start, Restore(self.frame_pointer));
                entry.add_instruction(start, Restore(self.return_address));
                if dropped > 0 {
                    entry.add_instruction(start + 4, Cfa(self.stack_pointer, -dropped));
                }
                entry.add_instruction(start + len, RestoreState);
            }
            table.add_fde(common, entry);
        }
        table
    }
}
