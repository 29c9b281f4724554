//! Tells the tracks that carry other tracks' sound from those that are sources.
//!
//! A bus is a sum of its members with real gains. A second microphone is not: its sound comes later,
//! which turns the phase.

use super::gram::Gram;

/// Bands are pooled by so many, about an octave, so that a crowd of tracks explains little by chance.
const POOLED_BANDS: usize = 6;
const RIDGE: f64 = 1e-4;
/// A track is no source if others explain this share of it. Those that are this share of it are its members.
const EXPLAINED_SHARE: f64 = 0.7;
const MEMBER_SHARE: f64 = 0.02;
/// A track that would need more gain than this to give the mix its sound, +10 dB, holds only spill.
const MOST_FADER: f64 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Source,
    Bus,
    Spill,
}

pub struct Octaves(Vec<Gram>);

impl Octaves {
    pub fn of(bands: &[Gram]) -> Self {
        Self(bands.chunks(POOLED_BANDS).map(|some| Gram::pooled(some).normalised()).collect())
    }

    fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.0.len()).map(value).sum::<f64>() / self.0.len() as f64
    }

    /// `faders` are the gains with which each track alone would come nearest to the mix.
    ///
    /// A bus is its members' sum, but each member is also the bus less the rest. The bus is the one
    /// that is like all of the others.
    pub fn roles(&self, faders: &[f64]) -> Vec<Role> {
        let mut roles = vec![Role::Source; faders.len()];
        loop {
            let rest: Vec<usize> =
                (0..roles.len()).filter(|&one| roles[one] == Role::Source).collect();
            let inverses: Vec<_> = self.0.iter().map(|one| one.inverse(&rest, |_| RIDGE)).collect();
            let is_explained = |&at: &usize| {
                self.mean(|octave| 1.0 - inverses[octave].energy(at).recip()) > EXPLAINED_SHARE
            };
            let explained: Vec<usize> =
                (0..rest.len()).filter(is_explained).map(|at| rest[at]).collect();
            let likeness = |track: usize| {
                let to = |octave: usize, other: usize| self.0[octave].0[track][other].norm_sqr();
                self.mean(|octave| rest.iter().map(|&other| to(octave, other)).sum())
            };
            let highest = |score: &dyn Fn(usize) -> f64| {
                explained.iter().copied().max_by(|&a, &b| score(a).total_cmp(&score(b)))
            };
            match highest(&|track| faders[track]).zip(highest(&likeness)) {
                Some((faintest, _)) if faders[faintest] > MOST_FADER => {
                    roles[faintest] = Role::Spill
                }
                Some((_, bus)) => roles[bus] = Role::Bus,
                None => return roles,
            }
        }
    }

    /// The places in `sources` of those that `bus` carries.
    pub fn members(&self, bus: usize, sources: &[usize]) -> Vec<usize> {
        let fits: Vec<_> =
            self.0.iter().map(|octave| octave.regress(bus, sources, |_| (0.0, RIDGE))).collect();
        let is_member = |&at: &usize| self.mean(|octave| fits[octave].evidence[at]) > MEMBER_SHARE;
        (0..sources.len()).filter(is_member).collect()
    }
}
