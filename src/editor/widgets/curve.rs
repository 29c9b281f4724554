//! The gain curve that is being applied, over the spectrum.

use egui::{Pos2, Rect, Shape, Stroke, Ui, pos2};

use super::scale::{Scale, plot_area};
use super::spectrum;
use crate::audessy::{Curve, Gains, node_hz};
use crate::editor::{Scene, theme};
use crate::engine::SPECTRUM_HZ;

const GAINS_DB: std::ops::RangeInclusive<f32> = -20.0..=20.0;

pub fn show(ui: &Ui, area: Rect, scene: &Scene) {
    let (plot, gains, frequencies) =
        (plot_area(area), Scale::linear(GAINS_DB), Scale::logarithmic(SPECTRUM_HZ));
    gains.draw_rows(ui.painter(), plot);
    spectrum::draw(ui, plot, scene);
    let Some(shaping) = scene.snapshot.shaping.as_ref().filter(|_| scene.is_shaping()) else {
        return;
    };
    let Gains { edges_hz, sustain_db, attack_db } = shaping.report.gains;
    let curve = Curve::new(&edges_hz, shaping.sample_rate);
    let line = |name: &str, gains_db| -> Vec<Pos2> {
        let point = |(node, gain_db): (usize, f32)| {
            let gain_db = super::readout::glide(ui, (name, node), Some(gain_db)).unwrap_or(0.0);
            pos2(frequencies.x(node_hz(node), plot.x_range()), gains.y(gain_db, plot.y_range()))
        };
        curve.gains_db(gains_db).into_iter().enumerate().map(point).collect()
    };
    let attack = Stroke::new(1.2, theme::OUTPUT);
    ui.painter().extend(Shape::dashed_line(&line("attack", &attack_db), attack, 4.0, 3.0));
    ui.painter().add(Shape::line(line("sustain", &sustain_db), Stroke::new(2.2, theme::OUTPUT)));
}
