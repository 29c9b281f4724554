//! One chunk of a WAV or AIFF file.

#[derive(Clone, Debug, PartialEq)]
pub struct Chunk {
    pub id: [u8; 4],
    pub data: Vec<u8>,
}

impl Chunk {
    pub fn new(id: &[u8; 4], data: Vec<u8>) -> Self {
        Self { id: *id, data }
    }

    pub fn name(&self) -> String {
        format!("its {} chunk", self.id.trim_ascii().escape_ascii())
    }
}

pub fn find<'a>(chunks: &'a [Chunk], id: &[u8; 4]) -> Option<&'a [u8]> {
    chunks.iter().find(|chunk| chunk.id == *id).map(|chunk| &chunk.data[..])
}
