//! How many hits there have been at each hardness.

use egui::{Align2, Rect, Ui, pos2};

use super::fit::Fit;
use super::layout::{cut_top, describe};
use crate::analysis::{Measure, Reading};
use crate::dsp::stats;
use crate::editor::{Scene, theme};

const BINS: usize = 24;

pub fn show(ui: &Ui, mut area: Rect, scene: &Scene) {
    let history = scene.shared.history();
    let hits = || history.hits(f64::MIN..=f64::MAX);
    let hardness = |hit: &Reading| hit.get(Measure::Hardness);
    let mut values: Vec<f32> = hits().filter_map(|(_, hit)| hardness(hit)).collect();
    let shaped =
        hits().filter(|_| scene.is_shaping()).filter_map(|(time, _)| history.output_of_hit(time));
    let mut outputs: Vec<f32> = shaped.filter_map(hardness).collect();
    drop(history);
    let count = values.len();
    let summary = match [&mut values, &mut outputs].map(|all| stats::quantiles(all, [0.1, 0.9])) {
        [Some([low, high]), None] => format!("{count} hits, most from {low:.0} to {high:.0}"),
        [Some([a, b]), Some([c, d])] => {
            format!("{count} hits, {a:.0}–{b:.0} in and {c:.0}–{d:.0} out")
        }
        _ => "No hits yet".into(),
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
    let scale = fit.scale(
        ui,
        "distribution",
        Measure::Hardness,
        values.iter().chain(&outputs).copied(),
        marks,
    );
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
    let counts = [&values, &outputs].map(|values| {
        let mut counts = [0.0f32; BINS];
        for &value in values {
            counts[((scale.share(value) * BINS as f32) as usize).min(BINS - 1)] += 1.0;
        }
        counts
    });
    let (step, most) =
        (plot.width() / BINS as f32, counts.as_flattened().iter().copied().fold(4.0, f32::max));
    let width = (step - 1.0) / if outputs.is_empty() { 1.0 } else { 2.0 };
    for ((counts, colour), indent) in
        counts.into_iter().zip([theme::INPUT, theme::OUTPUT]).zip([0.0, width])
    {
        for (bin, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0.0) {
            let corner = pos2(plot.left() + step * bin as f32 + indent, plot.bottom());
            let size = egui::vec2(width, -plot.height() * count / most);
            painter.rect_filled(Rect::from_two_pos(corner, corner + size), 1, colour);
        }
    }
}
