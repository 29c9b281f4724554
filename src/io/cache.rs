//! Readings of files, kept in the user's cache folder. It can only save time: whatever is amiss with it,
//! the files are read again.
//!
//! The sounds of one folder share a few shards. A shard is its heading, its entries and a hash of both, as
//! fields that each follow their length. It is replaced whole, so two runs at once only lose entries.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use super::facts::{Fact, Facts};
use crate::analysis::signature::Signature;
use crate::analysis::{Measure, Options, Reading, Summary};

const SHARDS: u64 = 8;
/// Some file systems keep times only this finely, so a file that has just changed could change unseen.
const COARSEST_TIME: Duration = Duration::from_secs(2);

pub type Record = (Summary, Facts);

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// What changes when a regular file does.
fn stamp(path: &Path) -> Option<String> {
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    let modified = metadata.modified().ok()?;
    let time = modified.duration_since(UNIX_EPOCH).ok()?;
    let is_settled =
        time.subsec_nanos() > 0 || modified.elapsed().is_ok_and(|age| age > COARSEST_TIME);
    // A copy can keep another file's size and time, but not these.
    #[cfg(unix)]
    let time = {
        use std::os::unix::fs::MetadataExt;
        (time, metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
    };
    is_settled.then(|| format!("{} {time:?}", metadata.len()))
}

fn join<'a>(fields: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let framed = |field: &[u8]| [&(field.len() as u32).to_le_bytes(), field].concat();
    fields.into_iter().map(framed).collect::<Vec<_>>().concat()
}

fn split(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let len = u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?);
        bytes.split_off(..len as usize)
    })
}

fn encode(stamp: &str, (summary, facts): &Record) -> Vec<u8> {
    let reading = &summary.integrated;
    let values = Measure::ALL
        .iter()
        .flat_map(|&measure| [reading.get(measure), reading.interquartile_range(measure)]);
    let signature = summary.signature.iter().flat_map(|signature| signature.floats());
    let floats = values.chain(facts.0).map(|value| value.unwrap_or(f32::NAN)).chain(signature);
    let floats: Vec<u8> = floats.flat_map(f32::to_le_bytes).collect();
    let warnings = summary.warnings();
    join([stamp.as_bytes(), &floats].into_iter().chain(warnings.iter().map(String::as_bytes)))
}

fn decode(stamp: &str, entry: &[u8]) -> Option<Record> {
    let mut fields = split(entry);
    fields.next().filter(|stored| *stored == stamp.as_bytes())?;
    let mut floats = fields.next()?.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    let mut integrated = Reading::default();
    for &measure in Measure::ALL {
        integrated.set(measure, floats.next()?);
        floats
            .next()
            .filter(|range| range.is_finite())
            .inspect(|&range| integrated.set_interquartile_range(measure, range));
    }
    let remarks = fields.map(|text| String::from_utf8_lossy(text).into()).collect();
    let facts = Facts(Fact::ALL.map(|_| floats.next().filter(|value| value.is_finite())));
    let signature = Signature::of_floats(&floats.collect::<Vec<_>>()).map(Box::new);
    Some((Summary { signature, remarks, ..Summary::of(integrated) }, facts))
}

struct Shard {
    heading: String,
    /// By file name.
    entries: HashMap<Vec<u8>, Vec<u8>>,
    folder: PathBuf,
    has_changed: bool,
}

impl Shard {
    fn read(path: &Path, heading: &str) -> Option<HashMap<Vec<u8>, Vec<u8>>> {
        // Opening a pipe could wait for ever.
        let bytes = path.is_file().then(|| std::fs::read(path).ok())??;
        let (body, stated) = bytes.split_last_chunk()?;
        let mut fields = split(body);
        (hash(body) == u64::from_le_bytes(*stated) && fields.next()? == heading.as_bytes()).then(
            || {
                std::iter::from_fn(|| Some((fields.next()?.into(), fields.next()?.into())))
                    .collect()
            },
        )
    }

    /// Without the files that are gone.
    fn write(&self, path: &Path) -> std::io::Result<()> {
        let names: std::collections::HashSet<Vec<u8>> = self
            .folder
            .read_dir()?
            .flatten()
            .map(|entry| entry.file_name().into_encoded_bytes())
            .collect();
        let entries = self.entries.iter().filter(|(name, _)| names.contains(*name));
        let body = join(
            [self.heading.as_bytes()]
                .into_iter()
                .chain(entries.flat_map(|(name, entry)| [&name[..], entry])),
        );
        super::atomic::replace_unsynced(path, |file| {
            file.write_all(&[&body[..], &hash(&body[..]).to_le_bytes()].concat())
        })
    }
}

/// Where a file's reading is kept, and the state that the file was in.
pub struct Key {
    shard: u64,
    name: Vec<u8>,
    stamp: String,
}

pub struct Cache {
    folder: PathBuf,
    options: String,
    real_folders: HashMap<PathBuf, Option<PathBuf>>,
    shards: HashMap<u64, Shard>,
}

impl Cache {
    /// `None` if there is no cache folder, or if `options` ask for more than is kept.
    pub fn open(options: &Options) -> Option<Self> {
        Some(Self {
            folder: dirs::cache_dir()?.join("mohs").join("readings"),
            options: options.is_of_whole_only().then(|| format!("{options:?}"))?,
            real_folders: HashMap::new(),
            shards: HashMap::new(),
        })
    }

    fn path(&self, shard: u64) -> PathBuf {
        self.folder.join(format!("{shard:016x}"))
    }

    /// To be taken before the file is read.
    pub fn key(&mut self, file: &Path) -> Option<Key> {
        let (name, parent) = (
            file.file_name().filter(|_| file != "-").map(OsStr::as_encoded_bytes)?,
            file.parent()?,
        );
        let real = || Path::new(".").join(parent).canonicalize().ok();
        let folder = self.real_folders.entry(parent.into()).or_insert_with(real).clone()?;
        let shard = hash((&folder, &self.options, hash(name) % SHARDS));
        if !self.shards.contains_key(&shard) {
            let heading = format!("{} {} {folder:?}", env!("MOHS_ANALYSIS_HASH"), self.options);
            let entries = Shard::read(&self.path(shard), &heading).unwrap_or_default();
            self.shards.insert(shard, Shard { heading, entries, folder, has_changed: false });
        }
        Some(Key { shard, name: name.into(), stamp: stamp(file)? })
    }

    pub fn get(&self, key: &Key) -> Option<Record> {
        decode(&key.stamp, self.shards.get(&key.shard)?.entries.get(&key.name)?)
    }

    pub fn put(&mut self, key: Key, record: &Record) {
        if let Some(shard) = self.shards.get_mut(&key.shard) {
            shard.entries.insert(key.name, encode(&key.stamp, record));
            shard.has_changed = true;
        }
    }

    pub fn save(self) {
        for (&number, shard) in self.shards.iter().filter(|(_, shard)| shard.has_changed) {
            let _ = std::fs::create_dir_all(&self.folder)
                .and_then(|()| shard.write(&self.path(number)));
        }
    }
}
