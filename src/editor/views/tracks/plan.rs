//! The mix's reading and its slider, the plan that a drag brings up, and the comparison with before.

use egui::{Align, Align2, Button, Label, Layout, ProgressBar, Rect, RichText, Ui, vec2};

use super::act;
use crate::editor::remixing::{Before, Proposal};
use crate::editor::widgets::field::Field;
use crate::editor::widgets::layout::{cut_left, cut_right, cut_top, describe, dimmed, within};
use crate::editor::widgets::readout::NO_READING;
use crate::editor::widgets::scale::Scale;
use crate::editor::widgets::slider::Slider;
use crate::editor::{Scene, theme};
use crate::engine::tracks::Listing;
use crate::parameters::text::parse;
use crate::remix::MOST_POINTS;

pub const HEIGHT: f32 = 84.0;

pub fn show(ui: &mut Ui, area: Rect, listing: &Listing, scene: &mut Scene) {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let mut below = area.shrink2(vec2(14.0, 6.0));
    let mut top = cut_top(&mut below, 36.0);
    let (numbers, buttons) = (cut_left(&mut top, 256.0), cut_right(&mut top, 246.0));
    reading(ui, numbers, listing, scene);
    let has_reading = scene.kept.remixing.reading().is_some();
    dimmed(ui, !has_reading, |ui| slider(ui, top, scene));
    within(ui, buttons, Layout::right_to_left(Align::Center), |ui| {
        if scene.kept.remixing.goal == 0.0 {
            compare(ui, listing, scene)
        } else {
            decide(ui, listing, scene)
        }
    });
    words(ui, below, listing, scene);
}

/// From and to: of the plan if there is one, or else of what has been changed.
fn readings(listing: &Listing, scene: &Scene) -> [Option<f32>; 2] {
    let (remixing, attribute) = (&scene.kept.remixing, scene.saved.tracks.attribute);
    let points = |reading: Option<(_, f32)>| Some(reading.filter(|one| one.0 == attribute)?.1);
    match remixing.proposal(listing) {
        Some(Proposal { plan, outcome, .. }) => {
            [plan.before, plan.before + outcome.points].map(Some)
        }
        None => {
            let is_changed = remixing.goal == 0.0 && remixing.before.differs(&listing.tracks);
            [remixing.before.reading.filter(|_| is_changed), remixing.reading()].map(points)
        }
    }
}

fn reading(ui: &Ui, mut area: Rect, listing: &Listing, scene: &Scene) {
    let text = match readings(listing, scene) {
        [Some(from), Some(to)] => format!("{from:.1} to {to:.1}"),
        [_, now] => now.map_or(NO_READING.into(), |now| format!("{now:.1}")),
    };
    let name = format!("Mix {}", scene.saved.tracks.attribute.label().to_lowercase());
    let meaning = "Of the section that has played. After a change it is a prediction, until the mix plays again.";
    describe(ui, area, &format!("{name}: {text}"), meaning);
    let caption = cut_left(&mut area, 96.0).left_center();
    ui.painter().text(caption, Align2::LEFT_CENTER, name, theme::MEDIUM, theme::DIM);
    ui.painter().text(
        area.left_center(),
        Align2::LEFT_CENTER,
        text,
        egui::FontId::proportional(26.0),
        theme::TEXT,
    );
}

fn slider(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let goal = &mut scene.kept.remixing.goal;
    let number = Rect::from_center_size(cut_right(&mut area, 48.0).center(), vec2(48.0, 24.0));
    let (id, text) = (egui::Id::unique("the mix's goal"), format!("{goal:+.1}"));
    let typed = Field { id, name: "Points to move the mix", text, colour: theme::TARGET }
        .show(ui, number)
        .1;
    let typed = typed
        .and_then(|text| parse(&text, ""))
        .map(|points| points.clamp(-MOST_POINTS, MOST_POINTS));
    let slider = Slider {
        scale: Scale::linear(-MOST_POINTS..=MOST_POINTS),
        value: *goal,
        rest: Some(0.0),
        name: "Move the mix",
        meaning: "Plans how to move the whole mix by so many points, at the tracks that cause it.",
    };
    let area = Rect::from_center_size(area.center(), vec2(area.width() - 16.0, 22.0));
    let (response, moved) = slider.show(ui, area, egui::Id::unique("move the mix"));
    let moved = response.double_clicked().then_some(0.0).or(moved).or(typed);
    *goal = moved.map_or(*goal, |points| (10.0 * points).round() / 10.0 + 0.0);
}

