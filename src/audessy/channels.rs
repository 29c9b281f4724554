//! Takes one part of a stereo signal, and puts it back beside the rest.

/// The part of a stereo signal that is metered and shaped.
///
/// Mono has only a mid, which is also its left and its right. With more than two channels, all are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Channels {
    /// All of it.
    #[default]
    Stereo,
    /// What the two channels have in common.
    Mid,
    /// Their difference.
    Side,
    /// The first channel.
    Left,
    /// The second channel.
    Right,
}

impl Channels {
    pub(crate) fn is_stereo(&self) -> bool {
        *self == Self::Stereo
    }

    /// The library takes all of more than two channels, where the plugin takes a part of the front pair.
    pub(crate) fn for_the_library(self, width: usize) -> Self {
        if width > 2 { Self::Stereo } else { self }
    }

    /// Replaces frames of `width` with this part of their first two channels. It stays as wide and as
    /// loud as it was. The side is turned into phase, so that it does not cancel in a meter's sum.
    pub(crate) fn select(self, audio: &mut [f32], width: usize) {
        match (self, width) {
            (Self::Side, 1) => audio.fill(0.0),
            (Self::Stereo, _) | (_, 1) => {}
            _ => audio.chunks_exact_mut(width).for_each(|frame| {
                let (left, right) = (frame[0], frame[1]);
                frame[2..].fill(0.0);
                [frame[0], frame[1]] = match self {
                    Self::Mid => [0.5 * (left + right); 2],
                    Self::Side => [0.5 * (left - right); 2],
                    Self::Left => [left, 0.0],
                    _ => [0.0, right],
                }
            }),
        }
    }

    /// Replaces this `part` with the whole signal, in which it takes the place of that in `original`.
    pub(crate) fn restore(self, part: &mut [f32], original: &[f32], width: usize) {
        match (self, width) {
            (Self::Side, 1) => part.iter_mut().zip(original).for_each(|(a, b)| *a = *b),
            (Self::Stereo, _) | (_, 1) => {}
            _ => {
                for (frame, whole) in part.chunks_exact_mut(width).zip(original.chunks_exact(width))
                {
                    let (left, right) = (whole[0], whole[1]);
                    let (mid, side) = (0.5 * (left + right), 0.5 * (left - right));
                    frame[2..].copy_from_slice(&whole[2..]);
                    [frame[0], frame[1]] = match self {
                        Self::Mid => [frame[0] + side, frame[0] - side],
                        Self::Side => [mid + frame[0], mid - frame[0]],
                        Self::Left => [frame[0], right],
                        _ => [left, frame[1]],
                    }
                }
            }
        }
    }
}
