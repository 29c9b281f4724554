//! Loading and saving, with state that was refused kept as it came.

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::IBStream_::IStreamSeekMode_::kIBSeekCur;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use crate::parameters::Parameters;
use crate::plugin::streams;

/// Says whether the rest of `stream` may be loaded, and leaves it where it was.
///
/// # Safety
///
/// `stream` is null, or valid.
pub unsafe fn admits(parameters: &Parameters, stream: *mut IBStream) -> bool {
    // SAFETY: the caller's promise, and each buffer is as long as is said.
    unsafe {
        let Some(stream) = ComRef::from_raw(stream) else { return false };
        let bytes = streams::read(|buffer| {
            let mut count = 0;
            stream.read(buffer.as_mut_ptr().cast(), buffer.len() as i32, &mut count);
            count.into()
        });
        stream.seek(-(bytes.len() as i64), kIBSeekCur as _, &mut 0);
        parameters.admit(&bytes, &bytes).is_some()
    }
}

/// # Safety
///
/// `stream` is null, or valid.
pub unsafe fn write(bytes: &[u8], stream: *mut IBStream) -> bool {
    // SAFETY: the caller's promise, and the host only reads the buffer.
    unsafe {
        ComRef::from_raw(stream).is_some_and(|stream| {
            streams::write(bytes, |rest| {
                let mut count = 0;
                stream.write(rest.as_ptr().cast_mut().cast(), rest.len() as i32, &mut count);
                count.into()
            })
        })
    }
}
