//! The bar along the top: the name, the meter's state, and reset.

use egui::{Align, Layout, Rect, RichText, Ui, vec2};

use super::widgets::layout::{GAP, within};
use super::{Scene, theme};
use crate::analysis::Measure;
use crate::engine::Health;

pub const HEIGHT: f32 = 44.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    within(ui, area.shrink2(vec2(GAP + 4.0, 10.0)), Layout::left_to_right(Align::Center), |ui| {
        ui.label(RichText::new("MOHS").size(18.0).extra_letter_spacing(3.0));
        ui.add_space(GAP);
        super::views::TABS
            .into_iter()
            .for_each(|(view, name)| _ = ui.selectable_value(&mut scene.saved.view, view, name));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui
                .button("Reset")
                .on_hover_text("Clear the integrated reading and the history.")
                .clicked()
            {
                scene.shared.reset();
                *scene.parameters.store.notice() = None;
            }
            let modes = [
                "Only measure. Audio passes untouched, with no latency.",
                "Reshape the sound toward the targets.",
            ];
            super::widgets::control::choice(ui, &scene.parameters.mode, &modes, scene.edits);
            let (text, is_warning) = status(scene);
            ui.add(
                egui::Label::new(RichText::new(text).color(if is_warning {
                    theme::WARNING
                } else {
                    theme::DIM
                }))
                .truncate(),
            );
        });
    });
}

/// The most pressing thing to say, and whether it is a warning.
fn status(scene: &Scene) -> (String, bool) {
    let snapshot = &scene.snapshot;
    if let Some(notice) = scene.parameters.store.notice().clone() {
        return (notice, true);
    }
    match scene.shared.health() {
        Health::Stalled => ("Analysis has stalled. Audio is not affected.".into(), true),
        _ if snapshot.failures > 0 => {
            ("Analysis failed and has started afresh. Audio was not affected.".into(), true)
        }
        _ if snapshot.dropped_seconds > 0.0 => (
            format!("{:.1} s went unmeasured: the computer was busy.", snapshot.dropped_seconds),
            true,
        ),
        _ if snapshot.channels_cancel => {
            ("The channels cancel in mono, so one is read alone.".into(), true)
        }
        Health::Stopped => ("The host has not started the plugin.".into(), false),
        Health::Running if snapshot.short_term.get(Measure::Hardness).is_none() => {
            ("No signal".into(), false)
        }
        Health::Running => (String::new(), false),
    }
}
