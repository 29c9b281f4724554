//! Two measures against each other, and how hard the hits have been.

use egui::{
    Align, Align2, Layout, Rect, Response, Sense, Shape, Stroke, StrokeKind, Ui, WidgetInfo, pos2,
    vec2,
};

use crate::analysis::{Group, Measure};
use crate::audessy::Control;
use crate::editor::widgets::fit::{self, Fit};
use crate::editor::widgets::layout::{beside, card, within};
use crate::editor::widgets::legend::{self, Mark};
use crate::editor::widgets::measure::choose_measure;
use crate::editor::widgets::scale::{Scale, plot_area};
use crate::editor::widgets::target::{self, TargetValues};
use crate::editor::widgets::{control, distribution};
use crate::editor::{Scene, theme};

const TRAIL_HITS: usize = 48;
const TRAIL_SECONDS: f64 = 30.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (left, right) = beside(area, 0.68);
    map(ui, left, scene);
    distribution::show(ui, card(ui, right, "Hardness of hits").1, scene);
}

fn controls(ui: &mut Ui, scene: &mut Scene) {
    ui.spacing_mut().button_padding.y = 2.0;
    ui.spacing_mut().item_spacing.x = 3.0;
    fit::zoom_buttons(ui, &mut scene.session.map_zoom);
    fit::button(ui, &mut scene.saved.shows_whole_range, &mut scene.session.map_zoom);
    let is_offered = |measure: &Measure| {
        measure.is_live() && measure.group() != Group::Room && *measure != Measure::Reverb
    };
    for (name, measure) in ["Across", "Up"].into_iter().zip(&mut scene.saved.map).rev() {
        ui.add_space(3.0);
        choose_measure(ui, name, measure, Measure::ALL.iter().copied().filter(is_offered));
        ui.label(egui::RichText::new(name).font(theme::SMALL).color(theme::DIM));
    }
}

/// The values of the recent hits, newest first.
fn trail(scene: &Scene) -> Vec<[f32; 2]> {
    let (history, [across, up]) = (scene.shared.history(), scene.saved.map);
    let hits = history.hits(history.now() - TRAIL_SECONDS..=history.now()).rev();
    hits.filter_map(|(_, hit)| Some([hit.get(across)?, hit.get(up)?])).take(TRAIL_HITS).collect()
}

