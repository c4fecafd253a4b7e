//! A rider's reaction time: how long after the chair swings their stick answers it.
//!
//! The route is not known. But the way that a rider wants to head depends on where the chair is, and not on where it
//! points. So over a short piece of a drive,
//!
//! `turn(t) = −gain × heading(t − reaction) − side_gain × sidestep(t − reaction) + a + b × travelled(t − reaction) + noise`,
//!
//! where only `a` and `b` belong to the piece. The pieces are chosen with the fit, so they come out long on a straight
//! way and short at a corner. The odometry shows what the chair did, so it does not matter whether assistance did it.

use nalgebra::{Matrix2, Matrix3, SMatrix, SVector, Vector2, Vector3};

use super::drive::{Drive, PathPoint, StickSample, seconds, thinned};
use super::fitted::{Fitted, robust_deviation, standard_errors_for};

/// Seconds between the samples that are used, between the reaction times that are tried, and the longest of those.
const STEP: f64 = 0.05;
const TRIAL_STEP: f64 = 0.01;
const LONGEST: f64 = 1.6;
/// The search starts from each of these reaction times, and goes on from so many of the best.
const STARTS: [f64; 4] = [0.15, 0.4, 0.7, 1.1];
const FINALISTS: usize = 3;
/// It then tries these shares more than the best so far.
const NEIGHBOURS: [f64; 4] = [-0.2, -0.08, 0.08, 0.2];
/// A fit whose cost is within this of the best may be the right one.
const RIVAL_COST: f64 = 8.0;
/// The share of a reaction time that may be wrong however long the drive.
const MODEL_DOUBT: f64 = 0.04;
/// The seconds over which the noise may be forgotten, and over which a hand may smooth it.
const MEMORIES: [f64; 4] = [0.25, 0.4, 0.8, 2.0];
const SMOOTHINGS: [f64; 5] = [0.0, 0.03, 0.06, 0.1, 0.2];
/// In variances of the noise: what a new piece costs, and what it costs to leave out one sample. Cheaper
/// pieces would follow the noise, which shortens the reaction time that is found.
const PIECE_COST: f64 = 28.0;
const OUTLIER_COST: f64 = 16.0;
/// In (rad/s)². No stick is read more finely.
const LEAST_VARIANCE: f64 = 1e-8;
/// A stick that keeps one value for the first of these seconds is held still. The fit needs the second.
const STILL_SECONDS: f64 = 0.3;
const LEAST_SECONDS: f64 = 15.0;
/// The fit is repeated without each of this many parts of the driving, to see how far it moves.
const PARTS: usize = 10;
/// Rad/s for each radian. Outside these, the stick is not answering the heading.
const GAINS: std::ops::Range<f64> = 0.3..5.0;
/// Rad/s for each metre.
const LEAST_SIDE_GAIN: f64 = 0.08;
/// The fit is given up if its uncertainty is over these seconds, and over this share of it.
const MOST_UNCERTAINTY: f64 = 0.1;
const MOST_SHARE: f64 = 0.35;

/// Samples in a row in which the rider steers freely.
struct Steering<'a> {
    drive: &'a Drive,
    samples: Vec<StickSample>,
}

/// What belongs to a piece (1 and the distance), and then the heading, the sidestep and the turn in rad/s.
type Row = SVector<f64, 5>;

impl Steering<'_> {
    /// What is new in each sample but the first two, once the noise that it shares with earlier ones is taken out.
    fn rows(&self, reaction: f64, noise: Noise) -> Vec<Row> {
        let seen =
            |sample: &StickSample| self.drive.path_at(sample.t - reaction).unwrap_or_default();
        let start = seen(&self.samples[0]);
        let row = |sample: &StickSample| {
            let PathPoint { heading, travelled, sidestep, .. } = seen(sample);
            let metres = travelled - start.travelled;
            let aside = sidestep - start.sidestep - start.heading * metres;
            (
                sample.t,
                Row::new(
                    1.0,
                    metres,
                    heading - start.heading,
                    aside,
                    sample.turn * self.drive.chair.max_turn_rate,
                ),
            )
        };
        let mut rows: Vec<_> = self.samples.iter().map(row).collect();
        for seconds in [noise.memory, noise.smoothing] {
            let new = |two: &[(f64, Row)]| {
                (two[1].0, two[1].1 - two[0].1 * ((two[0].0 - two[1].0) / seconds).exp())
            };
            rows = rows.windows(2).map(new).collect();
        }
        rows.into_iter().map(|(_, row)| row).collect()
    }
}

