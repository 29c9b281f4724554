//! The start of a row: the track's name, and what its Mohs is doing.

use std::sync::Arc;

use egui::{Align, Label, Layout, Rect, RichText, Sense, Ui, WidgetInfo, vec2};

use super::track::colour;
use super::{act, order};
use crate::audessy::{Direction, Goal, Timing};
use crate::editor::edits::Edits;
use crate::editor::widgets::layout::{cut_left, cut_top, within};
use crate::editor::{Scene, theme, wording};
use crate::engine::tracks::ListedTrack;
use crate::parameters::state::View;
use crate::parameters::{Matching, Parameters};

const INDENT: f32 = 14.0;

/// Its name, which opens it, and what it is doing.
pub fn show(
    ui: &mut Ui,
    mut area: Rect,
    track: &ListedTrack,
    tracks: &[ListedTrack],
    scene: &mut Scene,
) {
    let Some(parameters) = Parameters::of(&track.shared) else { return };
    cut_left(&mut area, INDENT * order::depth(tracks, track) as f32);
    ui.painter().rect_filled(cut_left(&mut area, 12.0).shrink2(vec2(3.5, 4.0)), 2, colour(track));
    let doing = doing(&parameters);
    let response = ui.interact(area, egui::Id::unique(("edit", track.number)), Sense::click());
    response.widget_info(|| {
        WidgetInfo::labeled(egui::Role::Button, true, format!("Edit {}", track.name))
    });
    let height = if doing.is_empty() { 16.0 } else { 30.0 };
    let mut lines = Rect::from_center_size(area.center(), vec2(area.width() - 6.0, height));
    let name = RichText::new(&track.name).font(theme::MEDIUM);
    let name = if response.hovered() { name.underline() } else { name };
    for text in [name, RichText::new(&doing).font(theme::SMALL).color(theme::TARGET)] {
        if !text.is_empty() {
            within(ui, cut_top(&mut lines, 15.0), Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(text).truncate().show_tooltip_when_elided(false))
            });
        }
    }
    let meaning =
        format!("{}\n{doing}\nClick to edit it in this window.", track.name).replace("\n\n", "\n");
    let is_clicked = response.on_hover_text(meaning).clicked();
    if is_clicked && track.is_own {
        scene.saved.view = View::Hardness;
    } else if is_clicked {
        act::note_before(track, tracks, scene);
        scene.session.invited = Some((track.name.clone(), parameters));
    }
}

/// Empty if it only meters.
fn doing(parameters: &Arc<Parameters>) -> String {
    let Some(settings) = parameters.settings() else { return String::new() };
    let preset = parameters.store.saved().preset;
    if settings.is_bypassed {
        return "Bypassed".into();
    } else if let Some(preset) =
        preset.filter(|one| Edits::new(parameters.clone()).have(&one.values))
    {
        return preset.name.clone();
    }
    let way = match settings.direction {
        Direction::Down => "down to",
        Direction::Up => "up to",
        Direction::Both => "to",
    };
    // Those that a reference sets are said once, as its match.
    let is_own = |index: usize| parameters.targets[index].control.value() != Default::default();
    let goals = settings.goals().filter(|(measure, _)| measure.target_index().is_none_or(is_own));
    let goals = goals.filter_map(|(measure, goal)| match goal {
        Goal::Shift(shift) if shift != 0.0 => {
            Some(format!("{} {shift:+.1}", wording::name(measure)))
        }
        Goal::Set(value) => {
            Some(format!("{} {way} {}", wording::name(measure), wording::value(measure, value)))
        }
        _ => None,
    });
    let others = [
        (settings.routing().timing == Timing::PerHit).then(|| "Per Hit".into()),
        (parameters.matching.value() != Matching::Off).then(|| "Match".into()),
        (settings.resonance > 0.0).then(|| format!("Resonance {:.0}%", 100.0 * settings.resonance)),
        (settings.output_db.abs() >= 0.05).then(|| format!("{:+.1} dB", settings.output_db)),
    ];
    goals.chain(others.into_iter().flatten()).collect::<Vec<_>>().join(", ")
}
