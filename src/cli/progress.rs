//! A progress bar that shows only on a terminal, and only once work has taken a while.

use std::sync::Once;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const QUIET_TIME: Duration = Duration::from_millis(400);

pub struct Progress {
    bar: ProgressBar,
    started: Instant,
    shown: Once,
}

impl Progress {
    /// `total` is in any unit of work.
    pub fn new(doing: &'static str, total: u64) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left")
            .expect("a valid template");
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
        Self {
            bar: bar.with_style(style).with_message(doing),
            started: Instant::now(),
            shown: Once::new(),
        }
    }

    /// Follows one task of `size` units: call the result with the share of it that is done. It
    /// always says to go on.
    pub fn task(&self, size: u64) -> impl FnMut(f64) -> bool {
        let mut counted = 0;
        move |share| {
            let done = ((share.min(1.0) * size as f64) as u64).max(counted);
            if self.started.elapsed() > QUIET_TIME {
                self.shown.call_once(|| self.bar.set_draw_target(ProgressDrawTarget::stderr()));
            }
            self.bar.inc(done - counted);
            counted = done;
            true
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
