//! Why the sound is as hard as it is: the points that each feature adds or takes away.

use egui::{Align2, Rect, Stroke, Ui, pos2};

use super::layout::{cut_bottom, cut_left, cut_right, cut_top, describe, rows};
use super::readout::{NO_READING, glide};
use crate::analysis::attributes::hardness::contributions;
use crate::analysis::{Measure, Reading};
use crate::editor::{theme, wording};

/// The bars reach this many points each way.
const REACH: f32 = 20.0;
/// A feature is named in the summary from this many points.
const NOTABLE: f32 = 2.0;
const HEIGHT_WITH_SUMMARY: f32 = 150.0;

/// With an `output`, the words and the numbers are of that, and the bars of both.
pub fn show(ui: &Ui, mut area: Rect, input: &Reading, output: Option<&Reading>) {
    let painter = ui.painter();
    let parts_of = |name: &str, reading: &Reading| {
        contributions(reading)
            .map(|(feature, points)| (feature, glide(ui, (name, feature), points)))
    };
    let inputs = parts_of("in", input);
    let parts = output.map_or(inputs, |output| parts_of("out", output));
    if area.height() > HEIGHT_WITH_SUMMARY {
        let text = painter.layout(summarize(&parts), theme::MEDIUM, theme::TEXT, area.width());
        painter.galley(cut_top(&mut area, 34.0).left_top(), text, theme::TEXT);
    }
    let scale = cut_bottom(&mut area, 18.0);

    let mut bars = area;
    let (labels, values) = (cut_left(&mut bars, 104.0), cut_right(&mut bars, 30.0));
    let x =
        |points: f32| bars.center().x + points.clamp(-REACH, REACH) / REACH * bars.width() / 2.0;
    for ((row, (feature, points)), (_, before)) in rows(area, parts.len()).zip(parts).zip(inputs) {
        let (y, half) = (row.center().y, (row.height() * 0.2).clamp(3.0, 12.0));
        let bar =
            |from: f32, to: f32| Rect::from_two_pos(pos2(x(from), y - half), pos2(x(to), y + half));
        painter.rect_filled(bar(-REACH, REACH), 2, theme::TRACK);
        let [before, after] = [before, points].map(|points| bar(0.0, points.unwrap_or(0.0)));
        if output.is_some() {
            painter.rect_filled(before.with_max_y(y - 0.5), 2, theme::INPUT);
            painter.rect_filled(after.with_min_y(y + 0.5), 2, theme::OUTPUT);
        } else {
            painter.rect_filled(before, 2, theme::INPUT);
        }
        let value = points.map_or(NO_READING.into(), |points| {
            format!("{:+}", points.round() as i32).replace("+0", "0")
        });
        painter.text(
            pos2(labels.left(), y),
            Align2::LEFT_CENTER,
            wording::name(feature),
            theme::MEDIUM,
            theme::TEXT,
        );
        painter.text(
            pos2(values.right(), y),
            Align2::RIGHT_CENTER,
            &value,
            theme::MEDIUM,
            theme::TEXT,
        );
        describe(ui, row, &format!("{} {value}", wording::name(feature)), feature.meaning());
    }
    painter.vline(x(0.0), bars.y_range(), Stroke::new(1.0, theme::DIM));
    for (points, anchor, text) in [
        (-REACH, Align2::LEFT_CENTER, "softer"),
        (0.0, Align2::CENTER_CENTER, "0"),
        (REACH, Align2::RIGHT_CENTER, "harder"),
    ] {
        painter.text(pos2(x(points), scale.center().y), anchor, text, theme::SMALL, theme::DIM);
    }
}

fn summarize(parts: &[(Measure, Option<f32>)]) -> String {
    let strongest = |sign: f32| {
        let signed = parts.iter().filter_map(|&(feature, points)| Some((feature, sign * points?)));
        signed
            .filter(|&(_, points)| points >= NOTABLE)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(feature, _)| wording::name(feature).to_lowercase())
    };
    match (strongest(1.0), strongest(-1.0)) {
        _ if parts[0].1.is_none() => "Play the track to see what makes it hard or soft.".into(),
        (Some(harder), Some(softer)) => {
            format!("Harder for its {harder}, softer for its {softer}.")
        }
        (Some(harder), None) => format!("Harder mostly for its {harder}."),
        (None, Some(softer)) => format!("Softer mostly for its {softer}."),
        (None, None) => "Nothing stands out from a sound of hardness 50.".into(),
    }
}
