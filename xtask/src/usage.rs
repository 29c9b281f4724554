//! What a process uses, and how its threads are run, on Linux.

use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, process, thread};

use anyhow::{Context, Result};

/// `field` is `VmRSS` for now, or `VmHWM` for the peak.
pub fn megabytes(process: u32, field: &str) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find(|line| line.starts_with(field)).context("no memory figure")?;
    Ok(line.split_whitespace().nth(1).context("no memory figure")?.parse::<f64>()? * 1024.0 / 1e6)
}

/// This process's memory, without what has been freed and the allocator happens to keep.
pub fn megabytes_in_use() -> Result<f64> {
    // SAFETY: it only gives free pages back to the system.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
    megabytes(process::id(), "VmRSS")
}

/// The processor time of the child processes that have been waited for.
pub fn children_seconds() -> f64 {
    processor_seconds(true)
}

/// The processor time of all this process's threads, living or not.
pub fn own_seconds() -> f64 {
    processor_seconds(false)
}

#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn processor_seconds(of_children: bool) -> f64 {
    #[cfg(target_os = "linux")]
    {
        // SAFETY: it is plain numbers, and the pointer is valid for the call.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(
                if of_children { libc::RUSAGE_CHILDREN } else { libc::RUSAGE_SELF },
                &mut usage,
            );
            usage
        };
        [usage.ru_utime, usage.ru_stime]
            .iter()
            .map(|time| time.tv_sec as f64 + 1e-6 * time.tv_usec as f64)
            .sum()
    }
    #[cfg(not(target_os = "linux"))]
    f64::NAN
}

pub fn threads() -> Result<Vec<PathBuf>> {
    Ok(fs::read_dir("/proc/self/task")?.flatten().map(|entry| entry.path()).collect())
}

/// How many threads there are besides `known`. The kernel lists a thread for a moment after it has
/// been joined, so those on their way out are given time to go.
pub fn threads_besides(known: &[PathBuf]) -> Result<usize> {
    const LEAVING_TIME: Duration = Duration::from_secs(1);
    let start = Instant::now();
    loop {
        let count = threads()?.iter().filter(|thread| !known.contains(thread)).count();
        if count == 0 || start.elapsed() > LEAVING_TIME {
            return Ok(count);
        }
        thread::sleep(Duration::from_millis(1));
    }
}

/// The processor time of this process's living Mohs workers.
pub fn worker_seconds() -> Result<f64> {
    let is_worker = |thread: &PathBuf| {
        fs::read_to_string(thread.join("comm")).is_ok_and(|name| name.starts_with("mohs-"))
    };
    let seconds = |thread: PathBuf| -> Result<f64> {
        let figures = fs::read_to_string(thread.join("schedstat"))?;
        Ok(figures.split(' ').next().context("no time figure")?.parse::<f64>()? / 1e9)
    };
    threads()?.into_iter().filter(is_worker).map(seconds).sum()
}

/// Gives this thread, and none that it starts, the real-time priority of a host's audio thread, or
/// takes it away. Says whether the system allowed it.
pub fn set_real_time(is_on: bool) -> bool {
    #[cfg(target_os = "linux")]
    {
        let policy = if is_on { libc::SCHED_FIFO } else { libc::SCHED_OTHER };
        let priority = libc::sched_param { sched_priority: is_on.into() };
        // SAFETY: the pointer is valid for the call.
        unsafe { libc::sched_setscheduler(0, policy | libc::SCHED_RESET_ON_FORK, &priority) == 0 }
    }
    #[cfg(not(target_os = "linux"))]
    !is_on
}
