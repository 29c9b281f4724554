//! A row's controls, which act on that track's own instance.

use egui::{Align2, Button, Rect, RichText, Ui, WidgetInfo, vec2};

use super::act;
use crate::analysis::Measure;
use crate::audessy::HARDNESS;
use crate::editor::widgets::field::Field;
use crate::editor::widgets::layout::{cut_left, cut_right, describe};
use crate::editor::widgets::readout::NO_READING;
use crate::editor::widgets::softer::Softer;
use crate::editor::{Scene, theme};
use crate::engine::tracks::ListedTrack;
use crate::parameters::Parameters;
use crate::parameters::text::parse;
use crate::remix::Outlook;

const SLIDER_WIDTH: f32 = 150.0;
const OUTLOOK_WIDTH: f32 = 120.0;
const BUTTON_WIDTH: f32 = 54.0;
pub const WIDTH: f32 = SLIDER_WIDTH + OUTLOOK_WIDTH + 2.0 * BUTTON_WIDTH;

/// The target that a row's slider moves.
fn target(attribute: Measure) -> usize {
    attribute.target_index().unwrap_or(HARDNESS)
}

pub fn headings(ui: &Ui, mut area: Rect, attribute: Measure) {
    let name = if target(attribute) == HARDNESS { "Softer or harder" } else { attribute.label() };
    for (width, text) in [(SLIDER_WIDTH, name), (OUTLOOK_WIDTH, "Does to the mix")] {
        let place = cut_left(&mut area, width).left_center() + vec2(12.0, 0.0);
        ui.painter().text(place, Align2::LEFT_CENTER, text, theme::SMALL, theme::DIM);
    }
}

/// Says whether it was clicked.
fn switch(
    ui: &mut Ui,
    area: Rect,
    (label, meaning): (&str, &str),
    is_on: bool,
    track: &ListedTrack,
) -> bool {
    let place = Rect::from_center_size(area.center(), vec2(BUTTON_WIDTH - 4.0, 19.0));
    let (text, fill) =
        if is_on { (theme::BACKGROUND, theme::WARNING) } else { (theme::DIM, theme::WELL) };
    let button =
        Button::new(RichText::new(label).font(theme::SMALL).color(text)).small().fill(fill);
    let mut ui =
        ui.new_child(egui::UiBuilder::new().id_salt((label, track.number)).max_rect(place));
    ui.spacing_mut().button_padding.x = 2.0;
    let response = ui.put(place, button);
    let name = format!("{label} {}", track.name);
    response.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, &name));
    response.on_hover_text(meaning).clicked()
}

fn outlook(ui: &Ui, area: Rect, track: &ListedTrack, Outlook { points, stops_at }: Outlook) {
    let end = stops_at.map_or(String::new(), |shift| format!("  stops at {shift:+.1}"));
    let (text, colour) =
        (format!("{points:+.1}{end}"), stops_at.map_or(theme::TEXT, |_| theme::WARNING));
    let meaning = "What this track's change alone is predicted to do to the mix. Past where it stops, its slider changes nothing more.";
    describe(ui, area, &format!("{} does to the mix: {text}", track.name), meaning);
    ui.painter().text(
        area.left_center() + vec2(12.0, 0.0),
        Align2::LEFT_CENTER,
        text,
        theme::MEDIUM,
        colour,
    );
}

pub fn show(
    ui: &mut Ui,
    mut area: Rect,
    track: &ListedTrack,
    tracks: &[ListedTrack],
    scene: &mut Scene,
) {
    let Some(parameters) = Parameters::of(&track.shared) else { return };
    let (is_bypassed, words) =
        (parameters.bypass.value(), ("Bypass", "Passes this track as it is."));
    if switch(ui, cut_right(&mut area, BUTTON_WIDTH), words, is_bypassed, track) {
        act::edit(track, scene, |parameters, edits| edits.set(&parameters.bypass, !is_bypassed));
    }
    let words = ("Leave", "Plans for the mix never change this track.");
    if switch(ui, cut_right(&mut area, BUTTON_WIDTH), words, track.is_excluded, track) {
        act::mark(track, scene, |saved| saved.is_excluded = !track.is_excluded);
    }
    let place = cut_right(&mut area, OUTLOOK_WIDTH);
    scene.kept.remixing.outlook(track).inspect(|&known| outlook(ui, place, track, known));

    let softer = Softer::of(&parameters, target(scene.saved.tracks.attribute));
    let number = Rect::from_center_size(cut_right(&mut area, 46.0).center(), vec2(46.0, 22.0));
    let (text, colour) = if softer.is_idle() {
        (NO_READING.into(), theme::DIM)
    } else {
        (softer.text(), theme::TARGET)
    };
    let (id, name) =
        (egui::Id::unique(("row value", track.number)), &format!("Value of {}", track.name));
    let typed =
        Field { id, name, text, colour }.show(ui, number).1.and_then(|text| parse(&text, ""));
    let (name, id) =
        (format!("Soften or harden {}", track.name), egui::Id::unique(("softer", track.number)));
    let place =
        Rect::from_center_size(area.center() + vec2(4.0, 0.0), vec2(area.width() - 16.0, 16.0));
    if let Some(moved) = softer.show(ui, place, &name, id).1.or(typed) {
        act::note_before(track, tracks, scene);
        act::edit(track, scene, |_, edits| softer.engage(Some(moved), edits));
    }
}
