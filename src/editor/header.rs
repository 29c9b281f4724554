//! The bar along the top: the name, the places, the mode and Bypass.

use egui::{Align, Button, Layout, Rect, RichText, Ui, vec2};
use nice_plug::prelude::Enum;

use super::widgets::control;
use super::widgets::layout::{GAP, within};
use super::{Scene, theme, views};
use crate::audessy::Channels;

pub const HEIGHT: f32 = 40.0;
/// A narrower bar has no room for the name.
const WIDTH_WITH_NAME: f32 = 800.0;
const LONGEST_NAME: usize = 20;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let area = area.shrink2(vec2(GAP, 8.0));
    within(ui, area, Layout::left_to_right(Align::Center), |ui| {
        if area.width() > WIDTH_WITH_NAME {
            ui.add_space(4.0);
            ui.label(RichText::new("MOHS").font(theme::LARGE).extra_letter_spacing(3.0));
            ui.add_space(GAP);
        }
        ui.spacing_mut().item_spacing.x = 2.0;
        places(ui, scene);
    });
    within(ui, area.with_min_x(area.center().x), Layout::right_to_left(Align::Center), |ui| {
        bypass(ui, scene);
        mode(ui, scene);
    });
}

/// In another instance's window, the first has the name of the track that is being edited.
fn places(ui: &mut Ui, scene: &mut Scene) {
    for (index, (name, views)) in views::PLACES.into_iter().enumerate() {
        let (last, is_shown) =
            (&mut scene.session.last_views[index], views.contains(&scene.saved.view));
        *last = is_shown.then_some(scene.saved.view).or(*last);
        let text = match &scene.session.guest {
            Some(guest) if index == 0 => {
                let name: String = guest.name.chars().take(LONGEST_NAME).collect();
                RichText::new(format!("Editing {name}")).color(theme::TARGET)
            }
            _ => RichText::new(name),
        };
        if ui.selectable_label(is_shown, text.font(theme::BODY)).clicked() {
            scene.saved.view = last.unwrap_or(views[0]);
        }
    }
}

/// It is lit unless it is Stereo, since all readings are then of a part.
pub fn channels(ui: &mut Ui, scene: &mut Scene) {
    let parameter = &scene.parameters.channels;
    let colour = if parameter.value().is_stereo() { theme::DIM } else { theme::TARGET };
    let menu = ui.menu_button(RichText::new(parameter.to_string()).color(colour), |ui| {
        for (index, name) in Channels::variants().iter().enumerate() {
            if ui.selectable_label(parameter.value().to_index() == index, *name).clicked() {
                scene.kept.undo.note_learnt(scene.learnt);
                scene.edits.set(parameter, Channels::from_index(index));
            }
        }
    });
    menu.response
        .on_hover_text("Channels: meter and shape only this part. The rest passes unchanged.");
}

pub fn mode(ui: &mut Ui, scene: &mut Scene) {
    let meanings = [
        "Only measure. Audio passes untouched, with no latency.",
        "Change the sound: softer, brighter, warmer, or toward any other target.",
    ];
    control::choice(ui, &scene.parameters.mode, &meanings, scene.edits);
}

pub fn bypass(ui: &mut Ui, scene: &mut Scene) {
    let is_on = scene.parameters.bypass.value();
    let button = if is_on {
        Button::new(RichText::new("Bypassed").color(theme::BACKGROUND)).fill(theme::WARNING)
    } else {
        Button::new("Bypass")
    };
    let response =
        ui.add_sized([72.0, 24.0], button).on_hover_text("Pass the input, with the same latency.");
    response.context_menu(|ui| control::reset_entry(ui, &scene.parameters.bypass, scene.edits));
    if response.clicked() {
        scene.edits.set(&scene.parameters.bypass, !is_on);
    }
}
