//! Work spread over threads, with results in a fixed order.

use std::sync::{Mutex, MutexGuard};
use std::thread;

use super::reorder::Reorder;

const STACK: usize = 256 << 10;
const MOST: usize = 256;

/// How many threads to use, given `--threads`.
pub fn count(chosen: Option<usize>) -> usize {
    // Each arena of glibc's would reserve 64 MiB of address space, which may be capped.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets an option.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
    chosen.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from)).min(MOST)
}

pub fn builder() -> thread::Builder {
    thread::Builder::new().stack_size(STACK)
}

/// Work for a new thread, which first leaves this thread's core. Some schedulers keep a short run's
/// threads together for tens of milliseconds, to let the other cores sleep.
pub fn elsewhere<R>(work: impl FnOnce() -> R) -> impl FnOnce() -> R {
    #[cfg(target_os = "linux")]
    // SAFETY: it takes nothing.
    let home = (!super::seccomp::is_filtered()).then(|| unsafe { libc::sched_getcpu() });
    move || {
        #[cfg(target_os = "linux")]
        home.into_iter().for_each(leave);
        work()
    }
}

/// Afterwards the thread may run wherever it might before.
#[cfg(target_os = "linux")]
fn leave(core: libc::c_int) {
    const SIZE: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: a set is plain bits, which the core is among, and a call that fails changes nothing.
    unsafe {
        let mut allowed = std::mem::zeroed();
        if (0..libc::CPU_SETSIZE).contains(&core)
            && libc::sched_getcpu() == core
            && libc::sched_getaffinity(0, SIZE, &mut allowed) == 0
        {
            let mut others = allowed;
            libc::CPU_CLR(core as usize, &mut others);
            libc::sched_setaffinity(0, SIZE, &others);
            libc::sched_setaffinity(0, SIZE, &allowed);
        }
    }
}

/// Runs `help` on up to so many new threads, each with its own input, while this one does `work`.
pub fn beside<T: Send, R: Send>(
    inputs: Vec<T>,
    help: &(dyn Fn(T) -> R + Sync),
    work: impl FnOnce(),
) -> Vec<R> {
    thread::scope(|scope| {
        let spawn = |input| builder().spawn_scoped(scope, elsewhere(move || help(input))).ok();
        let helpers: Vec<_> = inputs.into_iter().map_while(spawn).collect();
        work();
        helpers.into_iter().map(|it| it.join().expect("a panic ends the process")).collect()
    })
}

/// Runs `work` on this thread and on as many more as the system will start.
fn together(threads: usize, work: &(dyn Fn() + Sync)) {
    beside(vec![(); threads.saturating_sub(1)], &|()| work(), work);
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("a panic ends the process")
}

pub fn map<T: Send, R: Send>(threads: usize, items: Vec<T>, f: impl Fn(T) -> R + Sync) -> Vec<R> {
    let threads = threads.min(items.len());
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let queue = Mutex::new(items.into_iter().zip(&mut results));
    let next = || lock(&queue).next();
    together(threads, &|| {
        while let Some((item, result)) = next() {
            *result = Some(f(item));
        }
    });
    drop(queue);
    results.into_iter().flatten().collect()
}

/// Fills a buffer for each job, in parallel, and consumes the buffers in order. Each thread has a
/// scratch value of its own, and buffers are used again. The next job may take its time to come.
pub fn pipeline<J, S: Default, B: Default + Send, E: Send>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    produce: &(dyn Fn(J, &mut S, &mut B) + Sync),
    consume: &mut (dyn FnMut(&B) -> Result<(), E> + Send),
) -> Result<(), E> {
    let threads = threads.min(jobs.size_hint().1.unwrap_or(threads)).max(1);
    let (jobs, reorder, spare) = (Mutex::new(jobs), Reorder::new(threads), Mutex::new(Vec::new()));
    let consumer = Mutex::new((consume, Ok(())));
    let next = || {
        let mut jobs = lock(&jobs);
        Some((jobs.next()?, reorder.open()))
    };
    let commit = |buffer| {
        let (consume, result) = &mut *lock(&consumer);
        *result = consume(&buffer).inspect_err(|_| reorder.abandon());
        lock(&spare).push(buffer);
    };
    together(threads, &|| {
        let mut scratch = S::default();
        while let Some((job, place)) = next() {
            let mut buffer = lock(&spare).pop().unwrap_or_default();
            produce(job, &mut scratch, &mut buffer);
            if !reorder.deliver(place, Some(buffer), false, commit) {
                break;
            }
        }
    });
    std::mem::replace(&mut lock(&consumer).1, Ok(()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pipeline_keeps_the_order_and_stops_at_an_error() {
        let mut seen = Vec::new();
        let produce = |job, _: &mut (), buffer: &mut usize| *buffer = job;
        let result = pipeline(8, 0..5000, &produce, &mut |&job| {
            seen.push(job);
            if job == 4000 { Err(job) } else { Ok(()) }
        });
        assert_eq!(result, Err(4000));
        assert_eq!(seen, (0..=4000).collect::<Vec<_>>());
    }
}
