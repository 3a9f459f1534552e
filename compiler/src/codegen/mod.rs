//! From IR to an object file, through Cranelift. No other stage knows Cranelift.

mod arrays;
mod assertions;
mod calls;
mod control;
mod debug;
mod division;
mod edits;
mod emitter;
mod glue;
mod graph;
mod heat;
mod integers;
mod memory;
mod names;
mod object;
mod operand;
mod partitions;
mod places;
mod plan;
mod symbol;
mod tables;

use std::fmt::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget, binemit, ir as clif};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use plan::Plan;
use symbol::Symbol;
use target_lexicon::{BinaryFormat, OperatingSystem, Triple};

use crate::ir::{Program, Site};
use crate::source::Sources;

/// Below this size, compiling on one thread is quicker than starting another.
const WORTH_THREADS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    Object,
    Clif,
    Assembly,
}

pub struct Options {
    pub triple: Triple,
    pub optimise: bool,
    pub check_heap: bool,
    pub product: Product,
    /// For DWARF, the folder from which the paths of the sources start.
    pub debug: Option<PathBuf>,
}

/// One machine function.
struct Compiled {
    symbol: Symbol,
    code: Vec<u8>,
    relocations: Vec<Relocation>,
    /// The offset that each call returns to, with its site.
    calls: Vec<(u32, Site)>,
    /// For DWARF, each offset at which the site changes.
    lines: Vec<(u32, Site)>,
    frame_size: usize,
    listing: String,
}

struct Relocation {
    offset: u32,
    kind: binemit::Reloc,
    target: Symbol,
    addend: i64,
}

/// The error is a limit that the program has run into.
pub fn generate(
    program: &mut Program,
    sources: &Sources,
    options: &Options,
) -> Result<Vec<u8>, String> {
    if options.debug.is_some() && options.triple.binary_format != BinaryFormat::Elf {
        return Err(format!("`-g` needs a target with ELF files, which {} is not", options.triple));
    }
    let longest = program.variation.thresholds.whole_function;
    program.live_mut().for_each(|(_, function)| partitions::cut_long_blocks(function, longest));
    let backend = Backend {
        plan: Plan::new(program),
        careful: isa(
            &options.triple,
            if options.optimise { "speed" } else { "none" },
            "backtracking",
        ),
        quick: isa(&options.triple, "none", "single_pass"),
        product: options.product,
        debug: options.debug.is_some(),
    };
    let mut functions = backend.compile_all(&backend.plan.symbols())?;
    let targets = functions
        .iter()
        .flat_map(|function| &function.relocations)
        .map(|relocation| relocation.target);
    let stubs: std::collections::BTreeSet<_> =
        targets.filter(|target| matches!(target, Symbol::PreserveAll(_))).collect();
    for symbol in stubs {
        functions.push(backend.compile(symbol, &mut Context::new())?);
    }

    if options.product == Product::Object {
        return Ok(object::assemble(&backend.plan, sources, &functions, backend.careful, options));
    }
    let mut text = String::new();
    for function in &functions {
        let _ = writeln!(text, "; {}\n{}", function.symbol.name(&backend.plan), function.listing);
    }
    Ok(text.into_bytes())
}

/// The baseline of the architecture, with none of the features of the processor that thac runs on.
fn isa(triple: &Triple, opt_level: &str, register_allocator: &str) -> OwnedTargetIsa {
    let flag = |on: bool| if on { "true" } else { "false" };
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", opt_level),
        ("regalloc_algorithm", register_allocator),
        ("enable_verifier", flag(cfg!(debug_assertions))),
        // Faults follow the frame pointers to find their place.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("enable_multi_ret_implicit_sret", "true"),
        // Everything is linked statically, so relative addresses already make ELF code movable.
        ("is_pic", flag(triple.operating_system != OperatingSystem::Linux)),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    let builder =
        isa::lookup(triple.clone()).expect("thac has runtimes only for Cranelift's targets");
    builder.finish(settings::Flags::new(flags)).expect("the settings suit the target")
}

struct Backend<'a> {
    plan: Plan<'a>,
    careful: OwnedTargetIsa,
    /// For long code that runs once.
    quick: OwnedTargetIsa,
    product: Product,
    debug: bool,
}

impl Backend<'_> {
    /// The results are in the order of the symbols, however the threads share the work.
    fn compile_all(&self, symbols: &[Symbol]) -> Result<Vec<Compiled>, String> {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut context = Context::new();
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(|&index| index < symbols.len());
            claims
                .map(|index| (index, self.compile(symbols[index], &mut context)))
                .collect::<Vec<_>>()
        };
        let cores = if self.plan.program.size() < WORTH_THREADS {
            1
        } else {
            std::thread::available_parallelism().map_or(1, usize::from)
        };
        let mut results = std::thread::scope(|scope| {
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..cores.min(symbols.len())).map_while(spawn).collect();
            let mut results = work();
            for helper in helpers {
                results
                    .extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    fn compile(&self, symbol: Symbol, context: &mut Context) -> Result<Compiled, String> {
        let isa = if self.plan.is_straight(symbol) { &*self.quick } else { &*self.careful };
        context.clear();
        context.func.signature = symbol.signature(&self.plan, isa.default_call_conv());
        let mut scratch = FunctionBuilderContext::new();
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        emitter::Emitter::new(&self.plan, &mut builder, isa.default_call_conv()).define(symbol);
        builder.seal_all_blocks();
        builder.finalize(isa.frontend_config());

        let clif = (self.product == Product::Clif).then(|| context.func.to_string());
        context.set_disasm(self.product == Product::Assembly);
        if let Err(error) = context.compile(isa, &mut ControlPlane::default()) {
            use cranelift_codegen::CodegenError::{CodeTooLarge, ImplLimitExceeded};
            assert!(
                matches!(error.inner, CodeTooLarge | ImplLimitExceeded),
                "Cranelift failed: {:?}",
                error.inner
            );
            return Err(format!("the program is too large to compile: {}", error.inner));
        }
        let compiled = context.take_compiled_code().expect("it has been compiled");
        let buffer = &compiled.buffer;

        let relocation = |reloc: &cranelift_codegen::FinalizedMachReloc| {
            let FinalizedRelocTarget::ExternalName(clif::ExternalName::User(name)) = reloc.target
            else {
                unreachable!("generated code refers only to symbols")
            };
            let target = Symbol::decode(&context.func.params.user_named_funcs()[name]);
            Relocation { offset: reloc.offset, kind: reloc.kind, target, addend: reloc.addend }
        };
        let places = buffer.get_srclocs_sorted();
        let site_of = |address| Some((address, places::of_call(places, address)?));
        let signature = &context.func.signature;
        let passed_on_stack = 16 * (2 + signature.params.len() + signature.returns.len());
        Ok(Compiled {
            symbol,
            code: buffer.data().to_vec(),
            relocations: buffer.relocs().iter().map(relocation).collect(),
            calls: buffer.call_sites().filter_map(|call| site_of(call.ret_addr)).collect(),
            lines: if self.debug { places::lines(places) } else { Vec::new() },
            frame_size: passed_on_stack
                + buffer.frame_layout().map_or(0, |frame| frame.frame_to_fp_offset as usize),
            listing: clif.or_else(|| compiled.vcode.clone()).unwrap_or_default(),
        })
    }
}
