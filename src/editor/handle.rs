//! The open window, and its way of asking the host for a size.
//!
//! On X11 the window library resizes its own window, and tells the host once that has happened. In a
//! host that intercepts the change, as Ardour does, it never happens. So the host is asked as well.

use std::cell::RefCell;
use std::error::Error;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use nice_plug::editor::dpi::{LogicalSize, NativeSize, Size};
use nice_plug::editor::{
    EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, ParentWindowHandle,
};
use nice_plug_egui::EguiEditorHandle;
use nice_plug_egui::baseview;

use crate::engine::lock;

/// The window's side, on any thread.
#[derive(Clone, Default)]
pub struct Resizer {
    wanted: Arc<Mutex<Option<LogicalSize<f32>>>>,
    caller: Arc<Mutex<Option<Box<dyn HostMainThreadCaller>>>>,
}

/// The host's side, on its main thread.
#[derive(Clone)]
pub struct Host(Rc<RefCell<Box<dyn HostCallbacks>>>);

impl Resizer {
    /// Gives our own share of `host`, and the window library's.
    pub fn connect(&self, host: HostMethods) -> (Host, HostMethods) {
        *lock(&self.caller) = Some(host.main_thread_caller);
        let shared = Host(Rc::new(RefCell::new(host.callbacks)));
        (
            shared.clone(),
            HostMethods { callbacks: Box::new(shared), main_thread_caller: Box::new(self.clone()) },
        )
    }

    pub fn ask(&mut self, size: LogicalSize<f32>) {
        if cfg!(target_os = "linux") {
            *lock(&self.wanted) = Some(size);
            self.call_main_thread();
        }
    }
}

impl HostMainThreadCaller for Resizer {
    fn call_main_thread(&mut self) {
        lock(&self.caller).iter_mut().for_each(|caller| caller.call_main_thread());
    }
}

impl HostCallbacks for Host {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        self.0.try_borrow_mut()?.request_resize(size, scale)
    }

    fn destroyed(&mut self) {
        self.0.try_borrow_mut().into_iter().for_each(|mut host| host.destroyed());
    }
}

/// The framework's handle, to which all else is passed on.
pub struct Handle(pub EguiEditorHandle, pub Resizer);

impl EditorHandle for Handle {
    type Window = (baseview::Window, Option<Host>);
    type Error = baseview::Error;

    fn host_main_thread_callback(&self, (window, host): &Self::Window) {
        self.0.host_main_thread_callback(window);
        let wanted = lock(&self.1.wanted).take();
        if let Some((size, mut host)) = wanted.zip(host.clone()) {
            // A host may refuse, and the window then stays as it is.
            let _ = host.request_resize(size.into(), window.size().scale_factor);
        }
    }

    fn run_until_closed(window: Self::Window) -> Result<(), Self::Error> {
        EguiEditorHandle::run_until_closed(window.0)
    }

    fn set_parent(
        &self,
        parent: ParentWindowHandle,
        window: &Self::Window,
    ) -> Result<(), Self::Error> {
        self.0.set_parent(parent, &window.0)
    }

    fn show(&self, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.show(&window.0)
    }

    fn hide(&self, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.hide(&window.0)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Result<(), Self::Error> {
        self.0.set_size(size, &window.0)
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Self::Window) -> Option<NativeSize<u32>> {
        self.0.adjust_size(size, &window.0)
    }

    fn set_fallback_scale_factor(
        &self,
        scale: f64,
        window: &Self::Window,
    ) -> Result<(), Self::Error> {
        self.0.set_fallback_scale_factor(scale, &window.0)
    }

    fn state_changed(&self) {
        self.0.state_changed();
    }

    fn param_value_changed(&self, id: &str, value: f32) {
        self.0.param_value_changed(id, value);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.0.param_modulation_changed(id, offset);
    }
}
