//! Looks for the cheapest plan: by refining the last one and, while that is poor, by trying other manoeuvres.

use super::cost::{CostFunction, Outcome, Terms};
use super::manoeuvres::{MANOEUVRES, along_the_aim, manoeuvre};
use super::plan::Plan;

/// Steps of refining: for the last plan, for the first, and for another manoeuvre.
const STEPS_TO_KEEP_UP: usize = 1;
const STEPS_TO_START: usize = 3;
const STEPS_FOR_A_RIVAL: usize = 7;
/// What a squared m/s or rad/s of change costs in one step. A step that fails multiplies it, and this many may.
const DAMPING: f64 = 0.3;
const DAMPING_GROWTH: f64 = 10.0;
const MOST_FAILURES: usize = 3;
/// Refining ends with a step that leaves this share of the cost, and a rival wins with less than this share.
const SETTLED_SHARE: f64 = 0.98;
const WINNING_SHARE: f64 = 0.95;
/// Seconds between rivals, before and after each has been tried.
const RIVAL_SECONDS: f64 = 0.09;
const RETRY_SECONDS: f64 = 0.35;
/// They are all tried again when the aimed turn has changed by this many rad/s.
const NEW_AIM: f64 = 0.25;

#[derive(Default)]
pub(super) struct Search {
    plan: Option<Plan>,
    /// Those of the plan, and room for those of a step from it.
    terms: [Terms; 2],
    /// The rivals that have been tried, and the turn rate that was aimed for, unless they were for a gap.
    tried: usize,
    aimed: Option<f64>,
    /// Seconds until the next.
    wait: f64,
}

impl Search {
    pub fn forget_plan(&mut self) {
        (self.plan, self.tried, self.wait) = (None, 0, 0.0);
    }

    /// The best plan so far. `seconds` have passed since the last, and the aim is free for `free` metres.
    pub fn improve(
        &mut self,
        cost_function: &CostFunction,
        free: f64,
        seconds: f64,
    ) -> Option<(Plan, Outcome)> {
        let (start, steps) = match self.plan {
            Some(plan) => {
                let rest = |_, time, _| plan.at(time + seconds);
                (Plan::new(cost_function.present, cost_function.seconds(), rest), STEPS_TO_KEEP_UP)
            }
            None => (along_the_aim(cost_function, free), STEPS_TO_START),
        };
        let (mut plan, mut outcome) = self.refine(cost_function, start, steps);

        let aimed = cost_function.passage.is_none().then_some(cost_function.aim.velocity.omega);
        let is_poor = outcome.falls_short || outcome.strays;
        self.wait -= seconds;
        if !is_poor
            || self.aimed.zip(aimed).map_or(self.aimed != aimed, |(a, b)| (a - b).abs() > NEW_AIM)
        {
            (self.aimed, self.tried, self.wait) = (aimed, 0, self.wait.min(RIVAL_SECONDS));
        }
        if is_poor && self.wait <= 0.0 {
            let rival =
                self.refine(cost_function, manoeuvre(cost_function, self.tried), STEPS_FOR_A_RIVAL);
            self.tried += 1;
            self.wait = if self.tried < MANOEUVRES { RIVAL_SECONDS } else { RETRY_SECONDS };
            if rival.1.cost < WINNING_SHARE * outcome.cost {
                (plan, outcome) = rival;
            }
        }
        self.plan = Some(plan).filter(|_| outcome.cost.is_finite());
        self.plan.map(|plan| (plan, outcome))
    }

    /// Levenberg and Marquardt's method.
    fn refine(
        &mut self,
        cost_function: &CostFunction,
        mut plan: Plan,
        steps: usize,
    ) -> (Plan, Outcome) {
        let [terms, spare] = &mut self.terms;
        let (mut outcome, mut made, mut failures) = (cost_function.assess(&plan, terms), 0, 0);
        while made < steps && failures < MOST_FAILURES {
            let changed =
                plan.changed(&terms.solve(DAMPING * DAMPING_GROWTH.powi(failures as i32)));
            let new = cost_function.assess(&changed, spare);
            let is_settled = new.cost > SETTLED_SHARE * outcome.cost;
            if new.cost < outcome.cost {
                std::mem::swap(terms, spare);
                (plan, outcome, made) = (changed, new, if is_settled { steps } else { made + 1 });
            } else {
                failures += 1;
            }
        }
        (plan, outcome)
    }
}
