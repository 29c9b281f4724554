//! Editing another instance in this window. It gets an editor of its own for as long as that lasts.

use std::sync::Arc;

use egui::Ui;

use super::Editor;
use super::others::Earlier;
use crate::engine::{Waker, lock};
use crate::parameters::Parameters;
use crate::parameters::state::{Values, View};

/// What an editor that is in another's window has in place of its own stored view.
pub struct Guest {
    pub name: String,
    /// It leaves by going to the mix.
    pub view: View,
}

pub struct Visit {
    editor: Box<Editor>,
    before: Values,
}

impl Visit {
    pub fn new(name: String, parameters: Arc<Parameters>, wake: Waker) -> Self {
        let mut editor = Box::new(Editor::new(parameters, Arc::default(), wake));
        editor.session.guest = Some(Guest { name, view: View::Hardness });
        Self { before: editor.edits.values(), editor }
    }

    /// Says whether it goes on.
    pub fn show(&mut self, ui: &mut Ui) -> bool {
        ui.push_id("visit", |ui| self.editor.show_own(ui));
        // Once the host has removed the instance, only the editor and its edits hold it.
        let is_removed = Arc::strong_count(&self.editor.parameters) <= 2;
        !is_removed
            && self.editor.session.guest.as_ref().is_some_and(|guest| guest.view != View::Tracks)
    }

    /// All that it changed becomes one step of the `host`'s undo.
    pub fn end(mut self, host: &mut Editor) {
        let now = self.editor.edits.values();
        self.before.retain(|id, value| now.get(id) != Some(value));
        if !self.before.is_empty() {
            let earlier = Earlier::new(&self.editor.parameters, self.before);
            lock(&host.kept).undo.note_other(earlier);
        }
        host.wake.as_ref()();
    }
}
