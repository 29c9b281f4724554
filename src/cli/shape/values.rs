//! Reads the values of the flags of `mohs shape`.

use crate::analysis::Measure;
use crate::audessy::Settings;

pub fn parse_assignment(text: &str) -> Result<(Measure, f32), String> {
    let (id, value) =
        text.split_once('=').ok_or("expected a measure and a number, as in hardness=10")?;
    let number = value.trim().trim_end_matches('%').trim_end_matches("Hz").trim().parse();
    Ok((
        Settings::find_target(id.trim())?,
        number.map_err(|_| format!("\"{value}\" is not a number"))?,
    ))
}

fn parse_hz(text: &str) -> Option<f32> {
    let text = text.trim().to_lowercase();
    let number = text.trim_end_matches("hz").trim_end();
    let (number, scale) = number.strip_suffix('k').map_or((number, 1.0), |number| (number, 1000.0));
    number.trim().parse::<f32>().ok().map(|number| number * scale)
}

pub fn parse_zone(text: &str) -> Result<[f32; 3], String> {
    let number = |text: &str| text.trim().trim_end_matches('%').trim_end().parse::<f32>().ok();
    let numbers = match text.split(',').collect::<Vec<_>>()[..] {
        [hz, octaves, percent] => parse_hz(hz).zip(number(octaves)).zip(number(percent)),
        _ => None,
    };
    let ((hz, octaves), percent) =
        numbers.ok_or("expected a frequency, a width and a weight, as in 3000,1,-100")?;
    if !(-100.0..=100.0).contains(&percent) {
        return Err("the weight goes from -100 to 100".into());
    }
    let weight = percent / 100.0;
    Settings::default()
        .zone(hz, octaves, weight)
        .map(|_| [hz, octaves, weight])
        .map_err(|error| error.to_string())
}

pub fn parse_focus(text: &str) -> Result<[f32; 2], String> {
    let ends = text.split_once('-').and_then(|(low, high)| parse_hz(low).zip(parse_hz(high)));
    let (low, high) = ends.ok_or("expected two frequencies, as in 200-5000")?;
    if low >= high {
        return Err("the low end must come first, and be under the high end".into());
    }
    Settings::default().focus_hz(low, high).map(|_| [low, high]).map_err(|error| error.to_string())
}
