//! Each setting that is one choice, switch or number, declared once. Its field, builder, getter, host
//! parameter, key in a preset, flag and Python keyword all come from its row.
//!
//! A new row goes at the end, with a default that keeps the sound of older projects. Then
//! `UPDATE_DOCS=1 cargo test manual` rewrites Python's list of keywords.

/// Hands every row to the macro `$take`. A row has:
///
/// - the builder, whose name is also the key in a preset and the keyword in Python, and any getter
/// - the field, with its type and default
/// - its `Kind`
/// - the host parameter's id and name
/// - any flag, with its help
/// - any other field that the builder sets
macro_rules! each_setting {
    ($take:ident) => {
        $take! {
            /// Chooses the engine. A harmonic target, a word or a residual level chooses Partials by itself.
            pub engine get_engine, engine: Engine = Engine::Spectrum,
                Kind::Choice(&["spectrum", "partials"]),
                host engine "Engine",
                flag "engine" "Partials is for single notes [default: spectrum, unless a target needs partials]";

            /// Chooses the timing, which is Follow by default.
            pub timing get_timing, timing: Timing = Timing::Follow,
                Kind::Choice(&["steady", "follow", "per-hit"]),
                host timing "Timing",
                flag "timing" "Steady learns the whole file and then acts like a fixed equaliser, follow \
                    adjusts as it goes, and per-hit shapes each hit by itself [default: per-hit for \
                    log_attack_time; with the spectrum engine, steady if attributes are only shifted or \
                    held, or set in a file of up to 4 s; otherwise follow]",
                sets is_timing_chosen = true;

            /// Chooses which way a measure that is set may be moved.
            pub direction get_direction, direction: Direction = Direction::Both,
                Kind::Choice(&["both", "down", "up"]),
                host direction "Direction",
                flag "direction" "Which way a measure that is set may move [default: both]";

            /// Shapes only a part of a stereo signal. The rest passes unchanged, with the same latency.
            pub channels get_channels, channels: Channels = Channels::Stereo,
                Kind::Choice(&["stereo", "mid", "side", "left", "right"]),
                host channels "Channels",
                flag "channels" "Shape only this part of a stereo file, and leave the rest unchanged \
                    [default: stereo]";

            /// Whether hardness is moved by the attacks and a broad curve in the upper mids, while all above
            /// 10 kHz stays within 2 dB. It is off by default, and adds under 2 ms of latency.
            pub keep_air get_keep_air, keeps_air: bool = false,
                Kind::Switch,
                host keep_air "Keep Air",
                flag "keep-air" "Move hardness by the attacks and the upper mids, and keep all above \
                    10 kHz within 2 dB";

            /// Whether Follow and Keep Air hear a little ahead, as they do by default. If not, they add no
            /// latency, and act a little late.
            pub look_ahead get_look_ahead, looks_ahead: bool = true,
                Kind::Switch,
                host look_ahead "Look Ahead";

            /// How far narrow rings are cut while they stand out, from the default of 0 to 1. It needs no
            /// target, and adds no latency.
            pub resonance get_resonance, resonance: f32 = 0.0,
                Kind::Number("the resonance", 0.0..=1.0, Unit::Percent),
                host resonance "Resonance",
                flag "resonance" "Cut narrow rings while they stand out [default: 0]";

            /// The most that any band is raised or lowered, from 1 dB to the default of 36 dB.
            pub range_db get_range_db, range_db: f32 = *Settings::RANGE_DB.end(),
                Kind::Number("the range", Settings::RANGE_DB, Unit::Db),
                host range "Range",
                flag "range" "The most that any band is raised or lowered [default: 36, or a preset's own]";

            /// The most that any band is raised, within the range: from 0 to the default of 36 dB. It bounds
            /// make-up gain too, so at 0 the sound is only cut, and gets quieter.
            pub max_boost_db get_max_boost_db, max_boost_db: f32 = 36.0,
                Kind::Number("the most boost", 0.0..=36.0, Unit::Db),
                host max_boost "Max Boost",
                flag "max-boost" "The most that any band is raised, make-up gain included; 0 only cuts \
                    [default: 36]";

            /// How soon Follow acts on an attribute, from 1 ms to 5 s. The default is 3 s, and a de-esser
            /// wants about 10 ms.
            pub attack_seconds get_attack_seconds, attack_seconds: f32 = Settings::SLOW_SECONDS,
                Kind::Number("the attack", 0.001..=5.0, Unit::Milliseconds { middle: 0.07 }),
                host attack "Attack",
                flag "attack" "How soon follow acts on an attribute [default: 3000, or 10 with --release]",
                sets is_timing_chosen = true;

            /// How soon Follow lets go of an attribute, from 20 ms to 10 s. The default is 3 s, and a
            /// de-esser wants about 150 ms.
            pub release_seconds get_release_seconds, release_seconds: f32 = Settings::SLOW_SECONDS,
                Kind::Number("the release", 0.02..=10.0, Unit::Milliseconds { middle: 0.45 }),
                host release "Release",
                flag "release" "How soon follow lets go of an attribute [default: 3000, or 150 with --attack]",
                sets is_timing_chosen = true;

            /// The time over which Follow averages the source for descriptors, from 0 (frame by frame) to 5 s.
            pub response_seconds get_response_seconds, response_seconds: f32 = 0.2,
                Kind::Number("the response", 0.0..=5.0, Unit::Seconds { middle: 0.5 }),
                host response "Response",
                flag "response" "The time over which descriptors are averaged; 0 is frame by frame \
                    [default: 0.2, or 0 for a target that changes]",
                sets is_timing_chosen = true;

            /// How much of the way to the targets to go, from 0 to 1.
            pub amount get_amount, amount: f32 = 1.0,
                Kind::Number("the amount", 0.0..=1.0, Unit::Percent),
                host amount "Amount",
                flag "amount" "How much of the way to the targets to go [default: 100]";

            /// The gain, from 0 to 2, of all that is not a partial, such as attacks and breath.
            pub residual get_residual, residual: f32 = 1.0,
                Kind::Number("the residual", 0.0..=2.0, Unit::Percent),
                host residual "Residual",
                flag "residual" "The level of all that is not a partial, such as attacks and breath \
                    [default: 100]",
                sets engine = Engine::Partials;

            /// Whether the output is kept as loud as the input, as it is by default.
            pub match_loudness get_match_loudness, matches_loudness: bool = true,
                Kind::Switch,
                host match_loudness "Match Loudness",
                flag "no-loudness-match" "Let the loudness change";

            /// The shaped signal's share of the output.
            pub(crate) mix, mix: f32 = 1.0,
                Kind::Number("the mix", 0.0..=1.0, Unit::Percent),
                host mix "Mix";

            /// The gain on all of the output.
            pub(crate) output_db, output_db: f32 = 0.0,
                Kind::Number("the output gain", Settings::OUTPUT_DB, Unit::Db),
                host output "Output";
        }
    };
}

pub(crate) use each_setting;
