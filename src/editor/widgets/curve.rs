//! The gain curve that is being applied, over the spectrum.

use egui::{Rect, Shape, Stroke, Ui, pos2};

use super::scale::{Scale, plot_area};
use super::spectrum;
use crate::audessy::{NODES, node_hz};
use crate::editor::{Scene, theme};
use crate::engine::SPECTRUM_HZ;

const GAINS_DB: std::ops::RangeInclusive<f32> = -20.0..=20.0;

pub fn show(ui: &Ui, area: Rect, scene: &Scene) {
    let (plot, gains, frequencies) =
        (plot_area(area), Scale::linear(GAINS_DB), Scale::logarithmic(SPECTRUM_HZ));
    gains.draw_rows(ui.painter(), plot);
    spectrum::draw(ui, plot, scene);
    let Some(report) = scene
        .snapshot
        .shaping
        .as_ref()
        .map(|shaping| shaping.report)
        .filter(|_| scene.is_shaping())
    else {
        return;
    };
    let point = |node: usize| {
        let gain_db =
            super::readout::glide(ui, ("curve", node), Some(report.gains[node] + report.level_db))
                .unwrap_or(0.0);
        pos2(frequencies.x(node_hz(node), plot.x_range()), gains.y(gain_db, plot.y_range()))
    };
    ui.painter().add(Shape::line((0..NODES).map(point).collect(), Stroke::new(2.2, theme::OUTPUT)));
}
