//! The sample encodings of WAV, AIFF and CAF.

use std::io::Read;
use std::ops::Range;

use super::chunks::Chunks;
use super::error::{ReadError, cut_off};
use super::order::Order;
use super::slice::ReadPosition;
use super::stream::{Decoder, Format, Trim};

const BLOCK_BYTES: usize = 1 << 16;
const FULL_SCALE_16: f32 = 32_768.0;
const FULL_SCALE_64: f32 = (1u64 << 63) as f32;

#[derive(Clone, Copy)]
pub enum Encoding {
    Unsigned8,
    /// Of so many bytes.
    Signed(usize, Order),
    /// 24 bits at the bottom of four little-endian bytes.
    Low24,
    Float(usize, Order),
    ALaw,
    MuLaw,
    /// QuickTime's IMA ADPCM.
    Ima4,
}

impl Encoding {
    /// The bytes and the samples of the smallest unit of one channel.
    pub fn packet(self) -> (usize, usize) {
        match self {
            Self::Unsigned8 | Self::ALaw | Self::MuLaw => (1, 1),
            Self::Signed(bytes, _) | Self::Float(bytes, _) => (bytes, 1),
            Self::Low24 => (4, 1),
            Self::Ima4 => (34, 64),
        }
    }
}

pub struct Stream {
    audio: Box<dyn Read + Send>,
    progress: ReadPosition,
    trim: Trim,
    encoding: Encoding,
    format: Format,
    /// Rounds of one packet from each channel.
    rounds_left: u64,
    bytes: Vec<u8>,
    predictors: Vec<Ima>,
    remarks: Vec<String>,
}

impl Stream {
    /// `audio` is where the file says that its samples are.
    pub fn new(
        chunks: Chunks,
        audio: Range<u64>,
        encoding: Encoding,
        format: Format,
    ) -> Result<Self, ReadError> {
        let rounds = |len: u64| len / (encoding.packet().0 * format.channels) as u64;
        let (stated, audio) =
            (rounds(audio.end.saturating_sub(audio.start)), chunks.file.part(audio)?);
        if rounds(audio.len()) < stated {
            return Err(cut_off(rounds(audio.len()), stated));
        }
        let (len, progress) = (audio.len(), audio.progress());
        Ok(Self {
            remarks: chunks.remarks,
            ..Self::of_bytes(Box::new(audio), len, progress, encoding, format)
        })
    }

    pub fn of_bytes(
        audio: Box<dyn Read + Send>,
        len: u64,
        progress: ReadPosition,
        encoding: Encoding,
        format: Format,
    ) -> Self {
        let bits = match encoding {
            Encoding::Float(..) => None,
            Encoding::Signed(bytes, _) => Some(format.bits.unwrap_or(8 * bytes as u32)),
            Encoding::Low24 => Some(24),
            _ => Some(16),
        };
        Self {
            audio,
            progress,
            encoding,
            predictors: vec![Ima::default(); format.channels],
            rounds_left: len / (encoding.packet().0 * format.channels) as u64,
            format: Format { bits, ..format },
            trim: Trim::default(),
            bytes: Vec::new(),
            remarks: Vec::new(),
        }
    }

    pub fn trimmed(self, trim: Trim) -> Self {
        Self { trim, ..self }
    }

    pub fn remarking(self, remark: Option<String>) -> Self {
        Self { remarks: remark.into_iter().collect(), ..self }
    }
}

impl Decoder for Stream {
    fn format(&self) -> &Format {
        &self.format
    }

    fn is_lossless(&self) -> bool {
        matches!(self.encoding, Encoding::Signed(2.., _) | Encoding::Low24 | Encoding::Float(..))
    }

    fn progress(&self) -> f64 {
        self.progress.share()
    }

