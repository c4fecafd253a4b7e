//! Rates and medians, with 95% confidence intervals.
//!
//! The runs of one seed share a rider, a chair and a sensor, so they are not independent: the seed is the unit that
//! is sampled. Each seed's runs make one value, and the interval is Gaffke's for the mean of bounded values. It weighs
//! the seeds at random together with one more, which is as extreme as a seed can be. So it holds for few seeds and for
//! counts of zero. With one run to a seed, it is the Clopper–Pearson interval of a rate and the sign test's of a median.

use std::collections::BTreeMap;

use serde::Serialize;
use statrs::function::beta::checked_beta_reg;

/// The chance that is left beyond each end of an interval.
const TAIL: f64 = 0.025;
/// Once this many seeds tell two modes apart, they show how much a seed can differ.
const TELLING_SEEDS: usize = 10;

/// A figure and its interval. An end is `None` where there are too few seeds to set it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub estimate: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// The runs, or pairs of runs, that it rests on, and their seeds.
    pub runs: usize,
    pub seeds: usize,
}

/// The values of runs, by their seeds.
pub struct Sample(Vec<Vec<f64>>);

impl FromIterator<(u64, f64)> for Sample {
    fn from_iter<I: IntoIterator<Item = (u64, f64)>>(runs: I) -> Self {
        let mut seeds = BTreeMap::<u64, Vec<f64>>::new();
        runs.into_iter().for_each(|(seed, value)| seeds.entry(seed).or_default().push(value));
        Self(seeds.into_values().collect())
    }
}

impl Sample {
    /// Of values that are 0 or 1. Like the other estimates, it is `None` of no runs.
    pub fn rate(&self) -> Option<Estimate> {
        self.mean([0.0, 1.0], false)
    }

    /// Of values that are each the difference of two that are 0 or 1.
    pub fn difference_of_rates(&self) -> Option<Estimate> {
        let telling = self.0.iter().filter(|runs| runs.iter().sum::<f64>() != 0.0).count();
        self.mean([-1.0, 1.0], telling >= TELLING_SEEDS)
    }

    /// The interval holds each value that may have half of all the runs on either side.
    pub fn median(&self) -> Option<Estimate> {
        let mut sorted = self.0.concat();
        sorted.sort_by(f64::total_cmp);
        let last = sorted.len().checked_sub(1)?;
        let estimate = f64::midpoint(sorted[last / 2], sorted[sorted.len() / 2]);
        let most = self.most_runs();
        let are_under_half = |is_counted: &dyn Fn(f64) -> bool| {
            let vote = |&value: &f64| if is_counted(value) { 1.0 } else { -1.0 };
            let votes = self.0.iter().map(|runs| runs.iter().map(vote).sum::<f64>() / most);
            WeightedMean::of(votes.chain([1.0]).collect()).chance_below(0.0) > 1.0 - TAIL
        };
        let is_bounded = are_under_half(&|_| false);
        let low = sorted.partition_point(|&end| are_under_half(&|value| value <= end));
        let high = sorted.partition_point(|&end| !are_under_half(&|value| value >= end));
        let end = |place: usize| is_bounded.then_some(sorted[place.min(last)]);
        Some(self.estimate(estimate, [end(low), end(high.saturating_sub(1))]))
    }

    /// Of values within `limits`. If the range `is_known`, the added seed is only as extreme as those that were run.
    fn mean(&self, limits: [f64; 2], is_known: bool) -> Option<Estimate> {
        let (runs, most) = (self.runs() as f64, self.most_runs());
        let mean = (runs > 0.0).then(|| self.0.iter().flatten().sum::<f64>() / runs)?;
        // A seed with fewer runs than another is filled up with the mean, and the interval is widened to match.
        let filled =
            |runs: &Vec<f64>| (runs.iter().sum::<f64>() + mean * (most - runs.len() as f64)) / most;
        let values: Vec<f64> = self.0.iter().map(filled).collect();
        let widening = most * values.len() as f64 / runs;
        let [least, greatest] = if is_known {
            [f64::min, f64::max].map(|pick| values.iter().copied().fold(0.0, pick))
        } else {
            limits
        };
        let ends = [(least, TAIL), (greatest, 1.0 - TAIL)].map(|(added, chance)| {
            let end = WeightedMean::of([&values[..], &[added]].concat()).quantile(chance);
            Some((end + (widening - 1.0) * (end - mean)).clamp(limits[0], limits[1]))
        });
        Some(self.estimate(mean, ends))
    }

