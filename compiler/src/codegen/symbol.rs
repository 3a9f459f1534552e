//! Everything in the object file that has an address.

use cranelift_codegen::ir::{AbiParam, Signature, UserExternalName, types::I64};
use cranelift_codegen::isa::CallConv;
use thac_runtime::abi::{self, Call};

use super::operand::words;
use super::plan::Plan;
use crate::ir::{Func, Module, Type};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// C's `main`.
    Main,
    Function(Func),
    /// A part of a function that is too long to compile whole, by its position in the plan.
    Partition(u32),
    /// Calls a module's function with arguments from the transfer slots.
    Entry(Module),
    /// Makes a runtime call and disturbs no register, so that a rare path costs the usual one nothing.
    PreserveAll(Call),
    Runtime(Call),
    Start,
    /// The [`abi::Program`].
    Descriptor,
    /// The address of each module's entry.
    Entries,
}

impl Symbol {
    /// Cranelift knows a symbol by two numbers.
    pub fn encode(self) -> UserExternalName {
        let (namespace, index) = match self {
            Self::Function(func) => (0, func.as_u32()),
            Self::Partition(partition) => (1, partition),
            Self::PreserveAll(call) => (2, call as u32),
            Self::Runtime(call) => (3, call as u32),
            Self::Start => (4, 0),
            Self::Descriptor => (5, 0),
            Self::Entries => (6, 0),
            Self::Main | Self::Entry(_) => unreachable!("no code refers to these"),
        };
        UserExternalName { namespace, index }
    }

    pub fn decode(&UserExternalName { namespace, index }: &UserExternalName) -> Self {
        match namespace {
            0 => Self::Function(Func::from_u32(index)),
            1 => Self::Partition(index),
            2 => Self::PreserveAll(Call::ALL[index as usize]),
            3 => Self::Runtime(Call::ALL[index as usize]),
            4 => Self::Start,
            5 => Self::Descriptor,
            _ => Self::Entries,
        }
    }

    pub fn name(self, plan: &Plan) -> String {
        match self {
            Self::Main => "main".into(),
            Self::Function(func) => format!("tha.{}.{func}", plan.program.functions[func].name),
            Self::Partition(partition) => format!("tha.partition.{partition}"),
            Self::Entry(module) => format!("tha.entry.{module}"),
            Self::PreserveAll(call) => format!("tha.preserve_all.{}", call.symbol()),
            Self::Runtime(call) => call.symbol().into(),
            Self::Start => abi::START.into(),
            Self::Descriptor => "tha.program".into(),
            Self::Entries => "tha.entries".into(),
        }
    }

    /// Every parameter and result is a word, and the context comes first.
    pub fn signature(self, plan: &Plan, c_convention: CallConv) -> Signature {
        let (call_conv, params, results) = match self {
            Self::Main => (c_convention, 2, 1),
            Self::Start => (c_convention, 3, 1),
            Self::Function(Func::MAIN) => (c_convention, 1, 0),
            Self::Function(func) if plan.program.functions[func].shape.is_some() => {
                (c_convention, 3, 0)
            }
            Self::Function(func) => {
                let function = &plan.program.functions[func];
                let total = |types: &[Type]| types.iter().map(|&ty| words(ty)).sum::<usize>();
                let params = 1 + total(&function.types_of(function.params()));
                // `Tail` returns many results in registers. But there the callee pops its
                // arguments, and x86-64 can pop at most 65,535 bytes.
                let call_conv = if params <= plan.thresholds.register_arguments {
                    CallConv::Tail
                } else {
                    c_convention
                };
                (call_conv, params, total(&function.results))
            }
            Self::Partition(_) => (c_convention, 3, 1),
            Self::Entry(_) => (c_convention, 2, 0),
            Self::PreserveAll(_) => (CallConv::PreserveAll, 1, 0),
            Self::Runtime(call) => (c_convention, 1 + call.words().0, call.words().1),
            Self::Descriptor | Self::Entries => unreachable!("data has no signature"),
        };
        Signature {
            call_conv,
            params: vec![AbiParam::new(I64); params],
            returns: vec![AbiParam::new(I64); results],
        }
    }
}
