//! One word slot: which word, and how much more or less of it.

use egui::{Align, Align2, ComboBox, Layout, Rect, Ui, WidgetInfo, pos2, vec2};
use nice_plug::prelude::Param;

use super::bar::Bar;
use super::control;
use super::layout::within;
use super::readout::points;
use super::scale::Scale;
use super::target::{self, TargetValues};
use crate::analysis::words::meaning::{self, Listeners};
use crate::analysis::{Group, Measure};
use crate::editor::{Scene, theme};
use crate::parameters::WordParameters;

fn name(word: Measure) -> String {
    match meaning::attribute(word) {
        Some((attribute, _)) => format!("{} (moves {})", word.label(), attribute.id()),
        None => format!("{} ({})", word.label(), Listeners::of(word).verdict()),
    }
}

pub fn row(ui: &mut Ui, area: Rect, scene: &mut Scene, slot: &WordParameters) {
    let [label, chooser, meter, source, asked, achieved] = target::columns(area);
    let (word, shift) = (WordParameters::word_at(slot.word.value()), slot.shift.value());
    within(ui, label.union(chooser), Layout::left_to_right(Align::Center), |ui| {
        let shown = ComboBox::from_id_salt(slot.word.name())
            .width(label.width() + chooser.width() - 4.0)
            .truncate()
            .selected_text(name(word))
            .show_ui(ui, |ui| {
                for (other, place) in Group::Words.measures().zip(0..) {
                    if ui
                        .selectable_label(other == word, name(other))
                        .on_hover_text(other.meaning())
                        .clicked()
                    {
                        scene.edits.set(&slot.word, place);
                    }
                }
            });
        shown
            .response
            .widget_info(|| WidgetInfo::labeled(egui::Role::ComboBox, true, slot.word.name()));
    });

    let (moved, rate) = meaning::attribute(word).unwrap_or((word, 1.0));
    let standing = TargetValues::of(ui, scene, moved);
    let bar = Bar::new(ui.painter(), meter, Scale::of(moved));
    bar.compare(standing.source, standing.achieved);
    let goal = standing.source.unwrap_or(50.0) + rate * shift;
    bar.notch(Some(goal), theme::TARGET);
    ui.painter().add(target::marker(pos2(bar.x(goal), bar.track.top()), vec2(0.0, 1.0)));
    let is_dragged =
        control::draggable(ui, meter, &slot.shift, vec2(meter.width(), 0.0), scene.edits)
            .on_hover_text(control::HINT)
            .changed();
    let field = Rect::from_center_size(asked.center(), vec2(asked.width(), 22.0));
    if control::field(ui, field, &slot.shift, format!("{shift:+.1}"), theme::TARGET, scene.edits)
        || is_dragged
    {
        scene.start_moving(word);
    }
    for (area, value, colour) in
        [(source, standing.source, theme::INPUT), (achieved, standing.achieved, theme::OUTPUT)]
    {
        ui.painter().text(
            area.center(),
            Align2::CENTER_CENTER,
            points(value),
            theme::MEDIUM,
            colour,
        );
    }
}
