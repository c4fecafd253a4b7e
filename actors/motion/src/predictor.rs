//! Prediction by the learned model where it knows the chair, and by the chair's limits elsewhere.

use handrail_core::files::FileError;
use handrail_core::messages::{Future, Interval};
use handrail_core::{Chair, LoggedDrive, wrap_angle};

use crate::path::{Pose, Response, Widths, driven, trace};
use crate::resample::{Case, USUAL_STEP};
use crate::{Horizon, Model, Streams, limits};

/// Windows start this many seconds into a drive, so that each has a past, and follow at this spacing.
const FIRST_WINDOW: f64 = 0.5;
const WINDOW_SPACING: f64 = 0.1;
const WINDOWS_AT_ONCE: usize = 1024;

/// Predicts the chair's path by its learned model where that applies, and by its declared limits elsewhere.
pub struct Predictor {
    chair: Chair,
    model: Option<Model>,
}

/// One prediction on a log, beside what the chair did. Both are in the chair's frame at `t`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Window {
    /// When the prediction starts, in seconds on the log's clock.
    pub t: f64,
    /// The path that was foretold.
    pub predicted: Future,
    /// The poses that the log shows, at the same times.
    pub driven: Vec<Pose>,
}

impl Window {
    /// The predicted end pose, and its interval.
    pub fn end(&self) -> (Pose, Interval) {
        let Future { poses, intervals, .. } = &self.predicted;
        (
            poses.last().copied().unwrap_or(Pose::identity()),
            intervals.last().copied().unwrap_or_default(),
        )
    }

    /// How far the end is from the true one.
    pub fn error(&self) -> Interval {
        error(self.end().0, self.driven.last().copied().unwrap_or(Pose::identity()))
    }
}

pub(crate) fn error(predicted: Pose, driven: Pose) -> Interval {
    Interval {
        position: predicted.position().distance_to(driven.position()),
        heading: wrap_angle(predicted.heading() - driven.heading()).abs(),
    }
}

/// The instants of `drive`, `spacing` apart, that have a past and `seconds` of future.
pub(crate) fn instants(
    drive: &LoggedDrive,
    spacing: f64,
    seconds: f64,
) -> impl Iterator<Item = f64> {
    let (first, last) = (drive.start() + FIRST_WINDOW, drive.end() - seconds);
    (0..)
        .map(move |index| first + f64::from(index) * spacing)
        .take_while(move |t| *t <= last + 1e-6)
}

impl Predictor {
    /// With no `model`, it uses only the limits of `chair`.
    pub fn new(chair: Chair, model: Option<Model>) -> Self {
        Self { chair, model }
    }

    fn step(&self) -> f64 {
        self.model.as_ref().map_or(USUAL_STEP, Model::step)
    }

    /// The future of each `[forward, turn]` in `sticks`, held from `now` on. They are rolled out as one batch.
    pub fn held(
        &self,
        past: Streams,
        now: f64,
        sticks: impl Iterator<Item = [f64; 2]>,
        horizon: Horizon,
    ) -> Result<Vec<Future>, FileError> {
        let (moment, steps) = (past.moment(now, self.step()), horizon.steps_of(self.step()));
        let cases: Vec<Case> = sticks
            .map(|stick| Case { moment, sticks: vec![stick.map(|axis| axis as f32); steps] })
            .collect();
        self.predict(&cases, horizon)
    }

    /// A prediction every 0.1 s of `drive`. Each knows the log up to its start, and only the stick after.
    pub fn windows(
        &self,
        drive: &LoggedDrive,
        horizon: Horizon,
    ) -> impl Iterator<Item = Result<Vec<Window>, FileError>> {
        let mut starts = instants(drive, WINDOW_SPACING, horizon.seconds());
        std::iter::from_fn(move || {
            let starts: Vec<f64> = starts.by_ref().take(WINDOWS_AT_ONCE).collect();
            (!starts.is_empty()).then(|| self.windows_at(drive.into(), &starts, horizon))
        })
    }

    pub(crate) fn windows_at(
        &self,
        log: Streams,
        starts: &[f64],
        horizon: Horizon,
    ) -> Result<Vec<Window>, FileError> {
        let case = |&t: &f64| log.case(t, self.step(), horizon.steps_of(self.step()));
        let futures = self.predict(&starts.iter().map(case).collect::<Vec<_>>(), horizon)?;
        let window = |(&t, predicted)| Window { t, predicted, driven: driven(log, t, horizon) };
        Ok(starts.iter().zip(futures).map(window).collect())
    }

    fn predict(&self, cases: &[Case], horizon: Horizon) -> Result<Vec<Future>, FileError> {
        let mut learned = self
            .model
            .as_ref()
            .map(|model| model.respond(cases))
            .transpose()?
            .into_iter()
            .flatten();
        let future = |case: &Case| match self.model.as_ref().zip(learned.next().flatten()) {
            Some((model, response)) => self.future(case, &response, model.widths(), horizon, true),
            None => self.future(
                case,
                &limits::respond(&self.chair, case, self.step()),
                &Widths::ASSUMED,
                horizon,
                false,
            ),
        };
        Ok(cases.iter().map(future).collect())
    }

    fn future(
        &self,
        case: &Case,
        response: &Response,
        widths: &Widths,
        horizon: Horizon,
        learned: bool,
    ) -> Future {
        let path = trace(case.moment.velocity, response, self.step(), horizon);
        let (poses, intervals) = path.map(|(pose, terms)| (pose, widths.interval(&terms))).unzip();
        let [forward, turn] = case.sticks.first().copied().unwrap_or_default().map(f64::from);
        Future { forward, turn, poses, intervals, learned }
    }
}