    fn runs(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    fn most_runs(&self) -> f64 {
        self.0.iter().map(Vec::len).max().unwrap_or(1) as f64
    }

    fn estimate(&self, estimate: f64, [low, high]: [Option<f64>; 2]) -> Estimate {
        Estimate {
            estimate,
            low: low.map(|low| low.min(estimate)),
            high: high.map(|high| high.max(estimate)),
            runs: self.runs(),
            seeds: self.0.len(),
        }
    }
}

/// How a mean of values is distributed when all ways of weighing them are equally likely. It is taken for the beta
/// distribution with the same range, mean and variance, which is exact for values of two kinds.
struct WeightedMean {
    least: f64,
    greatest: f64,
    shape: [f64; 2],
}

impl WeightedMean {
    fn of(values: Vec<f64>) -> Self {
        let count = values.len() as f64;
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        let greatest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let shares = || values.iter().map(|value| (value - least) / (greatest - least));
        let mean = shares().sum::<f64>() / count;
        let variance = shares().map(|share| (share - mean).powi(2)).sum::<f64>() / count;
        let sum = (count + 1.0) * mean * (1.0 - mean) / variance - 1.0;
        Self { least, greatest, shape: [mean * sum, (1.0 - mean) * sum] }
    }

    fn chance_below(&self, value: f64) -> f64 {
        if value <= self.least || value >= self.greatest {
            return f64::from(value > self.least);
        }
        let share = (value - self.least) / (self.greatest - self.least);
        checked_beta_reg(self.shape[0], self.shape[1], share).unwrap_or(f64::NAN)
    }

