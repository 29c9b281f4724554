//! What the standalone app needs of the system's audio. The app's own package provides it, so that
//! nothing else links to a device library.

/// Audio runs for as long as this is kept.
pub type Stream = Box<dyn Send>;
/// It is given the cause of a failure, from any thread.
pub type Complaint = Box<dyn Fn(String) + Send>;
/// It is handed frames of left and right, on the audio thread: to fill, or as they came in.
pub type Callback = Box<dyn FnMut(&mut [[f32; 2]]) + Send>;

/// Which way a device's audio goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    /// From a microphone or a line.
    Input,
    /// To the speakers.
    Output,
}

/// Devices go by their names.
pub trait Devices: Send {
    /// The one to start with comes first.
    fn names(&mut self, way: Way) -> Vec<String>;
    /// The rate that an output runs at.
    fn sample_rate(&self, output: &str) -> Result<u32, String>;
    /// Calls `callback` from now on.
    fn start(
        &self,
        device: (Way, &str),
        sample_rate: u32,
        callback: Callback,
        complain: Complaint,
    ) -> Result<Stream, String>;
}
