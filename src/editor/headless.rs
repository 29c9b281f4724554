//! The editor with no window, so that the benchmark can leave out the graphics card's work.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Context, Pos2, RawInput, Rect};

use super::{Editor, MOVING_INTERVAL, theme};
use crate::analysis::Measure;
use crate::audessy::Control;
use crate::engine::{Config, Pipeline, Transport};
use crate::parameters::{Mode, Parameters};

/// Plays mono `audio` in real time through an instance that softens it. With a `view`, by its stored
/// name, it also lays out and tessellates every frame of that.
pub fn play_with_editor(
    view: Option<&str>,
    audio: &[f32],
    sample_rate: f64,
) -> std::io::Result<()> {
    let (parameters, context) = (Parameters::listed(), Context::default());
    let mut editor = Editor::new(parameters.clone(), Arc::default(), Arc::new(|| ()));
    let (hardness, store) = (Measure::Hardness.target_index().unwrap_or(0), &parameters.store);
    editor.edits.set(&parameters.mode, Mode::Audessy);
    editor.edits.set(&parameters.targets[hardness].control, Control::Shift);
    editor.edits.set(&parameters.targets[hardness].shift, -4.0);
    if let Some(view) = view.map(|name| serde_json::from_value(name.into())).transpose()? {
        store.edit(|saved| saved.view = view);
    }
    theme::install(&context);
    let config = Config { sample_rate, channels: 1, offline: false };
    let mut engine = Pipeline::start(config, store.shared.clone(), None)?;
    let (start, len) = (Instant::now(), (MOVING_INTERVAL.as_secs_f64() * sample_rate) as usize);
    for (block, position) in audio.chunks(len).zip((0..).step_by(len)) {
        let transport = Transport { position: Some(position), is_offline: false };
        engine.process(&mut [&mut block.to_vec()], &[], transport, parameters.settings().as_ref());
        let time = position as f64 / sample_rate;
        if view.is_some() {
            let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, store.saved().window.into()));
            let input = RawInput { screen_rect, time: Some(time), ..RawInput::default() };
            let mut output = context.run_ui(input, |ui| editor.show(ui));
            output.textures_delta.clear();
            std::hint::black_box(context.tessellate(output.shapes, output.pixels_per_point));
        }
        std::thread::sleep(Duration::from_secs_f64(time).saturating_sub(start.elapsed()));
    }
    Ok(())
}