fn map(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, body) = card(ui, area, "Map");
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| controls(ui, scene));
    let (plot, measures, trail) = (plot_area(body), scene.saved.map, trail(scene));
    scene.shows_costly |= measures.iter().any(|measure| measure.is_costly());
    let standings = measures.map(|measure| TargetValues::of(ui, scene, measure));
    let ranges = measures.map(|measure| scene.reference(measure));
    let fit = Fit { is_whole: scene.saved.shows_whole_range, zoom: scene.session.map_zoom };
    let scales = [0, 1].map(|axis| {
        let TargetValues { source, achieved, asked, .. } = standings[axis];
        let data = trail.iter().map(|hit| hit[axis]).chain(source).chain(achieved);
        let marks = ranges[axis].into_iter().flat_map(|range| [range.low, range.high]);
        let marks = marks.chain(asked.filter(|_| scene.is_shaping()));
        fit.scale(ui, ["across", "up"][axis], measures[axis], data, marks)
    });
    let response = ui.interact(plot, ui.scope_id().with("map"), Sense::click_and_drag());
    fit::zoom_by_wheel(ui, &response, &mut scene.session.map_zoom);
    let place = |[across, up]: [Option<f32>; 2]| {
        Some(pos2(scales[0].x(across?, plot.x_range()), scales[1].y(up?, plot.y_range())))
    };
    let painter = ui.painter();
    scales[0].draw_columns(painter, plot);
    scales[1].draw_rows(painter, plot);

    if let Some((low, high)) = place(ranges.map(|range| Some(range?.low)))
        .zip(place(ranges.map(|range| Some(range?.high))))
    {
        painter.rect(
            Rect::from_two_pos(low, high).expand(3.0),
            6,
            theme::REFERENCE.gamma_multiply(0.2),
            Stroke::new(1.0, theme::REFERENCE),
            StrokeKind::Inside,
        );
    }
    let mut painter = painter.clone();
    painter.multiply_opacity(if scene.snapshot.is_held { theme::FADED } else { 1.0 });
    let in_sight = trail.iter().filter(|hit| scales[0].holds(hit[0]) && scales[1].holds(hit[1]));
    for (age, point) in in_sight.filter_map(|hit| place(hit.map(Some))).enumerate() {
        painter.circle_filled(
            point,
            3.0,
            theme::INPUT.gamma_multiply(0.8 - 0.7 * age as f32 / TRAIL_HITS as f32),
        );
    }
    let (source, achieved) = (
        place(standings.map(|standing| standing.source)),
        place(standings.map(|standing| standing.achieved)),
    );
    painter.extend(source.zip(achieved).map(|(source, achieved)| {
        Shape::line_segment([source, achieved], Stroke::new(1.0, theme::DIM))
    }));
    painter.extend(
        source.map(|point| Shape::circle_stroke(point, 8.0, Stroke::new(2.5, theme::INPUT))),
    );
    painter.extend(achieved.map(|point| {
        Shape::rect_filled(Rect::from_center_size(point, vec2(11.0, 11.0)), 2, theme::OUTPUT)
    }));

    let key = [
        ((Mark::Dot, theme::INPUT, "Hits"), true),
        ((Mark::Ring, theme::INPUT, "Input"), true),
        ((Mark::Band, theme::OUTPUT, "Output"), scene.is_shaping()),
        ((Mark::Pointer, theme::TARGET, "Target"), scene.is_shaping()),
        ((Mark::Line, theme::REFERENCE, "Reference"), ranges[0].is_some()),
    ];
    let key = key.into_iter().filter_map(|(entry, is_shown)| is_shown.then_some(entry));
    legend::show(ui.painter(), plot.left_bottom() + vec2(8.0, -12.0), key);

    if !scene.is_shaping() || measures.iter().all(|measure| measure.target_index().is_none()) {
        return;
    }
    match place(standings.map(|standing| standing.asked.or(standing.source)))
        .filter(|_| standings.iter().any(|standing| standing.asked.is_some()))
    {
        Some(point) => painter.extend(
            [vec2(1.0, 0.0), vec2(0.0, 1.0), vec2(-1.0, 0.0), vec2(0.0, -1.0)]
                .map(|direction| target::marker(point - 5.0 * direction, direction)),
        ),
        None => {
            _ = painter.text(
                plot.center_top() + vec2(0.0, 8.0),
                Align2::CENTER_TOP,
                "Drag on the map to set a target.",
                theme::MEDIUM,
                theme::TARGET,
            )
        }
    }
    drag(ui, &response, scene, standings, scales);
}

fn drag(
    ui: &Ui,
    response: &Response,
    scene: &mut Scene,
    standings: [TargetValues; 2],
    scales: [Scale; 2],
) {
    let plot = response.rect;
    response.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, "Target on the map"));
    let Some(pointer) = response.interact_pointer_pos() else { return };
    let pointed =
        [(pointer.x - plot.left()) / plot.width(), (plot.bottom() - pointer.y) / plot.height()];
    for (axis, measure) in scene.saved.map.into_iter().enumerate() {
        let Some(target) = measure.target_index().map(|index| &scene.parameters.targets[index])
        else {
            continue;
        };
        if response.double_clicked() {
            scene.edits.set(&target.control, Control::Free);
        } else if response.dragged() {
            let dragged = (response.drag_delta() / plot.size() * vec2(1.0, -1.0))[axis];
            let place = control::moved(ui, response, axis, pointed[axis] - dragged, dragged);
            place.inspect(|&place| {
                target::aim(scene, target, standings[axis].source, scales[axis].value(place))
            });
        }
    }
}
