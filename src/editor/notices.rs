//! Warnings and confirmations, in a strip of their own. A click dismisses one.

use std::sync::atomic::Ordering;

use egui::{Align, Button, Layout, Rect, RichText, Stroke, Ui, vec2};

use super::session::{Advice, Passing};
use super::widgets::layout::within;
use super::{Scene, theme};
use crate::engine::{Health, Heard};
use crate::parameters::state::View;

/// How long a notice of something that has passed stays, in seconds.
const PASSING_SECONDS: f64 = 8.0;

/// Gives what they leave of `area`.
pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) -> Rect {
    note_trouble(scene);
    let is_difference =
        scene.is_shaping() && scene.settings.plays_difference && !scene.settings.is_bypassed;
    let advice = Advice::due(ui, scene);
    let (words, mut is_taken) = (advice.map(|advice| advice.words(scene)), false);
    let (notices, store) = (&mut scene.kept.notices, &scene.parameters.store);
    let heard = scene.shared.monitor.heard();
    // They go on the side that is away from the view's main controls.
    let is_below = scene.saved.view == View::Tracks;
    let layout = if is_below { Layout::bottom_up } else { Layout::top_down }(Align::Center);
    let taken = within(ui, area, layout, |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        if scene.shared.health() == Health::Stalled {
            ui.add(chip("Analysis has stalled. Audio goes on.", true));
        }
        if scene.shared.is_latency_untold.load(Ordering::Relaxed) {
            let text = "The host has not taken the new latency, so this track is out of time. Switch the plugin off and on.";
            ui.add(chip(text, true));
        }
        let is_dismissed = |ui: &mut Ui, text: &str, is_warning: bool| {
            ui.add(chip(&format!("{text}   ×"), is_warning)).clicked()
        };
        store.notice().take_if(|text| is_dismissed(ui, text, true));
        notices.passing.take_if(|passing| {
            passing.shown_seconds += f64::from(ui.input(|input| input.unstable_dt));
            is_dismissed(ui, &passing.text, passing.is_warning)
                || passing.shown_seconds > PASSING_SECONDS
        });
        if scene.snapshot.channels_cancel && !notices.is_cancelling_dismissed {
            let text = "The channels cancel in mono, so one is read alone.";
            notices.is_cancelling_dismissed = is_dismissed(ui, text, true);
        }
        if let Some((text, way_out)) = &words {
            let width = ui.available_width();
            ui.allocate_ui_with_layout(
                vec2(width, 24.0),
                Layout::right_to_left(Align::Center),
                |ui| {
                    is_taken = ui.add(chip(way_out, false)).clicked();
                    notices
                        .dismissed_advice
                        .extend(advice.filter(|_| is_dismissed(ui, text, true)));
                },
            );
        }
        if heard != Heard::Track && is_dismissed(ui, "Listening to the reference", true) {
            scene.shared.monitor.hear(Heard::Track);
        }
        if is_difference && is_dismissed(ui, "Listening to the difference", true) {
            scene.edits.set(&scene.parameters.difference, false);
        }
        ui.min_rect()
    });
    advice.filter(|_| is_taken).inspect(|advice| advice.take(scene));
    match taken.height() > 1.0 {
        false => area,
        true if is_below => area.with_max_y(taken.top() - 4.0),
        true => area.with_min_y(taken.bottom() + 4.0),
    }
}

/// Tells of what has gone wrong since the last frame.
fn note_trouble(scene: &mut Scene) {
    let (snapshot, notices) = (&scene.snapshot, &mut scene.kept.notices);
    let dropped = snapshot.dropped_seconds;
    if dropped > std::mem::replace(&mut notices.dropped_seconds, dropped) {
        let text = format!("{dropped:.1} s went unmeasured: the computer was busy.");
        notices.passing = Some(Passing { text, is_warning: true, shown_seconds: 0.0 });
    }
    notices.is_cancelling_dismissed &= snapshot.channels_cancel;
    let failures = scene.shared.audio_failures.load(Ordering::Relaxed);
    if failures > std::mem::replace(&mut notices.audio_failures, failures) {
        let text = format!(
            "Shaping failed, and has started afresh ({failures} so far). Check any bounce."
        );
        *scene.parameters.store.notice() = Some(text);
    }
    if snapshot.failures > std::mem::replace(&mut notices.failures, snapshot.failures) {
        scene.notify("Analysis failed, and has started afresh.".into());
    }
}

fn chip(text: &str, is_warning: bool) -> Button<'static> {
    let colour = if is_warning { theme::WARNING } else { theme::TEXT };
    Button::new(RichText::new(text).color(colour))
        .fill(theme::BACKGROUND)
        .stroke(Stroke::new(1.0, colour))
        .wrap()
}
