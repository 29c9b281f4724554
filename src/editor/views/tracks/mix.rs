//! Which instance is the mix, and what the shares come to.

use egui::{Align, ComboBox, Label, Layout, Rect, RichText, Ui};

use super::track::parameters;
use crate::analysis::shares;
use crate::editor::widgets::layout::{cut_top, within};
use crate::editor::{Scene, theme};
use crate::engine::tracks::{ListedTrack, Listing};

pub const HEIGHT: f32 = 50.0;
/// What hosts call their master, in small letters.
const MASTER_NAMES: [&str; 7] =
    ["master", "main", "stereo out", "mix", "mix bus", "mixbus", "2-bus"];

fn mark(mix: Option<u64>, tracks: &[ListedTrack], scene: &mut Scene) {
    for track in tracks.iter().filter(|track| track.is_mix != (mix == Some(track.number))) {
        let Some(parameters) = parameters(track) else { continue };
        if track.is_own {
            scene.saved.is_mix = !track.is_mix;
        } else {
            parameters.store.edit_from_outside(|saved| saved.is_mix = !track.is_mix);
            parameters.outbox.mark_unsaved();
        }
    }
}

pub fn chooser(ui: &mut Ui, tracks: &[ListedTrack], scene: &mut Scene) {
    let mix = tracks.iter().find(|track| track.is_mix);
    let shown = ComboBox::from_id_salt("mix")
        .width(110.0)
        .truncate()
        .selected_text(mix.map_or("None", |mix| &mix.name));
    let chosen = shown.show_ui(ui, |ui| {
        let all = [None].into_iter().chain(tracks.iter().map(Some));
        let is_clicked = |track: &Option<&ListedTrack>| {
            let is_mix = track.map_or(mix.is_none(), |track| track.is_mix);
            ui.selectable_label(is_mix, track.map_or("None", |track| &track.name)).clicked()
        };
        all.filter(is_clicked).last().map(|track| track.map(|track| track.number))
    });
    let label = ui.label(RichText::new("The mix").font(theme::MEDIUM).color(theme::DIM));
    chosen
        .response
        .labelled_by(label.id)
        .on_hover_text("The Mohs on your master. The others' shares are of it.");
    chosen.inner.flatten().inspect(|&mix| mark(mix, tracks, scene));
}

pub fn verdict(ui: &mut Ui, mut area: Rect, listing: &Listing, scene: &mut Scene) {
    let (tracks, attribute) = (&listing.tracks, scene.saved.tracks.attribute);
    let is_master =
        |track: &&ListedTrack| MASTER_NAMES.contains(&&*track.name.trim().to_lowercase());
    let has_mix = tracks.iter().any(|track| track.is_mix);
    let offer = tracks.iter().find(is_master).filter(|_| !has_mix);
    let leader =
        shares::leader(attribute, tracks.iter().map(|track| (&*track.name, track.shares[1])));
    let remainder = listing.unknown.map(|share| shares::remainder(share, "tracks without Mohs"));
    let headline = leader.unwrap_or_else(|| {
        match (has_mix, offer, listing.unknown) {
            (false, Some(_), _) => "To see what each track adds:",
            (false, ..) => {
                "To see what each track adds, put Mohs on the master and choose it as the mix."
            }
            (.., None) => "Play the mix to see what each track adds.",
            _ => "There are no shares.",
        }
        .into()
    });
    within(ui, cut_top(&mut area, 30.0), Layout::left_to_right(Align::Center), |ui| {
        ui.add(Label::new(RichText::new(headline).font(theme::LARGE)).truncate());
        if let Some(master) =
            offer.filter(|master| ui.button(format!("Use {} as the mix", master.name)).clicked())
        {
            mark(Some(master.number), tracks, scene);
        }
    });
    within(ui, area, Layout::left_to_right(Align::Min), |ui| {
        let text =
            RichText::new(remainder.unwrap_or_default()).font(theme::MEDIUM).color(theme::DIM);
        ui.add(Label::new(text).truncate())
    });
}
