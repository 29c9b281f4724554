//! Loops that compile to the widest vectors of the processor that runs them.
//!
//! Every width performs the same operations in the same order, so results are bit-identical.

/// Independent accumulators in a reduction: enough to fill two AVX2 registers.
const LANES: usize = 16;

/// Runs `work`, compiled for AVX2 or NEON where the processor has it.
///
/// Only code inlined into `work` gains, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// As [`std::array::from_fn`], which the compiler may decline to inline, and so to vectorise.
#[inline(always)]
pub fn lanes<T: Copy + Default, const N: usize>(lane: impl Fn(usize) -> T) -> [T; N] {
    let (mut lanes, mut index) = ([T::default(); N], 0);
    while index < N {
        lanes[index] = lane(index);
        index += 1;
    }
    lanes
}

#[inline(always)]
fn reduce(
    values: &[f32],
    identity: f32,
    map: impl Fn(f32) -> f32,
    join: impl Fn(f32, f32) -> f32,
) -> f32 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut lanes = [identity; LANES];
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane = join(*lane, map(value));
        }
    }
    let total = if chunks.is_empty() { identity } else { join_lanes(lanes, &join) };
    rest.iter().fold(total, |total, &value| join(total, map(value)))
}

#[inline(always)]
fn join_lanes(lanes: [f32; LANES], join: impl Fn(f32, f32) -> f32) -> f32 {
    // If the compiler sees this tree, it fills the lanes with vectors as narrow as its last step.
    let (mut lanes, mut width) = (std::hint::black_box(lanes), LANES);
    while width > 1 {
        width /= 2;
        for lane in 0..width {
            lanes[lane] = join(lanes[lane], lanes[lane + width]);
        }
    }
    lanes[0]
}

/// The larger value, in one instruction: `f32::max` spends more on NaN, which never gets here.
#[inline(always)]
pub fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The smaller value; see [`larger`].
#[inline(always)]
pub fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn sum(values: &[f32]) -> f32 {
    reduce(values, 0.0, |value| value, |a, b| a + b)
}

/// Adds each of `terms` to its place in `sums`.
#[inline(always)]
pub fn add(sums: &mut [f32], terms: &[f32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// The sum of squares.
#[inline(always)]
pub fn energy(values: &[f32]) -> f32 {
    reduce(values, 0.0, |value| value * value, |a, b| a + b)
}

/// The largest absolute value.
#[inline(always)]
pub fn peak(values: &[f32]) -> f32 {
    reduce(values, 0.0, f32::abs, larger)
}

/// The largest absolute value that `map` gives.
#[inline(always)]
pub fn peak_of(values: &[f32], map: impl Fn(f32) -> f32) -> f32 {
    reduce(values, 0.0, |value| map(value).abs(), larger)
}

#[inline(always)]
pub fn max(values: &[f32]) -> f32 {
    reduce(values, f32::NEG_INFINITY, |value| value, larger)
}

#[inline(always)]
pub fn min(values: &[f32]) -> f32 {
    reduce(values, f32::INFINITY, |value| value, smaller)
}

/// The sum of `term` over corresponding elements, as far as the shorter slice goes.
#[inline(always)]
pub fn sum_pairs(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let len = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..len].as_chunks::<LANES>();
    let (b_chunks, b_rest) = b[..len].as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            lanes[lane] += term(a[lane], b[lane]);
        }
    }
    let total = if a_chunks.is_empty() { 0.0 } else { join_lanes(lanes, |a, b| a + b) };
    a_rest.iter().zip(b_rest).fold(total, |total, (&a, &b)| total + term(a, b))
}

#[inline(always)]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_pairs(a, b, |a, b| a * b)
}

/// The index at which the running `total` of `values` reaches `goal`, or their length.
#[inline(always)]
pub fn reach(values: &[f32], mut goal: f32, total: impl Fn(&[f32]) -> f32) -> usize {
    let mut index = 0;
    for width in [2 * LANES, 1] {
        for chunk in values[index..].chunks(width) {
            let part = total(chunk);
            if part >= goal {
                break;
            }
            goal -= part;
            index += chunk.len();
        }
    }
    index
}
