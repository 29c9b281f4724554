//! What the history shows of AUDESSY: the parts that Steady has heard, and Follow's gain.

use egui::{Align2, Painter, Rect, pos2};

use crate::analysis::Measure;
use crate::analysis::measure::TARGETS;
use crate::audessy::{ATTRIBUTES, Timing};
use crate::editor::{Scene, theme};

const HEARD_HEIGHT: f32 = 4.0;
/// A gain of the whole Range takes this share of the plot's height.
const GAIN_SHARE: f32 = 0.35;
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

/// Hangs from the top of the `plot`, as a compressor's gain reduction does. Gives the latest gain.
pub fn gain(
    painter: &Painter,
    plot: Rect,
    x: impl Fn(f64) -> f32,
    gains_db: impl Iterator<Item = (f64, f32)>,
    range_db: f32,
) -> Option<f32> {
    let draw = |&(time, gain_db): &(f64, f32)| {
        let depth = GAIN_SHARE * plot.height() * (gain_db.abs() / range_db).min(1.0);
        let bar = Rect::from_x_y_ranges(
            x(time - TICK_SECONDS)..=x(time),
            plot.top()..=plot.top() + depth,
        );
        let colour = if gain_db < 0.0 { theme::TARGET } else { theme::WARNING };
        painter.rect_filled(bar, 0, theme::CARD.lerp_to_gamma(colour, 0.45));
    };
    gains_db.inspect(draw).last().map(|(_, gain_db)| gain_db)
}
