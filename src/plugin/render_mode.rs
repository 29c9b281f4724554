//! Whether the block in hand is part of a bounce.
//!
//! The framework tells a plugin only on activation, and hosts change their mind without one. So each
//! export answers from its own side, through this.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

type Answer = Box<dyn Fn() -> bool + Send + Sync>;

thread_local! {
    /// The framework makes the plugin itself, with no arguments, so it finds its own here.
    static UNDER_CONSTRUCTION: RefCell<Option<RenderMode>> = const { RefCell::new(None) };
}

#[derive(Clone)]
pub struct RenderMode(Arc<OnceLock<Answer>>);

impl Default for RenderMode {
    fn default() -> Self {
        UNDER_CONSTRUCTION.take().unwrap_or_else(|| Self(Arc::default()))
    }
}

impl RenderMode {
    /// Runs `wrap`, which makes one plugin. That plugin then asks what `answer` returns, from the
    /// audio thread.
    pub fn connect<W, A: Fn() -> bool + Send + Sync + 'static>(
        wrap: impl FnOnce() -> W,
        answer: impl FnOnce(&W) -> A,
    ) -> W {
        let mode = Self(Arc::default());
        UNDER_CONSTRUCTION.set(Some(mode.clone()));
        let wrapper = wrap();
        mode.0.get_or_init(|| Box::new(answer(&wrapper)));
        wrapper
    }

    pub fn is_offline(&self) -> bool {
        self.0.get().is_some_and(|answer| answer())
    }
}
