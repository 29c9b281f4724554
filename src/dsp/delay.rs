//! A delay line.

pub struct Delay {
    samples: Vec<f32>,
    len: usize,
    next: usize,
}

impl Delay {
    /// It starts at its longest.
    pub fn new(longest: usize) -> Self {
        Self { samples: vec![0.0; longest], len: longest, next: 0 }
    }

    /// Empties it, and sets its length in samples.
    pub fn reset(&mut self, len: usize) {
        self.samples[..len].fill(0.0);
        (self.len, self.next) = (len, 0);
    }

    pub fn process(&mut self, mut audio: &mut [f32]) {
        while !audio.is_empty() && self.len > 0 {
            let (now, later) = audio.split_at_mut(audio.len().min(self.len - self.next));
            now.swap_with_slice(&mut self.samples[self.next..][..now.len()]);
            self.next = (self.next + now.len()) % self.len;
            audio = later;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_delays_by_its_length_in_blocks_of_any_size() {
        for (len, block) in [(0, 3), (2, 1), (2, 5), (4, 3)] {
            let (mut delay, mut audio) = (Delay::new(4), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
            delay.reset(len);
            audio.chunks_mut(block).for_each(|block| delay.process(block));
            assert_eq!(audio, std::array::from_fn(|index| (index + 1).saturating_sub(len) as f32));
        }
    }
}
