//! Which loudspeaker each channel is for.

/// A loudspeaker is known by its bit in WAV's channel mask.
pub mod speaker {
    pub const LEFT: u8 = 0;
    pub const RIGHT: u8 = 1;
    pub const CENTRE: u8 = 2;
    pub const LFE: u8 = 3;
    pub const BACK_LEFT: u8 = 4;
    pub const BACK_RIGHT: u8 = 5;
    pub const LEFT_OF_CENTRE: u8 = 6;
    pub const RIGHT_OF_CENTRE: u8 = 7;
    pub const BACK_CENTRE: u8 = 8;
    pub const SIDE_LEFT: u8 = 9;
    pub const SIDE_RIGHT: u8 = 10;
    pub const TOP_FRONT_LEFT: u8 = 12;
    pub const TOP_FRONT_RIGHT: u8 = 14;
    pub const TOP_BACK_LEFT: u8 = 15;
    pub const TOP_BACK_RIGHT: u8 = 17;
    pub const COUNT: u8 = 18;
    /// The mask has no bits for these.
    pub const WIDE_LEFT: u8 = 18;
    pub const WIDE_RIGHT: u8 = 19;
    pub const TOP_SIDE_LEFT: u8 = 20;
    pub const TOP_SIDE_RIGHT: u8 = 21;
}
use speaker::*;

/// The loudspeakers of the first channels. Any further channels have none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout(pub Vec<u8>);

/// How a channel counts toward loudness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Plain,
    Surround,
    Lfe,
}

impl Layout {
    /// `None` if the mask names no loudspeaker.
    pub fn of_mask(mask: u64, channels: usize) -> Option<Self> {
        let speakers: Vec<u8> =
            (0..COUNT).filter(|bit| mask >> bit & 1 == 1).take(channels).collect();
        (!speakers.is_empty()).then_some(Self(speakers))
    }

    /// What a file that states none is taken to have: the layouts of FLAC's specification.
    pub fn usual(channels: usize) -> Self {
        let masks = [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];
        masks.get(channels).and_then(|&mask| Self::of_mask(mask, channels)).unwrap_or_default()
    }

    /// That of Vorbis and Opus, in their order.
    pub fn of_vorbis(channels: usize) -> Self {
        Self(match channels {
            3 => vec![LEFT, CENTRE, RIGHT],
            5 => vec![LEFT, CENTRE, RIGHT, BACK_LEFT, BACK_RIGHT],
            6 => vec![LEFT, CENTRE, RIGHT, BACK_LEFT, BACK_RIGHT, LFE],
            7 => vec![LEFT, CENTRE, RIGHT, SIDE_LEFT, SIDE_RIGHT, BACK_CENTRE, LFE],
            8 => vec![LEFT, CENTRE, RIGHT, SIDE_LEFT, SIDE_RIGHT, BACK_LEFT, BACK_RIGHT, LFE],
            _ => Self::usual(channels).0,
        })
    }

    pub fn mask(&self) -> u32 {
        self.0
            .iter()
            .filter(|&&speaker| speaker < COUNT)
            .fold(0, |mask, speaker| mask | 1 << speaker)
    }

    /// The channels in the order that a mask implies.
    pub fn mask_order(&self, channels: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..channels).collect();
        order.sort_by_key(|&channel| self.0.get(channel).copied().unwrap_or(u8::MAX));
        order
    }

    /// By BS.1770-4, a surround is at ear height, from 60 to 120 degrees. A back pair is there unless
    /// there is a side pair too.
    pub fn role(&self, channel: usize) -> Role {
        match self.0.get(channel) {
            Some(&LFE) => Role::Lfe,
            Some(&(SIDE_LEFT | SIDE_RIGHT | WIDE_LEFT | WIDE_RIGHT)) => Role::Surround,
            Some(&(BACK_LEFT | BACK_RIGHT)) if !self.0.contains(&SIDE_LEFT) => Role::Surround,
            _ => Role::Plain,
        }
    }
}

/// Puts the samples of each interleaved frame in `order`.
pub fn reorder(samples: &mut [f32], order: &[usize]) {
    if !order.is_sorted() {
        let mut before = vec![0.0; order.len()];
        for frame in samples.chunks_exact_mut(order.len()) {
            before.copy_from_slice(frame);
            frame.iter_mut().zip(order).for_each(|(sample, &from)| *sample = before[from]);
        }
    }
}
