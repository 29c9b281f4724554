//! Two measures against each other, and how hard the hits have been.

use egui::{
    Align, Align2, ComboBox, Layout, Pos2, Rect, Sense, Shape, Stroke, StrokeKind, Ui, WidgetInfo,
    pos2, vec2,
};

use crate::analysis::{Group, Measure, Reading};
use crate::audessy::Control;
use crate::editor::widgets::layout::{GAP, beside, card, cut_bottom, within};
use crate::editor::widgets::scale::{Scale, plot_area};
use crate::editor::widgets::target::{self, Standing};
use crate::editor::widgets::{control, distribution};
use crate::editor::{Scene, reference, theme};

const TRAIL_HITS: usize = 48;
const TRAIL_SECONDS: f64 = 30.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (left, mut right) = beside(area, 0.645);
    let reference_area = cut_bottom(&mut right, reference::HEIGHT);
    cut_bottom(&mut right, GAP);
    map(ui, left, scene);
    distribution::show(ui, card(ui, right, "Hardness of hits").1, scene);
    reference::show(ui, reference_area, scene);
}

fn choose(ui: &mut Ui, name: &str, chosen: &mut Measure) {
    let shown = ComboBox::from_id_salt(name)
        .width(136.0)
        .height(320.0)
        .truncate()
        .selected_text(chosen.label())
        .show_ui(ui, |ui| {
            for &measure in Measure::ALL
                .iter()
                .filter(|measure| measure.group() != Group::Room && **measure != Measure::Reverb)
            {
                ui.selectable_value(chosen, measure, measure.label())
                    .on_hover_text(measure.meaning());
            }
        });
    shown.response.widget_info(|| WidgetInfo::labeled(egui::Role::ComboBox, true, name));
}

fn map(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, body) = card(ui, area, "Map");
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().button_padding.y = 2.0;
        for (name, measure) in ["Across", "Up"].into_iter().zip(&mut scene.saved.map).rev() {
            choose(ui, name, measure);
            ui.label(egui::RichText::new(name).font(theme::SMALL).color(theme::DIM));
        }
    });
    let (plot, measures) = (plot_area(body), scene.saved.map);
    scene.shows_costly |= measures.iter().any(|measure| measure.is_costly());
    let (scales, standings) =
        (measures.map(Scale::of), measures.map(|measure| Standing::of(ui, scene, measure)));
    let place = |[across, up]: [Option<f32>; 2]| {
        Some(pos2(scales[0].x(across?, plot.x_range()), scales[1].y(up?, plot.y_range())))
    };
    let painter = ui.painter();
    scales[0].draw_columns(painter, plot);
    scales[1].draw_rows(painter, plot);

    let ranges = measures.map(|measure| scene.reference(measure));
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
    let trail: Vec<Pos2> = {
        let history = scene.shared.history();
        let of = |(_, hit): (f64, &Reading)| place(measures.map(|measure| hit.get(measure)));
        history
            .hits(history.now() - TRAIL_SECONDS..=history.now())
            .rev()
            .filter_map(of)
            .take(TRAIL_HITS)
            .collect()
    };
    for (age, &point) in trail.iter().enumerate() {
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
        ("Input", theme::INPUT, true),
        ("Output", theme::OUTPUT, scene.is_shaping()),
        ("Target", theme::TARGET, scene.is_shaping()),
        ("Reference", theme::REFERENCE, ranges[0].is_some()),
    ];
    key.into_iter().filter(|entry| entry.2).fold(
        plot.left_bottom() + vec2(8.0, -6.0),
        |at, (name, colour, _)| {
            painter.text(at, Align2::LEFT_BOTTOM, name, theme::SMALL, colour).right_bottom()
                + vec2(12.0, 0.0)
        },
    );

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
    drag(ui, plot, scene, standings);
}

fn drag(ui: &Ui, plot: Rect, scene: &mut Scene, standings: [Standing; 2]) {
    let response = ui.interact(plot, ui.scope_id().with("map"), Sense::click_and_drag());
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
            let place = control::moved(ui, &response, axis, pointed[axis] - dragged, dragged);
            place.inspect(|&place| {
                target::aim(scene, target, standings[axis].source, Scale::of(measure).value(place))
            });
        }
    }
}
