//! Sequential quadratic programming with bounds, in a fixed budget and without allocating.
//!
//! It minimises a smooth measure of change subject to residuals being zero. The slope of each
//! residual's penalty has a cap. One that would cost more to meet is left short, which is how targets
//! that are out of reach, or at odds, get the nearest result instead of a wild one.

pub const MAX_RESIDUALS: usize = 16;

/// The weight of a squared residual. Residuals are in points or percent.
const STIFFNESS: f64 = 3e4;
/// A target that is left further off than this is out of reach.
pub const SHORTFALL: f64 = 1.0;
/// No unknown moves further than this in one iteration.
const TRUST: f64 = 6.0;
const ACTIVE_SET_PASSES: usize = 8;
const BACKTRACKS: usize = 5;
/// A shorter step than this ends the iteration.
const CONVERGED: f64 = 1e-3;

pub type Residuals = [f64; MAX_RESIDUALS];

pub trait Problem<const N: usize> {
    /// The step of the finite differences.
    const DIFFERENCE_STEP: f64 = 1e-4;

    /// The steepest that each residual's penalty gets, in change for each unit. Its length is their number.
    fn penalty_caps(&self) -> &[f64];

    fn residuals(&self, unknowns: &[f64; N]) -> Residuals;
}

/// The change of unknowns `x` is half of `Σ weights[i] x[i]² + Σ smoothness_weights[i] (x[i+1] - x[i])²`.
#[derive(Clone)]
pub struct Solver<const N: usize> {
    pub weights: [f64; N],
    pub smoothness_weights: [f64; N],
    pub bounds: [(f64, f64); N],
}

/// The problem made linear at a point, with the bounds that hold there.
struct Subproblem<const N: usize> {
    count: usize,
    jacobian: [[f64; N]; MAX_RESIDUALS],
    /// The cheapest way to move each residual.
    directions: [[f64; N]; MAX_RESIDUALS],
    /// The Cholesky factor of how those moves interact.
    factor: [Residuals; MAX_RESIDUALS],
}

impl<const N: usize> Solver<N> {
    /// Improves `unknowns` for at most `iterations`, and returns the residuals there. The next
    /// call carries on exactly where this one has stopped.
    pub fn solve<P: Problem<N>>(
        &self,
        problem: &P,
        unknowns: &mut [f64; N],
        iterations: usize,
    ) -> Residuals {
        let penalty_caps = problem.penalty_caps();
        *unknowns = self.clamp(*unknowns);
        let mut residuals = problem.residuals(unknowns);
        let zeros = [[0.0; N]; MAX_RESIDUALS];
        let mut linear = Subproblem {
            count: penalty_caps.len(),
            jacobian: zeros,
            directions: zeros,
            factor: [[0.0; MAX_RESIDUALS]; MAX_RESIDUALS],
        };
        for _ in 0..iterations {
            for column in (0..N).filter(|&column| self.bounds[column].0 < self.bounds[column].1) {
                let mut stepped = *unknowns;
                stepped[column] += P::DIFFERENCE_STEP;
                let moved = problem.residuals(&stepped);
                (0..linear.count).for_each(|row| {
                    linear.jacobian[row][column] =
                        (moved[row] - residuals[row]) / P::DIFFERENCE_STEP
                });
            }
            let goal = self.solve_linear(&mut linear, penalty_caps, unknowns, &residuals);
            let longest =
                (0..N).map(|index| (goal[index] - unknowns[index]).abs()).fold(0.0, f64::max);
            let merit = self.merit(unknowns, &residuals, penalty_caps);
            let improved = (0..BACKTRACKS).find_map(|halvings| {
                let share = (TRUST / longest).min(1.0) / f64::from(1 << halvings);
                let trial = self.step(
                    problem,
                    &linear,
                    unknowns,
                    &residuals,
                    std::array::from_fn(|index| share * (goal[index] - unknowns[index])),
                );
                (self.merit(&trial.0, &trial.1, penalty_caps) < merit).then_some(trial)
            });
            let Some(improved) = improved else { break };
            (*unknowns, residuals) = improved;
            if longest < CONVERGED {
                break;
            }
        }
        residuals
    }

    fn change(&self, unknowns: &[f64; N]) -> f64 {
        0.5 * dot(unknowns, &self.gradient(unknowns))
    }

