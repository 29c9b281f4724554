//! What the plugin needs of its host, and the framework does not pass on. Each export answers from its
//! own side, through this.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use crate::parameters::Parameters;

pub trait Host: Send + Sync {
    /// Whether the block in hand is part of a bounce. Hosts change their mind without an activation.
    fn is_offline(&self) -> bool;

    /// Says that the state has changed in a way that no parameter shows. For the main thread only.
    fn mark_unsaved(&self);

    /// For CLAP, in which latency changes only on activation.
    fn report_latency(&self, _frames: u32) {}

    /// Likewise. It may be called from the audio thread.
    fn request_restart(&self) {}
}

thread_local! {
    /// The framework makes the plugin itself, with no arguments, so it finds its own link here.
    static UNDER_CONSTRUCTION: RefCell<Option<HostLink>> = const { RefCell::new(None) };
}

#[derive(Clone)]
pub struct HostLink {
    host: Arc<OnceLock<Box<dyn Host>>>,
    /// The instance's, which its export needs too.
    pub parameters: Arc<Parameters>,
}

impl Default for HostLink {
    fn default() -> Self {
        UNDER_CONSTRUCTION.take().unwrap_or_else(Self::unconnected)
    }
}

impl HostLink {
    fn unconnected() -> Self {
        Self { host: Arc::default(), parameters: Arc::default() }
    }

    /// Runs `wrap`, which makes one plugin, and links that to what `host` returns.
    pub fn connect<W, H: Host + 'static>(
        wrap: impl FnOnce() -> W,
        host: impl FnOnce(&W) -> H,
    ) -> (W, Arc<Parameters>) {
        let link = Self::unconnected();
        UNDER_CONSTRUCTION.set(Some(link.clone()));
        let wrapper = wrap();
        link.host.get_or_init(|| Box::new(host(&wrapper)));
        (wrapper, link.parameters)
    }

    pub fn get(&self) -> Option<&dyn Host> {
        self.host.get().map(Box::as_ref)
    }
}
