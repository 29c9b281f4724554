//! The open window, on the host's main thread. If it fails, it is made again.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{EditorHandle, HostCallbacks, HostMethods, ParentWindowHandle};
use nice_plug_egui::baseview::{self, HandlerError, WindowSize};

use super::app::Signals;
use crate::engine::{Shared, lock};

/// A window that keeps failing is left closed, until the host opens it again.
const MOST_REMAKES: u8 = 3;

/// What windows are made from.
pub trait Source {
    fn make(
        &self,
        parent: Option<ParentWindowHandle>,
        signals: Arc<Signals>,
        host: baseview::host::Host,
    ) -> Result<baseview::Window, Box<dyn Error>>;

    /// Tells of a failure, in the log and in the next window.
    fn report(&self, cause: &dyn Display);

    /// The nearest size that it can have.
    fn fit(&self, size: NativeSize<u32>) -> NativeSize<u32>;
}

#[derive(Clone)]
struct Callbacks(Option<Rc<RefCell<Box<dyn HostCallbacks>>>>);

impl Callbacks {
    fn request(&self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        self.0.as_ref().map_or(Ok(()), |host| host.try_borrow_mut()?.request_resize(size, scale))
    }
}

impl baseview::host::HostCallbacks for Callbacks {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        self.request(size.physical.into(), size.scale_factor).map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {}
}

struct Caller(Arc<Signals>);

impl baseview::host::HostMainThreadCaller for Caller {
    fn call_main_thread(&mut self) {
        self.0.call_main_thread();
    }
}

pub struct Opened {
    source: Box<dyn Source>,
    /// Shared, since the host may call back while it is in use.
    window: RefCell<Option<Rc<baseview::Window>>>,
    signals: Arc<Signals>,
    callbacks: Callbacks,
    parent: Cell<Option<ParentWindowHandle>>,
    suggested_scale: Cell<Option<f64>>,
    remakes: Cell<u8>,
}

impl Opened {
    pub(super) fn new(
        source: Box<dyn Source>,
        parent: Option<ParentWindowHandle>,
        suggested_scale: Option<f64>,
        host: Option<HostMethods>,
    ) -> Result<Self, Box<dyn Error>> {
        let (callbacks, caller) =
            host.map(|host| (host.callbacks, host.main_thread_caller)).unzip();
        let opened = Self {
            source,
            window: RefCell::default(),
            signals: Arc::new(Signals { caller: caller.into(), ..Signals::default() }),
            callbacks: Callbacks(callbacks.map(|callbacks| Rc::new(callbacks.into()))),
            parent: parent.into(),
            suggested_scale: suggested_scale.into(),
            remakes: 0.into(),
        };
        opened.make().inspect_err(|error| opened.source.report(error))?;
        Ok(opened)
    }

    fn make(&self) -> Result<(), Box<dyn Error>> {
        self.signals.has_ended.store(false, Ordering::Relaxed);
        let host = baseview::host::Host::new()
            .with_callbacks(self.callbacks.clone())
            .with_main_thread(Caller(self.signals.clone()));
        let window = self.source.make(self.parent.get(), self.signals.clone(), host)?;
        // Its thread would miss a request to close that came before its loop began, and closing
        // would then never return. An answer to this request shows that the loop runs.
        #[cfg(target_os = "linux")]
        window.hide()?;
        self.window.replace(Some(Rc::new(window)));
        // Given at its making, a scale would shrink the contents instead of enlarging the window.
        Ok(self.suggested_scale.get().map_or(Ok(()), |scale| self.suggest_scale(scale))?)
    }

    /// Closing passes on any panic of the window's thread.
    fn close(&self) {
        let _ = catch_unwind(AssertUnwindSafe(|| drop(self.window.take())));
    }

    fn with<E>(&self, act: impl FnOnce(&baseview::Window) -> Result<(), E>) -> Result<(), E> {
        let window = self.window.borrow().clone();
        window.as_deref().map_or(Ok(()), act)
    }

    pub fn show(&self) -> Result<(), baseview::Error> {
        self.signals.repaint.request_repaint();
        self.with(baseview::Window::show)
    }

    pub fn resize(&self, size: NativeSize<u32>) -> Result<(), baseview::Error> {
        self.with(|window| window.resize(size))
    }

    pub fn suggest_scale(&self, scale: f64) -> Result<(), baseview::Error> {
        self.suggested_scale.set(Some(scale));
        self.with(|window| window.suggest_fallback_scale_factor(scale))
    }

    /// Says whether a text field is open to take them.
    pub fn offer_keys(&self, events: Vec<egui::Event>) -> bool {
        self.signals.repaint.request_repaint();
        lock(&self.signals.keys).as_mut().map(|keys| keys.extend(events)).is_some()
    }

    /// Does what the window's thread has left for this one.
    pub fn attend(&self) {
        let has_ended = self.signals.has_ended.load(Ordering::Relaxed);
        if has_ended && self.remakes.get() < MOST_REMAKES {
            self.remakes.update(|count| count + 1);
            self.close();
            self.source.report(&"it stopped drawing");
            let shown = self.make().and_then(|()| Ok(self.show()?));
            shown.unwrap_or_else(|error| self.source.report(&error));
        }
        let window = self.window.borrow().clone();
        window.inspect(|window| window.host_main_thread_callback());
        let wanted = lock(&self.signals.wanted_size).take();
        // A host may refuse, and the window then stays as it is.
        wanted.inspect(|&size| _ = self.callbacks.request(size.into(), 1.0));
    }
}

impl Drop for Opened {
    fn drop(&mut self) {
        lock(&self.signals.caller).take();
        self.close();
    }
}

/// nice-plug's way to an open window.
pub struct Handle(pub Arc<Shared>);

impl EditorHandle for Handle {
    type Window = Opened;
    type Error = baseview::Error;

    fn host_main_thread_callback(&self, opened: &Opened) {
        opened.attend();
    }

    fn run_until_closed(opened: Opened) -> Result<(), Self::Error> {
        let window = opened.window.take().and_then(Rc::into_inner);
        window.map_or(Ok(()), baseview::Window::run_until_closed)
    }

    fn set_parent(&self, parent: ParentWindowHandle, opened: &Opened) -> Result<(), Self::Error> {
        opened.parent.set(Some(parent));
        opened.with(|window| window.set_parent(&parent))
    }

    fn show(&self, opened: &Opened) -> Result<(), Self::Error> {
        opened.show()
    }

    fn hide(&self, opened: &Opened) -> Result<(), Self::Error> {
        opened.with(baseview::Window::hide)
    }

    fn set_size(&self, size: NativeSize<u32>, opened: &Opened) -> Result<(), Self::Error> {
        opened.resize(size)
    }

    fn adjust_size(&self, size: NativeSize<u32>, opened: &Opened) -> Option<NativeSize<u32>> {
        Some(opened.source.fit(size))
    }

    fn set_fallback_scale_factor(&self, scale: f64, opened: &Opened) -> Result<(), Self::Error> {
        opened.suggest_scale(scale)
    }

    fn state_changed(&self) {
        self.0.wake();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.0.wake();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.0.wake();
    }
}
