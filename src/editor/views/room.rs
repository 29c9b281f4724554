//! The room's decay, as far as the music has shown it.

use egui::{Align, Align2, FontId, Label, Layout, Rect, RichText, Shape, Stroke, Ui, pos2};

use crate::analysis::Measure;
use crate::editor::browser::Purpose;
use crate::editor::widgets::bar::Bar;
use crate::editor::widgets::history;
use crate::editor::widgets::layout::{
    above, beside, card, cut_bottom, cut_left, cut_top, describe, rows, within,
};
use crate::editor::widgets::readout::{NO_READING, glide, steady};
use crate::editor::widgets::scale::{Scale, plot_area};
use crate::editor::{Scene, theme};
use crate::room::{LEAST_EVIDENCE_SECONDS, spectrum_hz};

/// The interval narrows little after this many seconds of evidence.
const AMPLE_SECONDS: f32 = 30.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (top, bottom) = above(area, 0.68);
    let (left, right) = beside(top, 0.56);
    let mut body = card(ui, left, "Room").1;
    within(ui, cut_bottom(&mut body, 30.0), Layout::right_to_left(Align::Center), |ui| {
        model(ui, scene)
    });
    evidence(ui, cut_bottom(&mut body, 28.0), scene);
    reverb_level(ui, cut_bottom(&mut body, 28.0), scene);
    let times = [
        [Measure::Edt, Measure::EdtLow, Measure::EdtHigh],
        [Measure::Rt, Measure::RtLow, Measure::RtHigh],
    ];
    rows(body, 2).zip(times).for_each(|(row, measures)| decay_time(ui, row, scene, measures));
    envelope_spectrum(ui, card(ui, right, "Envelope spectrum, dB over Hz").1, scene);
    history::show(ui, bottom, scene, Measure::Rt);
}

/// Why a time has no reading.
fn why_unread(scene: &Scene) -> &'static str {
    let reading = &scene.snapshot.input.integrated;
    match reading.get(Measure::RoomEvidence).unwrap_or(0.0) {
        ..LEAST_EVIDENCE_SECONDS => "Play more sound that starts and stops",
        _ if scene.snapshot.is_room_masked => "Too sustained to show its room",
        _ if reading.get(Measure::ReverbLevel).is_some() && reading.get(Measure::Rt).is_none() => {
            "Too dry to time"
        }
        _ => "Its decays disagree too much",
    }
}

fn decay_time(ui: &Ui, area: Rect, scene: &Scene, measures: [Measure; 3]) {
    let values =
        measures.map(|measure| glide(ui, measure, scene.snapshot.input.integrated.get(measure)));
    let (text, interval) = match steady(ui, measures[0], values) {
        [Some(value), Some(low), Some(high)] => {
            (format!("{value:.2} s"), format!("80% sure of {low:.2} to {high:.2} s"))
        }
        _ => (NO_READING.into(), why_unread(scene).into()),
    };
    describe(
        ui,
        area,
        &format!("{} {text}. {interval}", measures[0].label()),
        measures[0].meaning(),
    );
    let (mut area, painter) =
        (area.shrink2(egui::vec2(0.0, (area.height() - 92.0).max(0.0) / 2.0)), ui.painter());
    let heading = cut_top(&mut area, 22.0);
    painter.text(
        heading.left_center(),
        Align2::LEFT_CENTER,
        measures[0].label(),
        theme::BODY,
        theme::TEXT,
    );
    painter.text(heading.right_center(), Align2::RIGHT_CENTER, interval, theme::MEDIUM, theme::DIM);
    cut_bottom(&mut area, 26.0);
    painter.text(
        cut_left(&mut area, 104.0).left_center(),
        Align2::LEFT_CENTER,
        text,
        FontId::proportional(30.0),
        theme::TEXT,
    );

    let (area, scale) = (area.with_max_x(area.right() - 6.0), Scale::of(measures[0]));
    scale.draw_columns(painter, area.shrink2(egui::vec2(0.0, 6.0)));
    let bar = Bar::new(painter, area, scale);
    bar.reference(scene.reference(measures[0]));
    if let [_, Some(low), Some(high)] = values {
        painter.rect_filled(
            Rect::from_x_y_ranges(bar.x(low)..=bar.x(high), bar.track.y_range()),
            2,
            theme::INPUT,
        );
    }
    bar.notch(values[0], theme::TEXT);
}

