//! One target: its source, asked and achieved values on one scale, with the target dragged on it.

use egui::{
    Align, Align2, ComboBox, Layout, Pos2, Rect, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2,
};
use nice_plug::prelude::{Enum, Param};

use super::bar::Bar;
use super::control;
use super::layout::{cut_left, cut_right, describe, dimmed, within};
use super::readout::{NO_READING, glide, steady};
use super::scale::{Scale, tick_label};
use crate::analysis::Measure;
use crate::analysis::measure::TARGETS;
use crate::audessy::{Axis, Control};
use crate::editor::{Scene, theme, wording};
use crate::parameters::TargetParameters;

const CONTROL_MEANINGS: [&str; 4] = [
    "No target.",
    "Keep the source's value while others move.",
    "Go to a value.",
    "Move from the source's value by an amount.",
];
pub const OUT_OF_REACH: &str = "Out of reach. This is as near as the sound will go.";

/// What is known of a measure now, with meter ballistics.
#[derive(Clone, Copy)]
pub struct TargetValues {
    pub source: Option<f32>,
    pub asked: Option<f32>,
    pub achieved: Option<f32>,
    pub is_short: bool,
}

impl TargetValues {
    pub fn of(ui: &Ui, scene: &Scene, measure: Measure) -> Self {
        let source = glide(ui, ("source", measure), scene.snapshot.input.short_term.get(measure));
        let shaping = scene.snapshot.shaping.as_ref().filter(|_| scene.is_shaping());
        let asked = measure.target_index().and_then(|index| {
            let (target, reference) = (
                scene.settings.targets[index],
                shaping.and_then(|shaping| *shaping.report.references.get(index)?),
            );
            scene.settings.asked(
                index,
                source.or((target.control == Control::Set).then_some(target.value))?,
                reference,
            )
        });
        let outcome = shaping
            .zip(measure.target_index())
            .map(|(shaping, index)| shaping.report.targets[index]);
        Self {
            source,
            asked,
            achieved: glide(
                ui,
                ("achieved", measure),
                scene.output().and_then(|output| output.short_term.get(measure)),
            ),
            is_short: glide(
                ui,
                ("short", measure),
                outcome.map(|outcome| f32::from(outcome.is_short)),
            )
            .is_some_and(|share| share > 0.6)
                && source.is_some()
                && !scene.settings.is_bypassed,
        }
    }
}

/// Asks for `value`: as a shift if the target is one, and otherwise outright.
pub fn aim(scene: &mut Scene, target: &TargetParameters, source: Option<f32>, value: f32) {
    match source.filter(|_| target.control.value() == Control::Shift) {
        Some(source) => {
            scene.edits.set(&target.shift, Axis::of(target.measure).shift_between(source, value))
        }
        None => {
            scene.edits.set(&target.control, Control::Set);
            scene.edits.set(&target.value, value);
        }
    }
    scene.start_moving(target.measure);
}

/// The mark of a target, pointing at `tip`.
pub fn marker(tip: Pos2, direction: egui::Vec2) -> Shape {
    let (back, across) = (tip - 8.0 * direction, 5.0 * direction.rot90());
    Shape::convex_polygon(vec![tip, back + across, back - across], theme::TARGET, Stroke::NONE)
}

pub fn short_mark(ui: &Ui, centre: Pos2) {
    ui.painter().circle_filled(centre, 7.0, theme::WARNING);
    ui.painter().text(centre, Align2::CENTER_CENTER, "!", theme::MEDIUM, theme::BACKGROUND);
    describe(ui, Rect::from_center_size(centre, vec2(16.0, 16.0)), "Out of reach", OUT_OF_REACH);
}

/// The columns of a row: its name, its control, its meter, and its three numbers.
pub fn columns(mut row: Rect) -> [Rect; 6] {
    let (name, control) = (cut_left(&mut row, 78.0), cut_left(&mut row, 82.0));
    let [achieved, asked, source] = [48.0, 64.0, 44.0].map(|width| cut_right(&mut row, width));
    [
        name,
        control,
        Rect::from_min_max(row.min + vec2(6.0, 0.0), row.max - vec2(20.0, 0.0)),
        source,
        asked,
        achieved,
    ]
}

pub fn row(ui: &mut Ui, area: Rect, scene: &mut Scene, target: &TargetParameters) {
    let (measure, [name, control, meter_area, source, asked, achieved]) =
        (target.measure, columns(area));
    let standing = TargetValues::of(ui, scene, measure);
    let label = wording::name(measure).trim_start_matches("Harmonic ");
    ui.painter().text(name.left_center(), Align2::LEFT_CENTER, label, theme::MEDIUM, theme::TEXT);
    describe(ui, name, wording::name(measure), measure.meaning());
    choose_control(ui, control, scene, target, standing.source);
    let is_held = scene.snapshot.is_held;
    dimmed(ui, is_held, |ui| meter(ui, meter_area, scene, target, standing));

    let numbers = steady(ui, ("target", measure), [standing.source, standing.achieved]);
    for ((area, colour), value) in
        [(source, theme::INPUT), (achieved, theme::OUTPUT)].into_iter().zip(numbers)
    {
        ui.painter().text(
            area.center(),
            Align2::CENTER_CENTER,
            value.map_or(NO_READING.into(), |value| wording::value(measure, value)),
            theme::MEDIUM,
            colour.gamma_multiply(if is_held { theme::FADED } else { 1.0 }),
        );
    }
    let asked = asked.shrink2(vec2(0.0, (asked.height() / 2.0 - 11.0).max(0.0)));
    match target.control.value() {
        Control::Set => {
            _ = control::field(
                ui,
                asked,
                &target.value,
                wording::value(measure, target.value.value()),
                theme::TARGET,
                scene.edits,
            )
        }
        Control::Shift => {
            _ = control::field(
                ui,
                asked,
                &target.shift,
                format!("{:+.1}{}", target.shift.value(), target.shift.unit()),
                theme::TARGET,
                scene.edits,
            )
        }
        Control::Free | Control::Hold => {
            let text = steady(ui, ("asked", measure), standing.asked)
                .map_or(NO_READING.into(), |value| wording::value(measure, value));
            if control::field(ui, asked, &target.value, text, theme::DIM, scene.edits) {
                scene.edits.set(&target.control, Control::Set);
                scene.start_moving(target.measure);
            }
        }
    }
}

