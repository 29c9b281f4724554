//! An array with one object a file.

use std::io::{self, Write};

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use super::{FileReport, Report};
use crate::analysis::words::meaning::Listeners;
use crate::analysis::{Group, Measure, Moment, Reading};

pub fn write(report: &Report, mut out: impl Write) -> io::Result<()> {
    serde_json::to_writer_pretty(
        &mut out,
        &report.files.iter().map(|file| File(report, file)).collect::<Vec<_>>(),
    )?;
    writeln!(out)?;
    out.flush()
}

struct File<'a>(&'a Report, &'a FileReport);

impl Serialize for File<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(report, file) = self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("file", &file.file)?;
        map.serialize_entry("error", &file.error)?;
        map.serialize_entry("warnings", &file.warnings)?;
        map.serialize_entry("description", &file.description)?;
        write_groups(&mut map, &report.measures, &file.integrated)?;
        for (name, value) in report.added_names().zip(report.added(file)) {
            match name {
                "group" | "channels" => {
                    map.serialize_entry(name, &value.map(|count| count as u32))?
                }
                _ => map.serialize_entry(name, &value)?,
            }
        }
        if let Some(mix) = &report.mix {
            map.serialize_entry("share", &Members(&mix.measures, &file.share))?;
            map.serialize_entry("mix_unknown", &mix.unknown)?;
        }
        if let Some(measures) = &report.timeline {
            map.serialize_entry(
                "timeline",
                &file
                    .timeline
                    .iter()
                    .map(|moment| Entry(measures, moment.time, &moment.reading))
                    .collect::<Vec<_>>(),
            )?;
        }
        if let Some(measures) = &report.hits {
            let hits = file.hits.iter().map(|hit| Entry(measures, hit.time, &hit.reading));
            map.serialize_entry("hits", &hits.collect::<Vec<_>>())?;
        }
        if let Some(measures) = &report.frames {
            map.serialize_entry(
                "frames",
                &file.frames.iter().map(|frame| Frame(measures, frame)).collect::<Vec<_>>(),
            )?;
        }
        map.end()
    }
}

struct Frame<'a>(&'a [Measure], &'a Moment);

impl Serialize for Frame<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("time", &self.1.time)?;
        self.0.iter().try_for_each(|&measure| {
            map.serialize_entry(measure.id(), &self.1.reading.get(measure))
        })?;
        map.end()
    }
}

/// A reading with its time.
struct Entry<'a>(&'a [Measure], f64, &'a Reading);

impl Serialize for Entry<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("time", &self.1)?;
        write_groups(&mut map, self.0, self.2)?;
        map.end()
    }
}

fn write_groups<M: SerializeMap>(
    map: &mut M,
    measures: &[Measure],
    reading: &Reading,
) -> Result<(), M::Error> {
    for &group in Group::ALL {
        let members: Vec<Measure> =
            measures.iter().copied().filter(|measure| measure.group() == group).collect();
        if !members.is_empty() {
            map.serialize_entry(group.id(), &Members(&members, reading))?;
        }
        if !members.is_empty() && group == Group::Words {
            map.serialize_entry(
                "leading_words",
                &reading.leading_words().into_iter().map(Measure::key).collect::<Vec<_>>(),
            )?;
        }
    }
    Ok(())
}

pub struct Members<'a>(pub &'a [Measure], pub &'a Reading);

#[derive(Serialize)]
#[serde(untagged)]
enum Value {
    Plain(f32),
    Descriptor { median: f32, iqr: Option<f32> },
    Word { score: f32, caveat: Option<&'static str>, listeners: &'static str },
}

impl Serialize for Members<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let &Self(measures, reading) = self;
        let value = |measure: Measure, value: f32| match measure.group() {
            Group::Descriptors => {
                Value::Descriptor { median: value, iqr: reading.interquartile_range(measure) }
            }
            Group::Words => Value::Word {
                score: value,
                caveat: measure.caveat(),
                listeners: Listeners::of(measure).verdict(),
            },
            _ => Value::Plain(value),
        };
        serializer.collect_map(
            measures.iter().map(|&measure| {
                (measure.key(), reading.get(measure).map(|read| value(measure, read)))
            }),
        )
    }
}
