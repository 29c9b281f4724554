//! A host's streams, which may move fewer bytes than are asked. Each step gives how many it moved.

use crate::parameters::MOST_STATE_BYTES;

/// To the end, or to just past the most that state can be.
pub fn read(mut step: impl FnMut(&mut [u8]) -> i64) -> Vec<u8> {
    let (mut bytes, mut buffer) = (Vec::new(), [0; 4096]);
    while bytes.len() <= MOST_STATE_BYTES
        && let Ok(count @ 1..=4096) = usize::try_from(step(&mut buffer))
    {
        bytes.extend_from_slice(&buffer[..count]);
    }
    bytes
}

/// Says whether all were written.
pub fn write(mut bytes: &[u8], mut step: impl FnMut(&[u8]) -> i64) -> bool {
    while !bytes.is_empty()
        && let Ok(count @ 1..) = usize::try_from(step(bytes))
    {
        bytes = &bytes[count.min(bytes.len())..];
    }
    bytes.is_empty()
}
