//! How many hits there have been at each hardness.

use egui::{Align2, Rect, Ui, pos2};

use super::fit::Fit;
use super::layout::{cut_top, describe};
use crate::analysis::Measure;
use crate::dsp::stats;
use crate::editor::{Scene, theme};

const BINS: usize = 24;

pub fn show(ui: &Ui, mut area: Rect, scene: &Scene) {
    let mut values: Vec<f32> = scene
        .shared
        .history()
        .hits(f64::MIN..=f64::MAX)
        .filter_map(|(_, hit)| hit.get(Measure::Hardness))
        .collect();
    let summary = match stats::quantiles(&mut values, [0.1, 0.9]) {
        Some([low, high]) => format!("{} hits, most from {low:.0} to {high:.0}", values.len()),
        None => "No hits yet".into(),
    };
    describe(
        ui,
        area,
        &summary,
        "Every hit in the history, by its hardness. Eight in ten lie in the range that is named.",
    );
    let fit = Fit { is_whole: scene.saved.shows_whole_range, zoom: 0.0 };
    let marks =
        scene.reference(Measure::Hardness).into_iter().flat_map(|range| [range.low, range.high]);
    let scale = fit.scale(ui, "distribution", Measure::Hardness, values.iter().copied(), marks);
    let painter = ui.painter();
    painter.text(
        cut_top(&mut area, 26.0).left_top(),
        Align2::LEFT_TOP,
        summary,
        theme::BODY,
        theme::TEXT,
    );
    let plot =
        Rect::from_min_max(area.min + egui::vec2(4.0, 0.0), area.max - egui::vec2(10.0, 18.0));
    scale.draw_columns(painter, plot);
    if let Some(range) = scene.reference(Measure::Hardness) {
        let [low, high] = [range.low, range.high].map(|value| scale.x(value, plot.x_range()));
        painter.rect_filled(
            Rect::from_x_y_ranges(low - 1.0..=high + 1.0, plot.y_range()),
            0,
            theme::REFERENCE.gamma_multiply(0.25),
        );
    }
    let mut counts = [0.0f32; BINS];
    values.iter().for_each(|&value| {
        counts[((scale.share(value) * BINS as f32) as usize).min(BINS - 1)] += 1.0
    });
    let (width, most) = (plot.width() / BINS as f32, counts.iter().copied().fold(4.0, f32::max));
    for (bin, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0.0) {
        let corner = pos2(plot.left() + width * bin as f32, plot.bottom());
        painter.rect_filled(
            Rect::from_two_pos(
                corner,
                corner + egui::vec2(width - 1.0, -plot.height() * count / most),
            ),
            1,
            theme::INPUT,
        );
    }
}
