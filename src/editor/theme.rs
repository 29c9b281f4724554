//! Colours, type and egui's style, shared by every view.
//!
//! Colours that carry meaning are from Okabe and Ito's palette for colour-blind eyes.

use egui::{Color32, Context, CornerRadius, FontId, Stroke, TextStyle, Theme, vec2};

pub const BACKGROUND: Color32 = Color32::from_rgb(15, 17, 21);
pub const CARD: Color32 = Color32::from_rgb(25, 28, 35);
/// Grid lines, and the empty part of a meter.
pub const TRACK: Color32 = Color32::from_rgb(44, 49, 59);
/// Laid over a chosen row.
pub const SELECTED: Color32 = Color32::from_rgba_premultiplied(12, 13, 15, 14);
/// Behind a row of choices.
pub const WELL: Color32 = Color32::from_rgb(35, 39, 48);
pub const RAISED: Color32 = Color32::from_rgb(60, 67, 80);
pub const TEXT: Color32 = Color32::from_rgb(236, 239, 244);
pub const DIM: Color32 = Color32::from_rgb(156, 165, 179);

pub const INPUT: Color32 = Color32::from_rgb(86, 180, 233);
pub const OUTPUT: Color32 = Color32::from_rgb(230, 159, 0);
pub const TARGET: Color32 = Color32::from_rgb(226, 146, 190);
pub const REFERENCE: Color32 = Color32::from_rgb(0, 178, 130);
pub const WARNING: Color32 = Color32::from_rgb(240, 228, 66);
pub const CLIPPED: Color32 = Color32::from_rgb(255, 82, 48);

/// The opacity of held readings, and of controls that have no effect.
pub const FADED: f32 = 0.5;

pub const TINY: FontId = FontId::proportional(10.0);
pub const SMALL: FontId = FontId::proportional(11.5);
pub const BODY: FontId = FontId::proportional(14.0);
pub const MEDIUM: FontId = FontId::proportional(13.0);
pub const LARGE: FontId = FontId::proportional(18.0);
pub const VALUE: FontId = FontId::proportional(22.0);

pub fn install(context: &Context) {
    context.set_theme(Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        style.text_styles.extend([
            (TextStyle::Body, BODY),
            (TextStyle::Button, MEDIUM),
            (TextStyle::Small, SMALL),
        ]);
        style.spacing.button_padding = vec2(9.0, 4.0);
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.tooltip_width = 280.0;
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (BACKGROUND, CARD, BACKGROUND);
        visuals.window_stroke = Stroke::new(1.0, RAISED);
        visuals.selection.bg_fill = RAISED;
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        let widgets = &mut visuals.widgets;
        for (widget, fill, text) in [
            (&mut widgets.noninteractive, CARD, TEXT),
            (&mut widgets.inactive, TRACK, TEXT),
            (&mut widgets.hovered, RAISED, TEXT),
            (&mut widgets.active, RAISED, TEXT),
            (&mut widgets.open, RAISED, TEXT),
        ] {
            (widget.bg_fill, widget.weak_bg_fill, widget.fg_stroke.color) = (fill, fill, text);
            (widget.corner_radius, widget.expansion) = (CornerRadius::same(4), 0.0);
        }
    });
}
