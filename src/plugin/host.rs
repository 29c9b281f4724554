//! What the plugin needs of its host, and nice-plug does not pass on. Each export answers from its
//! own side, through this.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use crate::parameters::Parameters;

pub trait Host: Send + Sync {
    /// Whether the block in hand is part of a bounce. Hosts change their mind without an activation.
    fn is_offline(&self) -> bool;

    /// Whether anything is connected to the sidechain, as far as the host says.
    fn has_sidechain(&self) -> bool {
        true
    }

    /// Passes on what is in the outbox if this thread may, and says whether it could.
    fn tell_if_allowed(&self) -> bool {
        false
    }

    /// Does so from nice-plug's task, which runs on the main thread wherever nice-plug can
    /// reach that.
    fn tell_from_task(&self);

    /// It may be called from the audio thread, but in CLAP only on activation.
    fn report_latency(&self, frames: u32);

    /// For CLAP. It may be called from the audio thread.
    fn request_restart(&self) {}
}

thread_local! {
    /// nice-plug makes the plugin itself, with no arguments, so it finds its own link here.
    static UNDER_CONSTRUCTION: RefCell<Option<HostLink>> = const { RefCell::new(None) };
}

#[derive(Clone)]
pub struct HostLink {
    host: Arc<OnceLock<Arc<dyn Host>>>,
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
        Self { host: Arc::default(), parameters: Parameters::listed() }
    }

    /// Runs `wrap`, which makes one plugin, and links that to what `host` returns.
    pub fn connect<W, H: Host + 'static>(
        wrap: impl FnOnce() -> W,
        host: impl FnOnce(&W, Arc<Parameters>) -> H,
    ) -> (W, Arc<H>) {
        let link = Self::unconnected();
        UNDER_CONSTRUCTION.set(Some(link.clone()));
        let wrapper = wrap();
        let host = Arc::new(host(&wrapper, link.parameters));
        link.host.get_or_init(|| host.clone());
        (wrapper, host)
    }

    pub fn get(&self) -> Option<&dyn Host> {
        self.host.get().map(Arc::as_ref)
    }

    /// `post` asks for nice-plug's task.
    pub fn set_host_notifier(&self, post: impl Fn() + Send + Sync + 'static) {
        let host = Arc::downgrade(&self.host);
        let notify = move || {
            let host = host.upgrade().and_then(|host| host.get().cloned());
            if host.is_some_and(|host| !host.tell_if_allowed()) {
                post();
            }
        };
        self.parameters.outbox.notifier.get_or_init(|| Box::new(notify));
    }
}
