//! The tracks as a table that can be sorted. Only the rows in sight are drawn.

use egui::{
    Align, Align2, Layout, Rect, RichText, ScrollArea, Sense, Shape, Stroke, TextEdit, Ui,
    WidgetInfo, vec2,
};

use super::order::{self, sort, value};
use super::track::{integrated, live};
use super::{remote, title};
use crate::editor::widgets::bar::Bar;
use crate::editor::widgets::layout::{cut_left, cut_right, cut_top, describe, dimmed, within};
use crate::editor::widgets::readout::{self, NO_READING, glide};
use crate::editor::widgets::scale::Scale;
use crate::editor::{Scene, theme};
use crate::engine::tracks::ListedTrack;
use crate::parameters::state::{TrackColumn, TrackOptions};

const LONGEST_NAME: usize = 60;
/// Each column of numbers: what it sorts by, its heading, what screen readers call it, and its width.
const NUMBERS: [(TrackColumn, &str, &str, f32); 7] = [
    (TrackColumn::LiveShare, "Live", "live share", 42.0),
    (TrackColumn::Share, "Overall", "share", 56.0),
    (TrackColumn::LiveIn, "In", "live in", 40.0),
    (TrackColumn::LiveOut, "Out", "live out", 36.0),
    (TrackColumn::IntegratedIn, "In", "integrated in", 44.0),
    (TrackColumn::IntegratedOut, "Out", "integrated out", 36.0),
    (TrackColumn::Loudness, "LUFS", "loudness", 52.0),
];

const FADER_WIDTH: f32 = 64.0;

/// The places in a row. It has either the meter, the share and the fader, or all the numbers.
struct Columns {
    name: Rect,
    meter: Option<Rect>,
    numbers: [Option<Rect>; NUMBERS.len()],
    fader: Option<Rect>,
    controls: Rect,
}

impl Columns {
    fn of(mut row: Rect, shows_all: bool) -> Self {
        // For the scroll bar.
        cut_right(&mut row, 10.0);
        let controls = cut_right(&mut row, remote::WIDTH);
        let fader = (!shows_all).then(|| cut_right(&mut row, FADER_WIDTH));
        let widths =
            NUMBERS.map(|column| (shows_all || column.0 == TrackColumn::Share).then_some(column.3));
        let mut numbers = cut_right(&mut row, widths.iter().flatten().sum());
        let width = (0.6 * row.width()).clamp(90.0, 320.0);
        let name = if shows_all { row } else { cut_left(&mut row, width) };
        let numbers = widths.map(|width| width.map(|width| cut_left(&mut numbers, width)));
        Self { name, meter: (!shows_all).then_some(row), numbers, fader, controls }
    }
}

/// Gives the number of the track that is pointed at.
pub fn show(ui: &mut Ui, area: Rect, tracks: &mut [ListedTrack], scene: &mut Scene) -> Option<u64> {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let mut body = area.shrink2(vec2(12.0, 6.0));
    headings(
        ui,
        cut_top(&mut body, 38.0),
        tracks.len(),
        scene.session.shows_track_readings,
        &mut scene.saved.tracks,
    );
    sort(tracks, scene.saved.tracks);
    let order = &mut scene.session.track_order;
    if ui.rect_contains_pointer(body) {
        tracks.sort_by_key(|track| order.iter().position(|&number| number == track.number));
    }
    order::group(tracks);
    *order = tracks.iter().map(|track| track.number).collect();
    let shares = tracks.iter().flat_map(|track| track.shares).flatten();
    let reach = shares.map(f32::abs).reduce(f32::max).map(|most| most.max(2.0).ceil());
    if tracks.len() == 1 {
        let text = "Put Mohs on other tracks to compare them here.";
        ui.painter().text(body.center(), Align2::CENTER_CENTER, text, theme::MEDIUM, theme::DIM);
    }

    let height = (body.height() / tracks.len() as f32).clamp(32.0, 44.0).floor();
    within(ui, body, Layout::top_down(Align::Min), |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let list = ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            height,
            tracks.len(),
            |ui, shown| {
                let is_pointed =
                    |track: &&ListedTrack| row(ui, height, (track, tracks), reach, scene);
                tracks[shown].iter().filter(is_pointed).last().map(|track| track.number)
            },
        );
        list.inner
    })
}

