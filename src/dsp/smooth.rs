//! Smoothing, ramps and delay.

/// The share of the way to its goal that a one-pole smoother covers in `step`.
pub fn share(step: f32, time_constant: f32) -> f32 {
    1.0 - (-step / time_constant).exp()
}

/// Moves `value` by `share` of the way to `goal`, and lands on it once it is all but there.
#[inline(always)]
pub fn approach(value: &mut f32, goal: f32, share: f32) {
    let moved = *value + share * (goal - *value);
    *value =
        if (goal - moved).abs() < 1e-20 || moved == *value && share > 0.0 { goal } else { moved };
}

pub fn approach_all(values: &mut [f32], goals: &[f32], share: f32) {
    values.iter_mut().zip(goals).for_each(|(value, &goal)| approach(value, goal, share));
}

/// The same for values that may be missing. One that was missing starts at its goal.
pub fn approach_known(values: &mut [Option<f32>], goals: &[Option<f32>], share: f32) {
    for (value, goal) in values.iter_mut().zip(goals) {
        goal.inspect(|&goal| approach(value.get_or_insert(goal), goal, share));
    }
}

/// 0 at `from`, 1 at `to`, and a straight line between.
pub fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}

/// The ends of a [`ramp`].
#[derive(Clone, Copy)]
pub struct Ramp {
    pub zero_at: f32,
    pub one_at: f32,
}

impl Ramp {
    pub fn of(self, value: f32) -> f32 {
        ramp(value, self.zero_at, self.one_at)
    }
}

/// Drops the oldest samples of `history` to make room for `newest` at its end.
pub fn slide(history: &mut [f32], newest: impl ExactSizeIterator<Item = f32>) {
    let kept = history.len() - newest.len();
    history.copy_within(newest.len().., 0);
    history[kept..].iter_mut().zip(newest).for_each(|(place, sample)| *place = sample);
}
