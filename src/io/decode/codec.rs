//! Turns a container's packets into samples, with `symphonia` wherever that is right.

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use lewton::samples::InterleavedSamples;
use opus_pure::{MAX_PACKET_SAMPLES, OpusMSDecoder};
use symphonia::core::audio::{Channels, GenericAudioBufferRef};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{
    AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions,
};
use symphonia::core::packet::Packet;

use super::error::{ReadError, damaged, unsupported};
use super::order::Order::{Big, Little};
use super::sbr::SbrWatch;
use super::stream::Format;
use crate::analysis::layout::{Layout, reorder};

const UNREAD: [(AudioCodecId, &str); 8] = [
    (CODEC_ID_AC3, "AC-3"),
    (CODEC_ID_EAC3, "E-AC-3"),
    (CODEC_ID_DCA, "DTS"),
    (CODEC_ID_TRUEHD, "TrueHD"),
    (CODEC_ID_SPEEX, "Speex"),
    (CODEC_ID_WAVPACK, "WavPack"),
    (CODEC_ID_TTA, "True Audio"),
    (CODEC_ID_WMA, "Windows Media"),
];

const ALAC_BITS_OFFSET: usize = 5;

pub trait Codec: Send {
    /// Replaces `block`, and says what it holds.
    fn decode(&mut self, packet: &Packet, block: &mut Vec<f32>) -> Result<Format, ReadError>;

    /// The frames at the start that its own header says to leave out.
    fn priming(&self) -> u64 {
        0
    }
}

pub fn open(parameters: &AudioCodecParameters) -> Result<Box<dyn Codec>, ReadError> {
    let (setup, channels) = (
        parameters.extra_data.as_deref().unwrap_or_default(),
        parameters.channels.as_ref().map_or(0, Channels::count),
    );
    Ok(match parameters.codec {
        // CAF has no header for mono and stereo.
        CODEC_ID_OPUS if !setup.starts_with(b"OpusHead") && channels <= 2 => {
            Box::new(Opus::new(&[&b"OpusHead\x01"[..], &[channels as u8]].concat())?)
        }
        CODEC_ID_OPUS => Box::new(Opus::new(setup)?),
        CODEC_ID_VORBIS if channels > 2 => Box::new(SurroundVorbis::new(setup)?),
        CODEC_ID_AAC if let Some(form) = unread_aac(setup, channels) => {
            return Err(unsupported(form));
        }
        codec if let Some((_, name)) = UNREAD.iter().find(|(other, _)| *other == codec) => {
            return Err(unsupported(*name));
        }
        codec => {
            let decoder = symphonia::default::get_codecs()
                .make_audio_decoder(parameters, &AudioDecoderOptions::default());
            let decoder = decoder.map_err(|error| {
                if codec == CODEC_ID_AAC { unsupported("this form of AAC") } else { error.into() }
            })?;
            Box::new(General {
                decoder,
                sbr: (codec == CODEC_ID_AAC).then(SbrWatch::default),
                alac_bits: setup.get(ALAC_BITS_OFFSET).map(|&bits| bits.into()),
            })
        }
    })
}

/// The name of a form other than mono or stereo AAC-LC, by its AudioSpecificConfig.
fn unread_aac(config: &[u8], channels: usize) -> Option<String> {
    let channels = match Big.field(config, 0, 2) >> 3 & 15 {
        0 => channels,
        7 => 8,
        stated => stated as usize,
    };
    match config.first().map(|first| first >> 3) {
        Some(5 | 29) => Some("HE-AAC".into()),
        _ if channels == 6 => Some("5.1 AAC".into()),
        _ if channels > 2 => Some(format!("AAC with {channels} channels")),
        // The mark of SBR after a plain header, and a bit that says whether it is there.
        _ if Big.field(config, 2, 3) >> 7 == (0x2B7 << 6 | 5 << 1 | 1) => Some("HE-AAC".into()),
        _ => None,
    }
}

struct General {
    decoder: Box<dyn AudioDecoder>,
    sbr: Option<SbrWatch>,
    alac_bits: Option<u32>,
}

impl Codec for General {
    fn decode(&mut self, packet: &Packet, block: &mut Vec<f32>) -> Result<Format, ReadError> {
        if self.sbr.as_mut().is_some_and(|watch| watch.is_sure_after(&packet.data)) {
            return Err(unsupported("HE-AAC"));
        }
        let AudioCodecParameters { codec, bits_per_sample: bits, .. } =
            *self.decoder.codec_params();
        let audio = self.decoder.decode(packet)?;
        audio.copy_to_vec_interleaved(block);
        // For other codecs, the positions that it gives are a guess.
        let layout = match audio.spec().channels() {
            Channels::Positioned(positions) if codec == CODEC_ID_ALAC => {
                Layout::of_mask(positions.bits(), audio.num_planes())
            }
            _ if codec == CODEC_ID_FLAC => implied(Layout::usual(audio.num_planes())),
            _ => None,
        };
        let bits = match audio {
            _ if codec == CODEC_ID_FLAC => bits,
            _ if codec == CODEC_ID_ALAC => bits.or(self.alac_bits),
            GenericAudioBufferRef::U8(_) | GenericAudioBufferRef::S16(_) => Some(16),
            GenericAudioBufferRef::S24(_) => Some(24),
            _ => None,
        };
        Ok(Format {
            sample_rate: audio.spec().rate().into(),
            channels: audio.num_planes(),
            layout,
            bits,
        })
    }
}

