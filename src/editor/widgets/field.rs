//! A value as text, which a click opens for typing.

use std::ops::Range;

use egui::text::{CCursor, CCursorRange};
use egui::{
    Align2, Color32, CursorIcon, Id, Key, Rect, Response, Sense, TextEdit, Ui, UiBuilder,
    WidgetInfo,
};

use crate::editor::theme;

pub struct Field<'a> {
    pub id: Id,
    pub name: &'a str,
    pub text: String,
    pub colour: Color32,
}

#[derive(Clone, Default)]
struct Typing {
    text: String,
    has_changed: bool,
}

#[derive(Clone, Default)]
struct AskedToType;

/// Opens the field `id` in the next frame.
pub fn open(ui: &Ui, id: Id) {
    ui.data_mut(|data| data.insert_temp(id, AskedToType));
}

/// Gives the text field `id` the keyboard, with these characters selected.
pub fn focus_on(ui: &Ui, id: Id, selected: Range<usize>) {
    let mut state = egui::text_edit::TextEditState::default();
    let range = CCursorRange::two(CCursor::new(selected.start), CCursor::new(selected.end));
    state.cursor.set_char_range(Some(range));
    state.store(ui.ctx(), id);
    ui.memory_mut(|memory| memory.request_focus(id));
}

impl Field<'_> {
    /// Gives its response unless it is open, and the text if some has just been entered.
    pub fn show(self, ui: &mut Ui, area: Rect) -> (Option<Response>, Option<String>) {
        let Self { id, name, text, colour } = self;
        let editor = id.with("editor");
        let Some(mut typing) = ui.data_mut(|data| data.remove_temp::<Typing>(id)) else {
            let response = ui
                .interact(area, id, Sense::click())
                .on_hover_cursor(CursorIcon::Text)
                .on_hover_text("Click to type a value.");
            response.widget_info(|| {
                WidgetInfo::labeled(egui::Role::Button, true, format!("{name}: {text}"))
            });
            if response.hovered() {
                ui.painter().rect_filled(area, 4, theme::SELECTED);
            }
            ui.painter().text(area.center(), Align2::CENTER_CENTER, &text, theme::MEDIUM, colour);
            if response.clicked()
                || ui.data_mut(|data| data.remove_temp::<AskedToType>(id)).is_some()
            {
                focus_on(ui, editor, 0..text.chars().count());
                ui.data_mut(|data| data.insert_temp(id, Typing { text, has_changed: false }));
            }
            return (Some(response), None);
        };
        let edit = TextEdit::singleline(&mut typing.text)
            .id(editor)
            .font(theme::MEDIUM)
            .align(Align2::CENTER_CENTER);
        let response = ui.new_child(UiBuilder::new().max_rect(area)).put(area, edit);
        typing.has_changed |= response.changed();
        if response.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, typing));
            return (None, None);
        }
        // A value that was only clicked, and then left, must not switch its target on.
        let is_pressed = |key| ui.input(|input| input.key_pressed(key));
        let is_meant = (typing.has_changed || is_pressed(Key::Enter)) && !is_pressed(Key::Escape);
        (None, is_meant.then_some(typing.text))
    }
}