/// Both are seconds.
#[derive(Clone, Copy)]
struct Noise {
    memory: f64,
    smoothing: f64,
}

#[derive(Clone, Copy)]
struct Model {
    reaction: f64,
    noise: Noise,
    /// Of the heading and of the sidestep.
    gains: Vector2<f64>,
    /// Of what the model leaves, in (rad/s)².
    variance: f64,
}

impl Model {
    fn error(&self, row: &Row) -> f64 {
        row[4] + self.gains.x * row[2] + self.gains.y * row[3]
    }
}

type Piece = std::ops::Range<usize>;

/// The inverse of the products of what belongs to a piece. A chair that stands has no distance to go by.
fn inverse(products: Matrix2<f64>) -> Matrix2<f64> {
    (products + Matrix2::identity() * 1e-9).try_inverse().unwrap_or_default()
}

/// The pieces that explain `rows` at the least cost, and that cost in variances.
fn pieces(rows: &[Row], model: &Model) -> (Vec<Piece>, f64) {
    // For each count of rows: the least cost, and where its last piece starts if it does not end in an outlier.
    let mut best: Vec<(f64, Option<usize>)> = vec![(0.0, None)];
    let mut open: Vec<(usize, Matrix3<f64>, f64)> = Vec::new();
    for (place, row) in rows.iter().enumerate() {
        let row = Vector3::new(row[0], row[1], model.error(row));
        open.push((place, Matrix3::zeros(), 0.0));
        let mut least = (best[place].0 + OUTLIER_COST, None);
        for (start, products, cost) in &mut open {
            *products += row * row.transpose();
            let shared = Vector2::new(products[(0, 2)], products[(1, 2)]);
            let left = products[(2, 2)]
                - shared.dot(&(inverse(products.fixed_view::<2, 2>(0, 0).into()) * shared));
            *cost = best[*start].0 + left / model.variance;
            if *cost + PIECE_COST < least.0 {
                least = (*cost + PIECE_COST, Some(*start));
            }
        }
        // A piece that is already dearer than a fresh start can never catch up.
        open.retain(|(.., cost)| *cost <= least.0);
        best.push(least);
    }
    let (mut pieces, mut end) = (Vec::new(), rows.len());
    while end > 0 {
        pieces.extend(best[end].1.map(|start| start..end));
        end = best[end].1.unwrap_or(end - 1);
    }
    pieces.reverse();
    (pieces, best[rows.len()].0)
}

/// The products of heading, sidestep and turn over a piece, without what its own two terms explain.
fn products(rows: &[Row]) -> Matrix3<f64> {
    let all: SMatrix<f64, 5, 5> = rows.iter().map(|row| row * row.transpose()).sum();
    let shared = all.fixed_view::<3, 2>(2, 0);
    all.fixed_view::<3, 3>(2, 2)
        - shared * inverse(all.fixed_view::<2, 2>(0, 0).into()) * shared.transpose()
}

/// The best gains for `products`, and the sum of squares that they leave.
fn solve(products: &Matrix3<f64>) -> (Vector2<f64>, f64) {
    let shared = Vector2::new(products[(0, 2)], products[(1, 2)]);
    let gains = -inverse(products.fixed_view::<2, 2>(0, 0).into()) * shared;
    (gains, products[(2, 2)] + gains.dot(&shared))
}

struct Fit<'a> {
    steering: &'a [Steering<'a>],
    model: Model,
    /// Those of each stretch of `steering`.
    pieces: Vec<Vec<Piece>>,
    cost: f64,
}

