use proptest::prelude::*;

use super::parse::parse;
use super::*;
use crate::analysis::partials::model::Point;
use crate::io::text::testing::{damaged, saved_forms};

fn models() -> impl Strategy<Value = Model> {
    let partial = (0u8..9, prop::collection::vec((1u16..20_000, 0u8..=64), 1..6)).prop_map(
        |(start, points)| {
            let point = |((hz, level), frame): ((u16, u8), u8)| Point {
                time: f64::from(frame) / 8.0,
                hz: f64::from(hz) / 4.0,
                amplitude: f64::from(level) / 64.0,
            };
            points.into_iter().zip(start..).map(point).collect()
        },
    );
    prop::collection::vec(partial, 0..6).prop_map(|partials| Model { partials })
}

fn text_of(model: &Model, format: Format) -> String {
    let mut bytes = Vec::new();
    write(model, format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let header = "par-text-frame-format\npoint-type index frequency amplitude\npartials-count 2\n";
    for (rest, expected) in [
        (
            "frame-count 99999999999",
            "line 4: frame-count is 99999999999, over the limit of 1000000",
        ),
        (
            "frame-count 2\nframe-data\n\n0 1 0 440 0.5",
            "line 7: the file ends here, before frame 2 of 2",
        ),
        (
            "frame-count 1\nframe-data\n0 2 0 440 0.5",
            "line 6: 2 points need 6 numbers, but there are 3",
        ),
        ("frame-count 1\nframe-data\n0 1 0 NaN 0.5", "line 6: \"NaN\" is not a number"),
        (
            "frame-count 1\nframe-data\n1e9 1 0 440 0.5",
            "line 6: the time 1000000000 is outside the limits of -1 to 600",
        ),
    ] {
        assert_eq!(parse(&format!("{header}{rest}")).unwrap_err().to_string(), expected);
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn what_is_written_reads_back_however_it_is_saved(model in models(), format in prop::sample::select(vec![Format::Frames, Format::Partials])) {
        let clean = text_of(&model, format);
        for bytes in saved_forms(&clean).into_iter().chain([clean.replace('.', ",").into_bytes()]) {
            prop_assert_eq!(&parse(&text::decode(&bytes)).unwrap(), &model);
        }
    }

    #[test]
    fn damage_gives_an_error_or_a_model_that_can_be_used(
        bytes in (models(), any::<bool>()).prop_flat_map(|(model, frames)| damaged(text_of(&model, if frames { Format::Frames } else { Format::Partials }))),
    ) {
        if let Ok(model) = parse(&text::decode(&bytes)) {
            prop_assert!(model.synthesize(100.0).iter().all(|sample| sample.is_finite()));
            prop_assert!(parse(&text_of(&model, Format::Frames)).is_ok());
        }
    }
}
