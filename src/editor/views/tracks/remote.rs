//! A row's controls, which act on that track's own instance.

use std::collections::btree_map::Entry;

use egui::{Align2, Button, Rect, RichText, Ui, WidgetInfo, vec2};

use super::track::parameters;
use crate::editor::edits::Edits;
use crate::editor::widgets::layout::cut_right;
use crate::editor::widgets::softer::Softer;
use crate::editor::{Scene, theme};
use crate::engine::tracks::ListedTrack;

pub const WIDTH: f32 = 200.0;

pub fn show(ui: &mut Ui, mut area: Rect, track: &ListedTrack, scene: &mut Scene) {
    let Some(parameters) = parameters(track) else { return };
    let (softer, is_bypassed) = (Softer::of(&parameters), parameters.bypass.value());
    let place = Rect::from_center_size(cut_right(&mut area, 58.0).center(), vec2(54.0, 19.0));
    let (text, fill) =
        if is_bypassed { (theme::BACKGROUND, theme::WARNING) } else { (theme::DIM, theme::WELL) };
    let button =
        Button::new(RichText::new("Bypass").font(theme::SMALL).color(text)).small().fill(fill);
    let bypass = ui
        .new_child(egui::UiBuilder::new().id_salt(track.number).max_rect(place))
        .put(place, button);
    bypass.widget_info(|| {
        WidgetInfo::labeled(egui::Role::Button, true, format!("Bypass {}", track.name))
    });
    let number = cut_right(&mut area, 40.0).center();
    ui.painter().text(number, Align2::CENTER_CENTER, softer.text(), theme::MEDIUM, theme::TARGET);
    let (name, id) =
        (format!("Soften or harden {}", track.name), egui::Id::unique(("softer", track.number)));
    let moved = softer
        .show(ui, Rect::from_center_size(area.center(), vec2(area.width() - 24.0, 16.0)), &name, id)
        .1;
    if moved.is_none() && !bypass.clicked() {
        return;
    }
    let edits = match scene.session.others_edits.entry(track.number) {
        _ if track.is_own => &mut *scene.edits,
        Entry::Occupied(open) => open.into_mut(),
        Entry::Vacant(place) => place.insert(Edits::new(parameters.clone())),
    };
    match moved {
        Some(_) => softer.engage(moved, edits),
        None => edits.set(&parameters.bypass, !is_bypassed),
    }
}
