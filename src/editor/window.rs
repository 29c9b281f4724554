//! The editor's window, as the host sees it.
//!
//! A fresh egui window is made at each opening, because only then can it take the size that was
//! restored with the project.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use atomic_float::AtomicF64;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{
    Editor as HostEditor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug::prelude::{TrackInfo, nice_error};
use nice_plug_egui::{EguiWindow, EguiWindowSettings, baseview};

use super::Editor;
use super::app::{App, Signals};
use super::opened::{Handle, Opened, Source};
use super::session::Lasting;
use super::size::{COMPACT, LARGEST};
use super::standalone::Standalone;
use crate::engine::lock;
use crate::parameters::Parameters;

/// How often the window looks for changes made by the host.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub struct Window {
    parameters: Arc<Parameters>,
    kept: Arc<Mutex<Lasting>>,
    /// Physical pixels to a logical one, as last seen or suggested.
    scale: Arc<AtomicF64>,
}

impl Window {
    /// `None` on a system where opening it would abort the host.
    pub fn new(parameters: Arc<Parameters>) -> Option<Self> {
        can_open().then(|| Self { parameters, kept: Arc::default(), scale: Arc::new(1.0.into()) })
    }

    /// As the standalone app's own window.
    pub(super) fn alone(self, app: Standalone) -> Self {
        lock(&self.kept).standalone = Some(app);
        self
    }

    /// With no `parent`, a plugin's window waits for one.
    pub fn open(
        &self,
        parent: Option<ParentWindowHandle>,
        suggested_scale: Option<f64>,
        host: Option<HostMethods>,
    ) -> Result<Opened, Box<dyn Error>> {
        Opened::new(Box::new(self.clone()), parent, suggested_scale, host)
    }

    /// For the size that it will open at.
    pub fn expect_scale(&self, scale: f64) {
        self.scale.store(scale, Ordering::Relaxed);
    }

    fn logical_size(&self) -> egui::Vec2 {
        let saved = self.parameters.store.saved();
        egui::Vec2::from(saved.window).clamp(COMPACT * saved.zoom.max(1.0), LARGEST)
    }
}

fn logical(size: egui::Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

impl Source for Window {
    fn make(
        &self,
        parent: Option<ParentWindowHandle>,
        signals: Arc<Signals>,
        host: baseview::host::Host,
    ) -> Result<baseview::Window, Box<dyn Error>> {
        let (zoom, repaint) = (self.parameters.store.saved().zoom, signals.repaint.clone());
        let is_alone = lock(&self.kept).standalone.is_some();
        let settings = EguiWindowSettings::new()
            .with_title("Mohs")
            // The window multiplies the size that it is given by the zoom.
            .with_size(logical(self.logical_size() / zoom))
            .with_zoom_factor(zoom)
            .with_min_size(Some(logical(COMPACT)))
            .with_max_size(Some(logical(LARGEST)))
            .with_parent(parent.as_ref())
            .with_wait_for_parent(parent.is_none() && !is_alone)
            .with_repaint_notifier(repaint.clone())
            .with_repaint_poll_interval(POLL_INTERVAL);
        let wake = Arc::new(move || repaint.request_repaint());
        let editor = Editor::new(self.parameters.clone(), self.kept.clone(), wake);
        let app = App::new(editor, signals, self.scale.clone(), zoom);
        let make = || Ok(EguiWindow::create_with_host(settings, app, Some(host))?);
        catch_unwind(AssertUnwindSafe(make)).unwrap_or_else(|_| Err("it could not be made".into()))
    }

    fn report(&self, cause: &dyn std::fmt::Display) {
        nice_error!("The editor's window failed: {cause}");
        *self.parameters.store.notice() =
            Some(format!("The window failed ({cause}), and was opened again. Audio went on."));
    }

    fn fit(&self, size: NativeSize<u32>) -> NativeSize<u32> {
        self.resize_hint().adjust_size(size, self.size(), self.scale.load(Ordering::Relaxed))
    }
}

impl HostEditor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        _wait_for_parent: bool,
        suggested_scale: Option<f64>,
        _: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let window = self.open(parent, suggested_scale, host)?;
        Ok(SpawnedEditor { handle: Handle(self.parameters.store.shared.clone()), window })
    }

    fn size(&self) -> NativeSize<u32> {
        let scale = self.scale.load(Ordering::Relaxed);
        NativeSize::from_size(logical(self.logical_size()).into(), scale)
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::RESIZABLE
            .with_min_max_logical_size(Some(logical(COMPACT)), Some(logical(LARGEST)))
    }

    fn track_info_updated(&self, info: TrackInfo) {
        let mut label = self.parameters.store.shared.label();
        label.host_name = info.name().into();
        label.colour = info.color().map(|colour| colour.rgba()).map(|(r, g, b, _)| [r, g, b]);
    }
}

#[cfg(not(target_os = "macos"))]
fn can_open() -> bool {
    true
}

/// baseview calls a method that came with macOS 14.
#[cfg(target_os = "macos")]
#[allow(unsafe_code)]
fn can_open() -> bool {
    use std::ffi::{c_char, c_void};

    #[link(name = "objc")]
    unsafe extern "C" {
        fn objc_getClass(name: *const c_char) -> *const c_void;
        fn sel_registerName(name: *const c_char) -> *const c_void;
        fn class_getInstanceMethod(class: *const c_void, name: *const c_void) -> *const c_void;
    }
    // SAFETY: the names end in zeros, and a null class is allowed.
    unsafe {
        let name = sel_registerName(c"displayLinkWithTarget:selector:".as_ptr());
        !class_getInstanceMethod(objc_getClass(c"NSView".as_ptr()), name).is_null()
    }
}
