//! Apple's description of a channel layout, which AIFF, CAF and QuickTime share.

use super::order::Order::Big;
use crate::analysis::layout::Layout;
use crate::analysis::layout::speaker::{
    BACK_CENTRE as CS, BACK_LEFT as LS, BACK_RIGHT as RS, CENTRE as C, COUNT, LEFT as L,
    LEFT_OF_CENTRE as LC, LFE, RIGHT as R, RIGHT_OF_CENTRE as RC, SIDE_LEFT as SL,
    SIDE_RIGHT as SR, TOP_BACK_LEFT as TBL, TOP_BACK_RIGHT as TBR, TOP_FRONT_LEFT as TFL,
    TOP_FRONT_RIGHT as TFR, TOP_SIDE_LEFT as TSL, TOP_SIDE_RIGHT as TSR, WIDE_LEFT as WL,
    WIDE_RIGHT as WR,
};

pub const MAX_LEN: usize = 4096;
const BY_DESCRIPTIONS: u64 = 0;
pub const BY_MASK: u64 = 1;
const DESCRIPTION_LEN: usize = 20;
/// The labels of the rear pair of 7.1, beside which the plain surrounds are at the sides.
const REAR_LABELS: [u64; 2] = [33, 34];

/// The named layouts, by the top half of their tags.
const TAGS: [(u64, &[u8]); 46] = [
    (108, &[L, R, LS, RS]),
    (109, &[L, R, LS, RS, C]),
    (110, &[L, R, LS, RS, C, CS]),
    (111, &[L, R, LS, RS, C, CS, SL, SR]),
    (113, &[L, R, C]),
    (114, &[C, L, R]),
    (115, &[L, R, C, CS]),
    (116, &[C, L, R, CS]),
    (117, &[L, R, C, LS, RS]),
    (118, &[L, R, LS, RS, C]),
    (119, &[L, C, R, LS, RS]),
    (120, &[C, L, R, LS, RS]),
    (121, &[L, R, C, LFE, LS, RS]),
    (122, &[L, R, LS, RS, C, LFE]),
    (123, &[L, C, R, LS, RS, LFE]),
    (124, &[C, L, R, LS, RS, LFE]),
    (125, &[L, R, C, LFE, SL, SR, CS]),
    (126, &[L, R, C, LFE, LS, RS, LC, RC]),
    (127, &[C, LC, RC, L, R, LS, RS, LFE]),
    (128, &[L, R, C, LFE, SL, SR, LS, RS]),
    (129, &[L, R, LS, RS, C, LFE, LC, RC]),
    (131, &[L, R, CS]),
    (132, &[L, R, SL, SR]),
    (133, &[L, R, LFE]),
    (134, &[L, R, LFE, CS]),
    (135, &[L, R, LFE, LS, RS]),
    (136, &[L, R, C, LFE]),
    (137, &[L, R, C, LFE, CS]),
    (138, &[L, R, LS, RS, LFE]),
    (139, &[L, R, SL, SR, C, CS]),
    (140, &[L, R, SL, SR, C, LS, RS]),
    (141, &[C, L, R, SL, SR, CS]),
    (142, &[C, L, R, SL, SR, CS, LFE]),
    (143, &[C, L, R, SL, SR, LS, RS]),
    (144, &[C, L, R, SL, SR, LS, RS, CS]),
    (148, &[L, R, SL, SR, C, LC, RC]),
    (185, &[L, R, LS, RS]),
    (186, &[L, R, C, LS, RS]),
    (187, &[L, R, C, LFE, LS, RS]),
    (188, &[L, R, C, LFE, CS, SL, SR]),
    (189, &[L, R, C, LFE, LS, RS, SL, SR]),
    (192, &[L, R, C, LFE, SL, SR, LS, RS, TFL, TFR, TBL, TBR]),
    (193, &[L, R, C, LFE, SL, SR, LS, RS, WL, WR, TFL, TFR, TSL, TSR, TBL, TBR]),
    // A WAV's mask can name a lone pair of heights only as the front one.
    (194, &[L, R, C, LFE, SL, SR, TFL, TFR]),
    (195, &[L, R, C, LFE, SL, SR, TFL, TFR, TBL, TBR]),
    (196, &[L, R, C, LFE, SL, SR, LS, RS, TFL, TFR]),
];

/// One that is not understood has no loudspeakers. For mono and stereo that is no matter, and gives `None`.
pub fn layout(bytes: &[u8], channels: usize) -> Option<Layout> {
    known(bytes, channels).or((channels > 2).then(Layout::default))
}

/// `None` unless it gives every channel a loudspeaker of its own.
fn known(bytes: &[u8], channels: usize) -> Option<Layout> {
    let layout = match Big.field(bytes, 0, 2) {
        BY_MASK => Layout::of_mask(Big.field(bytes, 4, 4), channels)?,
        BY_DESCRIPTIONS => {
            let labels: Vec<u64> = bytes
                .get(12..)?
                .chunks_exact(DESCRIPTION_LEN)
                .map(|one| Big.field(one, 0, 4))
                .collect();
            let has_rears = labels.contains(&REAR_LABELS[0]);
            let speaker = |label: &u64| match u8::try_from(label.checked_sub(1)?).ok()? {
                LS if has_rears => Some(SL),
                RS if has_rears => Some(SR),
                speaker @ ..COUNT => Some(speaker),
                _ => REAR_LABELS.iter().position(|rear| rear == label).map(|side| [LS, RS][side]),
            };
            Layout(labels.iter().map(speaker).collect::<Option<_>>()?)
        }
        tag => Layout(TAGS.iter().find(|(other, _)| *other == tag)?.1.into()),
    };
    let distinct: std::collections::HashSet<_> = layout.0.iter().collect();
    (layout.0.len() == channels && distinct.len() == channels).then_some(layout)
}