    fn gradient(&self, x: &[f64; N]) -> [f64; N] {
        std::array::from_fn(|i| {
            let below =
                if i > 0 { self.smoothness_weights[i - 1] * (x[i] - x[i - 1]) } else { 0.0 };
            self.weights[i] * x[i]
                + below
                + x.get(i + 1).map_or(0.0, |next| self.smoothness_weights[i] * (x[i] - next))
        })
    }

    fn merit(&self, unknowns: &[f64; N], residuals: &Residuals, penalty_caps: &[f64]) -> f64 {
        let penalty = |(cap, residual): (&f64, &f64)| {
            let quadratic = residual.abs().min(cap / STIFFNESS);
            0.5 * STIFFNESS * quadratic * quadratic + cap * (residual.abs() - quadratic)
        };
        self.change(unknowns) + penalty_caps.iter().zip(residuals).map(penalty).sum::<f64>()
    }

    fn clamp(&self, unknowns: [f64; N]) -> [f64; N] {
        std::array::from_fn(|index| {
            unknowns[index].clamp(self.bounds[index].0, self.bounds[index].1)
        })
    }

    /// Takes `step`, and then takes back what the residuals' curvature added to them. Without that
    /// second-order correction, steps along a curved constraint would all look like steps off it.
    fn step(
        &self,
        problem: &impl Problem<N>,
        linear: &Subproblem<N>,
        from: &[f64; N],
        before: &Residuals,
        step: [f64; N],
    ) -> ([f64; N], Residuals) {
        let plain = self.clamp(std::array::from_fn(|index| from[index] + step[index]));
        let residuals = problem.residuals(&plain);
        let curvature = std::array::from_fn(|row| {
            residuals[row] - before[row] - dot(&linear.jacobian[row], &step)
        });
        let corrected = self.clamp(linear.cancel(plain, curvature).0);
        let trials = [(plain, residuals), (corrected, problem.residuals(&corrected))];
        let merits = trials
            .map(|(unknowns, residuals)| self.merit(&unknowns, &residuals, problem.penalty_caps()));
        trials[usize::from(merits[1] < merits[0])]
    }

    /// The bounded minimum of the linear problem, by a primal-dual active set.
    fn solve_linear(
        &self,
        linear: &mut Subproblem<N>,
        penalty_caps: &[f64],
        at: &[f64; N],
        residuals: &Residuals,
    ) -> [f64; N] {
        let mut pinned: [Option<f64>; N] = std::array::from_fn(|index| {
            let (low, high) = self.bounds[index];
            (at[index] <= low || at[index] >= high).then_some(at[index])
        });
        let (mut goal, mut shortfalls) = (*at, *residuals);
        for _ in 0..ACTIVE_SET_PASSES {
            // Past its cap, a residual is penalised in proportion, which is a lower stiffness.
            let softness: Residuals = std::array::from_fn(|row| {
                penalty_caps
                    .get(row)
                    .map_or(0.0, |cap| (shortfalls[row].abs() / cap).max(1.0 / STIFFNESS))
            });
            for row in 0..linear.count {
                linear.directions[row] =
                    self.relax(&linear.jacobian[row], &pinned.map(|pin| pin.map(|_| 0.0)));
            }
            linear.factorize(&softness);
            let resting = self.relax(&[0.0; N], &pinned);
            let moved: [f64; N] = std::array::from_fn(|index| resting[index] - at[index]);
            let multipliers;
            (goal, multipliers) = linear.cancel(
                resting,
                std::array::from_fn(|row| residuals[row] + dot(&linear.jacobian[row], &moved)),
            );

            let mut is_settled = true;
            for row in 0..linear.count {
                let shortfall = multipliers[row] * softness[row];
                is_settled &= (shortfall - shortfalls[row]).abs()
                    < 0.02 * shortfall.abs() + penalty_caps[row] / STIFFNESS;
                shortfalls[row] = shortfall;
            }
            for (index, slope) in self.gradient(&goal).into_iter().enumerate() {
                let slope = slope
                    + (0..linear.count)
                        .map(|row| multipliers[row] * linear.jacobian[row][index])
                        .sum::<f64>();
                let (low, high) = self.bounds[index];
                let pin = match pinned[index] {
                    Some(pin) => ((pin <= low && slope >= 0.0) || (pin >= high && slope <= 0.0))
                        .then_some(pin),
                    None => (goal[index] < low || goal[index] > high)
                        .then(|| goal[index].clamp(low, high)),
                };
                is_settled &= std::mem::replace(&mut pinned[index], pin) == pin;
            }
            if is_settled {
                break;
            }
        }
        self.clamp(goal)
    }

