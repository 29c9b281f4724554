//! The editor inside its window. On X11 this runs on the window's own thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF64;
use nice_plug::editor::HostMainThreadCaller;
use nice_plug::editor::dpi::PhysicalSize;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{Frame, KeyCapture, RepaintNotifier};

use super::keys::Relay;
use super::size::{self, COMPACT, LARGEST};
use super::surface::Surface;
use super::{Editor, theme};
use crate::engine::lock;
use crate::parameters::state::View;

/// Between the window and the host's main thread.
#[derive(Default)]
pub struct Signals {
    pub repaint: RepaintNotifier,
    pub wanted_size: Mutex<Option<PhysicalSize<u32>>>,
    pub has_ended: AtomicBool,
    /// Keys that the host has handed over, while a text field is open.
    pub keys: Mutex<Option<Vec<egui::Event>>>,
    pub caller: Mutex<Option<Box<dyn HostMainThreadCaller>>>,
}

impl Signals {
    pub fn call_main_thread(&self) {
        lock(&self.caller).iter_mut().for_each(|caller| caller.call_main_thread());
    }
}

pub struct App {
    editor: Editor,
    signals: Arc<Signals>,
    scale: Arc<AtomicF64>,
    surface: Option<Surface>,
    relay: Option<Relay>,
    /// At the end of the last frame.
    was_typing: bool,
    zoom: f32,
    /// What a change of zoom calls for. It is asked for in the next frame, after baseview has tried.
    zoomed_size: Option<egui::Vec2>,
    has_just_asked: bool,
}

impl App {
    pub fn new(editor: Editor, signals: Arc<Signals>, scale: Arc<AtomicF64>, zoom: f32) -> Self {
        Self {
            editor,
            signals,
            scale,
            surface: None,
            relay: None,
            was_typing: false,
            zoom,
            zoomed_size: None,
            has_just_asked: false,
        }
    }

    /// On X11 baseview resizes its own window, and tells the host once that has happened. In
    /// a host that intercepts the change, as Ardour does, it never happens. So the host is asked as well.
    fn ask_for(&self, logical: egui::Vec2) {
        if cfg!(target_os = "linux") {
            let size = logical.clamp(COMPACT, LARGEST) * self.scale.load(Ordering::Relaxed) as f32;
            *lock(&self.signals.wanted_size) = Some(PhysicalSize::new(size.x, size.y).cast());
            self.signals.call_main_thread();
        }
    }
}

impl nice_plug_egui::App for App {
    fn build(&mut self, context: egui::Context, frame: &mut Frame) -> Result<(), HandlerError> {
        let window = frame.baseview_window();
        (self.surface, self.relay) = (Surface::new(window), Relay::new(window));
        self.scale.store(window.size().scale_factor, Ordering::Relaxed);
        theme::install(&context);
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        // Being shown again brings on a frame.
        if self.surface.as_ref().is_some_and(Surface::is_hidden) {
            return self.editor.sleep();
        }
        for event in lock(&self.signals.keys).iter_mut().flat_map(std::mem::take) {
            // egui looks for this one before the frame starts.
            if matches!(event, egui::Event::Key { key: egui::Key::Escape, .. }) {
                ui.memory_mut(egui::Memory::stop_text_input);
            }
            ui.input_mut(|input| input.events.push(event));
        }
        // A fault in drawing must not unwind into the host.
        let show =
            |ui: &mut egui::Ui| catch_unwind(AssertUnwindSafe(|| self.editor.show(ui))).is_ok();
        if !ResizableWindow::new("window").min_size(COMPACT).show(ui, show).inner {
            self.editor.parameters.store.edit(|saved| saved.view = View::Hardness);
        }
        let asked = ui.ctx().viewport(|viewport| {
            viewport.commands.iter().rev().find_map(|command| match command {
                egui::ViewportCommand::InnerSize(size) => Some(*size),
                _ => None,
            })
        });
        self.has_just_asked = asked.is_some();
        let asked = asked.map(|points| points * ui.ctx().zoom_factor());
        asked.or(self.zoomed_size.take()).inspect(|&size| self.ask_for(size));
        // The key that ends the typing is not the host's either.
        let is_typing = ui.ctx().text_edit_focused();
        let was_typing = std::mem::replace(&mut self.was_typing, is_typing);
        if is_typing != was_typing {
            *lock(&self.signals.keys) = is_typing.then(Vec::new);
        }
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
        self.zoomed_size = (!self.has_just_asked).then_some(size * zoom / self.zoom);
        self.zoom = zoom;
    }

    /// The size comes in points, and its scale includes the zoom.
    fn resized(&mut self, size: WindowSize) {
        self.scale.store(size.scale_factor / f64::from(self.zoom), Ordering::Relaxed);
        let window = [size.logical.width, size.logical.height].map(|side| side as f32 * self.zoom);
        self.editor.parameters.store.edit(|saved| size::note_window(saved, window));
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.signals.has_ended.store(true, Ordering::Relaxed);
        if cfg!(target_os = "linux") {
            self.signals.call_main_thread();
        }
    }
}
