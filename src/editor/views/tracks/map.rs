//! The tracks on the map, with the chosen attribute going up.

use egui::{Align, Layout, Pos2, Rect, RichText, Sense, Ui, pos2, vec2};

use super::track::{colour, integrated, live};
use crate::analysis::Measure;
use crate::editor::widgets::fit::{self, Fit};
use crate::editor::widgets::layout::{card, cut_bottom, within};
use crate::editor::widgets::legend::{self, Mark};
use crate::editor::widgets::measure::{attributes, choose_measure};
use crate::editor::widgets::readout::glide;
use crate::editor::widgets::scale::plot_area;
use crate::editor::{Scene, theme};
use crate::engine::tracks::ListedTrack;

/// In and out: of the present while the track sounds, and otherwise of all that it has played.
fn values(track: &ListedTrack, measure: Measure) -> [Option<f32>; 2] {
    if track.is_live && live(track, measure)[0].is_some() {
        live(track, measure)
    } else {
        integrated(track, measure)
    }
}

/// `pointed` is the number of a track that is to stand out.
pub fn show(
    ui: &mut Ui,
    area: Rect,
    tracks: &[ListedTrack],
    pointed: Option<u64>,
    scene: &mut Scene,
) {
    let up = scene.saved.tracks.attribute;
    let (heading, mut body) = card(ui, area, up.label());
    let others = attributes().filter(move |measure| *measure != up);
    let chosen =
        Some(scene.saved.map[0]).filter(|chosen| others.clone().any(|other| other == *chosen));
    let shown = chosen.or(others.clone().next()).unwrap_or(up);
    let mut across = shown;
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().button_padding.y = 2.0;
        choose_measure(ui, "Across", &mut across, others);
        ui.label(RichText::new("over").font(theme::SMALL).color(theme::DIM));
    });
    if across != shown {
        scene.saved.map[0] = across;
    }
    let footing = cut_bottom(&mut body, 28.0);
    within(ui, footing, Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        fit::zoom_buttons(ui, &mut scene.session.map_zoom);
        fit::button(ui, &mut scene.saved.shows_whole_range, &mut scene.session.map_zoom);
    });
    legend::show(
        ui.painter(),
        footing.left_center(),
        [(Mark::Ring, theme::DIM, "In"), (Mark::Dot, theme::DIM, "Out")],
    );

    let plot = plot_area(body);
    let response = ui.interact(plot, ui.scope_id().with("tracks"), Sense::hover());
    fit::zoom_by_wheel(ui, &response, &mut scene.session.map_zoom);
    let fit = Fit { is_whole: scene.saved.shows_whole_range, zoom: scene.session.map_zoom };
    let scales = [across, up].map(|measure| {
        fit.scale(
            ui,
            "tracks",
            measure,
            tracks.iter().flat_map(|track| values(track, measure)).flatten(),
            None,
        )
    });
    scales[0].draw_columns(ui.painter(), plot);
    scales[1].draw_rows(ui.painter(), plot);
    let place = |track: &ListedTrack, side: usize| {
        let [x, y] = [across, up].map(|measure| {
            glide(ui, ("map", track.number, measure, side), values(track, measure)[side])
        });
        let (x, y) = x.zip(y).filter(|&(x, y)| scales[0].holds(x) && scales[1].holds(y))?;
        Some(pos2(scales[0].x(x, plot.x_range()), scales[1].y(y, plot.y_range())))
    };
    let mut placed: Vec<(&ListedTrack, Option<Pos2>, Pos2)> = tracks
        .iter()
        .filter_map(|track| Some((track, place(track, 0), place(track, 1)?)))
        .collect();
    for &(track, input, output) in &placed {
        let colour = colour(track).gamma_multiply(if track.is_live { 1.0 } else { theme::FADED });
        if let Some(input) = input.filter(|_| track.output.is_some()) {
            ui.painter().line_segment([input, output], (1.0, colour));
            ui.painter().circle(input, 4.5, theme::CARD, (1.6, colour));
        }
        ui.painter().circle_filled(
            output,
            if pointed == Some(track.number) { 8.0 } else { 5.5 },
            colour,
        );
    }

    let is_near =
        |point: Pos2| response.hover_pos().is_some_and(|pointer| pointer.distance(point) < 8.0);
    placed.sort_by_key(|&(track, _, point)| {
        (pointed != Some(track.number) && !is_near(point), !track.is_own, track.number)
    });
    label(ui, plot, placed.iter().map(|&(track, _, point)| (&*track.name, point)).collect());
}

/// Names the points in turn, leaving out a name that would cover another or a point.
fn label(ui: &Ui, plot: Rect, points: Vec<(&str, Pos2)>) {
    let mut taken: Vec<Rect> =
        points.iter().map(|(_, point)| Rect::from_center_size(*point, vec2(8.0, 8.0))).collect();
    for (index, (name, point)) in points.into_iter().enumerate() {
        let text =
            ui.painter().layout_no_wrap(name.chars().take(20).collect(), theme::SMALL, theme::TEXT);
        let (size, gap) = (text.size(), 9.0);
        let offsets = [
            vec2(gap, -size.y / 2.0),
            vec2(-gap - size.x, -size.y / 2.0),
            vec2(-size.x / 2.0, -gap - size.y),
            vec2(-size.x / 2.0, gap),
        ];
        let mut places = offsets
            .into_iter()
            .map(|offset| Rect::from_min_size(point + offset, size))
            .filter(|place| plot.contains_rect(*place));
        let first = places.clone().next().filter(|_| index == 0);
        if let Some(place) =
            places.find(|place| !taken.iter().any(|other| other.intersects(*place))).or(first)
        {
            ui.painter().galley(place.min, text, theme::TEXT);
            taken.push(place);
        }
    }
}
