//! The editor's window, as the host sees it.
//!
//! A fresh egui window is made at each opening, because only then can it take the size that was
//! restored with the project.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{
    Editor as HostEditor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp,
    RepaintNotifier, create_egui_editor,
};

use super::size::{COMPACT, LARGEST};
use super::{Editor, theme};
use crate::plugin::params::Parameters;
use crate::plugin::state::{View, ZOOM};

/// How often the window looks for changes made by the host.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub struct Window {
    parameters: Arc<Parameters>,
    /// Physical pixels to a logical one, as last seen.
    scale: Arc<atomic_float::AtomicF64>,
}

impl Window {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        Self { parameters, scale: Arc::new(1.0.into()) }
    }

    fn logical_size(&self) -> LogicalSize<f32> {
        let saved = self.parameters.store.saved();
        <[f32; 2]>::from(egui::Vec2::from(saved.window).clamp(COMPACT * saved.zoom, LARGEST)).into()
    }
}

impl HostEditor for Window {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<EguiEditorHandle>, Box<dyn Error>> {
        let settings = EguiNiceSettings::new()
            .with_tile("Mohs")
            .with_resize_hint(self.resize_hint())
            .with_repaint_poll_interval(POLL_INTERVAL);
        let (notifier, zoom) = (RepaintNotifier::new(), self.parameters.store.saved().zoom);
        let waker = notifier.clone();
        let app = App {
            editor: Editor::new(self.parameters.clone(), context.clone(), move || {
                waker.request_repaint()
            }),
            scale: self.scale.clone(),
        };
        // The window multiplies the size that it is given by the zoom.
        let LogicalSize { width, height } = self.logical_size();
        let editor = create_egui_editor(
            EguiEditorState::from_size(LogicalSize::new(width / zoom, height / zoom), zoom),
            notifier,
            settings,
            app,
        )
        .ok_or("there is no editor")?;
        catch_unwind(AssertUnwindSafe(|| {
            editor.spawn(parent, wait_for_parent, fallback_scale, context, host)
        }))
        .unwrap_or_else(|_| Err("the window could not be made".into()))
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.logical_size().into(), self.scale.load(Ordering::Relaxed))
    }

    fn resize_hint(&self) -> ResizeHint {
        let [smallest, largest] =
            [COMPACT * *ZOOM.start(), LARGEST].map(|size| Some(LogicalSize::new(size.x, size.y)));
        ResizeHint::RESIZABLE.with_min_max_logical_size(smallest, largest)
    }
}

struct App {
    editor: Editor,
    scale: Arc<atomic_float::AtomicF64>,
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: egui::Context,
        _: GuiContext,
        _: &mut Frame,
    ) -> Result<(), HandlerError> {
        theme::install(&context);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        // The space bar and the rest stay the host's, except while a value is being typed.
        frame.set_key_capture(if ui.ctx().text_edit_focused() {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
        // A fault in drawing must not unwind into the host.
        let show =
            |ui: &mut egui::Ui| catch_unwind(AssertUnwindSafe(|| self.editor.show(ui))).is_ok();
        if !ResizableWindow::new("window").min_size(COMPACT).show(ui, show).inner {
            self.editor.parameters.store.edit(|saved| saved.view = View::Hardness);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        self.scale.store(size.scale_factor, Ordering::Relaxed);
        self.editor
            .parameters
            .store
            .edit(|saved| saved.window = [size.logical.width as f32, size.logical.height as f32]);
    }
}