/// Leaves out what the container marks in `packet`, and puts Vorbis's channels in WAV's order.
fn finish(packet: &Packet, block: &mut Vec<f32>, sample_rate: f64, channels: usize) -> Format {
    block.truncate(
        block.len().saturating_sub((packet.trim_end.get() as usize).saturating_mul(channels)),
    );
    let layout = Layout::of_vorbis(channels);
    reorder(block, &layout.mask_order(channels));
    let layout = Layout::of_mask(layout.mask().into(), channels).and_then(implied);
    Format { sample_rate, channels, layout, bits: None }
}

/// The layout that a codec fixes for its count of channels, if that is more than stereo.
fn implied(layout: Layout) -> Option<Layout> {
    (layout.0.len() > 2).then_some(layout)
}

/// `symphonia` undoes the coupling of more than two channels in the wrong order.
struct SurroundVorbis {
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
}

impl SurroundVorbis {
    /// `headers` holds the first and the last header, and in Matroska the comments between them.
    fn new(headers: &[u8]) -> Result<Self, ReadError> {
        let starts = |mark: &'static [u8]| {
            (0..headers.len()).filter(move |&at| headers[at..].starts_with(mark))
        };
        let read = || {
            let ident = read_header_ident(&headers[starts(b"\x01vorbis").next()?..]).ok()?;
            let sizes = (ident.blocksize_0, ident.blocksize_1);
            let setup = read_header_setup(
                &headers[starts(b"\x05vorbis").next()?..],
                ident.audio_channels,
                sizes,
            )
            .ok()?;
            Some(Self { ident, setup, overlap: PreviousWindowRight::new() })
        };
        read().ok_or_else(|| damaged("its Vorbis headers cannot be read"))
    }
}

impl Codec for SurroundVorbis {
    fn decode(&mut self, packet: &Packet, block: &mut Vec<f32>) -> Result<Format, ReadError> {
        let audio: InterleavedSamples<f32> =
            read_audio_packet_generic(&self.ident, &self.setup, &packet.data, &mut self.overlap)
                .map_err(|error| damaged(error.to_string()))?;
        *block = audio.samples;
        Ok(finish(
            packet,
            block,
            self.ident.audio_sample_rate.into(),
            self.ident.audio_channels.into(),
        ))
    }
}

struct Opus {
    decoder: OpusMSDecoder,
    priming: u64,
    gain: f32,
}

impl Opus {
    const RATE: i32 = 48_000;

    fn new(header: &[u8]) -> Result<Self, ReadError> {
        let Some(&[version, channels]) = header.get(8..10) else {
            return Err(damaged("it has no Opus header"));
        };
        // Only MP4 has version 0, and its own byte order.
        let (order, family) =
            (if version == 0 { Big } else { Little }, Big.field(header, 18, 1) as u8);
        let decoder =
            OpusMSDecoder::new(Self::RATE, channels.into(), family).ok().filter(|decoder| {
                let layout = decoder.layout();
                let table = [
                    &[layout.nb_streams as u8, layout.nb_coupled_streams as u8],
                    &layout.mapping[..],
                ]
                .concat();
                family == 0 || header.get(19..).is_some_and(|stated| stated.starts_with(&table))
            });
        Ok(Self {
            decoder: decoder.ok_or_else(|| unsupported("Opus with this mapping of channels"))?,
            priming: order.field(header, 10, 2),
            gain: crate::dsp::db_to_gain(f32::from(order.field(header, 16, 2) as i16) / 256.0),
        })
    }
}

impl Codec for Opus {
    fn decode(&mut self, packet: &Packet, block: &mut Vec<f32>) -> Result<Format, ReadError> {
        let channels = self.decoder.channels();
        block.resize(MAX_PACKET_SAMPLES * channels, 0.0);
        let frames = self
            .decoder
            .decode(&packet.data, MAX_PACKET_SAMPLES, block)
            .map_err(|error| damaged(error.to_string()))?;
        block.truncate(frames * channels);
        block.iter_mut().for_each(|sample| *sample *= self.gain);
        Ok(finish(packet, block, Self::RATE.into(), channels))
    }

    fn priming(&self) -> u64 {
        self.priming
    }
}
