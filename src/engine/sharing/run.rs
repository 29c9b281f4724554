//! Meters one section, chunk by chunk, and leaves out a chunk that any instance did not hear.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Board, Findings, Instances, Subject};
use crate::analysis::RATE;
use crate::analysis::shares::{CHUNK, LEAD, REACH, SEARCHED, SPAN, ShareMeter, Shares};
use crate::audessy::Channels;
use crate::dsp::simd;
use crate::engine::feed::{Offset, Present};
use crate::engine::{Health, Shared, lock};
use crate::remix::{Forecaster, Heard};

/// A chunk waits until every feed has gone this far past it, for tracks that come late to the mix.
const MARGIN: i64 = RATE as i64 * 3 / 10;
/// With more than this still to do, it skips to the present.
const MOST_BEHIND: i64 = 4 * RATE as i64;
/// An integrated reading costs several times as much as a chunk.
const CHUNKS_PER_INTEGRATED: u32 = 4;
/// And the forecasts for a new section cost more again.
const CHUNKS_PER_SECTION: u32 = 20;

pub struct Run {
    pub subject: Subject,
    meter: ShareMeter,
    /// The place in the mix's feed of the next chunk.
    start: Option<i64>,
    /// From there to each track's feed.
    offsets: Vec<Option<Offset>>,
    /// Whether the last chunk was metered.
    is_joined: bool,
    chunks: u32,
    unheard: i64,
    findings: Option<Findings>,
}

/// Why a track cannot give its part of a chunk.
enum Lack {
    NotYet,
    Unheard,
}

impl Run {
    pub fn new(subject: Subject, board: &Board) -> Self {
        let tracks = subject.numbers.len() - 1;
        board.unheard_seconds.store(0, Ordering::Relaxed);
        Self {
            meter: ShareMeter::new(tracks, vec![subject.attribute], true),
            subject,
            start: None,
            offsets: vec![None; tracks],
            is_joined: false,
            chunks: 0,
            unheard: 0,
            findings: None,
        }
    }

    /// Says whether there was a chunk. The mix is the last of the `instances`.
    pub fn step(&mut self, instances: &Instances, board: &Board) -> bool {
        let Some(((_, mix), tracks)) = instances.split_last() else { return false };
        let state = mix.feed().as_ref().map(|feed| (feed.present(), feed.is_idle()));
        let Some((present, is_idle)) = state else { return false };
        let latest = present.end - SPAN as i64 - MARGIN;
        self.start.take_if(|start| *start > present.end);
        let start = *self.start.get_or_insert((present.end - MARGIN).max(0));
        if start > latest {
            if is_idle {
                self.end(instances, board);
            }
            return false;
        }
        if latest - start > MOST_BEHIND {
            self.leave_out(latest - start, board);
            return true;
        }
        let audio = mix.feed().as_ref().and_then(|feed| feed.read(start, SPAN));
        if audio.as_ref().is_some_and(|audio| simd::peak(audio) <= 1e-4) {
            self.start = Some(start + CHUNK as i64);
            self.end(instances, board);
            return true;
        }
        let parts = tracks.iter().zip(&mut self.offsets);
        let parts = parts.map(|((_, track), offset)| part(track, present, start, offset));
        match (audio, parts.collect::<Result<Vec<_>, _>>()) {
            (_, Err(Lack::NotYet)) => return false,
            (None, _) | (_, Err(Lack::Unheard)) => self.leave_out(CHUNK as i64, board),
            (Some(audio), Ok(parts)) => {
                self.meter.push(&audio, if self.is_joined { 0 } else { LEAD }..CHUNK, &parts);
                (self.start, self.is_joined) = (Some(start + CHUNK as i64), true);
                self.chunks += 1;
                self.publish(false, instances, board);
            }
        }
        true
    }

    fn leave_out(&mut self, len: i64, board: &Board) {
        if std::mem::take(&mut self.is_joined) {
            self.meter.skip();
        }
        self.start = self.start.map(|start| start + len);
        self.unheard += len;
        board.unheard_seconds.store((self.unheard / RATE as i64) as u32, Ordering::Relaxed);
    }

    /// Once the mix has stopped, its last shares stay.
    fn end(&mut self, instances: &Instances, board: &Board) {
        if self.findings.as_ref().is_some_and(|findings| !findings.is_over) {
            self.publish(true, instances, board);
        }
    }

    fn publish(&mut self, is_over: bool, instances: &Instances, board: &Board) {
        let (chunks, last) = (self.chunks, self.findings.take());
        let is_due = |period: u32| {
            is_over || chunks.is_multiple_of(period) || chunks < period && chunks.is_power_of_two()
        };
        let kept = |period: u32| last.as_ref().filter(|_| !is_due(period));
        let overall = kept(CHUNKS_PER_INTEGRATED)
            .map_or_else(|| self.meter.integrated(), |last| last.overall.clone());
        let forecaster = kept(CHUNKS_PER_SECTION)
            .map_or_else(|| self.forecaster(&overall, instances), |last| last.forecaster.clone());
        let (numbers, live) = (self.subject.numbers.clone(), self.meter.short_term());
        let findings = Findings { numbers, live, overall, forecaster, is_over, chunks };

        // Those of an earlier run give way only to a fair sample.
        let mut shown = lock(&board.findings);
        let is_better = |shown: &Arc<Findings>| {
            chunks < shown.chunks.min(CHUNKS_PER_INTEGRATED)
                && shown.forecaster.heard.attribute == self.subject.attribute
                && shown.numbers.last() == findings.numbers.last()
        };
        if !shown.as_ref().is_some_and(is_better) {
            *shown = Some(Arc::new(findings.clone()));
        }
        self.findings = Some(findings);
    }

    fn forecaster(&self, shares: &Shares, instances: &Instances) -> Arc<Forecaster> {
        let learnt = |(_, shared): &(u64, Arc<Shared>)| {
            Some(shared.memory.latest().learnt.of(Channels::Stereo)).filter(|own| own.is_enough())
        };
        Arc::new(Forecaster::new(Heard {
            attribute: self.subject.attribute,
            section: self.meter.section.clone().unwrap_or_default(),
            shares: shares.clone(),
            settings: self.subject.settings.clone(),
            learnt: instances.iter().map(learnt).collect(),
        }))
    }
}

/// What `track` played around the chunk at `start` of the mix's feed, which has come to `mix`.
fn part(
    track: &Shared,
    mix: Present,
    start: i64,
    offset: &mut Option<Offset>,
) -> Result<Vec<f32>, Lack> {
    if track.health() == Health::Stalled {
        return Err(Lack::NotYet);
    }
    let feed = track.feed();
    let Some(feed) = feed.as_ref() else { return Ok(vec![0.0; SEARCHED]) };
    let start = match (feed.is_idle(), *offset) {
        (true, None) => return Ok(vec![0.0; SEARCHED]),
        (true, Some(offset)) => start + offset.places,
        (false, last) => start + offset.insert(feed.offset_from(mix, last)).places,
    };
    if !feed.is_idle() && feed.tap.end() < start + SPAN as i64 + MARGIN / 2 {
        return Err(Lack::NotYet);
    }
    feed.read(start - REACH as i64, SEARCHED).ok_or(Lack::Unheard)
}
