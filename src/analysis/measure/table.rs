//! The one table of measures. Parameters, flags, JSON keys, tooltips and docs are made from it.

use std::ops::RangeInclusive;

/// The measures that are computed together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Hardness,
    Attributes,
    Roughness,
    HardnessFeatures,
    Spectrum,
    Harmonic,
    Envelope,
    TimbreTrack,
    Recurrence,
    Crossings,
    Release,
    Freed,
    Erb,
    Loudness,
    Words,
    Reverb,
    Room,
}

pub(super) struct Row {
    pub family: Family,
    pub id: &'static str,
    pub label: &'static str,
    pub unit: &'static str,
    pub range: RangeInclusive<f32>,
    pub meaning: &'static str,
}

macro_rules! measures {
    ($($family:ident { $($name:ident $id:literal $label:literal $unit:literal ($range:expr) $meaning:literal;)* })*) => {
        /// Something that Mohs can measure.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Measure {
            $($(#[doc = $meaning] $name,)*)*
        }

        impl Measure {
            /// Every measure. Later releases may add more, anywhere in the list.
            pub const ALL: &[Self] = &[$($(Self::$name,)*)*];
        }

        pub(super) const TABLE: &[Row] = &[$($(Row {
            family: Family::$family, id: $id, label: $label, unit: $unit, range: $range, meaning: $meaning,
        },)*)*];
    };
}

measures! {
    Hardness {
        Hardness "hardness" "Hardness" "" (0.0..=100.0)
            "How hard the sound seems, from a felt mallet on a drum to a hammer on steel.";
    }
    Attributes {
        Depth "depth" "Depth" "" (0.0..=100.0)
            "How far down the sound seems to come from: low, long and heavy.";
        Brightness "brightness" "Brightness" "" (0.0..=100.0)
            "How much of the sound is treble.";
    }
    Roughness {
        Roughness "roughness" "Roughness" "" (0.0..=100.0)
            "How much close partials beat and buzz against each other.";
    }
    Attributes {
        Warmth "warmth" "Warmth" "" (0.0..=100.0)
            "How full the low mids are, with a smooth fall above them.";
        Sharpness "sharpness" "Sharpness" "" (0.0..=100.0)
            "How cutting the sound is, from where its loudness sits.";
        Boominess "boominess" "Boominess" "" (0.0..=100.0)
            "How much the sound booms under 280 Hz.";
    }
    Reverb {
        Reverb "reverb" "Reverb" "" (0.0..=1.0)
            "1 if the room's reverberation time is 0.49 s or more, and 0 if it is less. If that is unknown, EDT decides.";
    }
    HardnessFeatures {
        MaxBandwidth "max_bandwidth" "Bandwidth" "log Hz" (1.9..=4.4)
            "How much of the spectrum each hit fills. Wider is harder.";
        AttackCentroid "attack_centroid" "Attack brightness" "log Hz" (2.3..=4.4)
            "Where the spectrum is centred in the first 125 ms of each hit. Higher is harder.";
        MidbandLevel "midband_level" "Midrange" "log level" (-1.0..=2.5)
            "How loud 700 Hz to 2 kHz is, for the sound's overall loudness. More is harder.";
        PercussiveRatio "percussive_ratio" "Percussiveness" "log ratio" (-3.0..=0.0)
            "How much of the sound is transient rather than sustained. More is harder.";
        OnsetStrength "onset_strength" "Impact" "log dB" (-1.0..=2.0)
            "How far the spectrum jumps at each hit. Further is harder.";
        AttackTime "attack_time" "Attack" "log s" (-4.7..=-1.0)
            "How long each hit takes to rise. Faster is harder.";
    }
    Spectrum {
        Centroid "centroid" "Centroid" "Hz" (20.0..=20_000.0)
            "The spectrum's centre of gravity. Higher is brighter.";
        Spread "spread" "Spread" "Hz" (20.0..=10_000.0)
            "How widely the spectrum lies about its centroid.";
        Skewness "skewness" "Skewness" "" (-5.0..=20.0)
            "How lopsided the spectrum is. Positive has its tail in the highs.";
        Kurtosis "kurtosis" "Kurtosis" "" (1.0..=1000.0)
            "How peaked the spectrum is about its centroid.";
        Slope "slope" "Slope" "1/Hz" (-6e-7..=6e-7)
            "The tilt of a line through the spectrum.";
        Decrease "decrease" "Decrease" "" (-1.0..=1.0)
            "How the spectrum falls from its lowest bin, with most weight on the lows.";
        Rolloff "rolloff" "Rolloff" "Hz" (20.0..=20_000.0)
            "The frequency under which 95% of the energy lies.";
        Flatness "flatness" "Flatness" "" (0.001..=1.0)
            "How like noise the spectrum is, from 0 for a tone to near 1.";
        Crest "crest" "Crest" "" (1.0..=500.0)
            "How far the strongest bin stands above the mean.";
        Variation "variation" "Variation" "" (1e-5..=1.0)
            "How much the spectrum changes from one frame to the next.";
    }
    Harmonic {
        F0 "f0" "Pitch" "Hz" (27.0..=4200.0)
            "The fundamental frequency.";
        Inharmonicity "inharmonicity" "Inharmonicity" "" (0.0..=0.5)
            "How far the partials lie from whole multiples of the pitch.";
        Tristimulus1 "tristimulus1" "Tristimulus 1" "" (0.0..=1.0)
            "The share of the fundamental.";
        Tristimulus2 "tristimulus2" "Tristimulus 2" "" (0.0..=1.0)
            "The share of harmonics 2 to 4.";
        Tristimulus3 "tristimulus3" "Tristimulus 3" "" (0.0..=1.0)
            "The share of harmonics 5 and up.";
        OddEven "odd_even" "Odd Even" "" (0.01..=1000.0)
            "The energy of odd harmonics over that of even ones. High is hollow, like a clarinet.";
        Deviation "deviation" "Deviation" "" (0.0..=0.07)
            "How jagged the harmonics' levels are.";
        Noisiness "noisiness" "Noisiness" "" (0.0..=1.0)
            "The share of the energy outside the first 20 harmonics.";
        HarmonicCentroid "harmonic_centroid" "Harmonic Centroid" "Hz" (40.0..=20_000.0)
            "The harmonics' centre of gravity.";
        HarmonicSpread "harmonic_spread" "Harmonic Spread" "Hz" (10.0..=10_000.0)
            "How widely the harmonics lie about their centroid.";
        HarmonicSkewness "harmonic_skewness" "Harmonic Skewness" "" (-5.0..=20.0)
            "How lopsided the harmonics are. Positive has its tail in the highs.";
        HarmonicKurtosis "harmonic_kurtosis" "Harmonic Kurtosis" "" (1.0..=1000.0)
            "How peaked the harmonics are about their centroid.";
        HarmonicSlope "harmonic_slope" "Harmonic Slope" "1/Hz" (-4e-4..=1e-4)
            "The tilt of a line through the harmonics.";
        HarmonicDecrease "harmonic_decrease" "Harmonic Decrease" "" (-20.0..=1.0)
            "How the harmonics fall from the fundamental.";
        HarmonicRolloff "harmonic_rolloff" "Harmonic Rolloff" "Hz" (40.0..=20_000.0)
            "The harmonic under which 95% of the energy lies.";
        HarmonicVariation "harmonic_variation" "Harmonic Variation" "" (1e-6..=0.1)
            "How much the harmonics' levels change in 25 ms.";
    }
    Envelope {
        LogAttackTime "log_attack_time" "Log Attack Time" "log s" (-2.2..=0.5)
            "How long the envelope takes to rise. Smoothing sets a floor of about 12 ms.";
        AttackSlope "attack_slope" "Attack Slope" "1/s" (0.2..=200.0)
            "How fast the envelope rises, in peaks a second.";
        DecreaseSlope "decrease_slope" "Decrease Slope" "1/s" (-100.0..=0.0)
            "The rate of an exponential through the decay. More negative dies faster.";
        TemporalCentroid "temporal_centroid" "Temporal Centroid" "s" (0.005..=10.0)
            "The envelope's centre of gravity, from the start of the attack.";
        EffectiveDuration "effective_duration" "Effective Duration" "s" (0.005..=10.0)
            "How long the envelope stays above 40% of its peak.";
        ModulationFrequency "modulation_frequency" "Modulation Rate" "Hz" (1.0..=20.0)
            "The rate of the strongest tremolo on a held sound.";
        ModulationDepth "modulation_depth" "Modulation Depth" "" (0.0..=1.0)
            "The size of that tremolo, as a share of the level.";
    }
    TimbreTrack {
        TrackCentroid "track_centroid" "Track Centroid" "Hz" (20.0..=20_000.0)
            "The centre of gravity of 80 ms frames.";
        TrackSpread "track_spread" "Track Spread" "Hz" (20.0..=10_000.0)
            "How widely those frames lie about their centroid.";
        TrackKurtosis "track_kurtosis" "Track Kurtosis" "" (1.0..=1000.0)
            "How peaked those frames are about their centroid.";
        TrackSharpness "track_sharpness" "Track Sharpness" "acum" (0.0..=8.0)
            "The centre of loudness over 24 critical bands, with the highs stressed.";
        TrackRoughness "track_roughness" "Track Roughness" "" (1e-6..=0.1)
            "The beating of pairs of sinusoids, which is strongest 33 Hz apart.";
        TrackFlux "track_flux" "Track Flux" "" (0.001..=3.0)
            "How much the spectrum rises from one frame to the next.";
        TrackLoudness "track_loudness" "Track Loudness" "dB SPL" (0.0..=120.0)
            "The level of each frame.";
    }
    Recurrence {
        FractalDimension "fractal_dimension" "Fractal Dimension" "" (0.0..=20.0)
            "How many unrelated tones the waveform holds: 1 for a sine, and high for noise.";
        Correlogram "correlogram" "Correlogram" "" (0.0..=0.3)
            "How strongly the waveform repeats itself within 40 ms.";
    }
    Crossings {
        ZeroCrossingRate "zero_crossing_rate" "Zero Crossings" "1/s" (40.0..=40_000.0)
            "How often the waveform changes sign, in steps of 43 a second.";
    }
    Release {
        ReleaseTime "release_time" "Release Time" "s" (0.005..=10.0)
            "How long the envelope takes to fall from 40% of its peak to 4%.";
    }
    Freed {
        FreedLevel "freed_level" "Freed Level" "log level" (0.0..=4.0)
            "The mean spectral level of a hit's first 100 ms.";
        FreedLevelSlope "freed_level_slope" "Freed Level Slope" "1/s" (1.0..=1000.0)
            "How fast that level rises in the attack.";
        FreedCentroid "freed_centroid" "Freed Centroid" "Hz" (20.0..=20_000.0)
            "The mean centroid of those 100 ms.";
        FreedCentroidTime "freed_centroid_time" "Freed Centroid Time" "s" (0.0..=0.1)
            "Their mean time, weighted by centroid. A hit that dulls has less.";
    }
    Erb {
        ErbCentroid "erb_centroid" "ERB Centroid" "ERB" (0.0..=40.0)
            "The centroid of the power in auditory bands.";
        ErbSpread "erb_spread" "ERB Spread" "ERB" (0.0..=20.0)
            "The spread in auditory bands.";
        ErbSkewness "erb_skewness" "ERB Skewness" "" (-10.0..=10.0)
            "The skewness in auditory bands.";
        ErbKurtosis "erb_kurtosis" "ERB Kurtosis" "" (1.0..=1000.0)
            "The kurtosis in auditory bands.";
        ErbSlope "erb_slope" "ERB Slope" "1/ERB" (-0.002..=0.002)
            "The slope in auditory bands.";
        ErbDecrease "erb_decrease" "ERB Decrease" "" (-1.0..=1.0)
            "The decrease in auditory bands.";
        ErbRolloff "erb_rolloff" "ERB Rolloff" "ERB" (0.0..=40.0)
            "The rolloff in auditory bands.";
        ErbFlatness "erb_flatness" "ERB Flatness" "" (0.0..=1.0)
            "The flatness in auditory bands.";
        ErbCrest "erb_crest" "ERB Crest" "" (1.0..=77.0)
            "The crest in auditory bands.";
        ErbVariation "erb_variation" "ERB Variation" "" (1e-5..=1.0)
            "The variation in auditory bands.";
    }
    Loudness {
        LoudnessSone "loudness_sone" "Loudness" "sone" (0.1..=200.0)
            "Loudness as heard, taking the sound as steady. Twice the sones is twice as loud.";
        SharpnessAcum "sharpness_acum" "DIN Sharpness" "acum" (0.0..=8.0)
            "Sharpness as heard. A narrow band of noise at 1 kHz has 1 acum.";
        Lufs "lufs" "Programme Loudness" "LUFS" (-60.0..=0.0)
            "Loudness as broadcasters and streaming services measure it.";
    }
    Room {
        Edt "edt_s" "Early Decay Time" "s" (0.1..=10.0)
            "Six times the time in which sound first falls by 10 dB, direct sound included: how reverberant it seems.";
        EdtLow "edt_low_s" "EDT, Low End" "s" (0.1..=10.0)
            "The low end of the interval that holds the true EDT 80% of the time.";
        EdtHigh "edt_high_s" "EDT, High End" "s" (0.1..=10.0)
            "The high end of that interval.";
        Rt "rt_s" "Reverberation Time" "s" (0.1..=10.0)
            "The time in which the tail of the room or the reverb would fall by 60 dB.";
        RtLow "rt_low_s" "RT, Low End" "s" (0.1..=10.0)
            "The low end of the interval that holds the true RT 80% of the time.";
        RtHigh "rt_high_s" "RT, High End" "s" (0.1..=10.0)
            "The high end of that interval.";
        RoomEvidence "evidence_s" "Evidence" "s" (0.0..=60.0)
            "How long the sound has moved enough to show its room. Steady sound adds nothing.";
        ReverbLevel "reverb_level_db" "Reverb Level" "dB" (-30.0..=15.0)
            "How loud the reverb is against the direct sound. Dry sound is under -20 dB.";
    }
    Words {
        Bright "word.bright" "Bright" "" (0.0..=100.0)
            "Kazazis's (2014) score for bright, as a rank among instrument tones.";
        Brilliant "word.brilliant" "Brilliant" "" (0.0..=100.0)
            "Kazazis's (2014) score for brilliant, as a rank among instrument tones.";
        Clear "word.clear" "Clear" "" (0.0..=100.0)
            "Kazazis's (2014) score for clear, as a rank among instrument tones.";
        Cold "word.cold" "Cold" "" (0.0..=100.0)
            "Kazazis's (2014) score for cold, as a rank among instrument tones.";
        Compact "word.compact" "Compact" "" (0.0..=100.0)
            "Kazazis's (2014) score for compact, as a rank among instrument tones.";
        Dark "word.dark" "Dark" "" (0.0..=100.0)
            "Kazazis's (2014) score for dark, as a rank among instrument tones.";
        Deep "word.deep" "Deep" "" (0.0..=100.0)
            "Kazazis's (2014) score for deep, as a rank among instrument tones.";
        Dense "word.dense" "Dense" "" (0.0..=100.0)
            "Kazazis's (2014) score for dense, as a rank among instrument tones.";
        Dirty "word.dirty" "Dirty" "" (0.0..=100.0)
            "Kazazis's (2014) score for dirty, as a rank among instrument tones.";
        Distinct "word.distinct" "Distinct" "" (0.0..=100.0)
            "Kazazis's (2014) score for distinct, as a rank among instrument tones.";
        Dry "word.dry" "Dry" "" (0.0..=100.0)
            "Kazazis's (2014) score for dry, as a rank among instrument tones.";
        Dull "word.dull" "Dull" "" (0.0..=100.0)
            "Kazazis's (2014) score for dull, as a rank among instrument tones.";
        Empty "word.empty" "Empty" "" (0.0..=100.0)
            "Kazazis's (2014) score for empty, as a rank among instrument tones.";
        Full "word.full" "Full" "" (0.0..=100.0)
            "Kazazis's (2014) score for full, as a rank among instrument tones.";
        Harsh "word.harsh" "Harsh" "" (0.0..=100.0)
            "Kazazis's (2014) score for harsh, as a rank among instrument tones.";
        Hollow "word.hollow" "Hollow" "" (0.0..=100.0)
            "Kazazis's (2014) score for hollow, as a rank among instrument tones.";
        Light "word.light" "Light" "" (0.0..=100.0)
            "Kazazis's (2014) score for light, as a rank among instrument tones.";
        Metallic "word.metallic" "Metallic" "" (0.0..=100.0)
            "Kazazis's (2014) score for metallic, as a rank among instrument tones.";
        Mussed "word.mussed" "Mussed" "" (0.0..=100.0)
            "Kazazis's (2014) score for mussed, as a rank among instrument tones.";
        Nasal "word.nasal" "Nasal" "" (0.0..=100.0)
            "Kazazis's (2014) score for nasal, as a rank among instrument tones.";
        Rich "word.rich" "Rich" "" (0.0..=100.0)
            "Kazazis's (2014) score for rich, as a rank among instrument tones.";
        Rough "word.rough" "Rough" "" (0.0..=100.0)
            "Kazazis's (2014) score for rough, as a rank among instrument tones.";
        Rounded "word.rounded" "Rounded" "" (0.0..=100.0)
            "Kazazis's (2014) score for rounded, as a rank among instrument tones.";
        Sharp "word.sharp" "Sharp" "" (0.0..=100.0)
            "Kazazis's (2014) score for sharp, as a rank among instrument tones.";
        Shrill "word.shrill" "Shrill" "" (0.0..=100.0)
            "Kazazis's (2014) score for shrill, as a rank among instrument tones.";
        Smooth "word.smooth" "Smooth" "" (0.0..=100.0)
            "Kazazis's (2014) score for smooth, as a rank among instrument tones.";
        Soft "word.soft" "Soft" "" (0.0..=100.0)
            "Kazazis's (2014) score for soft, as a rank among instrument tones.";
        Thick "word.thick" "Thick" "" (0.0..=100.0)
            "Kazazis's (2014) score for thick, as a rank among instrument tones.";
        Thin "word.thin" "Thin" "" (0.0..=100.0)
            "Kazazis's (2014) score for thin, as a rank among instrument tones.";
        Warm "word.warm" "Warm" "" (0.0..=100.0)
            "Kazazis's (2014) score for warm, as a rank among instrument tones.";
    }
}
