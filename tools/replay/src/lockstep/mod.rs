//! `handrail lockstep`: the real graph on the stepped executor, driven by JSON lines.

mod line;
mod scanners;

use std::collections::BTreeSet;
use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use handrail_core::files::{FileError, suggest};
use handrail_core::messages::{
    Button, Command, Gyro, Haptic, ModelHealth, Odometry, Risk, RiskDisc, Seating, Surroundings,
};
use handrail_core::{Time, Trail};
use handrail_mapping::MapConfig;
use handrail_runtime::{Graph, Stepped};
use line::Line;
use scanners::Scanners;
use serde::Serialize;

use handrail_common::flags::warn_ignored;
use handrail_common::graph_options::GraphOptions;
use handrail_common::health::HealthLog;
use handrail_common::mode_fallback::ModeFallback;
use handrail_common::output::STDOUT_FAILURE;

const MAX_LINE_BYTES: u64 = 8 << 20;
const MAX_WARNED_KEYS: usize = 32;

/// Drive the graph from another program: one JSON line in, one out
#[derive(clap::Args)]
#[command(
    after_help = r#"Only "t" is required. "stop", "reset" and "override" take true to press that button.

Example:
  echo '{"t": 0.05, "joystick": {"forward": 1, "turn": 0},
         "odometry": {"x": 0, "y": 0, "heading": 0, "v": 0, "omega": 0},
         "scan": {"angle_min": -0.5, "angle_increment": 0.25, "range_min": 0.45, "range_max": 4,
                  "ranges": [1.5, null, "inf", 1.6, 1.7]}}' | tr -d '\n' | handrail lockstep"#
)]
pub struct Arguments {
    /// A graph, in place of the built-in one. The lines stand in for its devices
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    #[command(flatten)]
    options: GraphOptions,
    /// Add this to each reply
    #[arg(long, value_name = "WHAT", ignore_case = true)]
    emit: Vec<Extra>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Extra {
    /// The surfaces that were seen and are still believed in, in the chair's frame
    Obstacles,
    /// All three metrics of risk, and the risk at each position of the stick
    Risks,
    /// The odometry that is worked out for a chair with no encoders
    Odometry,
}

#[derive(Serialize)]
struct Reply {
    t: f64,
    v: f64,
    omega: f64,
    risk: f64,
    reason: Option<String>,
    notice: Option<String>,
    haptic: Option<Force>,
    model: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    obstacles: Option<Vec<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    risks: Option<Risks>,
    #[serde(skip_serializing_if = "Option::is_none")]
    odometry: Option<Option<Motion>>,
}

#[derive(Serialize)]
struct Motion {
    x: f64,
    y: f64,
    heading: f64,
    v: f64,
    omega: f64,
}

#[derive(Serialize)]
struct Risks {
    greatest: Option<f64>,
    weighted: Option<f64>,
    time_to_collision: Option<f64>,
    /// Rows from full reverse to full forward, each from full right to full left.
    disc: Option<Vec<Vec<f32>>>,
}

#[derive(Serialize)]
struct Force {
    forward: f64,
    turn: f64,
}

struct Rig {
    stepped: Stepped,
    scanners: Scanners,
    trail: Trail,
    override_held: bool,
    has_encoders: bool,
}

impl Rig {
    /// Sensors go first, so that the stick is judged against this same line.
    fn feed(&mut self, now: Time, line: &Line, refuse: impl Fn(String) -> FileError) -> Result<()> {
        if let Some(odometry) = line.odometry.as_ref().filter(|_| self.has_encoders) {
            self.take_odometry(&odometry.at(now));
            self.stepped.send(now, odometry.at(now))?;
        }
        if let Some(gyro) = &line.gyro {
            self.stepped.send(now, Gyro::new(now, gyro.omega.0))?;
        }
        if let Some(sample) = &line.seating {
            let mut seating = Seating::upright(now);
            (seating.legs_up, seating.tilted) = (sample.legs_up, sample.tilted);
            self.stepped.send(now, seating)?;
        }
        for scan in self.scanners.scans(now, line).map_err(refuse)? {
            self.stepped.send(now, scan)?;
        }
        let was_held = std::mem::replace(&mut self.override_held, line.overriding == Some(true));
        let presses = [
            (line.reset == Some(true), Button::Reset),
            (line.stop == Some(true), Button::Stop),
            (self.override_held && !was_held, Button::Override),
            (line.overriding == Some(false), Button::EndOverride),
        ];
        for (_, button) in presses.into_iter().filter(|(pressed, _)| *pressed) {
            self.stepped.send(now, button)?;
        }
        if let Some(stick) = &line.joystick {
            self.stepped.send(now, stick.at(now))?;
        }
        self.stepped.tick(now)?;
        if let Some(&odometry) = self.stepped.latest().filter(|_| !self.has_encoders) {
            self.take_odometry(&odometry);
        }
        Ok(())
    }

