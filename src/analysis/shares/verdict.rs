//! What is known of a mix, and the words for it.

use crate::analysis::{Measure, Reading};

/// With more of the mix than this from no known track, the fit is too poor to give shares.
const MOST_UNKNOWN: f32 = 0.5;

/// Why a track has no share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Absence {
    Silent,
    NotFound,
    Spill,
    Drifts,
    Whole,
}

impl Absence {
    pub fn label(self) -> &'static str {
        match self {
            Self::Silent => "Silent",
            Self::NotFound => "Not found in the mix",
            Self::Spill => "Only spill",
            Self::Drifts => "Drifts from the mix",
            Self::Whole => "All of the mix",
        }
    }

    pub fn cause(self) -> &'static str {
        match self {
            Self::Silent => "it is silent while the mix plays",
            Self::NotFound => {
                "it was not found in the mix: it is muted, masked, over 0.7 s out of time, at another speed, or changed by a later effect"
            }
            Self::Spill => "it holds only other tracks' sound, far under their own level",
            Self::Drifts => "it drifts from the mix by over 0.1%",
            Self::Whole => "it holds all of the mix, so nothing would be left without it",
        }
    }
}

#[derive(Clone, Default)]
pub struct Share {
    /// In points. There are none if it is absent, or if the fit is poor.
    pub points: Reading,
    pub absence: Option<Absence>,
    /// The tracks that it carries, if it is a bus.
    pub members: Vec<usize>,
    /// Its fraction of the mix's energy, in the average band.
    pub presence: f32,
}

/// Over some span.
#[derive(Clone, Default)]
pub struct Shares {
    pub mix: Reading,
    /// The share of its loudness that comes from none of the tracks, from 0 to 1.
    pub unknown: Option<f32>,
    pub tracks: Vec<Share>,
}

impl Shares {
    /// The smallest bus that carries the track, or all of its members if it is a bus itself.
    pub fn bus_of(&self, track: usize) -> Option<usize> {
        let own = &self.tracks.get(track)?.members;
        let carries = |&bus: &usize| {
            let members = &self.tracks[bus].members;
            let has = |member: &usize| members.contains(member);
            members.len() > own.len()
                && if own.is_empty() { has(&track) } else { own.iter().all(has) }
        };
        (0..self.tracks.len()).filter(carries).min_by_key(|&bus| self.tracks[bus].members.len())
    }

    pub fn is_poor(&self) -> bool {
        self.unknown.is_some_and(|share| share > MOST_UNKNOWN)
    }
}

/// Names the track with the largest share.
pub fn leader<'a>(
    measure: Measure,
    tracks: impl Iterator<Item = (&'a str, Option<f32>)>,
) -> Option<String> {
    let known = tracks.filter_map(|(name, share)| Some((name, share?)));
    let (name, points) = known.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let attribute = measure.label().to_lowercase();
    Some(match points {
        ..0.05 => format!("No one track adds to the mix's {attribute}."),
        _ => format!("{name} adds {points:.1} points of {attribute}."),
    })
}

/// Says how much of the mix is `unknown`, and comes from `elsewhere`.
pub fn remainder(unknown: f32, elsewhere: &str) -> String {
    let percent = 5.0 * (20.0 * unknown).round();
    match unknown {
        ..0.05 => format!("Next to nothing in the mix comes from {elsewhere}."),
        ..=MOST_UNKNOWN => format!("About {percent}% of the mix comes from {elsewhere}."),
        _ => format!(
            "About {percent}% of the mix comes from {elsewhere}, which is too much to give shares."
        ),
    }
}
