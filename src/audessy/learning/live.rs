//! Learns from sound as it plays. Each cell of the host's timeline counts once.

use std::array::from_fn;
use std::ops::Range;

use super::heard::CELL_SECONDS;
use super::learnt::{ENOUGH_SECONDS, Learnt};
use super::survey::Survey;
use super::{gate, probes};
use crate::audessy::model::attributes::AttributeFormulas;

/// Parts end at multiples of so many cells, 10 s, so they are the same wherever playback starts.
const PART_CELLS: i32 = 40;
/// A pause of up to so many cells, 2 s, is part of the playing.
const LONGEST_PAUSE_CELLS: u32 = 8;
/// The model is made again when the sound so far has grown by this share, or by so many seconds.
const GROWTH: f32 = 0.5;
const LONGEST_WAIT_SECONDS: f32 = 5.0;
/// With no timeline, so much sound counts.
const UNPLACED_SECONDS: f32 = 300.0;
/// Positions within this of where they were expected are the host's rounding, and no jump.
const JUMP_SECONDS: f64 = 0.05;

struct OpenPart {
    survey: Survey,
    /// On the timeline, or else counted from 0.
    cells: Range<i32>,
    is_placed: bool,
    pause_cells: u32,
    /// What was learnt before it.
    before: Learnt,
}

pub struct Learner {
    sample_rate: f64,
    channels: usize,
    cell_frames: usize,
    /// The place on the timeline of the next frame.
    position: Option<i64>,
    cell: Vec<f32>,
    /// It is large, and is there only while new sound plays.
    open: Option<Box<OpenPart>>,
    pub learnt: Learnt,
}

impl Learner {
    /// It carries on from `learnt`.
    pub fn new(sample_rate: f64, channels: usize, learnt: Learnt) -> Self {
        let cell_frames = (CELL_SECONDS * sample_rate).ceil() as usize;
        let (position, cell, open) = (None, Vec::new(), None);
        Self { sample_rate, channels, cell_frames, position, cell, open, learnt }
    }

    pub fn is_hearing_new_sound(&self) -> bool {
        self.open.is_some()
    }

    /// Takes interleaved, finite audio, and its place on the timeline if that is playing.
    pub fn hear(&mut self, mut audio: &[f32], position: Option<i64>, formulas: &AttributeFormulas) {
        let is_continued =
            position.zip(self.position).map_or(position == self.position, |(a, b)| {
                (a.abs_diff(b) as f64) < JUMP_SECONDS * self.sample_rate
            });
        if !is_continued {
            self.close(formulas);
            self.cell.clear();
            self.position = position;
        }
        let cell_frames = self.cell_frames as i64;
        while audio.len() >= self.channels {
            let filled = (self.cell.len() / self.channels) as i64;
            let left = cell_frames - self.position.unwrap_or(filled).rem_euclid(cell_frames);
            let frames = left.min((audio.len() / self.channels) as i64);
            self.cell
                .extend(audio.split_off(..frames as usize * self.channels).unwrap_or_default());
            let index = self.position.map(|position| position.div_euclid(cell_frames));
            self.position = self.position.map(|position| position.saturating_add(frames));
            if frames == left {
                let cell = std::mem::take(&mut self.cell);
                let index = index.map(|index| i32::try_from(index + 1).map(|next| next - 1));
                if let Ok(index) = index.transpose()
                    && filled + frames == cell_frames
                {
                    self.take_cell(cell, index, formulas);
                }
            }
        }
    }

    fn take_cell(&mut self, mut cell: Vec<f32>, index: Option<i32>, formulas: &AttributeFormulas) {
        let Self { sample_rate, channels, learnt, .. } = *self;
        // In a host with a timeline, what sounds while that is stopped is a tail or a rehearsal.
        let is_unplaced_wanted = learnt.heard.is_empty() && learnt.seconds < UNPLACED_SECONDS;
        if !index.map_or(is_unplaced_wanted, |index| !learnt.heard.contains(index)) {
            return self.close(formulas);
        }
        gate::mute_click(&mut cell, sample_rate, channels);
        let is_sound = gate::is_sound(&cell, sample_rate, channels);
        if self.open.is_none() && is_sound {
            let wanted = from_fn(|probe| from_fn(|target| probes::is_metered_live(probe, target)));
            let survey = Survey::new(sample_rate, channels, wanted, &cell, false).with_air(true);
            let (cells, is_placed) = (index.unwrap_or(0)..index.unwrap_or(0), index.is_some());
            let part = OpenPart { survey, cells, is_placed, pause_cells: 0, before: learnt };
            self.open = Some(Box::new(part));
        }
        let Some(open) = &mut self.open else { return };
        open.survey.push(&cell);
        open.cells.end += 1;
        open.pause_cells = if is_sound { 0 } else { open.pause_cells + 1 };
        let earlier_seconds = open.before.trials.map_or(0.0, |_| open.before.seconds);
        let modelled_seconds = learnt.trials.map_or(0.0, |_| learnt.seconds);
        let seconds = earlier_seconds + open.survey.seconds();
        let wait_seconds = (GROWTH * modelled_seconds).min(LONGEST_WAIT_SECONDS);
        if open.cells.end % PART_CELLS == 0 || open.pause_cells >= LONGEST_PAUSE_CELLS {
            self.close(formulas);
        } else if seconds >= modelled_seconds + wait_seconds
            || seconds >= ENOUGH_SECONDS && !learnt.is_enough()
        {
            self.update(formulas);
        }
    }