    fn quantile(&self, chance: f64) -> f64 {
        let (mut below, mut above) = (self.least, self.greatest);
        for _ in 0..32 {
            let middle = f64::midpoint(below, above);
            *(if self.chance_below(middle) < chance { &mut below } else { &mut above }) = middle;
        }
        above
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    fn ends(estimate: Option<Estimate>) -> [f64; 2] {
        let Estimate { low, high, .. } = estimate.unwrap();
        [low, high].map(|end| (end.unwrap() * 1e4).round() / 1e4)
    }

    /// The first `count` of the seeds have a 1 in each of their `runs`.
    fn counted(count: u64, seeds: u64, runs: usize) -> Sample {
        (0..seeds).flat_map(|seed| vec![(seed, f64::from(seed < count)); runs]).collect()
    }

    #[test]
    fn with_one_run_to_a_seed_a_rate_has_the_clopper_pearson_interval() {
        assert_eq!(ends(counted(0, 10, 1).rate()), [0.0, 0.3085]);
        assert_eq!(ends(counted(3, 10, 1).rate()), [0.0667, 0.6525]);
        assert_eq!(ends(counted(1, 1, 1).rate()), [0.025, 1.0]);
        assert_eq!(ends(counted(50_000, 100_000, 1).rate()), [0.4969, 0.5031]);
        assert_eq!(counted(0, 0, 1).rate(), None);
    }

    #[test]
    fn copies_of_a_seeds_run_narrow_nothing() {
        for count in [0, 3] {
            assert_eq!(ends(counted(count, 10, 20).rate()), ends(counted(count, 10, 1).rate()));
        }
    }

    #[test]
    fn with_one_run_to_a_seed_a_median_has_the_sign_tests_interval() {
        let ranks = |seeds: u64| Sample::from_iter((1..=seeds).map(|seed| (seed, seed as f64)));
        assert_eq!(ends(ranks(6).median()), [1.0, 6.0]);
        assert_eq!(ends(ranks(20).median()), [6.0, 15.0]);
        assert_eq!(ends(ranks(100).median()), [40.0, 61.0]);
        let few = ranks(5).median().unwrap();
        assert_eq!((few.estimate, few.low, few.high), (3.0, None, None));
        assert_eq!(ends(counted(0, 20, 3).median()), [0.0, 0.0]);
    }

    #[test]
    fn modes_that_never_differed_may_still_differ_and_a_steady_difference_is_shown() {
        assert_eq!(ends(counted(0, 10, 20).difference_of_rates()), [-0.3085, 0.3085]);
        let one_in_twenty = (0..840).map(|run| (run / 20, f64::from(run % 40 < 2)));
        let [low, high] = ends(Sample::from_iter(one_in_twenty).difference_of_rates());
        assert!((0.03..0.04).contains(&low) && (0.06..0.07).contains(&high), "{low} {high}");
    }

    /// The least share, over trials of several sizes, of the intervals that hold `truth`. `run` makes a run's value, if
    /// it has one, from a number that its seed's runs share and one of its own. Both are even between 0 and 1.
    fn coverage(
        truth: f64,
        estimate: fn(&Sample) -> Option<Estimate>,
        run: impl Fn(f64, f64) -> Option<f64>,
    ) -> f64 {
        const TRIALS: usize = 1000;
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut covers = |seeds: u64, scenarios: usize| {
            let mut runs = Vec::new();
            for seed in 0..seeds {
                let rider = random.random();
                let values = (0..scenarios).filter_map(|_| run(rider, random.random()));
                runs.extend(values.map(|value| (seed, value)));
            }
            estimate(&runs.into_iter().collect()).is_none_or(|Estimate { low, high, .. }| {
                low.is_none_or(|low| low <= truth) && high.is_none_or(|high| truth <= high)
            })
        };
        let shares =
            [(3, 14), (10, 1), (10, 14), (42, 1), (42, 14), (210, 4)].map(|(seeds, scenarios)| {
                (0..TRIALS).filter(|_| covers(seeds, scenarios)).count() as f64 / TRIALS as f64
            });
        shares.into_iter().fold(1.0, f64::min)
    }

    /// 95%, less twice the error of counting in a thousand trials.
    const ENOUGH: f64 = 0.936;

    #[test]
    fn intervals_hold_the_true_rate() {
        let flag = |is_so: bool| Some(f64::from(is_so));
        for rate in [0.002, 0.03, 0.2, 0.5] {
            // Runs fail by chance, or by their rider alone, or by both. Then with some runs missing.
            assert!(coverage(rate, Sample::rate, |_, own| flag(own < rate)) > ENOUGH);
            assert!(coverage(rate, Sample::rate, |rider, _| flag(rider < rate)) > ENOUGH);
            assert!(
                coverage(rate, Sample::rate, |rider, own| flag(own < 2.0 * rate * rider)) > ENOUGH
            );
            let some = |rider: f64, own: f64| flag(rider < rate).filter(|_| own < 0.4);
            assert!(coverage(rate, Sample::rate, some) > ENOUGH);
        }
    }

    #[test]
    fn intervals_hold_the_true_difference_of_rates() {
        for (worse, better) in [(0.03, 0.0), (0.02, 0.02), (0.1, 0.01), (0.3, 0.03), (0.4, 0.4)] {
            let differ = |draw: f64, scale: f64| {
                Some(f64::from(draw < worse * scale) - f64::from(draw > 1.0 - better))
            };
            let holds = |run: &dyn Fn(f64, f64) -> Option<f64>| {
                coverage(worse - better, Sample::difference_of_rates, run) > ENOUGH
            };
            assert!(holds(&|_, own| differ(own, 1.0)) && holds(&|rider, _| differ(rider, 1.0)));
            assert!(holds(&|rider, own| differ(own, 0.5 + rider)));
        }
    }

    #[test]
    fn intervals_hold_the_true_median_of_the_runs_that_arrive() {
        for share in [0.0, 0.5, 1.0] {
            let skewed = |rider: f64, own: f64| (5.0 * (share * rider + (1.0 - share) * own)).exp();
            assert!(
                coverage(skewed(0.5, 0.5), Sample::median, |rider, own| Some(skewed(rider, own)))
                    > ENOUGH
            );
        }
        // The slower the rider, the fewer of their runs arrive.
        let arriving = |rider: f64, own: f64| (own > rider).then_some(rider);
        assert!(coverage(1.0 - 0.5f64.sqrt(), Sample::median, arriving) > ENOUGH);
    }
}
