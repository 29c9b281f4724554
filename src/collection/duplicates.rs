//! Groups the copies of one recording. Signatures name a few suspects for each file, and waveforms decide.

use super::pool::{self, Advance, Stopped};
use super::sameness::Recording;
use crate::analysis::signature::Signature;
use crate::dsp::simd;
use crate::io::facts::Fact;
use crate::io::report::FileReport;

/// A copy's low bands last as long within this ratio, and have the same levels within so many dB RMS.
const SECONDS_RATIO: f32 = 1.25;
const LEVELS_DB: f32 = 2.0;
/// Each file is looked for among so many that are next in length, and compared with the likeliest few.
const MOST_NEIGHBOURS: usize = 4096;
const MOST_SUSPECTS: usize = 4;

/// Keeps the files that have copies, and numbers their groups. The order holds within each, and between their first files.
pub fn group(
    files: &mut Vec<FileReport>,
    progress: &mut dyn FnMut(f64) -> bool,
) -> Result<(), Stopped> {
    let mut sounds: Vec<(usize, &Signature)> = files
        .iter()
        .enumerate()
        .filter_map(|(place, file)| Some((place, file.signature.as_deref()?)))
        .collect();
    sounds.sort_by(|a, b| a.1.low_seconds.total_cmp(&b.1.low_seconds));
    let find_copy = |job: usize, advance: Advance| {
        let (file, signature) = (&files[sounds[job].0], sounds[job].1);
        let is_copy = |&other: &usize| advance(0.0) && are_same(file, &files[other]) == Some(true);
        suspects(signature, &sounds[job.saturating_sub(MOST_NEIGHBOURS)..job]).find(is_copy)
    };
    let copies = pool::run(&vec![1; sounds.len()], find_copy, progress);

    let (mut roots, mut has_copies): (Vec<usize>, _) =
        ((0..files.len()).collect(), vec![false; files.len()]);
    for (&(place, _), copy) in sounds.iter().zip(copies) {
        if let Some(copy) = copy.ok_or(Stopped)? {
            roots[place] = roots[copy];
            has_copies[roots[copy]] = true;
        }
    }
    let (mut numbers, mut unused) = (vec![None; files.len()], 1..);
    for (file, root) in files.iter_mut().zip(roots).filter(|&(_, root)| has_copies[root]) {
        numbers[root] = numbers[root].or_else(|| unused.next());
        file.group = numbers[root];
    }
    files.retain(|file| file.group.is_some());
    files.sort_by_key(|file| file.group);
    Ok(())
}

/// From the likeliest. The `shorter` sounds are in order of length.
fn suspects(
    own: &Signature,
    shorter: &[(usize, &Signature)],
) -> impl Iterator<Item = usize> + use<> {
    let near =
        shorter.iter().rev().take_while(|one| own.low_seconds <= SECONDS_RATIO * one.1.low_seconds);
    let suspect = |&(place, other): &(usize, &Signature)| {
        let squares = simd::sum_pairs(&own.low_db, &other.low_db, |a, b| (a - b) * (a - b));
        let levels_db = (squares / own.low_db.len() as f32).sqrt();
        let seconds_db = 10.0 * (own.low_seconds / other.low_seconds).log10();
        (levels_db <= LEVELS_DB).then_some((levels_db + seconds_db, place))
    };
    let mut suspects: Vec<(f32, usize)> = near.filter_map(suspect).collect();
    suspects.sort_by(|a, b| a.0.total_cmp(&b.0));
    suspects.into_iter().take(MOST_SUSPECTS).map(|one| one.1)
}

/// `None` if either can no longer be read. One file that is named twice is no copy of itself.
fn are_same(a: &FileReport, b: &FileReport) -> Option<bool> {
    let paths = [a, b].map(|file| file.path.canonicalize().ok().filter(|path| path.is_file()));
    let [Some(first), Some(second)] = &paths else { return None };
    let lowest_rate = a.facts.get(Fact::SampleRate)?.min(b.facts.get(Fact::SampleRate)?);
    let read = |path| Recording::read(path, lowest_rate.into()).ok();
    Some(first != second && read(first)?.is_same_as(&read(second)?))
}
