//! The parameters that are lists. A released one gains no choices, since that would move its automation.

use nice_plug::prelude::Enum;

use crate::audessy::{Channels, Control, Direction, Engine, Timing};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Meter,
    Audessy,
}

/// What is matched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Matching {
    Off,
    Profile,
    Sidechain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MatchBy {
    Attributes,
    Spectrum,
}

/// Makes a plain enum a list of choices, each with its stored id and its name.
macro_rules! choices {
    ($type:ty: $($variant:ident $id:literal $name:literal),*) => {
        impl Enum for $type {
            fn variants() -> &'static [&'static str] {
                &[$($name),*]
            }

            fn ids() -> Option<&'static [&'static str]> {
                Some(&[$($id),*])
            }

            fn to_index(self) -> usize {
                self as usize
            }

            fn from_index(index: usize) -> Self {
                let all = [$(Self::$variant),*];
                all[index.min(all.len() - 1)]
            }
        }
    };
}

choices!(Mode: Meter "meter" "Meter", Audessy "audessy" "AUDESSY");
choices!(Engine: Spectrum "spectrum" "Spectrum", Partials "partials" "Partials");
choices!(Timing: Steady "steady" "Steady", Follow "follow" "Follow", PerHit "per_hit" "Per Hit");
choices!(Direction: Both "both" "Both", Down "down" "Down", Up "up" "Up");
choices!(Channels: Stereo "stereo" "Stereo", Mid "mid" "Mid", Side "side" "Side",
    Left "left" "Left", Right "right" "Right");
choices!(Control: Free "free" "Free", Hold "hold" "Hold", Set "set" "Set", Shift "shift" "Shift");
choices!(Matching: Off "off" "Off", Profile "profile" "Profile", Sidechain "sidechain" "Sidechain");
choices!(MatchBy: Attributes "attributes" "Attributes", Spectrum "spectrum" "Spectrum");
