//! The editor's window, as the host sees it.
//!
//! A fresh egui window is made at each opening, because only then can it take the size that was
//! restored with the project.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{
    Editor as HostEditor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug::prelude::TrackInfo;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier,
    create_egui_editor,
};

use super::handle::{Handle, Resizer};
use super::keys::Relay;
use super::session::Lasting;
use super::size::{COMPACT, LARGEST};
use super::{Callback, Editor, theme};
use crate::parameters::Parameters;
use crate::parameters::state::View;

/// How often the window looks for changes made by the host.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub struct Window {
    parameters: Arc<Parameters>,
    kept: Arc<Mutex<Lasting>>,
    /// Physical pixels to a logical one, as last seen.
    scale: Arc<atomic_float::AtomicF64>,
    mark_unsaved: Callback,
}

impl Window {
    /// `mark_unsaved` tells the host of a change that no parameter shows.
    pub fn new(parameters: Arc<Parameters>, mark_unsaved: Callback) -> Self {
        Self { parameters, kept: Arc::default(), scale: Arc::new(1.0.into()), mark_unsaved }
    }

    fn logical_size(&self) -> LogicalSize<f32> {
        let saved = self.parameters.store.saved();
        <[f32; 2]>::from(
            egui::Vec2::from(saved.window).clamp(COMPACT * saved.zoom.max(1.0), LARGEST),
        )
        .into()
    }
}

impl HostEditor for Window {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let settings = EguiNiceSettings::new()
            .with_tile("Mohs")
            .with_resize_hint(self.resize_hint())
            .with_repaint_poll_interval(POLL_INTERVAL);
        let (notifier, zoom) = (RepaintNotifier::new(), self.parameters.store.saved().zoom);
        let (waker, resizer) = (notifier.clone(), Resizer::default());
        let (ours, host) = host.map(|host| resizer.connect(host)).unzip();
        let app = App {
            editor: Editor::new(
                self.parameters.clone(),
                self.kept.clone(),
                context.clone(),
                self.mark_unsaved.clone(),
                move || waker.request_repaint(),
            ),
            scale: self.scale.clone(),
            resizer: resizer.clone(),
            relay: None,
            was_typing: false,
            zoom,
            zoomed_size: None,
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
        let SpawnedEditor { handle, window } = catch_unwind(AssertUnwindSafe(|| {
            editor.spawn(parent, wait_for_parent, fallback_scale, context, host)
        }))
        .unwrap_or_else(|_| Err("the window could not be made".into()))?;
        Ok(SpawnedEditor { handle: Handle(handle, resizer), window: (window, ours) })
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.logical_size().into(), self.scale.load(Ordering::Relaxed))
    }

    fn resize_hint(&self) -> ResizeHint {
        let [smallest, largest] =
            [COMPACT, LARGEST].map(|size| Some(LogicalSize::new(size.x, size.y)));
        ResizeHint::RESIZABLE.with_min_max_logical_size(smallest, largest)
    }

    fn track_info_updated(&self, info: TrackInfo) {
        let mut label = self.parameters.store.shared.label();
        label.host_name = info.name().into();
        label.colour = info.color().map(|colour| colour.rgba()).map(|(r, g, b, _)| [r, g, b]);
    }
}

struct App {
    editor: Editor,
    scale: Arc<atomic_float::AtomicF64>,
    resizer: Resizer,
    relay: Option<Relay>,
    /// At the end of the last frame.
    was_typing: bool,
    zoom: f32,
    /// What a change of zoom calls for. It is asked for in the next frame, after the window library has tried.
    zoomed_size: Option<egui::Vec2>,
}

impl App {
    /// In logical pixels.
    fn ask_for(&mut self, size: egui::Vec2) {
        self.resizer.ask(<[f32; 2]>::from(size.clamp(COMPACT, LARGEST)).into());
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: egui::Context,
        _: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        theme::install(&context);
        self.relay = Relay::new(frame.baseview_window());
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        // A fault in drawing must not unwind into the host.
        let show =
            |ui: &mut egui::Ui| catch_unwind(AssertUnwindSafe(|| self.editor.show(ui))).is_ok();
        if !ResizableWindow::new("window").min_size(COMPACT).show(ui, show).inner {
            self.editor.parameters.store.edit(|saved| saved.view = View::Hardness);
        }
        self.zoomed_size.take().inspect(|&size| self.ask_for(size));
        let commands = ui.ctx().viewport(|viewport| viewport.commands.clone());
        for command in commands {
            if let egui::ViewportCommand::InnerSize(size) = command {
                self.ask_for(size * self.zoom);
            }
        }
        // The key that ends the typing is not the host's either.
        let is_typing = ui.ctx().text_edit_focused();
        let was_typing = std::mem::replace(&mut self.was_typing, is_typing);
        frame.set_key_capture(if is_typing {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
        if is_typing && !was_typing {
            ui.send_viewport_cmd(egui::ViewportCommand::Focus);
        }
        if let Some(relay) = &self.relay {
            let is_pressed = ui.input(|input| input.pointer.any_down());
            relay.update(frame.baseview_window(), is_typing || was_typing, is_pressed);
        }
    }

    fn zoom_factor_changed(&mut self, zoom: f32) {
        let size = egui::Vec2::from(self.editor.parameters.store.saved().window);
        self.zoomed_size = Some(size * zoom / self.zoom);
        self.zoom = zoom;
    }

    /// The size comes in points, and its scale includes the zoom.
    fn resized(&mut self, size: WindowSize) {
        self.scale.store(size.scale_factor / f64::from(self.zoom), Ordering::Relaxed);
        let window = [size.logical.width, size.logical.height].map(|side| side as f32 * self.zoom);
        self.editor.parameters.store.edit(|saved| saved.window = window);
    }
}
