//! Writes both formats.

use std::io::{self, BufWriter, Write};

use super::format::Format;
use crate::analysis::partials::model::{HOP_SECONDS, Model};

pub fn write(model: &Model, format: Format, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "{}", format.name())?;
    match format {
        Format::Frames => write_frames(model, &mut out)?,
        Format::Partials => write_partials(model, &mut out)?,
    }
    out.flush()
}

fn write_partials(model: &Model, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "point-type time frequency amplitude\npartials-count {}\npartials-data",
        model.partials.len()
    )?;
    for (index, points) in model.partials.iter().enumerate() {
        writeln!(
            out,
            "{index} {} {:.6} {:.6}",
            points.len(),
            points[0].time,
            points[points.len() - 1].time
        )?;
        let triples: Vec<_> = points
            .iter()
            .map(|point| format!("{:.6} {:.6} {:.6}", point.time, point.hz, point.amplitude))
            .collect();
        writeln!(out, "{}", triples.join(" "))?;
    }
    Ok(())
}

fn write_frames(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let mut times: Vec<f64> = model.partials.iter().flatten().map(|point| point.time).collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    // Partials that do not share their times are resampled, as SPEAR does.
    let even_frames = (model.seconds() / HOP_SECONDS).ceil() as usize + 1;
    if times.len() > (2 * even_frames).max(1000) {
        times = (0..even_frames).map(|frame| frame as f64 * HOP_SECONDS).collect();
    }
    let mut frames = vec![Vec::new(); times.len()];
    for (index, points) in model.partials.iter().enumerate() {
        let first = times.partition_point(|&time| time < points[0].time);
        for (frame, &time) in frames[first..]
            .iter_mut()
            .zip(&times[first..])
            .take_while(|(_, time)| **time <= points[points.len() - 1].time)
        {
            let before = points.partition_point(|point| point.time <= time) - 1;
            frame.push((
                index,
                points[before].toward(points[(before + 1).min(points.len() - 1)], time),
            ));
        }
    }
    writeln!(
        out,
        "point-type index frequency amplitude\npartials-count {}\nframe-count {}\nframe-data",
        model.partials.len(),
        frames.len()
    )?;
    for (time, frame) in times.iter().zip(frames) {
        write!(out, "{time:.6} {}", frame.len())?;
        frame.iter().try_for_each(|(index, point)| {
            write!(out, " {index} {:.6} {:.6}", point.hz, point.amplitude)
        })?;
        writeln!(out)?;
    }
    Ok(())
}