    /// Where `force` holds the unknowns that are not `pinned`: a tridiagonal system.
    fn relax(&self, force: &[f64; N], pinned: &[Option<f64>; N]) -> [f64; N] {
        let (mut x, mut coupling) = ([0.0; N], [0.0; N]);
        for i in 0..N {
            let (link_below, x_below, coupling_below) = if i > 0 {
                (self.smoothness_weights[i - 1], x[i - 1], coupling[i - 1])
            } else {
                (0.0, 0.0, 0.0)
            };
            let pivot =
                self.weights[i] + self.smoothness_weights[i] + link_below * (1.0 - coupling_below);
            (x[i], coupling[i]) = pinned[i].map_or(
                ((force[i] + link_below * x_below) / pivot, self.smoothness_weights[i] / pivot),
                |pin| (pin, 0.0),
            );
        }
        (1..N).rev().for_each(|i| x[i - 1] += coupling[i - 1] * x[i]);
        x
    }
}

impl<const N: usize> Subproblem<N> {
    fn factorize(&mut self, softness: &Residuals) {
        for (row, &softness) in softness.iter().enumerate().take(self.count) {
            for column in 0..=row {
                let rest = dot(&self.jacobian[row], &self.directions[column])
                    - dot(&self.factor[row][..column], &self.factor[column][..column]);
                self.factor[row][column] = if column == row {
                    (rest.max(0.0) + softness).sqrt()
                } else {
                    rest / self.factor[column][column]
                };
            }
        }
    }

    /// Moves `from` so as to cancel `residuals` most cheaply. Also gives the Lagrange multipliers.
    fn cancel(&self, mut from: [f64; N], residuals: Residuals) -> ([f64; N], Residuals) {
        let mut multipliers = residuals;
        for row in 0..self.count {
            multipliers[row] = (multipliers[row]
                - dot(&self.factor[row][..row], &multipliers[..row]))
                / self.factor[row][row];
        }
        for row in (0..self.count).rev() {
            let later: f64 = (row + 1..self.count)
                .map(|below| self.factor[below][row] * multipliers[below])
                .sum();
            multipliers[row] = (multipliers[row] - later) / self.factor[row][row];
            from.iter_mut()
                .zip(&self.directions[row])
                .for_each(|(x, direction)| *x -= multipliers[row] * direction);
        }
        (from, multipliers)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A circle of the given radius about (3, 4).
    struct Circle(f64);

    impl Problem<2> for Circle {
        fn penalty_caps(&self) -> &[f64] {
            &[100.0]
        }

        fn residuals(&self, x: &[f64; 2]) -> Residuals {
            [(x[0] - 3.0).hypot(x[1] - 4.0) - self.0; MAX_RESIDUALS]
        }
    }

    fn solve(radius: f64, highest: f64, mut from: [f64; 2]) -> ([f64; 2], f64) {
        let solver = Solver {
            weights: [1.0; 2],
            smoothness_weights: [0.0; 2],
            bounds: [(-9.0, 9.0), (-9.0, highest)],
        };
        let residual = solver.solve(&Circle(radius), &mut from, 60)[0];
        (from.map(|x| (x * 100.0).round() / 100.0), (residual * 100.0).round() / 100.0)
    }

    #[test]
    fn it_finds_the_nearest_point_that_meets_the_constraint_and_the_bounds() {
        assert_eq!(solve(2.5, 9.0, [5.5, 4.0]), ([1.5, 2.0], 0.0));
        assert_eq!(solve(2.5, 1.6, [0.0, 0.0]), ([2.3, 1.6], 0.0));
        assert_eq!(solve(5.0, 9.0, [0.0, 0.0]), ([0.0, 0.0], 0.0));
    }

    #[test]
    fn out_of_reach_it_comes_as_near_as_it_can_and_says_how_near() {
        let ([x, y], shortfall) = solve(1.0, 1.0, [0.0, 0.0]);
        assert!((x - 3.0).abs() < 0.15 && y == 1.0 && shortfall == 2.0);
    }
}
