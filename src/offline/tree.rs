//! Names the outputs of many inputs within one folder, and keeps them off the inputs.

use std::collections::HashSet;
use std::error::Error;
use std::path::{Component, Path, PathBuf};

use super::{ShapeError, job};
use crate::io::atomic;
use crate::io::guard::about;
use crate::io::library::{self, Entry};

pub struct Job {
    pub entry: Entry,
    /// Within the output folder.
    pub name: PathBuf,
}

/// What must not be written over, or inside.
struct Protected(HashSet<PathBuf>);

impl Protected {
    fn check(&self, output: &Path) -> Result<(), Box<dyn Error>> {
        if resolved(output).ancestors().any(|place| self.0.contains(place)) {
            return Err(about(output)(
                "it is an input or inside one, and inputs are never written to",
            ));
        }
        Ok(())
    }
}

/// Where `path` really is, or would be, past any links.
pub fn resolved(path: &Path) -> PathBuf {
    let mut real = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        match part {
            Component::ParentDir => _ = real.pop(),
            part => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}

/// Refuses an `output` that is no folder, that cannot be written, or that would touch what is `read`.
pub fn check_output<'a>(
    output: &Path,
    read: impl Iterator<Item = &'a PathBuf>,
    jobs: &'a [Job],
) -> Result<(), Box<dyn Error>> {
    if output.is_file() || !output.exists() && job::container(output).is_some() {
        return Err(about(output)(
            "with a folder or several files to shape, the output must be a folder",
        ));
    }
    let read = read.chain(jobs.iter().map(|job| &job.entry.path));
    let protected = Protected(read.map(|path| resolved(path)).collect());
    protected.check(output)?;
    jobs.iter()
        .filter(|job| job.entry.listed.is_ok())
        .try_for_each(|job| protected.check(&output.join(&job.name)))?;
    let nearest =
        resolved(output).ancestors().find(|place| place.exists()).unwrap_or(output).join("trial");
    atomic::check_writable(&nearest).map_err(about(output))
}

/// Sorts as an album plays, with track 2 before track 10.
fn with_padded_numbers(path: &Path) -> PathBuf {
    let letters: Vec<char> = path.to_string_lossy().chars().collect();
    let runs = letters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let padded = |run: &[char]| {
        format!("{:0>1$}", String::from_iter(run), if run[0].is_ascii_digit() { 20 } else { 0 })
    };
    runs.map(padded).collect::<String>().into()
}

/// One folder's tree goes straight into the output. Several each keep their own name there.
pub fn jobs(inputs: &[PathBuf]) -> Vec<Job> {
    let mut jobs = Vec::new();
    for input in inputs {
        let own_name = PathBuf::from(resolved(input).file_name().unwrap_or_default());
        let mut entries = library::audio_files(input);
        entries.sort_by_cached_key(|entry| with_padded_numbers(&entry.path));
        jobs.extend(entries.into_iter().map(|entry| {
            let name = match entry.path.strip_prefix(input) {
                Ok(inner) if input.is_dir() && inputs.len() == 1 => inner.into(),
                Ok(inner) if input.is_dir() => own_name.join(inner),
                _ => input.file_name().unwrap_or_default().into(),
            };
            Job { entry, name }
        }));
    }
    // A format that cannot be written becomes WAV, under a name that no other file has. Some file
    // systems tell no capitals from small letters.
    let key = |name: &Path| match name.to_str() {
        Some(name) => name.to_lowercase().into(),
        None => name.as_os_str().to_ascii_lowercase(),
    };
    let mut taken = HashSet::new();
    let (kept, renamed): (Vec<&mut Job>, Vec<&mut Job>) =
        jobs.iter_mut().partition(|job| job::container(&job.name).is_some());
    for job in kept.into_iter().chain(renamed) {
        let ending = job
            .name
            .extension()
            .filter(|_| job::container(&job.name).is_some())
            .unwrap_or("wav".as_ref());
        let numbered = (2..).map(|number: u32| {
            job.name.with_extension(number.to_string()).with_added_extension(ending)
        });
        let names = [job.name.with_extension(ending), job.name.with_added_extension(ending)]
            .into_iter()
            .chain(numbered);
        let name = names.into_iter().find(|name| taken.insert(key(name)));
        job.name = name.unwrap_or_default();
    }
    jobs
}

/// Makes an error name whichever file it is about.
pub fn blame<'a>(input: &'a Path, output: &'a Path) -> impl Fn(ShapeError) -> Box<dyn Error> + 'a {
    move |error| about(if matches!(error, ShapeError::Write(_)) { output } else { input })(error)
}