fn choose_control(
    ui: &mut Ui,
    area: Rect,
    scene: &mut Scene,
    target: &TargetParameters,
    source: Option<f32>,
) {
    let mut control = target.control.value();
    let wanted: [bool; TARGETS.len()] = scene.settings.wanted();
    let is_matched = control == Control::Free
        && target.measure.target_index().is_some_and(|index| wanted[index]);
    within(ui, area, Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().button_padding = vec2(6.0, 2.0);
        let text = match control {
            Control::Free if is_matched => egui::RichText::new("Match").color(theme::REFERENCE),
            Control::Free => egui::RichText::new(wording::caption("Free")).color(theme::DIM),
            _ => egui::RichText::new(wording::caption(&target.control.to_string()))
                .color(theme::TARGET),
        };
        let name = format!(
            "{}{}",
            target.control.name(),
            if is_matched { ", driven by Match" } else { "" }
        );
        let shown = ComboBox::from_id_salt(target.control.name())
            .width(area.width() - 4.0)
            .selected_text(text)
            .show_ui(ui, |ui| list_controls(ui, &mut control));
        shown.response.widget_info(|| WidgetInfo::labeled(egui::Role::ComboBox, true, &name));
    });
    set_control(scene, target, control, source);
}

fn list_controls(ui: &mut Ui, control: &mut Control) {
    for (index, (name, meaning)) in Control::variants().iter().zip(CONTROL_MEANINGS).enumerate() {
        ui.selectable_value(control, Control::from_index(index), wording::caption(name))
            .on_hover_text(meaning);
    }
}

fn set_control(
    scene: &mut Scene,
    target: &TargetParameters,
    control: Control,
    source: Option<f32>,
) {
    if control != target.control.value() {
        // A target that has never been set starts where the sound is, so that nothing jumps.
        let is_untouched = target.value.value() == target.value.default_plain_value();
        source
            .filter(|_| control == Control::Set && is_untouched)
            .inspect(|&source| scene.edits.set(&target.value, source));
        scene.edits.set(&target.control, control);
        scene.start_moving(target.measure);
    }
}

fn meter(
    ui: &Ui,
    area: Rect,
    scene: &mut Scene,
    target: &TargetParameters,
    standing: TargetValues,
) {
    let (measure, scale) = (target.measure, Scale::of(target.measure));
    let has_room = area.height() > 34.0;
    let bar = Bar::new(
        ui.painter(),
        if has_room { area.with_max_y(area.bottom() - 8.0) } else { area },
        scale,
    );
    bar.reference(scene.reference(measure));
    bar.compare(standing.source, standing.achieved);
    if let Some(asked) = standing.asked {
        bar.notch(Some(asked), theme::TARGET);
        ui.painter().add(marker(pos2(bar.x(asked), bar.track.top()), vec2(0.0, 1.0)));
    }
    for tick in scale.ticks((area.width() / 40.0) as usize + 1).into_iter().filter(|_| has_room) {
        ui.painter().text(
            pos2(bar.x(tick), bar.track.bottom() + 2.0),
            Align2::CENTER_TOP,
            tick_label(tick),
            theme::TINY,
            theme::DIM,
        );
    }
    if standing.is_short {
        short_mark(ui, pos2(area.right() + 12.0, bar.track.center().y));
    }

    let response =
        ui.interact(area, ui.scope_id().with(("meter", measure)), Sense::click_and_drag());
    response.widget_info(|| {
        WidgetInfo::slider(
            true,
            standing.asked.unwrap_or(0.0).into(),
            format!("{} meter", wording::name(measure)),
        )
    });
    let response =
        response.on_hover_cursor(egui::CursorIcon::ResizeHorizontal).on_hover_text(control::HINT);
    response.context_menu(|ui| {
        let mut control = target.control.value();
        if ui.button("Type a value…").clicked() {
            control::ask_to_type(
                ui,
                if control == Control::Shift { &target.shift } else { &target.value },
            );
        }
        ui.separator();
        list_controls(ui, &mut control);
        set_control(scene, target, control, standing.source);
    });
    // A drag takes hold of the target where it is, or makes one under the pointer.
    let pointed = response
        .interact_pointer_pos()
        .map(|pointer| (pointer.x - response.drag_delta().x - area.left()) / area.width());
    let place = standing.asked.map(|asked| scale.share(asked)).or(pointed);
    if response.double_clicked() {
        scene.edits.set(&target.control, Control::Free);
    } else if let Some(place) = place.and_then(|place| {
        control::moved(ui, &response, 0, place, response.drag_delta().x / area.width())
    }) {
        aim(scene, target, standing.source, scale.value(place));
    }
}