fn reverb_level(ui: &Ui, area: Rect, scene: &Scene) {
    let measure = Measure::ReverbLevel;
    let [level] =
        steady(ui, measure, [glide(ui, measure, scene.snapshot.input.integrated.get(measure))]);
    let text = match level.map(f32::round) {
        None => format!("{} {NO_READING}", measure.label()),
        Some(db) => format!("{} {:+.0} dB against the direct sound", measure.label(), db + 0.0),
    };
    describe(ui, area, &text, measure.meaning());
    ui.painter().text(area.left_center(), Align2::LEFT_CENTER, text, theme::BODY, theme::TEXT);
}

fn evidence(ui: &Ui, mut area: Rect, scene: &Scene) {
    let seconds = scene.snapshot.input.integrated.get(Measure::RoomEvidence).unwrap_or(0.0);
    let text = format!("Evidence {seconds:.0} s");
    describe(ui, area, &text, Measure::RoomEvidence.meaning());
    ui.painter().text(
        cut_left(&mut area, 104.0).left_center(),
        Align2::LEFT_CENTER,
        text,
        theme::MEDIUM,
        theme::DIM,
    );
    Bar::new(
        ui.painter(),
        area.shrink2(egui::vec2(3.0, 6.0)).translate(egui::vec2(-3.0, 0.0)),
        Scale::linear(0.0..=AMPLE_SECONDS),
    )
    .fill(glide(ui, "evidence", Some(seconds)), theme::DIM);
}

fn model(ui: &mut Ui, scene: &mut Scene) {
    if scene.saved.room_model.is_some() && ui.button("Use general").clicked() {
        scene.saved.room_model = None;
    }
    if ui
        .button("Load model…")
        .on_hover_text(
            "A model from `mohs room-train` is more exact, for the piece that it was trained on.",
        )
        .clicked()
    {
        scene.browse(Purpose::RoomModel);
    }
    let (text, colour) = match (&scene.saved.room_model, scene.shared.preferences().room_model) {
        (Some(path), Some(_)) => (
            std::path::Path::new(path).file_name().unwrap_or_default().to_string_lossy().into(),
            theme::DIM,
        ),
        (Some(_), None) => ("Not loaded: using the general model".into(), theme::WARNING),
        (None, _) => (String::from("The general model, for any music"), theme::DIM),
    };
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        ui.add(Label::new(RichText::new(text).font(theme::MEDIUM).color(colour)).truncate())
    });
}

fn envelope_spectrum(ui: &Ui, area: Rect, scene: &Scene) {
    let (plot, painter, rates, levels) =
        (plot_area(area), ui.painter(), Scale::logarithmic(0.1..=40.0), Scale::linear(-70.0..=0.0));
    rates.draw_columns(painter, plot);
    levels.draw_rows(painter, plot);
    describe(
        ui,
        plot,
        "Envelope spectrum",
        "How deeply the notes around 1 kHz swell and fade, at each rate. A long decay smooths away the fast rates.",
    );
    let Some(spectrum) = &scene.snapshot.envelope_spectrum else {
        painter.text(
            plot.center(),
            Align2::CENTER_CENTER,
            "After 10 s of sound",
            theme::MEDIUM,
            theme::DIM,
        );
        return;
    };
    let point = |(band, &db): (usize, &f32)| {
        pos2(rates.x(spectrum_hz(band), plot.x_range()), levels.y(db, plot.y_range()))
    };
    painter.add(Shape::line(
        spectrum.iter().enumerate().map(point).collect(),
        Stroke::new(1.8, theme::INPUT),
    ));
}