fn decide(ui: &mut Ui, listing: &Listing, scene: &mut Scene) {
    let proposal = scene.kept.remixing.proposal(listing);
    let can_apply = proposal.is_some_and(|one| one.is_ready && !one.outcome.changes.is_empty());
    if ui.button("Cancel").clicked() {
        scene.kept.remixing.goal = 0.0;
    }
    let apply = Button::new(RichText::new("Apply").color(theme::BACKGROUND)).fill(theme::TARGET);
    let meaning = "Sets those tracks' own controls. One Undo takes it all back.";
    if ui.add_enabled(can_apply, apply.min_size(vec2(70.0, 0.0))).on_hover_text(meaning).clicked() {
        act::apply(listing, scene);
    }
    if let Some(share) = scene.session.remix_jobs.planning() {
        ui.add(ProgressBar::new(share).desired_width(100.0).fill(theme::RAISED).text("Planning"));
    }
}

fn compare(ui: &mut Ui, listing: &Listing, scene: &mut Scene) {
    if !scene.kept.remixing.before.differs(&listing.tracks) {
        return;
    }
    if ui.button("Done").on_hover_text("Keep the changes, and forget how it was before.").clicked()
    {
        scene.kept.remixing.before = Before::default();
    }
    let mut is_on = scene.session.comparing.is_some();
    let text = RichText::new("Hear before").color(if is_on { theme::WARNING } else { theme::TEXT });
    let meaning = "Plays all tracks as they were, at equal loudness. It is not saved, and an export ignores it.";
    if ui.toggle_value(&mut is_on, text).on_hover_text(meaning).changed() {
        scene.session.comparing = is_on.then(Default::default);
    }
}

fn words(ui: &mut Ui, mut area: Rect, listing: &Listing, scene: &mut Scene) {
    let (remixing, attribute) = (&scene.kept.remixing, scene.saved.tracks.attribute);
    let proposal = remixing.proposal(listing);
    let text = match &proposal {
        Some(Proposal { findings, plan, outcome, is_ready }) => {
            let changes = outcome.changes.iter().filter_map(|(&place, change)| {
                let track =
                    listing.tracks.iter().find(|track| track.number == findings.numbers[place])?;
                Some(format!("{}: {}. ", track.name, change.words(attribute)))
            });
            let end = match (*is_ready && plan.misses_target(), plan.of_tracks.changes.is_empty()) {
                (false, _) => "",
                (_, true) => "No track that may be changed gives that.",
                (_, false) => "The tracks give no more.",
            };
            changes.chain([end.into()]).collect()
        }
        None if scene.session.comparing.is_some() => "You hear the mix as it was before.".into(),
        None if remixing.reading().is_none() => {
            "Play a section of the mix with this view open.".into()
        }
        None if remixing.goal != 0.0 => String::new(),
        None => String::from(
            "Drag the slider to see which tracks would change. Nothing does until you apply.",
        ),
    };
    let offer =
        proposal.as_ref().filter(|one| one.is_ready).and_then(|Proposal { plan, .. }| {
            Some(format!(
                "Use the master too, for {:.1}",
                plan.before + plan.with_master.as_ref()?.points
            ))
        });
    let colour = if proposal.is_some_and(|one| one.is_ready) { theme::TEXT } else { theme::DIM };
    if let Some(offer) = offer {
        within(ui, cut_right(&mut area, 210.0), Layout::right_to_left(Align::Center), |ui| {
            ui.checkbox(
                &mut scene.kept.remixing.takes_master,
                RichText::new(offer).font(theme::MEDIUM),
            )
        });
    }
    within(ui, area, Layout::left_to_right(Align::Center), |ui| {
        ui.add(Label::new(RichText::new(text).font(theme::MEDIUM).color(colour)).wrap())
    });
}
