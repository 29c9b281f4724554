//! Seeded rooms, box and fan shaped: image sources for the early reflections, then a diffuse tail
//! whose decay differs from octave to octave.

use std::f32::consts::PI;
use std::ops::RangeInclusive;

use crate::dsp::db_to_gain;
use crate::dsp::fft::Fft;
use crate::dsp::random::Random;
use crate::room::impulse;

/// The rate at which rooms are simulated. It covers the listener's bands.
pub const RATE: usize = 10_240;
pub const LONGEST: usize = 1 << 16;
const SPEED_OF_SOUND: f32 = 343.0;
/// A fall of 60 dB, in nepers of energy.
const SIXTY_DB: f32 = 13.816;
const REFLECTION_ORDER: usize = 3;
const OCTAVES_HZ: [f32; 5] = [250.0, 500.0, 1000.0, 2000.0, 4000.0];
/// Labels go no lower, since the listener's bands ring for about as long.
pub const SHORTEST_SECONDS: f32 = 0.08;

type Point = [f32; 3];

fn dot(a: Point, b: Point) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn along(from: Point, direction: Point, distance: f32) -> Point {
    std::array::from_fn(|axis| from[axis] + distance * direction[axis])
}

struct Wall {
    /// A unit vector into the room, and how far inside the origin is.
    normal: Point,
    offset: f32,
    /// The share of amplitude that it mirrors.
    reflection: f32,
}

impl Wall {
    fn depth(&self, point: Point) -> f32 {
        dot(self.normal, point) + self.offset
    }
}

pub struct SimulatedRoom {
    pub response: Vec<f32>,
    /// EDT and RT at 1 kHz, as measured on the response.
    pub seconds: [f32; 2],
}

impl SimulatedRoom {
    /// `rt` stands in for a time that cannot be measured.
    pub fn measured(response: Vec<f32>, rt: f32) -> Self {
        let decay = impulse::decay(&response, RATE as f64, 1000.0);
        Self {
            response,
            seconds: [decay.edt_s, decay.rt_s]
                .map(|seconds| seconds.unwrap_or(rt).max(SHORTEST_SECONDS)),
        }
    }
}

pub struct Simulator {
    /// White noise of unit variance, split into octaves.
    noise: Vec<Vec<f32>>,
}

impl Default for Simulator {
    fn default() -> Self {
        let (mut random, mut fft) = (Random::new(2006), Fft::new(4 * LONGEST));
        let size = fft.time.len();
        fft.load((0..size).map(|_| random.normal() / size as f32));
        fft.forward();
        let spectrum = fft.bins.to_vec();
        let octave = |centre: f32| {
            let share = |bin: usize| {
                (1.0 - (((bin * RATE) as f32 / size as f32).clamp(OCTAVES_HZ[0], OCTAVES_HZ[4])
                    / centre)
                    .log2()
                    .abs())
                .max(0.0)
            };
            fft.bins
                .iter_mut()
                .zip(&spectrum)
                .enumerate()
                .for_each(|(bin, (place, value))| *place = value * share(bin));
            fft.inverse();
            fft.time.to_vec()
        };
        Self { noise: OCTAVES_HZ.map(octave).into() }
    }
}

impl Simulator {
    /// Even seeds give boxes and odd ones fans, with a nominal RT that is log-uniform in `seconds`.
    pub fn room(&self, seed: u64, seconds: RangeInclusive<f32>) -> SimulatedRoom {
        let random = &mut Random::new(seed);
        let rt = random.log_between(*seconds.start(), *seconds.end());
        // By Eyring's formula, a decay time and an absorption imply a mean free path.
        let free_path = (rt * SPEED_OF_SOUND * -(1.0 - random.log_between(0.05, 0.5)).ln()
            / SIXTY_DB)
            .clamp(1.8, 20.0);
        let kept = (-SIXTY_DB * free_path / (SPEED_OF_SOUND * rt)).exp();
        let proportions = [random.between(1.2, 4.0), random.between(1.0, 2.6), 1.0];
        let scale = free_path * proportions.iter().map(|side| 0.5 / side).sum::<f32>();
        let [length, width, height] = proportions.map(|side| side * scale);
        // A fan's side walls splay from the stage to the back.
        let splay =
            if seed.is_multiple_of(2) { 0.0 } else { random.between(0.1, 0.4) * width / length };
        let (scattering, slant) = (random.between(0.1, 0.5), splay.hypot(1.0));
        let side = |sign: f32| {
            ([splay / slant, sign / slant, 0.0], (width - splay * length) / 2.0 / slant)
        };
        let planes = [
            ([1.0, 0.0, 0.0], 0.0),
            ([-1.0, 0.0, 0.0], length),
            side(1.0),
            side(-1.0),
            ([0.0, 0.0, 1.0], 0.0),
            ([0.0, 0.0, -1.0], height),
        ];
        let walls = planes.map(|(normal, offset)| Wall {
            normal,
            offset,
            reflection: (kept.powf(random.between(0.3, 1.7)) * (1.0 - scattering)).sqrt(),
        });

        let stage = random.between(0.05, 0.25);
        let mut place = |along: f32| {
            [
                along * length,
                random.between(-0.25, 0.25) * width,
                random.between(1.0, 1.8).min(0.8 * height),
            ]
        };
        let (source, listener) =
            (place(stage), place(stage + 0.68 * Random::new(!seed).between(0.12, 1.0)));
        let distance =
            |point: Point| dot(along(point, listener, -1.0), along(point, listener, -1.0)).sqrt();
        let direct = distance(source);

        let mut response =
            self.tail(random, rt, length * width * height, direct / SPEED_OF_SOUND, |time| {
                // What the mirrored paths do not carry, by scattering or by their order, is diffuse.
                let reflections = SPEED_OF_SOUND * time / free_path;
                let traced = crate::dsp::smooth::ramp(
                    reflections,
                    REFLECTION_ORDER as f32 + 1.0,
                    REFLECTION_ORDER as f32 - 1.0,
                );
                if traced > 0.0 { 1.0 - (1.0 - scattering).powf(reflections) * traced } else { 1.0 }
            });
        // Sources are directional, so the direct sound is often stronger than its distance implies.
        response[0] += random.log_between(0.6, 2.2) / direct;
        trace(&walls, listener, &mut vec![(source, usize::MAX)], 1.0, &mut |image, gain| {
            let index = ((distance(image) - direct) / SPEED_OF_SOUND * RATE as f32) as usize;
            if let Some(sample) = response.get_mut(index) {
                *sample += gain / distance(image);
            }
        });
        SimulatedRoom::measured(response, rt)
    }

