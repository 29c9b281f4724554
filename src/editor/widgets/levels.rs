//! The input's and the output's true peaks, each with a clip light that holds.

use egui::{Align2, Color32, Rect, Ui, vec2};

use super::layout::{cut_left, cut_right, describe, rows};
use super::readout::NO_READING;
use super::scale::Scale;
use crate::editor::theme;
use crate::engine::{Level, Shared};

pub const HEIGHT: f32 = 30.0;
const LEVELS_DB: std::ops::RangeInclusive<f32> = -48.0..=6.0;
/// A peak that reads 0.0 is not over.
const OVER_DB: f32 = 0.05;
const MEANING: &str = "True peak. The number is the highest, in dBTP, and the light holds once it has passed 0. Click to clear.";

pub fn show(ui: &Ui, area: Rect, shared: &Shared) {
    let meters =
        [("In", &shared.input_level, theme::INPUT), ("Out", &shared.output_level, theme::OUTPUT)];
    for (row, (name, level, colour)) in rows(area, 2).zip(meters) {
        meter(ui, row, name, level, colour);
    }
}

fn meter(ui: &Ui, mut row: Rect, name: &str, level: &Level, colour: Color32) {
    let [recent_db, highest_db] = [level.recent(), level.highest()].map(|peak| 20.0 * peak.log10());
    let is_clipped = highest_db > OVER_DB;
    let number = match highest_db {
        ..-99.0 => NO_READING.into(),
        _ if highest_db.abs() <= OVER_DB => "0.0".into(),
        _ => format!("{highest_db:+.1}"),
    };
    let text = format!("{name} peak {number}{}", if is_clipped { ", clipped" } else { "" });
    if describe(ui, row, &text, MEANING).clicked() {
        level.clear_highest();
    }

    let painter = ui.painter();
    painter.text(
        cut_left(&mut row, 25.0).left_center(),
        Align2::LEFT_CENTER,
        name,
        theme::SMALL,
        theme::DIM,
    );
    let number_colour = if is_clipped { theme::CLIPPED } else { theme::TEXT };
    painter.text(
        cut_right(&mut row, 34.0).right_center(),
        Align2::RIGHT_CENTER,
        number,
        theme::SMALL,
        number_colour,
    );
    let light = Rect::from_center_size(cut_right(&mut row, 16.0).center(), vec2(10.0, 9.0));
    painter.rect_filled(light, 2, if is_clipped { theme::CLIPPED } else { theme::TRACK });

    let (track, scale) =
        (Rect::from_center_size(row.center(), vec2(row.width(), 9.0)), Scale::linear(LEVELS_DB));
    let x = |db: f32| scale.x(db, track.x_range());
    painter.rect_filled(track, 2, theme::TRACK);
    painter.rect_filled(track.with_max_x(x(recent_db)), 2, colour);
    if recent_db > OVER_DB {
        painter.rect_filled(track.with_min_x(x(0.0)).with_max_x(x(recent_db)), 0, theme::CLIPPED);
    }
    for db in [-36.0, -24.0, -12.0, -6.0] {
        painter.vline(x(db), track.y_range(), (1.0, theme::BACKGROUND));
    }
    painter.vline(x(0.0), track.y_range().expand(2.0), (1.0, theme::DIM));
    if highest_db > *LEVELS_DB.start() {
        painter.vline(x(highest_db), track.y_range(), (2.0, number_colour));
    }
}
