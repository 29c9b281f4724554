//! Warnings and confirmations, over the bottom of the view. A click dismisses one.

use std::sync::atomic::Ordering;

use egui::{Align2, Area, Button, Order, Rect, RichText, Stroke, Ui, vec2};

use super::session::{Advice, Passing};
use super::{Scene, theme};
use crate::engine::Health;

/// How long a notice of something that has passed stays, in seconds.
const PASSING_SECONDS: f64 = 8.0;

pub fn show(ui: &Ui, area: Rect, scene: &mut Scene) {
    note_trouble(scene);
    let is_difference =
        scene.is_shaping() && scene.settings.plays_difference && !scene.settings.is_bypassed;
    let advice = Advice::due(ui, scene);
    let (words, mut is_taken) = (advice.map(|advice| advice.words(scene)), false);
    let (notices, store) = (&mut scene.kept.notices, &scene.parameters.store);
    let place = Area::new(ui.scope_id().with("notices"))
        .order(Order::Middle)
        .pivot(Align2::CENTER_BOTTOM)
        .fixed_pos(area.center_bottom() - vec2(0.0, 6.0));
    place.show(ui.ctx(), |ui| {
        ui.set_max_width(area.width() - 24.0);
        if scene.shared.health() == Health::Stalled {
            ui.add(chip("Analysis has stalled. Audio goes on.", true));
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
            ui.horizontal(|ui| {
                notices.dismissed_advice.extend(advice.filter(|_| is_dismissed(ui, text, true)));
                is_taken = ui.add(chip(way_out, false)).clicked();
            });
        }
        if is_difference && is_dismissed(ui, "Listening to the difference", true) {
            scene.edits.set(&scene.parameters.difference, false);
        }
    });
    advice.filter(|_| is_taken).inspect(|advice| advice.take(scene));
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