impl<'a> Fit<'a> {
    fn new(steering: &'a [Steering<'a>], model: Model) -> Self {
        let cut = steering.iter().map(|it| pieces(&it.rows(model.reaction, model.noise), &model));
        let (pieces, costs): (_, Vec<f64>) = cut.unzip();
        let count: usize = steering.iter().map(|it| it.samples.len() - 2).sum();
        Self {
            steering,
            model,
            pieces,
            cost: costs.iter().sum::<f64>() + count as f64 * model.variance.ln(),
        }
    }

    fn count(&self) -> usize {
        self.pieces.iter().flatten().map(Piece::len).sum()
    }

    /// The products in each part of the driving.
    fn parts(&self, reaction: f64, noise: Noise) -> [Matrix3<f64>; PARTS] {
        let (mut parts, mut done, count) = ([Matrix3::zeros(); PARTS], 0, self.count());
        for (steering, pieces) in self.steering.iter().zip(&self.pieces) {
            let rows = steering.rows(reaction, noise);
            for piece in pieces {
                parts[(done + piece.len() / 2) * PARTS / count] += products(&rows[piece.clone()]);
                done += piece.len();
            }
        }
        parts
    }

    fn model_at(&self, reaction: f64, noise: Noise) -> Model {
        let (gains, left) = solve(&self.parts(reaction, noise).iter().sum());
        let freedom = self.count() as f64 - 2.0 * self.pieces.iter().flatten().count() as f64;
        Model { reaction, noise, gains, variance: (left / freedom.max(1.0)).max(LEAST_VARIANCE) }
    }

    fn near(&self, step: f64, steps: i32) -> impl Iterator<Item = f64> {
        let reactions =
            (-steps..=steps).map(move |count| self.model.reaction + f64::from(count) * step);
        reactions.filter(|reaction| (-1e-9..=LONGEST).contains(reaction))
    }

    /// With the best model for these pieces, and then the best pieces for that.
    fn improved(&self) -> Self {
        let best = |models: &mut dyn Iterator<Item = Model>| {
            models.min_by(|a, b| a.variance.total_cmp(&b.variance)).unwrap_or(self.model)
        };
        let model =
            best(&mut self.near(3.0 * TRIAL_STEP, 4).map(|it| self.model_at(it, self.model.noise)));
        let with = |noise| self.model_at(model.reaction, noise);
        let noise =
            best(&mut SMOOTHINGS.iter().map(|&smoothing| with(Noise { smoothing, ..model.noise })))
                .noise;
        Self::new(
            self.steering,
            best(&mut MEMORIES.iter().map(|&memory| with(Noise { memory, ..noise }))),
        )
    }

    /// The reaction time, and its standard error by leaving out each part.
    fn reaction(&self) -> (f64, f64) {
        let tried: Vec<_> =
            self.near(TRIAL_STEP, 25).map(|it| (it, self.parts(it, self.model.noise))).collect();
        let without = |left_out: usize| {
            let left = tried.iter().map(|(reaction, parts)| {
                let kept = parts.iter().enumerate().filter(|(part, _)| *part != left_out);
                (*reaction, solve(&kept.map(|(_, products)| products).sum()).1)
            });
            left.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(f64::NAN, |(reaction, _)| reaction)
        };
        let reaction = without(PARTS);
        let spread: f64 = (0..PARTS).map(|part| (without(part) - reaction).powi(2)).sum();
        (reaction, (spread * (PARTS - 1) as f64 / PARTS as f64).sqrt())
    }
}