pub fn own_name(ui: &mut Ui, scene: &mut Scene) {
    let label = ui.label(RichText::new("Call this track").font(theme::MEDIUM).color(theme::DIM));
    let (mut name, hosts) =
        (scene.saved.name.clone().unwrap_or_default(), scene.shared.label().host_name.clone());
    let field = TextEdit::singleline(&mut name)
        .hint_text(hosts)
        .char_limit(LONGEST_NAME)
        .font(theme::MEDIUM);
    if ui.add(field.desired_width(160.0)).labelled_by(label.id).changed() {
        scene.saved.name = Some(name).filter(|name| !name.trim().is_empty());
    }
}

fn headings(ui: &Ui, mut area: Rect, count: usize, shows_all: bool, options: &mut TrackOptions) {
    let (groups, columns) =
        (Columns::of(cut_top(&mut area, 18.0), shows_all), Columns::of(area, shows_all));
    let texts = [
        (groups.numbers[1], "Adds to the mix"),
        (groups.numbers[3], "Live"),
        (groups.numbers[5], "Integrated"),
        (groups.fader, "Fader"),
        (columns.fader, "at -3 dB"),
    ];
    for (place, name) in texts.into_iter().filter_map(|(place, name)| Some((place?, name))) {
        ui.painter().text(
            place.right_center(),
            Align2::RIGHT_CENTER,
            name,
            theme::SMALL,
            theme::DIM,
        );
    }
    remote::headings(ui, columns.controls, options.attribute);
    let count = if count == 1 { "1 track".into() } else { format!("{count} tracks") };
    let name = (TrackColumn::Name, &*count, "name", columns.name);
    let numbers = NUMBERS
        .into_iter()
        .zip(columns.numbers)
        .filter_map(|(column, area)| Some((column.0, column.1, column.2, area?)));
    for (column, heading, name, area) in numbers.chain([name]) {
        let response = ui.interact(area, ui.scope_id().with(("sort", name)), Sense::click());
        response.widget_info(|| {
            WidgetInfo::labeled(egui::Role::Button, true, format!("Sort by {name}"))
        });
        if response.clicked() {
            options.is_reversed = options.order == column && !options.is_reversed;
            options.order = column;
        }
        let is_sorted = options.order == column;
        let colour = if is_sorted || response.hovered() { theme::TEXT } else { theme::DIM };
        let anchor =
            if column == TrackColumn::Name { Align2::LEFT_CENTER } else { Align2::RIGHT_CENTER };
        let text =
            ui.painter().text(anchor.pos_in_rect(&area), anchor, heading, theme::SMALL, colour);
        if is_sorted {
            let is_name = column == TrackColumn::Name;
            let at = if is_name {
                text.right_center() + vec2(7.0, 0.0)
            } else {
                text.left_center() - vec2(6.0, 0.0)
            };
            let down = if options.is_reversed != is_name { -2.5 } else { 2.5 };
            let corners =
                [vec2(-3.5, -down), vec2(3.5, -down), vec2(0.0, down)].map(|corner| at + corner);
            ui.painter().add(Shape::convex_polygon(corners.into(), colour, Stroke::NONE));
        }
        response.on_hover_text(format!("Sort by {name}."));
    }
    ui.painter().hline(area.x_range(), area.bottom() - 1.0, (1.0, theme::TRACK));
}

