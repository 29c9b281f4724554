//! The flags with which `mohs analyze` picks and orders files.

use std::path::PathBuf;

use crate::collection::search::{Condition, Key, Search};

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
#[command(group = clap::ArgGroup::new("order").args(["sort", "near"]).multiple(true))]
pub struct Flags {
    /// Keep only files whose measure is <, <=, =, !=, >= or > a value, as in 'hardness>60' or 'f0=C#3'.
    /// It also takes duration in seconds, peak in dBFS, sample_rate, channels and distance
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// Order the files by any of those, highest first
    #[arg(long, value_name = "MEASURE")]
    sort: Option<Key>,
    /// Put the lowest first, or the furthest
    #[arg(long, requires = "order")]
    reverse: bool,
    /// Order the files by their distance from this sound, nearest first
    #[arg(long, value_name = "FILE")]
    near: Option<PathBuf>,
    /// Keep only files that hold the same recording as another, in numbered groups. Nothing is deleted
    #[arg(long)]
    duplicates: bool,
    /// Keep only the first so many files
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

impl Flags {
    pub fn search(&self) -> Search {
        Search {
            conditions: self.conditions.clone(),
            sort: self.sort,
            is_reversed: self.reverse,
            near: self.near.clone(),
            keeps_duplicates: self.duplicates,
            limit: self.limit,
            ..Search::default()
        }
    }
}
