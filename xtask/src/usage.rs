//! What a process uses, from Linux's `/proc`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

/// `field` is `VmRSS` for now, or `VmHWM` for the peak.
pub fn megabytes(process: u32, field: &str) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status.lines().find(|line| line.starts_with(field)).context("no memory figure")?;
    Ok(line.split_whitespace().nth(1).context("no memory figure")?.parse::<f64>()? * 1024.0 / 1e6)
}

pub fn threads() -> Result<Vec<PathBuf>> {
    Ok(fs::read_dir("/proc/self/task")?.flatten().map(|entry| entry.path()).collect())
}

/// The processor time of this process's living Mohs workers.
pub fn worker_seconds() -> Result<f64> {
    let is_worker = |thread: &PathBuf| {
        fs::read_to_string(thread.join("comm")).is_ok_and(|name| name.trim() == "mohs-worker")
    };
    let seconds = |thread: PathBuf| -> Result<f64> {
        let figures = fs::read_to_string(thread.join("schedstat"))?;
        Ok(figures.split(' ').next().context("no time figure")?.parse::<f64>()? / 1e9)
    };
    threads()?.into_iter().filter(is_worker).map(seconds).sum()
}
