//! Tries Keep Air's gesture on a source at a few depths, and meters its hardness.

use super::probes::Filter;
use crate::analysis::{Analyzer, Measure, Options, RATE};
use crate::audessy::model::Transience;
use crate::audessy::model::air::{self, DEPTHS, PerDepth};
use crate::audessy::processor::Processor;
use crate::audessy::processor::attacks::{AttackDetector, Moments};
use crate::dsp::simd;

struct Probe {
    curve: Filter,
    rounder: Processor<AttackDetector>,
    analyzer: Analyzer,
}

pub struct AirProbes {
    probes: PerDepth<Probe>,
    /// The look-ahead that is still to be dropped. A reading moves with where its frames fall.
    early: usize,
    moments: Moments,
}

impl AirProbes {
    pub fn new() -> Self {
        let probes = DEPTHS.map(air::probe).map(|gains| {
            let mut rounder = Processor::new(RATE as f64, 1);
            rounder.glide_to(&gains.of_attacks(), 0);
            let analyzer =
                Analyzer::of_clean_mono(Options::default().measures([Measure::Hardness]));
            Probe { curve: Filter::new(&gains), rounder, analyzer }
        });
        Self { early: probes[0].rounder.latency(), probes, moments: Moments::default() }
    }

    /// Takes one channel at the analysis rate.
    pub fn push(&mut self, mono: &[f32]) {
        let dropped = self.early.min(mono.len());
        self.early -= dropped;
        for Probe { curve, rounder, analyzer } in &mut self.probes {
            let mut shaped = mono.to_vec();
            curve.process(&mut shaped);
            rounder.process(&mut shaped);
            analyzer.push(&shaped[dropped..]);
        }
        let moments =
            self.probes.each_mut().map(|one| std::mem::take(&mut one.rounder.detector.moments));
        simd::add(self.moments.as_flattened_mut(), moments[1].as_flattened());
    }

    pub fn attacks(&self) -> Transience {
        Transience::of(&self.moments)
    }

    /// How far each depth moves the hardness from that of the `source`.
    pub fn moves(&mut self, source: Option<f32>) -> PerDepth<Option<f32>> {
        let moved =
            |probe: &mut Probe| Some(probe.analyzer.integrated().get(Measure::Hardness)? - source?);
        self.probes.each_mut().map(moved)
    }
}
