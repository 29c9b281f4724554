//! The standalone app's audio callback: a file or the input, through the engine.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rtrb::Consumer;

use crate::engine::{Pipeline, Transport};
use crate::parameters::Parameters;

const BLOCK: usize = 256;
/// Starting, stopping, jumping and monitoring each fade over so many frames.
const FADE_FRAMES: f32 = 256.0;
const NO_JUMP: usize = usize::MAX;

/// The window's side. Places are in frames of the file.
pub struct Controls {
    pub is_playing: AtomicBool,
    pub loops: AtomicBool,
    /// Whether the input is heard. Speakers could feed it back.
    pub is_monitored: AtomicBool,
    pub place: AtomicUsize,
    pub jump: AtomicUsize,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            is_playing: false.into(),
            loops: true.into(),
            is_monitored: false.into(),
            place: 0.into(),
            jump: NO_JUMP.into(),
        }
    }
}

pub enum Source {
    File(Arc<Vec<[f32; 2]>>),
    Input(Consumer<[f32; 2]>),
}

pub struct Deck {
    pub engine: Pipeline,
    pub parameters: Arc<Parameters>,
    pub controls: Arc<Controls>,
    pub source: Source,
    /// Of the file as it is read, or of the output while the source is the input.
    pub level: f32,
}

fn fade(level: &mut f32, is_on: bool) -> f32 {
    *level = (*level + if is_on { 1.0 } else { -1.0 } / FADE_FRAMES).clamp(0.0, 1.0);
    *level
}

impl Deck {
    pub fn fill(&mut self, output: &mut [[f32; 2]]) {
        // Two devices' clocks drift apart, and the input's backlog would grow.
        if let Source::Input(input) = &mut self.source
            && input.slots() > 2 * output.len() + input.buffer().capacity() / 2
        {
            while input.slots() > output.len() && input.pop().is_ok() {}
        }
        output.chunks_mut(BLOCK).for_each(|block| self.fill_block(block));
    }

    fn fill_block(&mut self, output: &mut [[f32; 2]]) {
        let (position, mut sides) = (self.read(output), [[0.0; BLOCK]; 2]);
        let [left, right] = sides.each_mut().map(|side| &mut side[..output.len()]);
        output.iter().enumerate().for_each(|(index, frame)| [left[index], right[index]] = *frame);
        self.engine.meter_only(self.parameters.channels.value());
        let (transport, settings) =
            (Transport { position, is_offline: false }, self.parameters.settings());
        self.engine.process(&mut [left, right], &[], transport, settings.as_ref());
        let is_monitored = self.controls.is_monitored.load(Relaxed);
        for (index, frame) in output.iter_mut().enumerate() {
            let gain = match self.source {
                Source::File(_) => 1.0,
                Source::Input(_) => fade(&mut self.level, is_monitored),
            };
            *frame = [0, 1].map(|side| gain * sides[side][index]);
        }
    }

    /// Gives the block's place on the timeline, which is the file's while that plays.
    fn read(&mut self, block: &mut [[f32; 2]]) -> Option<i64> {
        let (controls, clip) = match &mut self.source {
            Source::File(clip) => (&self.controls, clip),
            Source::Input(input) => {
                block.fill_with(|| input.pop().unwrap_or_default());
                return None;
            }
        };
        let mut place = controls.place.load(Relaxed);
        if self.level == 0.0 {
            place = Some(controls.jump.swap(NO_JUMP, Relaxed))
                .filter(|&jump| jump != NO_JUMP)
                .unwrap_or(place);
        }
        let mut is_on = controls.is_playing.load(Relaxed) && controls.jump.load(Relaxed) == NO_JUMP;
        let position = (is_on || self.level > 0.0).then_some(place as i64);
        for frame in block {
            if place >= clip.len() {
                place = 0;
                if !controls.loops.load(Relaxed) {
                    (is_on, self.level) = (false, 0.0);
                    controls.is_playing.store(false, Relaxed);
                }
            }
            let gain = fade(&mut self.level, is_on);
            *frame = clip.get(place).unwrap_or(&[0.0; 2]).map(|sample| gain * sample);
            place += usize::from(gain > 0.0);
        }
        controls.place.store(place, Relaxed);
        position
    }
}
