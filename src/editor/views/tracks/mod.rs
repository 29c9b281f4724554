//! Every instance in the process, to find which track is making the mix hard, and to mend that.

mod act;
mod list;
mod map;
mod mix;
mod order;
mod plan;
mod remote;
mod title;
mod track;

use egui::{Align, Layout, Rect, Ui};

use crate::editor::Scene;
use crate::editor::widgets::layout::{GAP, beside, cut_top, within};
use crate::editor::widgets::measure::{attributes, choose_measure};
use crate::engine::tracks::{Listing, TrackList};

/// A narrower view has room for only one of the list and the map.
const WIDTH_FOR_BOTH: f32 = 1200.0;

fn update(scene: &mut Scene) -> Listing {
    let (remixing, session) = (&mut scene.kept.remixing, &mut *scene.session);
    let list = session.track_list.get_or_insert_with(|| TrackList::open(remixing.findings.clone()));
    let listing = list.listing(scene.shared, scene.saved.tracks.attribute);
    remixing.update(&listing, &mut session.remix_jobs);
    session
        .comparing
        .take_if(|_| remixing.goal != 0.0 || !remixing.before.differs(&listing.tracks));
    if let Some(comparing) = &mut session.comparing {
        comparing.update(&remixing.before, &listing.tracks, remixing.rise_db());
    }
    if listing.has_failed {
        scene.notify("Working out the shares failed, and has started afresh.".into());
    }
    listing
}

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let mut listing = update(scene);
    let shows_both = area.width() > WIDTH_FOR_BOTH;
    plan::show(ui, cut_top(&mut area, plan::HEIGHT), &listing, scene);
    mix::verdict(
        ui,
        cut_top(&mut area, mix::HEIGHT).shrink2(egui::vec2(GAP, 0.0)),
        &listing,
        scene.saved.tracks.attribute,
    );
    within(ui, cut_top(&mut area, 24.0), Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().button_padding.y = 2.0;
        if !shows_both {
            ui.toggle_value(&mut scene.session.shows_track_map, "On the map");
        }
        ui.toggle_value(&mut scene.session.shows_track_readings, "Numbers")
            .on_hover_text("Show each track's own readings.");
        if ui
            .button("Reset all")
            .on_hover_text(
                "Clear the readings of every track. Shares stay until the mix has played again.",
            )
            .clicked()
        {
            listing.tracks.iter().for_each(|track| track.shared.reset());
        }
        choose_measure(ui, "Attribute", &mut scene.saved.tracks.attribute, attributes());
        mix::chooser(ui, &listing.tracks, scene);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| list::own_name(ui, scene));
    });
    cut_top(&mut area, 6.0);
    let (left, right) = if shows_both { beside(area, 0.66) } else { (area, area) };
    let shows_map = scene.session.shows_track_map && !shows_both;
    let pointed = (!shows_map).then(|| list::show(ui, left, &mut listing.tracks, scene)).flatten();
    if shows_both || shows_map {
        map::show(ui, right, &listing.tracks, pointed, scene);
    }
}
