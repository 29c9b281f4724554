//! The first screen: how hard the sound is, why, and what to do about it.

use egui::{Align, Align2, Layout, Rect, Ui, pos2, vec2};
use nice_plug::prelude::Param;

use super::shape::timing;
use super::{timbre, words};
use crate::analysis::Measure;
use crate::audessy::HARDNESS;
use crate::editor::widgets::layout::{
    GAP, above, beside, card, cut_bottom, cut_left, cut_right, dimmed, within,
};
use crate::editor::widgets::readout::steady;
use crate::editor::widgets::softer::{self, Softer};
use crate::editor::widgets::target::{self, TargetValues};
use crate::editor::widgets::{contributions, control, gauge, history, shaping};
use crate::editor::{Scene, size, theme};
use crate::parameters::state::View;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (top, bottom) = above(area, 0.68);
    let top = if size::is_large(area) {
        let (top, others) = beside(top, 0.72);
        timbre::attributes(ui, others, scene);
        top
    } else {
        top
    };
    let (left, mut right) = beside(top, 0.46);
    let change = cut_bottom(&mut right, 68.0);
    cut_bottom(&mut right, GAP);
    let (heading, body) = card(ui, left, "Hardness");
    gauge::show(ui, body, scene);
    within(
        ui,
        heading.with_min_x(heading.left() + 76.0),
        Layout::right_to_left(Align::Center),
        |ui| {
            let text =
                egui::RichText::new(words::summary(ui, scene)).font(theme::BODY).color(theme::TEXT);
            ui.add(egui::Label::new(text).truncate());
        },
    );
    let output = scene.output().map(|output| &output.short_term);
    let why = card(ui, right, if output.is_some() { "Why, at the output" } else { "Why" }).1;
    dimmed(ui, scene.snapshot.is_held, |ui| {
        contributions::show(ui, why, &scene.snapshot.input.short_term, output)
    });
    slider(ui, change, scene);
    history::show(ui, bottom, scene, shaping::followed(scene).unwrap_or(Measure::Hardness));
}

fn slider(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, mut body) = card(ui, area, "Make it");
    let (softer, standing) =
        (Softer::of(scene.parameters, HARDNESS), TargetValues::of(ui, scene, Measure::Hardness));
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| {
        if ui.small_button("More targets").clicked() {
            scene.saved.view = View::Shape;
        }
        softer::keep_air(ui, scene);
        if scene.is_shaping() {
            let shaping = scene.snapshot.shaping.as_ref().filter(|_| standing.is_short);
            let (text, colour) = match shaping.map(|one| one.report.targets[HARDNESS].reached) {
                Some(points) => {
                    (format!("Stops at {:+.1}", steady(ui, "reached", points)), theme::WARNING)
                }
                None => (timing::status(scene).0, theme::DIM),
            };
            let text = egui::RichText::new(text).font(theme::SMALL).color(colour);
            ui.add(egui::Label::new(text).truncate());
        }
    });
    let (field, parameter) = (cut_right(&mut body, 52.0).shrink2(vec2(0.0, 4.0)), softer.parameter);
    let is_typed = control::field(ui, field, parameter, softer.text(), theme::TARGET, scene.edits);
    if standing.is_short {
        target::short_mark(ui, pos2(field.left() - 8.0, field.center().y));
    }
    cut_right(&mut body, 20.0);
    ui.painter().text(
        cut_left(&mut body, 48.0).left_center(),
        Align2::LEFT_CENTER,
        "softer",
        theme::BODY,
        theme::TEXT,
    );
    ui.painter().text(
        cut_right(&mut body, 52.0).right_center(),
        Align2::RIGHT_CENTER,
        "harder",
        theme::BODY,
        theme::TEXT,
    );

    let (response, moved) = softer.show(
        ui,
        body.shrink2(vec2(0.0, 8.0)),
        parameter.name(),
        ui.scope_id().with("softer"),
    );
    control::number_menu(&response, parameter, scene.edits);
    if is_typed || moved.is_some() {
        softer.engage(moved, scene.edits);
    }
}
