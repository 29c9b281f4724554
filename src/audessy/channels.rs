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

    /// Replaces frames of `width` with this part. It stays two channels wide, and as loud as it was.
    /// The side is turned into phase, so that it does not cancel in a meter's sum.
    pub(crate) fn select(self, audio: &mut [f32], width: usize) {
        match (self, width) {
            (Self::Side, 1) => audio.fill(0.0),
            (Self::Stereo, _) | (_, 1 | 3..) => {}
            _ => audio.as_chunks_mut().0.iter_mut().for_each(|frame: &mut [f32; 2]| {
                let [left, right] = *frame;
                *frame = match self {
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
            (Self::Stereo, _) | (_, 1 | 3..) => {}
            _ => {
                for (frame, &[left, right]) in
                    part.as_chunks_mut::<2>().0.iter_mut().zip(original.as_chunks().0)
                {
                    let (mid, side) = (0.5 * (left + right), 0.5 * (left - right));
                    *frame = match self {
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