    fn take_odometry(&mut self, odometry: &Odometry) {
        self.trail.push(odometry);
        self.scanners.take_odometry(odometry);
    }

    fn reply(&self, t: f64, now: Time, extras: &[Extra]) -> Reply {
        let command = self.stepped.latest().copied().unwrap_or(Command::stop(now));
        Reply {
            t,
            v: command.velocity.v,
            omega: command.velocity.omega,
            // Until there is a map and a prediction, all space is unseen.
            risk: self
                .stepped
                .latest::<Risk>()
                .map_or(MapConfig::default().prior, |risk| risk.value),
            reason: command.reason.map(|reason| reason.to_string()),
            notice: command.notice.map(|notice| notice.to_string()),
            haptic: self
                .stepped
                .latest()
                .map(|&Haptic { forward, turn, .. }| Force { forward, turn }),
            model: self.stepped.latest().map(ModelHealth::name),
            risks: extras.contains(&Extra::Risks).then(|| self.risks()),
            odometry: extras.contains(&Extra::Odometry).then(|| {
                let Odometry { pose, velocity, .. } = self.stepped.latest()?;
                let (x, y) = (pose.position().x(), pose.position().y());
                Some(Motion { x, y, heading: pose.heading(), v: velocity.v, omega: velocity.omega })
            }),
            obstacles: extras
                .contains(&Extra::Obstacles)
                .then(|| self.obstacles(now).unwrap_or_default()),
        }
    }

    fn risks(&self) -> Risks {
        let risk = self.stepped.latest::<Risk>();
        let rows = |disc: &RiskDisc| {
            disc.held.chunks(usize::from(disc.grid.side).max(1)).map(<[f32]>::to_vec).collect()
        };
        Risks {
            greatest: risk.map(|risk| risk.greatest),
            weighted: risk.and_then(|risk| risk.weighted),
            time_to_collision: risk.and_then(|risk| risk.time_to_collision),
            disc: self.stepped.latest().map(rows),
        }
    }

