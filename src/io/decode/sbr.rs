//! Notices HE-AAC whose header says nothing of it.
//!
//! Its upper band is in a fill element at the end of each packet, which a plain decoder passes over.
//! The elements before that cannot be walked without decoding them, so it is sought from the end.

const FILL: u32 = 6;
const END: u32 = 7;
const SBR_KINDS: [u32; 2] = [13, 14];
const PADDING_KINDS: [u32; 2] = [0, 1];
const LONGEST_FILL: usize = 269;
/// One plain packet in about fifty seems to end so by chance. A file is judged by its first ones.
const CONVINCING: u32 = 6;
const WATCHED: u32 = 64;

#[derive(Default)]
pub struct SbrWatch {
    packets: u32,
    found: u32,
}

impl SbrWatch {
    pub fn is_sure_after(&mut self, packet: &[u8]) -> bool {
        if self.packets < WATCHED {
            // The last bit that is set ends the packet's last element.
            let end = packet
                .iter()
                .rposition(|&byte| byte != 0)
                .map_or(0, |at| 8 * at + 8 - packet[at].trailing_zeros() as usize);
            let is_found =
                end >= 3 && bits(packet, end - 3, 3) == END && has_sbr_before(packet, end - 3, 2);
            (self.packets, self.found) = (self.packets + 1, self.found + u32::from(is_found));
        }
        self.found >= CONVINCING && 2 * self.found > self.packets
    }
}

fn bits(packet: &[u8], start: usize, count: usize) -> u32 {
    (start..start + count)
        .fold(0, |value, bit| value << 1 | u32::from(packet[bit / 8] >> (7 - bit % 8) & 1))
}

/// Up to `paddings` other fill elements may stand between it and the bit `end`.
fn has_sbr_before(packet: &[u8], end: usize, paddings: u32) -> bool {
    (0..=LONGEST_FILL).any(|len| {
        let (header_len, header) = if len < 15 {
            (7, FILL << 4 | len as u32)
        } else {
            (15, (FILL << 4 | 15) << 8 | (len as u32 - 14))
        };
        end.checked_sub(8 * len + header_len).is_some_and(|start| {
            let kind =
                || if len == 0 { PADDING_KINDS[0] } else { bits(packet, start + header_len, 4) };
            bits(packet, start, header_len) == header
                && (SBR_KINDS.contains(&kind())
                    || paddings > 0
                        && PADDING_KINDS.contains(&kind())
                        && has_sbr_before(packet, start, paddings - 1))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn packets_that_end_in_sbr_are_told_from_those_that_end_in_anything() {
        let mut random = Random::new(1);
        let mut is_refused = |ending: &[u8]| {
            let mut watch = SbrWatch::default();
            (0..WATCHED).any(|len| {
                let noise = (0..7 * len).map(|_| random.next_u64() as u8);
                watch.is_sure_after(&noise.chain(ending.iter().copied()).collect::<Vec<u8>>())
            })
        };
        // A fill element of two bytes, of which the first four bits say SBR, and then the end.
        assert!(is_refused(&[0b0110_0010, 0b1101_0000, 0, 0b1110_0000]));
        assert!((0..20).all(|_| !is_refused(&[0b1110_0000])));
    }
}
