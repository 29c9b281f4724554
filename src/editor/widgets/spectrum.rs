//! The live spectrum.

use egui::{Align2, Color32, Mesh, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::scale::{Scale, plot_area};
use crate::analysis::Measure;
use crate::editor::{Scene, theme};
use crate::engine::SPECTRUM_HZ;

pub const LEVELS_DB: std::ops::RangeInclusive<f32> = -90.0..=0.0;

/// With its level axis, and the centroid and roll-off marked.
pub fn show(ui: &Ui, area: Rect, scene: &Scene) {
    let (plot, painter, frequencies) =
        (plot_area(area), ui.painter(), Scale::logarithmic(SPECTRUM_HZ));
    Scale::linear(LEVELS_DB).draw_rows(painter, plot);
    frequencies.draw_columns(painter, plot);
    draw(ui, plot, scene);
    for (line, measure) in [Measure::Centroid, Measure::Rolloff].into_iter().enumerate() {
        let Some(hz) = super::readout::glide(
            ui,
            ("spectrum", measure),
            scene.snapshot.input.short_term.get(measure),
        ) else {
            continue;
        };
        let top = pos2(frequencies.x(hz, plot.x_range()), plot.top());
        painter.extend(Shape::dashed_line(
            &[top, pos2(top.x, plot.bottom())],
            Stroke::new(1.0, theme::DIM),
            3.0,
            3.0,
        ));
        let (anchor, side) = if top.x > plot.right() - 60.0 {
            (Align2::RIGHT_TOP, -4.0)
        } else {
            (Align2::LEFT_TOP, 4.0)
        };
        painter.text(
            top + vec2(side, 2.0 + 14.0 * line as f32),
            anchor,
            measure.label(),
            theme::SMALL,
            theme::TEXT,
        );
    }
}

/// The input's, and the output's over it.
pub fn draw(ui: &Ui, plot: Rect, scene: &Scene) {
    let opacity = if scene.snapshot.is_held { theme::FADED } else { 1.0 };
    fill(
        ui,
        plot,
        &scene.snapshot.input.spectrum_db,
        theme::INPUT.gamma_multiply(0.8 * opacity),
        0.3,
    );
    if let Some(output) = scene.output() {
        fill(ui, plot, &output.spectrum_db, theme::OUTPUT.gamma_multiply(0.8 * opacity), 0.08);
    }
}

/// A line, with `depth` as the opacity under it.
fn fill(ui: &Ui, plot: Rect, levels: &[f32], colour: Color32, depth: f32) {
    let place = |(index, &db): (usize, &f32)| {
        pos2(
            plot.left() + plot.width() * index as f32 / (levels.len() - 1) as f32,
            Scale::linear(LEVELS_DB).y(db, plot.y_range()),
        )
    };
    let line: Vec<Pos2> = levels.iter().enumerate().map(place).collect();
    let mut fill = Mesh::default();
    for (point, index) in line.iter().zip((0u32..).step_by(2)) {
        fill.colored_vertex(*point, colour.gamma_multiply(depth));
        fill.colored_vertex(pos2(point.x, plot.bottom()), colour.gamma_multiply(0.2 * depth));
        if index > 0 {
            fill.indices.extend([index - 2, index - 1, index, index - 1, index, index + 1]);
        }
    }
    ui.painter().extend([fill.into(), Shape::line(line, Stroke::new(1.3, colour))]);
}