    fn obstacles(&self, now: Time) -> Option<Vec<[f64; 2]>> {
        let surroundings: &Surroundings = self.stepped.latest()?;
        let moved = self
            .trail
            .pose_at(now)
            .zip(self.trail.pose_at(surroundings.stamp))
            .map(|(now, then)| now.inverse() * then);
        let seen = surroundings.obstacles.iter().filter(|obstacle| !obstacle.presumed);
        let positions =
            seen.map(|obstacle| moved.map_or(obstacle.position, |moved| moved * obstacle.position));
        Some(
            positions
                .map(|position| {
                    [position.x(), position.y()].map(|metres| (metres * 1e4).round() / 1e4)
                })
                .collect(),
        )
    }
}

fn warn_of_unused(arguments: &Arguments, graph: &Graph) {
    arguments.options.warn_of_unused(graph);
    ModeFallback::of(graph, graph.assist)
        .into_iter()
        .for_each(|fallback| tracing::warn!("{fallback}."));
    for (extra, flag, is_there, node) in [
        (
            Extra::Obstacles,
            "--emit obstacles",
            graph.publishes::<Surroundings>(),
            "obstacle_memory",
        ),
        (Extra::Risks, "--emit risks", graph.publishes::<Risk>(), "risk"),
    ] {
        let is_unused = arguments.emit.contains(&extra) && !is_there;
        warn_ignored(&[(flag, is_unused)], "this graph", format_args!("it has no `{node}` node"));
    }
    let is_unused = arguments.emit.contains(&Extra::Odometry) && graph.chair.encoders;
    warn_ignored(
        &[("--emit odometry", is_unused)],
        "this chair",
        "its file does not say `encoders: false`",
    );
}

/// Runs `handrail lockstep`.
pub fn run(arguments: &Arguments) -> Result<()> {
    let graph = arguments.options.load_without_devices(arguments.graph.as_deref())?;
    warn_of_unused(arguments, &graph);
    let mut rig = Rig {
        stepped: Stepped::new(&graph)?,
        trail: Trail::new(&graph.chair),
        scanners: Scanners::new(&graph.chair),
        override_held: false,
        has_encoders: graph.chair.encoders,
    };
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    let (mut bytes, mut warned, mut previous_t) = (Vec::new(), BTreeSet::new(), f64::NEG_INFINITY);
    let (mut news, mut had_stick) = (HealthLog::default(), false);
    for number in 1.. {
        let refuse = |cause: String| FileError::new("standard input", Some(number), cause);
        bytes.clear();
        match input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes)? as u64 {
            0 => break,
            MAX_LINE_BYTES => {
                return Err(refuse(
                    "the line is over the limit of 8 MiB; end each with a newline".into(),
                )
                .into());
            }
            _ => {}
        }
        let text = str::from_utf8(&bytes).ok().filter(|text| !text.contains('\0'));
        let text =
            text.ok_or_else(|| refuse("the line is not UTF-8; send that encoding".into()))?;
        let text = text.trim_start_matches('\u{feff}').trim();
        if text.is_empty() {
            continue;
        }
        let line = Line::parse(text).map_err(refuse)?;
        if line.t < previous_t {
            return Err(refuse(format!(
                "`t` goes back from {previous_t} to {}; start a new process for a new run",
                line.t
            ))
            .into());
        }
        previous_t = line.t;
        for key in line.unknown.keys() {
            if warned.len() < MAX_WARNED_KEYS && warned.insert(key.clone()) {
                tracing::warn!(
                    "line {number}: ignoring the key {key:?}; {}",
                    suggest(key, line::KEYS)
                );
            }
        }
        let unused = [
            (
                line.odometry.is_some() && !graph.chair.encoders,
                "odometry",
                "says `encoders: false`",
            ),
            (line.gyro.is_some() && graph.chair.encoders, "gyro", "does not say `encoders: false`"),
            (
                line.seating.is_some() && graph.chair.footprints.is_empty(),
                "seating",
                "has no `footprints`",
            ),
        ];
        for (_, key, why) in unused.into_iter().filter(|(is_unused, ..)| *is_unused) {
            if warned.insert(key.into()) {
                tracing::warn!("line {number}: ignoring `{key}`, since the chair file {why}");
            }
        }
        let now = Time::from_seconds(line.t);
        rig.feed(now, &line, refuse)?;
        rig.stepped.check_programs()?;
        news.tell(rig.stepped.latest());
        had_stick |= line.joystick.is_some();
        let reply = serde_json::to_string(&rig.reply(line.t, now, &arguments.emit))?;
        writeln!(output, "{reply}").and_then(|()| output.flush()).context(STDOUT_FAILURE)?;
    }
    if !had_stick {
        tracing::warn!(
            "No line had a `joystick`, so no command was judged, and every reply was a stop."
        );
    }
    Ok(())
}