    /// The tail of a reverb unit, with no direct sound. A plate is dense at once, and an algorithm
    /// builds up.
    pub fn reverb_unit(&self, seed: u64, seconds: RangeInclusive<f32>) -> SimulatedRoom {
        let random = &mut Random::new(seed);
        let rt = random.log_between(*seconds.start(), *seconds.end());
        let rise = if seed.is_multiple_of(2) { 1e-3 } else { random.log_between(0.01, 0.08) };
        SimulatedRoom::measured(
            self.tail(random, rt, 1.0, 0.0, |time| 1.0 - (-time / rise).exp()),
            rt,
        )
    }

    /// From `delay` on, which is when the direct sound comes. `diffuse` gives its share at a time.
    fn tail(
        &self,
        random: &mut Random,
        rt: f32,
        volume: f32,
        delay: f32,
        diffuse: impl Fn(f32) -> f32,
    ) -> Vec<f32> {
        const BLOCK: usize = 16;
        // Galleries and side chapels add a slower, fainter decay.
        let (slower, fainter) = if random.between(0.0, 1.0) < 0.4 {
            (random.between(1.2, 2.0), db_to_gain(2.0 * random.between(-22.0, -6.0)))
        } else {
            (1.0, 0.0)
        };
        let mut tail = vec![0.0; (((1.1 * rt * slower + 0.1) * RATE as f32) as usize).min(LONGEST)];
        let (bass, treble, start) = (
            random.between(-0.15, 0.22),
            random.between(0.0, 0.1),
            random.next_u64() as usize % (3 * LONGEST),
        );
        for (noise, octave) in self.noise.iter().zip([-2.0f32, -1.0, 0.0, 1.0, 2.0]) {
            let rt = rt
                * (if octave < 0.0 { -bass * octave } else { -treble * octave * (octave + 1.0) }
                    + 0.04 * random.normal())
                .exp();
            for ((block, noise), index) in
                tail.chunks_mut(BLOCK).zip(noise[start..].chunks(BLOCK)).zip(0u16..)
            {
                let time = delay + f32::from(index) * BLOCK as f32 / RATE as f32;
                let decay = -SIXTY_DB * time / rt;
                let level = (4.0 * PI * SPEED_OF_SOUND / volume / RATE as f32
                    * diffuse(time)
                    * (decay.exp() + fainter * (decay / slower).exp()))
                .sqrt();
                block.iter_mut().zip(noise).for_each(|(sample, noise)| *sample += level * noise);
            }
        }
        tail
    }
}

/// Mirrors the last of `images` in each wall, and calls `found` for those that the listener sees.
fn trace(
    walls: &[Wall; 6],
    listener: Point,
    images: &mut Vec<(Point, usize)>,
    gain: f32,
    found: &mut impl FnMut(Point, f32),
) {
    let (point, _) = images[images.len() - 1];
    for (index, wall) in walls.iter().enumerate().filter(|(_, wall)| wall.depth(point) > 0.0) {
        let image = along(point, wall.normal, -2.0 * wall.depth(point));
        images.push((image, index));
        // Back from the listener, the ray must meet each wall in turn, inside the room.
        let is_seen = images[1..].iter().rev().try_fold(listener, |from, &(image, index)| {
            let (inside, outside) = (walls[index].depth(from), walls[index].depth(image));
            let meeting = along(from, along(image, from, -1.0), inside / (inside - outside));
            walls.iter().all(|wall| wall.depth(meeting) > -1e-3).then_some(meeting)
        });
        if is_seen.is_some() {
            found(image, gain * wall.reflection);
        }
        if images.len() <= REFLECTION_ORDER {
            trace(walls, listener, images, gain * wall.reflection, found);
        }
        images.pop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_has_every_image_up_to_the_third_order() {
        let wall = |axis: usize, sign: f32| Wall {
            normal: std::array::from_fn(|index| if index == axis { sign } else { 0.0 }),
            offset: 3.0 + axis as f32,
            reflection: 1.0,
        };
        let (walls, mut count) = (
            std::array::from_fn(|index| wall(index / 2, if index % 2 == 0 { 1.0 } else { -1.0 })),
            0,
        );
        trace(
            &walls,
            [1.1, -0.7, 0.3],
            &mut vec![([-1.3, 0.9, 2.1], usize::MAX)],
            1.0,
            &mut |_, _| count += 1,
        );
        assert_eq!(count, 6 + 18 + 38);
    }

    #[test]
    fn rooms_repeat_by_seed_and_decay_about_as_asked() {
        let simulator = Simulator::default();
        for seed in 0..20 {
            let room = simulator.room(seed, 1.5..=1.5);
            assert!((1.3..3.0).contains(&room.seconds[1]), "{:?}", room.seconds);
            assert_eq!(room.response, simulator.room(seed, 1.5..=1.5).response);
        }
    }
}
