//! The reference's usual range of spectrum, and the track's average against it.

use std::array::from_fn;

use egui::{Align2, Mesh, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

use crate::audessy::{Curve, NODES, PerNode, node_hz};
use crate::editor::widgets::layout::{card, describe};
use crate::editor::widgets::legend::{self, Mark};
use crate::editor::widgets::readout::glide;
use crate::editor::widgets::scale::{Scale, plot_area};
use crate::editor::{Scene, theme};
use crate::engine::SPECTRUM_HZ;
use crate::parameters::Matching;

/// Third-octave levels, against the sound's loudness.
const LEVELS_DB: std::ops::RangeInclusive<f32> = -55.0..=0.0;
/// The corridor reaches at least this far on each side of the reference's average.
const LEAST_REACH_DB: f32 = 1.5;
const POINTS_PER_NODE: usize = 4;

/// A cubic B-spline of the levels, which smooths away the notes that a song happens to have.
fn line(plot: Rect, levels_db: &PerNode) -> Vec<Pos2> {
    let point = |index: usize| {
        let (node, t) =
            (index / POINTS_PER_NODE, (index % POINTS_PER_NODE) as f32 / POINTS_PER_NODE as f32);
        let side = |t: f32| {
            [(1.0 - t).powi(3), 3.0 * t.powi(3) - 6.0 * t * t + 4.0].map(|part| part / 6.0)
        };
        let ([first, second], [fourth, third]) = (side(t), side(1.0 - t));
        let weights = [first, second, third, fourth].into_iter().zip(node - 1..);
        let db = weights.map(|(weight, node)| weight * levels_db[node.min(NODES - 1)]).sum();
        let hz = node_hz(node) * (t / 3.0).exp2();
        pos2(
            Scale::logarithmic(SPECTRUM_HZ).x(hz, plot.x_range()),
            Scale::linear(LEVELS_DB).y(db, plot.y_range()),
        )
    };
    (POINTS_PER_NODE..=(NODES - 1) * POINTS_PER_NODE).map(point).collect()
}

fn band(ui: &Ui, plot: Rect, ends_db: [PerNode; 2]) {
    let ([low, high], mut mesh) = (ends_db.map(|end| line(plot, &end)), Mesh::default());
    for (points, index) in low.into_iter().zip(high).zip((0u32..).step_by(2)) {
        for point in [points.0, points.1] {
            mesh.colored_vertex(point, theme::REFERENCE.gamma_multiply(0.3));
        }
        if index > 0 {
            mesh.indices.extend([index - 2, index - 1, index, index - 1, index, index + 1]);
        }
    }
    ui.painter().add(mesh);
}

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, body) = card(ui, area, "Average spectrum, at equal loudness");
    let (plot, painter) = (plot_area(body), ui.painter());
    Scale::linear(LEVELS_DB).draw_rows(painter, plot);
    Scale::logarithmic(SPECTRUM_HZ).draw_columns(painter, plot);
    let is_sidechain = scene.parameters.matching.value() == Matching::Sidechain;
    let (reference, corridor) = match &scene.saved.reference {
        _ if is_sidechain => (scene.learnt.sidechain_tone, None),
        profile => profile.as_ref().map_or((None, None), |one| (one.tone(), one.corridor)),
    };
    if let Some(mean_db) = reference.map(|tone| tone.levels_db) {
        let [low_db, high_db] = corridor.map_or([mean_db; 2], |one| [one.low_db, one.high_db]);
        let low_db = from_fn(|node| low_db[node].min(mean_db[node] - LEAST_REACH_DB));
        band(ui, plot, [low_db, from_fn(|node| high_db[node].max(mean_db[node] + LEAST_REACH_DB))]);
        painter.add(Shape::line(line(plot, &mean_db), Stroke::new(1.0, theme::REFERENCE)));
    }
    let own = scene.snapshot.tone.or_else(|| scene.learnt.tone());
    let shaping = scene
        .snapshot
        .shaping
        .as_ref()
        .filter(|_| scene.is_shaping() && !scene.settings.is_bypassed);
    if let Some(tone) = own {
        let draw = |name: &str, levels_db: PerNode, stroke: Stroke| {
            let levels_db =
                from_fn(|node| glide(ui, (name, node), Some(levels_db[node])).unwrap_or(0.0));
            painter.add(Shape::line(line(plot, &levels_db), stroke));
        };
        draw(
            "average in",
            tone.levels_db,
            Stroke::new(if shaping.is_some() { 1.2 } else { 2.4 }, theme::INPUT),
        );
        if let Some(shaping) = shaping {
            let gains = &shaping.report.gains;
            let gains_db =
                Curve::new(&gains.edges_hz, shaping.sample_rate).gains_db(&gains.sustain_db);
            draw(
                "average out",
                from_fn(|node| tone.levels_db[node] + gains_db[node]),
                Stroke::new(2.4, theme::OUTPUT),
            );
        }
    }
    let key = [
        (Mark::Band, theme::REFERENCE, "Reference"),
        (Mark::Line, theme::INPUT, "This track"),
        (Mark::Line, theme::OUTPUT, "With its curve"),
    ];
    legend::show(
        painter,
        heading.right_center() - vec2(280.0, 0.0),
        key.into_iter().take(2 + usize::from(shaping.is_some())),
    );
    let advice = match (reference, &scene.saved.reference) {
        (None, _) if is_sidechain => "Send the reference to the sidechain, and play.",
        (None, None) => "Load a finished song, or capture what is playing, to compare with it.",
        (None, Some(_)) => "This reference was saved with no spectrum. Load its recording again.",
        _ if own.is_none() => "Play the track to see it against the reference.",
        _ => "",
    };
    painter.text(
        plot.center_top() + vec2(0.0, 8.0),
        Align2::CENTER_TOP,
        advice,
        theme::BODY,
        theme::TEXT,
    );
    let meaning = "The green corridor holds four in five of the reference's passages. The lines are this track's average since the last reset.";
    describe(ui, plot, &format!("Average spectrum. {advice}"), meaning);
}
