//! An array with one object a file.

use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::{FileReport, Report};
use crate::analysis::{Group, Measure, Moment, Reading};

pub fn write(report: &Report, mut out: impl Write) -> io::Result<()> {
    let files: Vec<_> = report
        .files
        .iter()
        .map(|file| Part(&report.measures, (file, report.with_timeline)))
        .collect();
    serde_json::to_writer_pretty(&mut out, &files)?;
    writeln!(out)
}

/// Something to write, and the measures to write of it.
struct Part<'a, T>(&'a [Measure], T);

fn write_groups<M: SerializeMap>(
    map: &mut M,
    measures: &[Measure],
    reading: &Reading,
) -> Result<(), M::Error> {
    let mut groups = Group::ALL
        .into_iter()
        .filter(|&group| measures.iter().any(|measure| measure.group() == group));
    groups.try_for_each(|group| map.serialize_entry(group.id(), &Part(measures, (group, reading))))
}

impl Serialize for Part<'_, (&FileReport, bool)> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(measures, (file, with_timeline)) = self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("file", &file.file)?;
        map.serialize_entry("error", &file.error)?;
        map.serialize_entry("warnings", &file.warnings)?;
        write_groups(&mut map, measures, &file.integrated)?;
        if with_timeline {
            map.serialize_entry(
                "timeline",
                &file.timeline.iter().map(|moment| Part(measures, moment)).collect::<Vec<_>>(),
            )?;
        }
        map.end()
    }
}

impl Serialize for Part<'_, &Moment> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(measures, moment) = self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("time", &moment.time)?;
        write_groups(&mut map, measures, &moment.reading)?;
        map.end()
    }
}

impl Serialize for Part<'_, (Group, &Reading)> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(measures, (group, reading)) = self;
        let members = measures.iter().filter(|measure| measure.group() == group);
        serializer.collect_map(members.map(|&measure| (measure.id(), reading.get(measure))))
    }
}
