//! The zones, as nodes on the spectrum: across for frequency, up to favour, down to protect.

use egui::{Align2, CursorIcon, Rect, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};
use nice_plug::prelude::Param;

use crate::audessy::Zone;
use crate::editor::widgets::control;
use crate::editor::widgets::scale::Scale;
use crate::editor::{Scene, theme};
use crate::engine::SPECTRUM_HZ;

const RADIUS: f32 = 8.0;
/// A weight of 100% lies this share of the plot's height from its middle.
const REACH: f32 = 0.27;
/// The scrolling that doubles a width.
const OCTAVE_TRAVEL: f32 = 200.0;
const MEANING: &str = "Drag down to protect this part of the spectrum, or up to favour it. Scroll for its width. Hold to hear it alone. Double-click to reset. Right-click to type.";

pub fn show(ui: &mut Ui, plot: Rect, scene: &mut Scene) {
    let (across, parameters) = (Scale::logarithmic(SPECTRUM_HZ), scene.parameters);
    for (index, (zone, own)) in scene.settings.zones.into_iter().zip(&parameters.zones).enumerate()
    {
        let (name, travel) = (format!("Zone {}", index + 1), REACH * plot.height());
        let centre =
            pos2(across.x(zone.hz, plot.x_range()), plot.center().y - travel * zone.weight);
        let area = Rect::from_center_size(centre, vec2(2.5, 2.5) * RADIUS);
        let response = ui.interact(area, ui.scope_id().with(&name), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::slider(true, own.weight.value().into(), &name));
        let is_held =
            response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down());
        draw(ui, plot, centre, (index, zone), is_held || response.hovered());

        let (moved, scrolled) =
            (response.drag_delta(), ui.input(|input| input.smooth_scroll_delta.y));
        if response.double_clicked() {
            scene.edits.set(&own.weight, 0.0);
        } else if response.dragged_by(egui::PointerButton::Primary) {
            let weight = Scale::linear(-100.0..=100.0);
            control::moved(ui, &response, 0, across.share(zone.hz), moved.x / plot.width())
                .inspect(|&place| scene.edits.set(&own.frequency, across.value(place)));
            control::moved(
                ui,
                &response,
                1,
                weight.share(own.weight.value()),
                -moved.y / travel / 2.0,
            )
            .inspect(|&place| scene.edits.set(&own.weight, weight.value(place)));
        } else if response.hovered() && scrolled != 0.0 {
            scene.edits.set(&own.width, zone.octaves * (scrolled / OCTAVE_TRAVEL).exp2());
        }
        if is_held {
            scene.soloed = Some(index);
            scene.start_shaping();
        }
        let menu = egui::Popup::context_menu(&response)
            .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
        menu.show(|ui| {
            for parameter in [&own.frequency, &own.width, &own.weight] {
                ui.horizontal(|ui| {
                    let area = ui.allocate_space(vec2(76.0, 22.0)).1;
                    control::field(
                        ui,
                        area,
                        parameter,
                        parameter.to_string(),
                        theme::TEXT,
                        scene.edits,
                    );
                    ui.label(parameter.name());
                });
            }
        });
        let values = format!("{}, {}, {}", own.frequency, own.width, own.weight);
        response
            .on_hover_cursor(CursorIcon::Grab)
            .on_hover_text(format!("{name}: {values}\n{MEANING}"));
    }
}

fn draw(ui: &Ui, plot: Rect, centre: egui::Pos2, (index, zone): (usize, Zone), is_touched: bool) {
    let (painter, is_active) = (ui.painter(), zone.weight != 0.0);
    let colour = match zone.weight {
        ..0.0 => theme::REFERENCE,
        0.0 => theme::DIM,
        _ => theme::OUTPUT,
    };
    if is_active || is_touched {
        let [left, right] =
            zone.span_hz(1.0).map(|hz| Scale::logarithmic(SPECTRUM_HZ).x(hz, plot.x_range()));
        let band = Rect::from_x_y_ranges(left..=right, plot.y_range());
        painter.rect_filled(band, 0, colour.gamma_multiply(0.07 + 0.11 * zone.weight.abs()));
    }
    let (fill, text) = if is_active { (colour, theme::BACKGROUND) } else { (theme::CARD, colour) };
    painter.circle(centre, RADIUS + f32::from(is_touched), fill, Stroke::new(1.2, colour));
    painter.text(centre, Align2::CENTER_CENTER, index + 1, theme::SMALL, text);
}