    /// Makes the model again, with as much of the open part as has played.
    fn update(&mut self, formulas: &AttributeFormulas) {
        let Some(open) = &mut self.open else { return };
        let Some(part) = open.survey.part() else { return };
        let Learnt { references, reference_seconds, sidechain_tone, line, .. } = self.learnt;
        let heard = open.before.heard.with(if open.is_placed { open.cells.clone() } else { 0..0 });
        self.learnt = Learnt {
            heard,
            references,
            reference_seconds,
            sidechain_tone,
            line,
            ..open.before.with(&part, formulas)
        };
    }

    fn close(&mut self, formulas: &AttributeFormulas) {
        self.update(formulas);
        self.open = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audessy::HARDNESS;
    use crate::demo;
    use crate::dsp::random::Random;

    const RATE: f64 = 22_050.0;

    /// Each take has its place in frames. The transport stops after the last.
    fn after(learnt: Learnt, takes: &[(&[f32], Option<i64>)]) -> Learnt {
        let (mut learner, formulas) = (Learner::new(RATE, 1, learnt), AttributeFormulas::new());
        for &(audio, position) in takes {
            for (block, start) in audio.chunks(999).zip((0..).step_by(999)) {
                learner.hear(block, position.map(|position| position + start), &formulas);
            }
        }
        learner.close(&formulas);
        learner.learnt
    }

    fn hardness(learnt: Learnt) -> f32 {
        learnt.model.unwrap().values[HARDNESS].unwrap()
    }

    #[test]
    fn a_replay_adds_nothing_and_the_order_does_not_matter() {
        let chorus = &demo::drum_pattern(RATE)[..50_000];
        let verse: Vec<f32> = (0..40_000).map(|n| 0.1 * (n as f32 * 0.1).sin()).collect();
        let takes = [(&verse[..], Some(1234)), (chorus, Some(700_000))];
        let whole = after(Learnt::default(), &takes);
        assert_eq!(whole.heard.spans().collect::<Vec<_>>(), [[0.25, 1.75], [31.75, 34.0]]);
        assert_eq!(after(whole, &[takes[1], takes[0], (chorus, None)]), whole);
        let reversed = after(Learnt::default(), &[takes[1], takes[0]]);
        assert!((hardness(reversed) - hardness(whole)).abs() < 1e-3);
    }

    #[test]
    fn with_no_timeline_sound_counts_up_to_five_minutes() {
        let take = [(&demo::drum_pattern(RATE)[..23_000], None)];
        let once = after(Learnt::default(), &take);
        assert!((after(once, &take).seconds - 2.0).abs() < 0.01);
        let full = Learnt { seconds: UNPLACED_SECONDS, ..once };
        assert_eq!(after(full, &take), full);
    }

    #[test]
    fn hiss_spill_and_a_click_do_not_decide_the_model() {
        let (mut random, drums) = (Random::new(1), demo::drum_pattern(RATE));
        let hiss = (0..100_000).map(|n| if n < 7000 { 0.0 } else { 1e-3 * random.normal() });
        assert_eq!(
            after(Learnt::default(), &[(&hiss.collect::<Vec<_>>(), None)]),
            Learnt::default()
        );
        let line: Vec<f32> = (0..66_150).map(|n| 0.02 * (n as f32 * 0.03).fract()).collect();
        let spill: Vec<f32> = drums[..66_150].iter().map(|sample| 1e-3 * sample).collect();
        let mut clicked = line.clone();
        clicked[30_000] = 1.0;
        let clean = after(Learnt::default(), &[(&line, Some(500_000))]);
        let spoilt = after(Learnt::default(), &[(&spill, Some(0)), (&clicked, Some(500_000))]);
        assert!(spoilt.peak < 0.03 && spoilt.seconds > clean.seconds);
        assert!((hardness(spoilt) - hardness(clean)).abs() < 3.0);
    }
}
