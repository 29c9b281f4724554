//! A timbre space as one web page. It plays the sounds from their files, and fetches nothing else.

use std::error::Error;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use serde::Serialize;

use super::space::{Space, signatures};
use crate::analysis::Measure;
use crate::analysis::signature::{POWER, TERMS};
use crate::io::atomic;
use crate::io::facts::Fact;
use crate::io::guard::{about, check_page, refuse_to_overwrite};
use crate::io::report::FileReport;

const MARKUP: &str = include_str!("map.html");
const STYLE: &str = include_str!("map.css");
/// They share one scope, in this order.
const SCRIPTS: [&str; 3] =
    [include_str!("sounds.js"), include_str!("plot.js"), include_str!("controls.js")];

/// What the scripts read.
#[derive(Serialize)]
struct Data {
    paths: Vec<String>,
    links: Vec<String>,
    /// The two axes come first.
    columns: Vec<Column>,
    kept: f32,
    /// In thousandths.
    signatures: Vec<i32>,
    terms: &'static [(usize, f32)],
    power: f32,
}

#[derive(Serialize)]
struct Column {
    label: String,
    unit: &'static str,
    is_logarithmic: bool,
    values: Vec<Option<f32>>,
}

fn four_digits(value: f32) -> f32 {
    let scale = 10f64.powf(3.0 - f64::from(value.abs().max(1e-20)).log10().floor()).max(1.0);
    ((f64::from(value) * scale).round() / scale) as f32
}

fn columns(space: &Space) -> Vec<Column> {
    let values = |get: &dyn Fn(&FileReport) -> Option<f32>| {
        space.files.iter().map(|file| get(file).map(four_digits)).collect()
    };
    let axis = |axis: usize| {
        let named = space.axes[axis].map(|(measure, correlation)| {
            format!(": like {} (ρ = {correlation:.2})", measure.label())
        });
        let values = space.points.iter().map(|point| Some(four_digits(point[axis]))).collect();
        Column {
            label: format!("Timbre {}{}", axis + 1, named.unwrap_or_default()),
            unit: "",
            is_logarithmic: false,
            values,
        }
    };
    let measure = |measure: Measure| Column {
        label: measure.label().into(),
        unit: measure.unit(),
        is_logarithmic: measure.is_logarithmic(),
        values: values(&|file| file.integrated.get(measure)),
    };
    let fact = |fact: Fact| Column {
        label: fact.label().into(),
        unit: fact.unit(),
        is_logarithmic: fact == Fact::Duration,
        values: values(&|file| file.facts.get(fact)),
    };
    let all = (0..2).map(axis).chain(Measure::usual().map(measure)).chain(Fact::ALL.map(fact));
    all.filter(|column| column.values.iter().any(Option::is_some)).collect()
}

/// From the root, and with no step back. A browser knows nothing of links, so they are not followed.
fn plain(path: &Path) -> std::io::Result<PathBuf> {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        match part {
            Component::ParentDir => plain = plain.join("..").canonicalize()?,
            part => plain.push(part),
        }
    }
    Ok(plain)
}

/// Relative where it can be, so that the page and the sounds can move together.
fn link(sound: &Path, folder: &Path) -> String {
    let relative = pathdiff::diff_paths(sound, folder)
        .filter(|_| sound.components().next() == folder.components().next());
    let part = |part: Component| match part {
        Component::Prefix(drive) => {
            format!("file:///{}", drive.as_os_str().to_string_lossy().trim_start_matches(r"\\?\"))
        }
        Component::Normal(name) => {
            percent_encode(name.as_encoded_bytes(), NON_ALPHANUMERIC).to_string()
        }
        Component::ParentDir => "..".into(),
        Component::RootDir | Component::CurDir => ".".into(),
    };
    relative.as_deref().unwrap_or(sound).components().map(part).collect::<Vec<_>>().join("/")
}

pub fn write(space: &Space, page: &Path) -> Result<(), Box<dyn Error>> {
    check_page(page).map_err(about(page))?;
    refuse_to_overwrite(page, space.files.iter().map(|file| &file.path))?;
    let folder = plain(page)?.with_file_name("");
    let (mut paths, mut links) = (Vec::new(), Vec::new());
    for FileReport { path, .. } in &space.files {
        let path = plain(&space.folder.join(path))?;
        paths.push(path.to_string_lossy().into());
        links.push(link(&path, &folder));
    }
    let timbres = signatures(&space.files).flat_map(|signature| signature.timbre);
    let signatures = timbres.map(|value| (1000.0 * value).round() as i32).collect();
    let data = Data {
        paths,
        links,
        columns: columns(space),
        kept: space.kept,
        signatures,
        terms: &TERMS,
        power: POWER,
    };
    // With no angle bracket in it, no name can end its element.
    let (data, script) = (serde_json::to_string(&data)?.replace('<', "\\u003c"), SCRIPTS.concat());
    let text = format!(
        "{MARKUP}<style>\n{STYLE}</style>\n<script id=\"data\" type=\"application/json\">{data}</script>\n<script type=\"module\">\n{script}</script>\n"
    );
    atomic::replace(page, |file| file.write_all(text.as_bytes())).map_err(about(page))
}
