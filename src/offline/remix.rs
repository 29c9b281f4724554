//! Plans a change of a mix from its stems' files, and writes the stems.

use std::fs::File;
use std::io;
use std::path::Path;

use super::job::{self, Kind};
use super::{ShapeError, Together};
use crate::analysis::Measure;
use crate::io::atomic;
use crate::io::mix::{self, MixError};
use crate::io::source::Source;
use crate::remix::{Forecaster, Heard, Plan, Setup};

#[derive(Debug, thiserror::Error)]
pub enum RemixError {
    #[error(transparent)]
    Mix(#[from] MixError),
    #[error(
        "over half of the mix comes from other sources, so its stems cannot be told apart in it"
    )]
    PoorFit,
    #[error("the mix has no reading of {}", .0.id())]
    NoReading(Measure),
}

pub struct Remix {
    pub forecaster: Forecaster,
    pub plan: Plan,
}

impl Remix {
    /// Each stem comes with whether it is to be left alone. With no `mix`, that is their sum.
    pub fn plan(
        mix: Option<&Path>,
        stems: &[(&Path, bool)],
        (attribute, goal): (Measure, f32),
        progress: &(dyn Fn(f64) -> bool + Sync),
    ) -> Result<Self, RemixError> {
        let paths: Vec<&Path> = stems.iter().map(|stem| stem.0).collect();
        let (shares, section) =
            mix::shares(mix, &paths, vec![attribute], true, &mut || progress(0.0))?;
        if shares.is_poor() {
            return Err(RemixError::PoorFit);
        }
        let are_excluded = stems.iter().map(|stem| stem.1).chain([false]);
        let setups: Vec<Setup> =
            are_excluded.map(|is_excluded| Setup { settings: None, is_excluded }).collect();
        let (settings, learnt) = (vec![None; setups.len()], vec![None; setups.len()]);
        let forecaster = Forecaster::new(Heard { attribute, section, shares, settings, learnt });
        let plan = Plan::new(&forecaster, &setups, goal, progress)
            .ok_or(RemixError::NoReading(attribute))?;
        Ok(Self { forecaster, plan })
    }

    pub fn changes(&self, stem: usize) -> bool {
        self.plan.of_tracks.changes.contains_key(&stem)
    }

    /// Writes a stem that the plan changes as this `kind`, and copies any other. Gives warnings.
    pub fn write(
        &self,
        stem: usize,
        input: &Path,
        output: &Path,
        kind: Kind,
        progress: &mut dyn FnMut(f64) -> bool,
    ) -> Result<Vec<String>, ShapeError> {
        let Some(&change) = self.plan.of_tracks.changes.get(&stem) else {
            let mut input = File::open(input).map_err(crate::io::ReadError::Io)?;
            atomic::replace(output, |file| io::copy(&mut input, file))?;
            return Ok(Vec::new());
        };
        let source = Source::open(input)?;
        let settings = Setup::default().with(change, self.forecaster.heard.attribute);
        let learnt =
            if change.shift == 0.0 { Default::default() } else { *self.forecaster.learnt(stem) };
        let (plan, given) =
            (super::Plan { settings, curves: Vec::new() }, Together::given(learnt, &source)?);
        Ok(job::run(&source, plan, Some((&given, 0)), output, kind, progress)?.warnings)
    }
}
