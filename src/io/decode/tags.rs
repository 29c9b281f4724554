//! The tags that `symphonia` finds, and the gapless data in an MP3's ID3 tag.

use symphonia::core::formats::FormatReader;
use symphonia::core::meta::{RawValue, StandardTag, Tag};

use super::stream::{Tags, Trim, itunes_trim};

pub const CHANNEL_MASK: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
/// The name of a tag that stands for something that is not kept. No real tag has an equals sign.
pub const LOST: &str = "=";
pub const CHAPTERS: &str = "its chapters";

pub fn lost(what: &str) -> (String, String) {
    (LOST.into(), what.into())
}

pub fn of(reader: &mut dyn FormatReader) -> Tags {
    let chapters = reader.chapters().map(|_| lost(CHAPTERS));
    let mut metadata = reader.metadata();
    let Some(revision) = metadata.skip_to_latest() else { return chapters.into_iter().collect() };
    let all = || {
        [&revision.media].into_iter().chain(revision.per_track.iter().map(|track| &track.metadata))
    };
    let pictures = all().flat_map(|one| &one.visuals).map(|_| lost("its cover picture"));
    all().flat_map(|one| &one.tags).filter_map(entry).chain(pictures).chain(chapters).collect()
}

fn entry(tag: &Tag) -> Option<(String, String)> {
    let text = |name: &str, value: &dyn ToString| Some((name.to_uppercase(), value.to_string()));
    match (&tag.std, &tag.raw.value) {
        (Some(StandardTag::TrackTitle(value)), _) => text("title", value),
        (Some(StandardTag::Artist(value)), _) => text("artist", value),
        (Some(StandardTag::Album(value)), _) => text("album", value),
        (Some(StandardTag::AlbumArtist(value)), _) => text("albumartist", value),
        (Some(StandardTag::Composer(value)), _) => text("composer", value),
        (Some(StandardTag::Comment(value)), _) => text("comment", value),
        (Some(StandardTag::Copyright(value)), _) => text("copyright", value),
        (Some(StandardTag::Genre(value)), _) => text("genre", value),
        (Some(StandardTag::RecordingDate(value) | StandardTag::ReleaseDate(value)), _) => {
            text("date", value)
        }
        (Some(StandardTag::Encoder(value)), _) => text("encoder", value),
        (Some(StandardTag::Bpm(value)), _) => text("bpm", value),
        (Some(StandardTag::TrackNumber(value)), _) => text("tracknumber", value),
        (Some(StandardTag::TrackTotal(value)), _) => text("tracktotal", value),
        (Some(StandardTag::DiscNumber(value)), _) => text("discnumber", value),
        (Some(StandardTag::DiscTotal(value)), _) => text("disctotal", value),
        (Some(StandardTag::Lyrics(value)), _) => text("lyrics", value),
        (Some(StandardTag::Grouping(value)), _) => text("grouping", value),
        // Matroska and MP4 put a scope before the name.
        (_, RawValue::String(value)) => text(tag.raw.key.rsplit(['@', ':']).next()?, value),
        _ => None,
    }
}

/// iTunes states an MP3's priming and length in a comment of its `id3` tag.
pub fn gapless(id3: &[u8]) -> Option<Trim> {
    const NAME: &[u8] = b"iTunSMPB\0";
    let start = id3.windows(NAME.len()).position(|name| name == NAME)? + NAME.len();
    itunes_trim(std::str::from_utf8(id3[start..].split(|&byte| byte == 0).next()?).ok()?)
}
