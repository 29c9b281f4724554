//! The measures that AUDESSY can move.
//!
//! A new one is a row here, and then the compiler asks for its formula in the model of a source. Its
//! host parameters must go after all released ones.

use super::table::Measure;

macro_rules! targets {
    ($($(#[$doc:meta])* $kind:ident { $($name:ident,)* })*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy)]
            pub enum $kind { $($name,)* }

            impl $kind {
                pub const ALL: [Self; [$(Self::$name),*].len()] = [$(Self::$name),*];
            }
        )*

        pub const TARGETS: [Measure; 0 $(+ $kind::ALL.len())*] = [$($(Measure::$name,)*)*];
    };
}

targets! {
    /// Predicted by `AttributeFormulas::evaluate`.
    AttributeTarget {
        Hardness,
        Brightness,
        Depth,
        Warmth,
        Sharpness,
        Boominess,
    }
    /// Predicted by `Sums::descriptors`.
    SpectrumTarget {
        Centroid,
        Spread,
        Skewness,
        Kurtosis,
        Decrease,
        Rolloff,
        Flatness,
    }
    /// Predicted by the meter's own `Harmonics::descriptor`, but for the variation.
    HarmonicTarget {
        Tristimulus1,
        Tristimulus2,
        Tristimulus3,
        OddEven,
        Deviation,
        Inharmonicity,
        HarmonicVariation,
        HarmonicCentroid,
        HarmonicSpread,
        HarmonicSkewness,
        HarmonicKurtosis,
        HarmonicDecrease,
        HarmonicRolloff,
    }
    /// Met by Per Hit's `Fade`.
    EnvelopeTarget {
        LogAttackTime,
    }
}
