//! This track: its reading, its spectrum with the curve, and a few large controls.

mod controls;

use egui::{Align, Label, Layout, Rect, RichText, Ui};

use super::shape::{self, display};
use super::{timbre, words};
use crate::analysis::Measure;
use crate::audessy::Timing;
use crate::editor::widgets::layout::{GAP, above, card, cut_bottom, cut_left, dimmed, within};
use crate::editor::widgets::{contributions, gauge, history};
use crate::editor::{Scene, size, theme};
use crate::parameters::state::View;

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let is_large = size::is_large(area);
    let controls = cut_bottom(&mut area, if is_large { 1.3 } else { 1.0 } * controls::HEIGHT);
    cut_bottom(&mut area, GAP);
    if scene.saved.view == View::Shape {
        shape::show(ui, area, scene);
    } else {
        let width = (0.32 * area.width()).clamp(280.0, 560.0);
        reading(ui, cut_left(&mut area, width), scene);
        cut_left(&mut area, GAP);
        let is_dynamic = scene.is_shaping() && scene.settings.routing().timing != Timing::Steady;
        if is_dynamic || is_large {
            let lower;
            (area, lower) = above(area, if is_large { 0.64 } else { 0.5 });
            history::show(ui, lower, scene, scene.attribute());
        }
        display::show(ui, area, scene, false);
    }
    controls::show(ui, controls, scene);
}

/// The gauge, and under it why hardness is what it is, or else the other attributes.
fn reading(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let ((top, bottom), attribute) = (above(area, 0.54), scene.attribute());
    let (heading, body) = card(ui, top, attribute.label());
    gauge::show(ui, body, scene);
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| {
        ui.add(Label::new(RichText::new(words::summary(ui, scene)).font(theme::MEDIUM)).truncate())
    });
    if attribute != Measure::Hardness {
        return timbre::attributes(ui, bottom, scene);
    }
    let output = scene.output().map(|output| &output.short_term);
    let why = card(ui, bottom, if output.is_some() { "Why, at the output" } else { "Why" }).1;
    dimmed(ui, scene.snapshot.is_held, |ui| {
        contributions::show(ui, why, &scene.snapshot.input.short_term, output)
    });
}
