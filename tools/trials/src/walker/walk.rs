//! One walk, and its score.

use anyhow::Result;
use handrail_core::files::FileError;
use handrail_core::messages::{Command, Finished, Odometry, Truth};
use handrail_core::{Brakes, ChairFrame, Point, Time, Transform, Walker, WorldFrame};
use handrail_runtime::Stepped;
use handrail_simulator::Contact;
use handrail_walker::BrakeConfig;
use serde::Serialize;

use super::suite::{LoadedScenario, Suite};
use crate::measure::Statistic::{Median, Rate};
use crate::measure::{Measure, Measured};
use crate::mode::Mode;

pub const SAMPLE_SECONDS: f64 = 0.02;
/// A contact within this many metres of the front, or of a wheel, is with it.
const PART_METRES: f64 = 0.02;
/// A brake is on from this share of its range.
const ON: f64 = 0.02;

/// Collisions, by the part that met something.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Collisions {
    pub front: u32,
    pub side: u32,
    pub wheel: u32,
}

impl Collisions {
    pub fn total(self) -> u32 {
        self.front + self.side + self.wheel
    }

    fn count(&mut self, walker: &Walker, at: Point<ChairFrame>) {
        *match at.x() {
            x if x >= walker.footprint.bounds().1.x() - PART_METRES => &mut self.front,
            x if x <= walker.wheel_radius + PART_METRES => &mut self.wheel,
            _ => &mut self.side,
        } += 1;
    }
}

/// A collision does not end it: the user backs off and goes on.
#[derive(Serialize)]
pub struct Walk {
    pub scenario: String,
    pub seed: u64,
    pub assist: Mode,
    pub arrived: bool,
    pub time: f64,
    #[serde(flatten)]
    pub collisions: Collisions,
    /// The share of the time with a brake on, and the mean of both torques above their least, in N m.
    pub braked: f64,
    pub torque: f64,
    /// The fastest that a torque was told to change, in N m/s.
    pub slew: f64,
    /// Degrees by which the odometry's heading erred in any one second, at most.
    pub heading_error: f64,
    /// For each collision, the m/s of the point of the walker that touched, just before it did.
    pub contact_speeds: Vec<f64>,
    #[serde(skip)]
    pub track: Vec<Transform<WorldFrame, ChairFrame>>,
    #[serde(skip)]
    pub touched: Vec<Point<WorldFrame>>,
    /// The walker never left its place.
    #[serde(skip)]
    pub is_idle: bool,
    /// As `handrail identify` reads it.
    #[serde(skip)]
    pub log: Option<String>,
}

impl Measured for Walk {
    const MEASURES: &[Measure<Self>] = &[
        Measure {
            key: "arrived",
            heading: "arrived",
            statistic: Rate,
            value: |walk| Some(walk.arrived.into()),
        },
        Measure {
            key: "any_contact",
            heading: "collided",
            statistic: Rate,
            value: |walk| Some((walk.collisions.total() > 0).into()),
        },
        Measure {
            key: "median_contacts",
            heading: "collisions",
            statistic: Median { decimals: 1 },
            value: |walk| Some(walk.collisions.total().into()),
        },
        Measure {
            key: "median_time",
            heading: "time, s",
            statistic: Median { decimals: 2 },
            value: |walk| Some(walk.time),
        },
    ];
    const PAIRING: &str = "Collisions and time are the median difference over all the walks. One that did not arrive counts at its time limit.";

    fn seed(&self) -> u64 {
        self.seed
    }

    fn mode(&self) -> Mode {
        self.assist
    }
}

pub fn walk(
    suite: &Suite,
    (loaded, mode, seed): (&LoadedScenario, Mode, u64),
    is_logged: bool,
    tune: impl FnOnce(&mut BrakeConfig),
) -> Result<Walk> {
    let (scenario, Brakes { least, most, .. }) = (&loaded.scenario, suite.walker.brakes);
    let refusal = |error: FileError| {
        FileError::new(
            &suite.source,
            None,
            format!("in scenario `{}`, {}", scenario.name, error.cause),
        )
    };
    let mut stepped = Stepped::new(&suite.graph(loaded, mode, seed, tune)).map_err(refusal)?;
    let mut walk = Walk {
        scenario: scenario.name.clone(),
        seed,
        assist: mode,
        arrived: false,
        time: 0.0,
        collisions: Collisions::default(),
        braked: 0.0,
        torque: 0.0,
        slew: 0.0,
        heading_error: 0.0,
        contact_speeds: Vec::new(),
        track: Vec::new(),
        touched: Vec::new(),
        is_idle: false,
        log: is_logged.then(|| "t,brake_left,brake_right,v,omega\n".into()),
    };
    let (mut before, mut offsets) = (None::<[f64; 2]>, Vec::new());
    while !walk.arrived && walk.time < scenario.time_limit {
        walk.time = Time::from_seconds(walk.time + SAMPLE_SECONDS).seconds();
        stepped.run_until(Time::from_seconds(walk.time))?;
        stepped.check_programs()?;
        walk.arrived = stepped.latest::<Finished>().is_some();
        let torques = stepped.latest::<Command>().and_then(|command| command.brakes);
        let (Some(truth), Some(odometry), Some([left, right])) =
            (stepped.latest::<Truth>(), stepped.latest::<Odometry>(), torques)
        else {
            continue;
        };
        if let Some(place) = truth.nearest.filter(|_| truth.seen_contacts > walk.collisions.total())
        {
            walk.collisions.count(&suite.walker, truth.pose.inverse() * place);
            walk.touched.push(place);
            walk.contact_speeds.extend(stepped.latest::<Contact>().map(|contact| contact.speed));
        }
        walk.braked += SAMPLE_SECONDS * f64::from(left.max(right) > least + ON * (most - least));
        walk.torque += SAMPLE_SECONDS * (left + right - 2.0 * least);
        let change = before
            .replace([left, right])
            .map_or(0.0, |before| (left - before[0]).abs().max((right - before[1]).abs()));
        walk.slew = walk.slew.max(change / SAMPLE_SECONDS);
        let offset = odometry.pose.heading() - truth.pose.heading();
        let earlier = offsets
            .get(offsets.len().saturating_sub((1.0 / SAMPLE_SECONDS) as usize))
            .unwrap_or(&offset);
        walk.heading_error =
            walk.heading_error.max(handrail_core::wrap_angle(offset - earlier).abs().to_degrees());
        offsets.push(offset);
        walk.track.push(truth.pose);
        if let Some(log) = &mut walk.log {
            *log += &format!(
                "{:.3},{left:.3},{right:.3},{:.4},{:.4}\n",
                walk.time, odometry.velocity.v, odometry.velocity.omega
            );
        }
    }
    let Some(start) = walk.track.first() else {
        let cause = "the walker's state, its odometry or its brakes' command never came, so nothing was judged; check the graph's wiring";
        return Err(refusal(FileError::new("", None, cause)).into());
    };
    walk.is_idle = walk.track.iter().all(|pose| pose == start);
    (walk.braked, walk.torque) = (walk.braked / walk.time, walk.torque / walk.time);
    Ok(walk)
}
