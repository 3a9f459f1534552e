//! The `thac` command.

fn main() -> std::process::ExitCode {
    thac::main()
}

/// The stages make and drop millions of small vectors, on which the C library's allocator spends a fifth of
/// their time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
