//! Which instance is the mix, and what the shares come to.

use egui::{Align, ComboBox, FontId, Label, Layout, Rect, RichText, Ui};

use super::act;
use crate::analysis::Measure;
use crate::analysis::shares::{self, MOST_TRACKS};
use crate::editor::widgets::layout::{cut_top, within};
use crate::editor::{Scene, theme};
use crate::engine::tracks::{ListedTrack, Listing};

pub const HEIGHT: f32 = 48.0;

pub fn chooser(ui: &mut Ui, tracks: &[ListedTrack], scene: &mut Scene) {
    let mix = tracks.iter().find(|track| track.is_mix);
    let shown = ComboBox::from_id_salt("mix")
        .width(110.0)
        .truncate()
        .selected_text(mix.map_or("None", |mix| &mix.name));
    let chosen = shown.show_ui(ui, |ui| {
        let is_clicked =
            |track: &&ListedTrack| ui.selectable_label(track.is_mix, &track.name).clicked();
        tracks.iter().filter(is_clicked).last().map(|track| track.number)
    });
    let label = ui.label(RichText::new("Master").font(theme::MEDIUM).color(theme::DIM));
    chosen
        .response
        .labelled_by(label.id)
        .on_hover_text("The Mohs on your master. The others' shares are of it.");
    let Some(mix) = chosen.inner.flatten() else { return };
    for track in tracks.iter().filter(|track| track.shared.label().is_mix != (track.number == mix))
    {
        act::mark(track, scene, |saved| saved.is_mix = track.number == mix);
    }
}

/// Names the track with the largest share, and not only its bus.
fn leader(tracks: &[ListedTrack], attribute: Measure) -> Option<String> {
    let sources =
        tracks.iter().filter(|track| tracks.iter().all(|other| other.bus != Some(track.number)));
    let sentence =
        shares::leader(attribute, sources.clone().map(|track| (&*track.name, track.shares[1])))?;
    let first = sources
        .filter_map(|track| Some((track.shares[1]?, track.bus)))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let bus = tracks.iter().find(|track| Some(track.number) == first.1 && first.0 > 0.0);
    Some(match bus.and_then(|bus| Some((&bus.name, bus.shares[1]?))) {
        Some((name, points)) => format!("{sentence} It is in {name}, which adds {points:.1}."),
        None => sentence,
    })
}

pub fn verdict(ui: &mut Ui, mut area: Rect, listing: &Listing, attribute: Measure) {
    let (tracks, unknown) =
        (&listing.tracks, listing.findings.as_ref().and_then(|found| found.overall.unknown));
    let leader = leader(tracks, attribute);
    let headline = match (leader, tracks.iter().any(|track| track.is_mix), unknown) {
        _ if tracks.len() > MOST_TRACKS + 1 => {
            format!("Shares are of at most {MOST_TRACKS} tracks.")
        }
        (Some(leader), ..) => leader,
        (_, false, _) => {
            "To see what each track adds, put Mohs on the master and choose it below.".into()
        }
        (.., None) => "Play the mix to see what each track adds.".into(),
        _ => "There are no shares.".into(),
    };
    let unheard = Some(listing.unheard_seconds).filter(|&seconds| seconds > 0);
    let notes = [
        (unknown.map(|share| shares::remainder(share, "tracks without Mohs")), theme::DIM),
        (
            unheard.map(|seconds| format!("{seconds} s are left out: the computer was busy.")),
            theme::WARNING,
        ),
    ];
    within(ui, cut_top(&mut area, 28.0), Layout::left_to_right(Align::Center), |ui| {
        ui.add(Label::new(RichText::new(headline).font(FontId::proportional(16.0))).truncate());
    });
    within(ui, area, Layout::left_to_right(Align::Min), |ui| {
        for (text, colour) in notes.into_iter().filter_map(|(text, colour)| Some((text?, colour))) {
            ui.add(Label::new(RichText::new(text).font(theme::MEDIUM).color(colour)).truncate());
        }
    });
}
