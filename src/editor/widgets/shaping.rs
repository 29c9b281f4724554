//! What the history shows of AUDESSY: the parts that Steady has heard, and Follow's gain.

use egui::{Align2, Painter, Rect, pos2};

use super::scale::Scale;
use crate::analysis::Measure;
use crate::analysis::measure::TARGETS;
use crate::audessy::{ATTRIBUTES, Timing};
use crate::editor::{Scene, theme};

const HEARD_HEIGHT: f32 = 4.0;
/// The scale of the gain reaches the first of these that holds it.
const GAIN_REACHES_DB: [f32; 4] = [6.0, 12.0, 24.0, 36.0];
/// Readings are about this far apart, in seconds.
const TICK_SECONDS: f64 = 0.12;

/// The first attribute that Follow keeps to a threshold.
pub fn followed(scene: &Scene) -> Option<Measure> {
    let is_following = scene.is_shaping() && scene.settings.routing().timing == Timing::Follow;
    let index = (0..ATTRIBUTES).find(|&index| scene.settings.threshold(index, None).is_some());
    index.filter(|_| is_following).map(|index| TARGETS[index])
}

/// A bar along the foot of the `plot`, on which `x` places a time.
pub fn heard(painter: &Painter, plot: Rect, x: impl Fn(f64) -> f32, scene: &Scene) {
    if !scene.is_shaping() || scene.settings.routing().timing != Timing::Steady {
        return;
    }
    let (heights, mut left) = (plot.bottom() - HEARD_HEIGHT..=plot.bottom(), None);
    for [start, end] in scene.learnt.heard.spans() {
        let bar = Rect::from_x_y_ranges(x(start)..=x(end), heights.clone()).intersect(plot);
        if bar.is_positive() {
            painter.rect_filled(bar, 0, theme::TARGET);
            left.get_or_insert(bar.left());
        }
    }
    if let Some(left) = left {
        let place = pos2(left + 2.0, *heights.start());
        painter.text(place, Align2::LEFT_BOTTOM, "Heard", theme::TINY, theme::TARGET);
    }
}

/// Hangs from the top of the `plot`, as a compressor's gain reduction does, with its scale on the right.
/// Gives the latest gain.
pub fn gain(
    painter: &Painter,
    plot: Rect,
    x: impl Fn(f64) -> f32,
    gains_db: &[(f64, f32)],
) -> Option<f32> {
    let most_db = gains_db.iter().fold(0.0, |most, gain| gain.1.abs().max(most));
    let reach_db = GAIN_REACHES_DB.into_iter().find(|&db| db >= most_db).unwrap_or(most_db);
    let scale = Scale::linear(-reach_db..=0.0);
    for &(time, gain_db) in gains_db {
        let depths = plot.top()..=scale.y(-gain_db.abs(), plot.y_range());
        let bar = Rect::from_x_y_ranges(x(time - TICK_SECONDS)..=x(time), depths).intersect(plot);
        let colour = if gain_db < 0.0 { theme::TARGET } else { theme::WARNING };
        painter.rect_filled(bar, 0, theme::CARD.lerp_to_gamma(colour, 0.4));
    }
    for db in scale.ticks((plot.height() / 22.0) as usize + 1) {
        let place = pos2(plot.right() + 6.0, scale.y(db, plot.y_range()));
        let text = if db == 0.0 { "0 dB".into() } else { format!("{:.0}", db.abs()) };
        painter.text(place, Align2::LEFT_CENTER, text, theme::SMALL, theme::TARGET);
    }
    gains_db.last().map(|gain| gain.1)
}
