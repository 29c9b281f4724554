//! The first screen: how hard the sound is, and why.

use egui::{Rect, Ui};

use crate::analysis::Measure;
use crate::editor::Scene;
use crate::editor::widgets::layout::{above, beside, card};
use crate::editor::widgets::{contributions, gauge, history};

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (top, bottom) = above(area, 0.62);
    let (left, right) = beside(top, 0.42);
    gauge::show(ui, card(ui, left, "Hardness").1, scene);
    contributions::show(ui, card(ui, right, "Why").1, &scene.snapshot.short_term);
    history::show(ui, bottom, scene, Measure::Hardness);
}