/// The fits that were tried, best first.
fn search<'a>(steering: &'a [Steering<'a>]) -> Vec<Fit<'a>> {
    let start = |reaction, smoothing| {
        let noise = Noise { memory: 0.8, smoothing };
        let mut model = Model { reaction, noise, gains: Vector2::new(1.2, 0.9), variance: 1.0 };
        let rows: Vec<_> = steering.iter().flat_map(|it| it.rows(reaction, noise)).collect();
        let changes = rows.windows(2).map(|two| model.error(&two[1]) - model.error(&two[0]));
        model.variance =
            (robust_deviation(changes).unwrap_or(0.0).powi(2) / 2.0).max(LEAST_VARIANCE);
        Fit::new(steering, model).improved().improved()
    };
    let mut fits: Vec<_> =
        STARTS.into_iter().flat_map(|it| [start(it, 0.0), start(it, 0.1)]).collect();
    let rank = |fits: &mut [Fit]| fits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    rank(&mut fits);
    fits[..FINALISTS].iter_mut().for_each(|fit| *fit = fit.improved().improved());
    // Pieces favour the reaction time that they were cut for, so its neighbours get pieces of their own.
    for _ in 0..2 {
        rank(&mut fits);
        let best = fits[0].model;
        for share in NEIGHBOURS {
            let reaction = (best.reaction + share * best.reaction.max(0.3)).clamp(0.0, LONGEST);
            fits.push(Fit::new(steering, Model { reaction, ..best }).improved());
        }
    }
    rank(&mut fits);
    fits
}

/// `is_free` says whether a sample is short of what the rider can reach.
fn steering<'a>(drive: &'a Drive, is_free: &impl Fn(&StickSample) -> bool) -> Vec<Steering<'a>> {
    let is_usable = |sample: &StickSample| {
        let mut seen = (0..=(LONGEST / 0.2) as usize).map(|step| sample.t - step as f64 * 0.2);
        sample.forward > 0.0
            && !sample.is_at_end
            && is_free(sample)
            && seen.all(|t| drive.path_at(t).is_some())
    };
    let mut found = Vec::new();
    for hold in drive.holds() {
        let hold = thinned(hold, STEP);
        let step = seconds(&hold) / hold.len().max(2) as f64;
        // A stick that is held still answers nothing.
        let moves =
            hold.chunk_by(|a, b| a.turn == b.turn).filter(|still| seconds(still) < STILL_SECONDS);
        let hold: Vec<_> = moves.flatten().filter(|it| is_usable(it)).copied().collect();
        let stretches = hold.chunk_by(|a, b| b.t - a.t < 1.8 * step);
        found.extend(
            stretches.filter(|it| it.len() > 10).map(|it| Steering { drive, samples: it.to_vec() }),
        );
    }
    found
}

/// Of a stick with no shake left in it. `is_free` says whether a sample is short of what the rider can reach.
pub fn reaction_time(drives: &[Drive], is_free: impl Fn(&StickSample) -> bool) -> Fitted {
    if drives.iter().all(|drive| drive.path.is_empty()) {
        return Fitted::unknown("there is no odometry to compare the stick with; record it too");
    }
    let steering: Vec<_> = drives.iter().flat_map(|drive| steering(drive, &is_free)).collect();
    let seconds = steering.iter().fold(0.0, |sum, it| sum + seconds(&it.samples));
    let remedy = "record a few minutes along corridors and round their corners";
    if seconds < LEAST_SECONDS {
        return Fitted::unknown(format!(
            "the rider steers while driving forward for only {seconds:.0} s; {remedy}"
        ));
    }
    let fits = search(&steering);
    let fit = &fits[0];
    let (reaction, error) = fit.reaction();
    let rivals = fits.iter().filter(|rival| rival.cost - fit.cost < RIVAL_COST);
    let disputed = rivals.map(|rival| (rival.model.reaction - reaction).abs()).fold(0.0, f64::max);
    let uncertainty = (standard_errors_for(PARTS) * error)
        .max(disputed)
        .hypot(TRIAL_STEP + MODEL_DOUBT * reaction);
    // Someone who holds a course steers back to it, as well as straight.
    let holds_course = GAINS.contains(&fit.model.gains.x) && fit.model.gains.y > LEAST_SIDE_GAIN;
    if !holds_course || !(TRIAL_STEP * 3.0..LONGEST - STEP).contains(&reaction) {
        Fitted::unknown(format!(
            "the stick does not answer the chair's swings, as it does when a rider holds a course; {remedy}"
        ))
    } else if uncertainty > MOST_UNCERTAINTY.max(MOST_SHARE * reaction) {
        Fitted::unknown(format!(
            "these {seconds:.0} s of steering fit too wide a range of reaction times; {remedy}"
        ))
    } else {
        // A real hand's lag adds to the delay, and the fit finds only some of it.
        Fitted::known(reaction, uncertainty.hypot(fit.model.noise.smoothing))
    }
}