/// Says whether it is pointed at. If there are shares, its meter shows one, out to `reach` points.
fn row(
    ui: &mut Ui,
    height: f32,
    (track, tracks): (&ListedTrack, &[ListedTrack]),
    reach: Option<f32>,
    scene: &mut Scene,
) -> bool {
    let attribute = scene.saved.tracks.attribute;
    let (area, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    let Columns { name, meter, numbers, fader, controls } =
        Columns::of(area, scene.session.shows_track_readings);
    let is_pointed = response.contains_pointer();
    if track.is_own || is_pointed {
        ui.painter().rect_filled(area, 4, theme::SELECTED);
    }
    title::show(ui, name, track, tracks, scene);
    remote::show(ui, controls, track, tracks, scene);
    if let Some((area, points)) = fader.zip(scene.kept.remixing.fader(track)) {
        let (text, meaning) =
            (format!("{points:+.1}"), "What lowering this track by 3 dB would do to the mix.");
        describe(ui, area, &format!("{} at -3 dB: {text}", track.name), meaning);
        ui.painter().text(area.right_center(), Align2::RIGHT_CENTER, text, theme::BODY, theme::DIM);
    }
    if let Some((area, why)) = meter.zip(track.absence) {
        describe(
            ui,
            area,
            &format!("{}: {}", track.name, why.label()),
            &format!("It has no share, since {}.", why.cause()),
        );
        ui.painter().text(
            area.center(),
            Align2::CENTER_CENTER,
            why.label(),
            theme::SMALL,
            theme::DIM,
        );
    }
    dimmed(ui, !track.is_live && reach.is_none(), |ui| {
        let Some(meter) = meter.filter(|_| track.absence.is_none()) else { return };
        if let Some(reach) = reach {
            return share_meter(ui, meter, track, reach);
        }
        let [input, output] = [0, 1]
            .map(|side| glide(ui, (track.number, attribute, side), live(track, attribute)[side]));
        let bar = Bar::new(ui.painter(), meter, Scale::of(attribute));
        bar.compare(input, output.filter(|_| track.output.is_some()));
        bar.notch(integrated(track, attribute)[1], theme::TEXT);
    });

    let texts = NUMBERS.map(|(column, ..)| match (column, value(track, column, attribute)) {
        (TrackColumn::Loudness, lufs) => {
            lufs.map_or(NO_READING.into(), |lufs| format!("{lufs:.1}"))
        }
        (TrackColumn::LiveShare | TrackColumn::Share, points) => {
            points.map_or(NO_READING.into(), |points| format!("{points:+.1}"))
        }
        (_, points) => readout::points(points),
    });
    for ((area, text), (column, ..)) in numbers.into_iter().zip(&texts).zip(NUMBERS) {
        let Some(area) = area else { continue };
        let colour = match column {
            TrackColumn::LiveIn | TrackColumn::IntegratedIn => theme::INPUT,
            TrackColumn::LiveOut | TrackColumn::IntegratedOut if track.output.is_some() => {
                theme::OUTPUT
            }
            TrackColumn::Loudness | TrackColumn::Share | TrackColumn::LiveShare => theme::TEXT,
            _ => theme::DIM,
        };
        let is_held = !track.is_live
            && matches!(
                column,
                TrackColumn::LiveShare | TrackColumn::LiveIn | TrackColumn::LiveOut
            );
        let colour = colour.gamma_multiply(if is_held { theme::FADED } else { 1.0 });
        ui.painter().text(area.right_center(), Align2::RIGHT_CENTER, text, theme::BODY, colour);
    }
    response.widget_info(|| {
        WidgetInfo::labeled(egui::Role::Row, true, format!("{}: {}", track.name, texts.join(" ")))
    });
    is_pointed
}

fn share_meter(ui: &Ui, area: Rect, track: &ListedTrack, reach: f32) {
    if track.is_mix {
        ui.painter().text(
            area.center(),
            Align2::CENTER_CENTER,
            "The mix",
            theme::SMALL,
            theme::DIM,
        );
        return;
    }
    let bar = Bar::new(ui.painter(), area, Scale::linear(-reach..=reach));
    if let Some(points) = glide(ui, ("share", track.number), track.shares[1]) {
        let across = egui::Rangef::new(bar.x(0.0), bar.x(points)).as_positive();
        ui.painter().rect_filled(
            Rect::from_x_y_ranges(across, bar.track.y_range()),
            0,
            theme::INPUT,
        );
    }
    bar.notch(Some(0.0), theme::DIM);
    bar.notch(glide(ui, ("live share", track.number), track.shares[0]), theme::TEXT);
}