    fn decode(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Result<(), ReadError> {
        remarks.append(&mut self.remarks);
        loop {
            self.decode_block(block)?;
            self.trim.apply(block, self.format.channels);
            if !block.is_empty() || self.rounds_left == 0 {
                return Ok(());
            }
        }
    }
}

impl Stream {
    fn decode_block(&mut self, block: &mut Vec<f32>) -> Result<(), ReadError> {
        let (channels, (packet_bytes, packet_samples)) =
            (self.format.channels, self.encoding.packet());
        let rounds = self.rounds_left.min((BLOCK_BYTES / (packet_bytes * channels)) as u64);
        self.rounds_left -= rounds;
        self.bytes.resize(rounds as usize * packet_bytes * channels, 0);
        self.audio.read_exact(&mut self.bytes)?;

        block.clear();
        let packets = self.bytes.chunks_exact(packet_bytes);
        let signed = |bytes: &[u8], order: Order| {
            (order.number(bytes) << (64 - 8 * bytes.len())) as i64 as f32 / FULL_SCALE_64
        };
        match self.encoding {
            Encoding::Unsigned8 => {
                block.extend(self.bytes.iter().map(|&byte| f32::from(byte) / 128.0 - 1.0))
            }
            // The commonest forms get loops of a known width, which are several times faster.
            Encoding::Signed(2, Order::Little) => block.extend(
                self.bytes.as_chunks::<2>().0.iter().map(|bytes| signed(bytes, Order::Little)),
            ),
            Encoding::Signed(3, Order::Little) => block.extend(
                self.bytes.as_chunks::<3>().0.iter().map(|bytes| signed(bytes, Order::Little)),
            ),
            Encoding::Signed(_, order) => block.extend(packets.map(|bytes| signed(bytes, order))),
            Encoding::Low24 => {
                block.extend(packets.map(|bytes| signed(&bytes[..3], Order::Little)))
            }
            Encoding::Float(4, order) => {
                block.extend(packets.map(|bytes| f32::from_bits(order.number(bytes) as u32)))
            }
            Encoding::Float(_, order) => {
                block.extend(packets.map(|bytes| f64::from_bits(order.number(bytes)) as f32))
            }
            Encoding::ALaw => block.extend(self.bytes.iter().map(|&byte| a_law(byte))),
            Encoding::MuLaw => block.extend(self.bytes.iter().map(|&byte| mu_law(byte))),
            Encoding::Ima4 => {
                block.resize(packets.len() * packet_samples, 0.0);
                for (index, packet) in packets.enumerate() {
                    let (round, channel) = (index / channels, index % channels);
                    let places = block[round * packet_samples * channels + channel..]
                        .iter_mut()
                        .step_by(channels);
                    self.predictors[channel].decode(packet, places);
                }
            }
        }
        Ok(())
    }
}

// ITU-T G.711: a sign, three bits of segment and four of position.
fn a_law(byte: u8) -> f32 {
    let code = i32::from(byte ^ 0x55);
    let (segment, position) = (code >> 4 & 7, (code & 15) * 16 + 8);
    let magnitude = if segment == 0 { position } else { (position + 256) << (segment - 1) };
    (if code < 128 { -magnitude } else { magnitude }) as f32 / FULL_SCALE_16
}

fn mu_law(byte: u8) -> f32 {
    const BIAS: i32 = 132;
    let code = i32::from(!byte);
    let magnitude = (((code & 15) * 8 + BIAS) << (code >> 4 & 7)) - BIAS;
    (if code < 128 { magnitude } else { -magnitude }) as f32 / FULL_SCALE_16
}

/// The step sizes of the IMA ADPCM standard.
#[rustfmt::skip]
const IMA_STEPS: [i32; 89] = [
    7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73,
    80, 88, 97, 107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494,
    544, 598, 658, 724, 796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499,
    2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442,
    11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
];

#[derive(Clone, Copy, Default)]
struct Ima {
    sample: i32,
    step: usize,
}

impl Ima {
    fn decode<'a>(&mut self, packet: &[u8], places: impl Iterator<Item = &'a mut f32>) {
        // A packet restates only the top nine bits of the sample. While they agree with the
        // running value, that is the more exact.
        let header = i32::from(i16::from_be_bytes([packet[0], packet[1]]));
        let stated = Self {
            sample: header & !0x7F,
            step: ((header & 0x7F) as usize).min(IMA_STEPS.len() - 1),
        };
        if stated.step != self.step || (stated.sample - self.sample).abs() > 0x7F {
            *self = stated;
        }
        for (code, place) in packet[2..].iter().flat_map(|byte| [byte & 15, byte >> 4]).zip(places)
        {
            let step = IMA_STEPS[self.step];
            let change =
                (0..3).filter(|bit| code >> bit & 1 == 1).map(|bit| step >> (2 - bit)).sum::<i32>()
                    + (step >> 3);
            self.sample =
                (self.sample + if code < 8 { change } else { -change }).clamp(-32_768, 32_767);
            let growth = if code & 4 == 0 { -1 } else { 2 * isize::from(code & 3) + 2 };
            self.step = self.step.saturating_add_signed(growth).min(IMA_STEPS.len() - 1);
            *place = self.sample as f32 / FULL_SCALE_16;
        }
    }
}
