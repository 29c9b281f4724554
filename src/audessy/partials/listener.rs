//! Learns a line ahead of its playing.

use super::analysis::FrameAnalyzer;
use crate::analysis::sanitize;
use crate::audessy::model::line::Line;

const HOP_SECONDS: f32 = 0.025;

pub struct LineListener {
    analyzer: FrameAnalyzer,
    hop: usize,
    /// For each channel.
    incoming: Vec<Vec<f32>>,
    before_hz: Option<f32>,
    pub line: Option<Line>,
}

impl LineListener {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        let hop = (HOP_SECONDS * sample_rate).max(16.0) as usize;
        let analyzer = FrameAnalyzer::new(sample_rate, channels, hop);
        Self { analyzer, hop, incoming: vec![Vec::new(); channels], before_hz: None, line: None }
    }

    /// Takes whole interleaved frames.
    pub fn push(&mut self, audio: &[f32]) {
        for frame in audio.chunks_exact(self.incoming.len()) {
            self.incoming.iter_mut().zip(frame).for_each(|(all, &new)| all.push(sanitize(new)));
            if self.incoming[0].len() == self.hop {
                let note = self.analyzer.analyze(&self.incoming, self.before_hz).ok();
                note.inspect(|note| Line::of(note, HOP_SECONDS).add_to(&mut self.line));
                self.before_hz = note.map(|note| note.f0_hz);
                self.incoming.iter_mut().for_each(Vec::clear);
            }
        }
    }
}
