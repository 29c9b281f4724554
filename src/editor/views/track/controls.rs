//! The large controls: how much, when, Keep Air and Resonance.

use egui::{Align, Align2, Button, Label, Layout, Rect, RichText, Ui, pos2, vec2};
use nice_plug::prelude::Param;

use crate::analysis::measure::TARGETS;
use crate::audessy::{ATTRIBUTES, Control, Direction, HARDNESS, Timing};
use crate::editor::views::shape::timing;
use crate::editor::widgets::control;
use crate::editor::widgets::layout::{
    GAP, cut_left, cut_right, cut_top, dimmed, knob_area, rows, within,
};
use crate::editor::widgets::measure::choose_measure;
use crate::editor::widgets::readout::steady;
use crate::editor::widgets::softer::Softer;
use crate::editor::widgets::target::{self, TargetValues};
use crate::editor::{Scene, theme, wording};
use crate::parameters::state::View;

pub const HEIGHT: f32 = 88.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let mut body = area.shrink2(vec2(12.0, 4.0));
    let index = scene.attribute().target_index().unwrap_or(HARDNESS);
    fold(ui, cut_right(&mut body, 58.0), scene);
    resonance(ui, cut_right(&mut body, 0.05 * area.width() + 56.0), scene);
    let mut body =
        Rect::from_center_size(body.center(), vec2(body.width(), body.height().min(84.0)));
    let mut switches = rows(cut_right(&mut body, 192.0).shrink2(vec2(0.0, 6.0)), 2);
    let mut next = || switches.next().unwrap_or(Rect::NOTHING);
    within(ui, next(), Layout::left_to_right(Align::Center), |ui| when(ui, index, scene));
    within(ui, next(), Layout::left_to_right(Align::Center), |ui| {
        let meaning = "Moves hardness by the transients and the upper mids, and keeps the top within 2 dB. It adds under 2 ms of latency.";
        dimmed(ui, index != HARDNESS, |ui| {
            control::toggle(ui, &scene.parameters.keep_air, meaning, scene.edits)
        })
    });
    cut_right(&mut body, 2.0 * GAP);
    slider(ui, body, index, scene);
}

fn fold(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let is_open = scene.saved.view == View::Shape;
    let button = Button::new(if is_open { "Less" } else { "More" });
    let meaning = "All targets, the timing, the limits and the output.";
    let area = Rect::from_center_size(area.center(), vec2(area.width(), 28.0));
    if within(ui, area, Layout::default(), |ui| ui.put(area, button))
        .on_hover_text(meaning)
        .clicked()
    {
        scene.saved.view = if is_open { View::Hardness } else { View::Shape };
    }
}

fn resonance(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (parameter, before) = (&scene.parameters.resonance, scene.parameters.resonance.value());
    let meaning = "Cuts narrow rings while they stand out.";
    control::knob(ui, knob_area(area), parameter, meaning, None, scene.edits);
    if parameter.value() > before {
        scene.start_shaping();
    }
}

/// Always is a shift in Steady. The other is a threshold in Follow, which starts at the track's
/// typical value, less any shift down.
fn when(ui: &mut Ui, index: usize, scene: &mut Scene) {
    let (parameters, attribute) = (scene.parameters, TARGETS[index]);
    let (target, timing) = (&parameters.targets[index], scene.settings.routing().timing);
    let has_threshold = timing == Timing::Follow
        && target.control.value() == Control::Set
        && scene.settings.direction == Direction::Down;
    let only = format!("Only when {}", wording::ends(attribute)[2]);
    let choices = [
        (
            "Always",
            "Acts on the whole track, like an EQ.",
            !has_threshold && timing != Timing::PerHit,
        ),
        (
            &only,
            "Acts only over a threshold, like a dynamic EQ. It adds 23 ms of latency.",
            has_threshold,
        ),
    ];
    let well = egui::Frame::new().fill(theme::WELL).corner_radius(4).show(ui, |ui| {
        ui.set_max_height(28.0);
        ui.spacing_mut().item_spacing.x = 0.0;
        choices.map(|(name, meaning, is_on)| {
            ui.selectable_label(is_on, name).on_hover_text(meaning).clicked() && !is_on
        })
    });
    let (timing, direction, control) = match well.inner {
        [true, _] => (Timing::Steady, Direction::Both, Control::Shift),
        [_, true] => (Timing::Follow, Direction::Down, Control::Set),
        _ => return,
    };
    if control == Control::Set {
        let typical = scene.shared.history().median(attribute, false);
        typical.inspect(|typical| {
            scene.edits.set(&target.value, typical + target.shift.value().min(0.0))
        });
    }
    scene.edits.set(&parameters.timing, timing);
    scene.edits.set(&parameters.direction, direction);
    scene.edits.set(&target.control, control);
    scene.session.attribute = Some(attribute);
    scene.start_shaping();
}

fn slider(ui: &mut Ui, mut area: Rect, index: usize, scene: &mut Scene) {
    let (attribute, softer) = (TARGETS[index], Softer::of(scene.parameters, index));
    let standing = TargetValues::of(ui, scene, attribute);
    let mut heading = cut_top(&mut area, 0.5 * HEIGHT - 4.0);
    let field = Rect::from_center_size(cut_right(&mut heading, 52.0).center(), vec2(52.0, 24.0));
    // Unfolded, the table of targets has this value too.
    let id = control::field_id(softer.parameter);
    let id = if scene.saved.view == View::Shape { id.with("large") } else { id };
    let is_typed = control::field_with_id(
        ui,
        (field, id),
        softer.parameter,
        softer.text(),
        theme::TARGET,
        scene.edits,
    );
    if standing.is_short {
        target::short_mark(ui, pos2(cut_right(&mut heading, 18.0).center().x, field.center().y));
    }
    within(ui, heading, Layout::left_to_right(Align::Center), |ui| {
        let mut chosen = attribute;
        choose_measure(ui, "Attribute", &mut chosen, TARGETS[..ATTRIBUTES].iter().copied());
        if chosen != attribute {
            scene.session.attribute = Some(chosen);
        }
        let shaping = scene.snapshot.shaping.as_ref().filter(|_| standing.is_short);
        let (text, colour) = match shaping.map(|one| one.report.targets[index].reached) {
            Some(points) => {
                (format!("Stops at {:+.1}", steady(ui, "reached", points)), theme::WARNING)
            }
            None if scene.is_shaping() => (timing::status(scene).0, theme::DIM),
            None => ("Drag to change the sound".into(), theme::DIM),
        };
        ui.add(Label::new(RichText::new(text).font(theme::SMALL).color(colour)).truncate());
    });
    let ([down, up, _], painter) = (wording::ends(attribute), ui.painter());
    let left =
        painter.text(area.left_center(), Align2::LEFT_CENTER, down, theme::BODY, theme::TEXT);
    let right =
        painter.text(area.right_center(), Align2::RIGHT_CENTER, up, theme::BODY, theme::TEXT);
    cut_left(&mut area, left.width() + 14.0);
    cut_right(&mut area, right.width() + 14.0);
    let (name, id) = (softer.parameter.name(), ui.scope_id().with("softer"));
    let (response, moved) = softer.show(ui, area.shrink2(vec2(0.0, 4.0)), name, id);
    control::number_menu(&response, softer.parameter, scene.edits);
    if is_typed || moved.is_some() {
        scene.session.attribute = Some(attribute);
        softer.engage(moved, scene.edits);
    }
}
