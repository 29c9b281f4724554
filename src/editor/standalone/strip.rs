//! The standalone app's own controls, over the header.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use egui::{Align, Button, ComboBox, Label, Layout, Rect, RichText, Ui, WidgetInfo, vec2};

use super::{Standalone, Way};
use crate::editor::browser::Purpose;
use crate::editor::task::Task;
use crate::editor::widgets::layout::{GAP, rows, within};
use crate::editor::widgets::scale::Scale;
use crate::editor::widgets::slider::Slider;
use crate::editor::{Scene, theme};

pub const HEIGHT: f32 = 62.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let Some(mut app) = scene.kept.standalone.take() else { return };
    // There is no host to tell.
    while scene.parameters.outbox.next_gesture().is_some() {}
    match Task::poll(&mut app.loading) {
        Some(Ok(file)) => app.play(file),
        Some(Err(error)) => scene.notify(error),
        None => {}
    }
    match Task::poll(&mut app.exporting) {
        Some(Ok(path)) => scene.kept.notices.confirm(format!("Saved {}", path.display())),
        Some(Err(error)) => scene.notify(error),
        None => {}
    }
    ui.painter().rect_filled(area, 0, theme::CARD);
    let mut rows = rows(area.shrink2(vec2(GAP, 3.0)), 2);
    let (mut next, layout) =
        (|| rows.next().unwrap_or(Rect::NOTHING), Layout::left_to_right(Align::Center));
    within(ui, next(), layout, |ui| devices(ui, &mut app));
    within(ui, next(), layout, |ui| source(ui, &mut app, scene));
    scene.kept.standalone = Some(app);
}

fn devices(ui: &mut Ui, app: &mut Standalone) {
    for (way, name) in [(Way::Input, "Input device"), (Way::Output, "Output device")] {
        let chosen = &mut app.chosen[way as usize];
        let before = chosen.clone();
        let text = format!("{way:?}: {}", before.as_deref().unwrap_or("none"));
        let list = ComboBox::from_id_salt(name).width(170.0).truncate().selected_text(text);
        let shown = ui.allocate_ui(vec2(170.0, 24.0), |ui| {
            list.show_ui(ui, |ui| {
                for name in &app.names[way as usize] {
                    ui.selectable_value(chosen, Some(name.clone()), name);
                }
            })
        });
        shown.inner.response.widget_info(|| WidgetInfo::labeled(egui::Role::ComboBox, true, name));
        if *chosen != before {
            app.restart();
        }
    }
    if ui.button("Rescan").on_hover_text("Look for devices again.").clicked() {
        app.look_for_devices();
    }
    if let Some(trouble) = &app.trouble {
        ui.add(
            Label::new(RichText::new(trouble).font(theme::MEDIUM).color(theme::WARNING)).truncate(),
        );
    }
}

fn switch(ui: &mut Ui, flag: &AtomicBool, name: &str, meaning: &str) {
    let mut is_on = flag.load(Relaxed);
    if ui.checkbox(&mut is_on, name).on_hover_text(meaning).changed() {
        flag.store(is_on, Relaxed);
    }
}

fn source(ui: &mut Ui, app: &mut Standalone, scene: &mut Scene) {
    if ui.button("Open file…").clicked() {
        scene.browse(Purpose::OpenAudio);
    }
    if ui.selectable_label(!app.plays_file, "Live input").clicked() && app.plays_file {
        app.choose_source(false);
    }
    let name = app.file_name().map(|name| name.chars().take(24).collect::<String>());
    if name.is_some_and(|name| ui.selectable_label(app.plays_file, name).clicked())
        && !app.plays_file
    {
        app.choose_source(true);
    }
    if let Some(task) = &app.loading {
        ui.label(format!("Opening, {:.0}%", 100.0 * task.share()));
    }
    let controls = &app.controls;
    let Some(file) = app.file.as_ref().filter(|_| app.plays_file) else {
        let meaning = "Plays the input through Mohs. Use headphones, since speakers can feed back.";
        return switch(ui, &controls.is_monitored, "Hear the input", meaning);
    };
    let is_playing = controls.is_playing.load(Relaxed);
    if ui
        .add(Button::new(if is_playing { "Stop" } else { "Play" }).min_size(vec2(48.0, 0.0)))
        .clicked()
    {
        controls.is_playing.store(!is_playing, Relaxed);
    }
    switch(ui, &controls.loops, "Loop", "Starts again at the end of the file.");
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let can_export = scene.parameters.heard_settings().is_some() && app.exporting.is_none();
        let button = Button::new(if app.exporting.is_some() { "Exporting" } else { "Export…" });
        if ui
            .add_enabled(can_export, button)
            .on_disabled_hover_text("Change the sound first.")
            .clicked()
        {
            scene.browse_for(
                Purpose::ExportAudio,
                &format!("{} shaped", app.file_name().unwrap_or_default()),
            );
        }
        let (place, len) = (controls.place.load(Relaxed), file.frames.len().max(1));
        let seconds = place / file.sample_rate as usize;
        ui.label(RichText::new(format!("{}:{:02}", seconds / 60, seconds % 60)).color(theme::DIM));
        let slider = Slider {
            scale: Scale::linear(0.0..=1.0),
            value: place as f32 / len as f32,
            rest: Some(0.0),
            name: "Playhead",
            meaning: "Where in the file it plays.",
        };
        let area = ui.available_rect_before_wrap().shrink2(vec2(GAP, 4.0));
        if let Some(share) = slider.show(ui, area, egui::Id::unique("playhead")).1 {
            let jump = ((share * len as f32) as usize).min(len - 1);
            // While it is held still, the file plays on.
            if ui.input(|input| input.pointer.is_moving() || input.is_scrolling()) {
                controls.jump.store(jump, Relaxed);
            }
        }
    });
}
