//! What `handrail trial` is asked to do.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::ArgPredicate;
use handrail_common::flags::warn_ignored;
use handrail_common::graph_options::{apply_profile, number_between};
use handrail_common::law_options::LawOptions;
use handrail_common::nodes;
use handrail_core::files::{FileError, suggest};
use handrail_core::{Chair, ModelSource};
use handrail_runtime::{Graph, GraphErrors};

use crate::chair::load_chair;
use crate::mode::Mode;
use crate::rider_fit::{FitOptions, RiderFit};
use crate::riders::RiderChoice;

/// What stands for the suite when a rider is only fitted.
const NO_SUITE: &str = "no suite";

/// Drive simulated riders through scenarios, and score the assistance
#[derive(clap::Args)]
#[command(after_help = "Examples:
  handrail trial doorways --compare --report doorways.html --csv runs.csv
  handrail trial doorways --scenario 'door ahead' --first-seed 17 --seeds 1 --report run.html
  handrail trial doorways --law my_law.py
  handrail trial field --seeds 21
  handrail trial field --no-encoders --seeds 21
  handrail trial faults --seeds 26
  handrail trial corridor-camera --assist steer,corridor,follow --seeds 6
  handrail trial switches --assist steer,guard --seeds 18
  handrail trial go-to --report go-to.html
  handrail trial people --compare --seeds 10 --report people.html
  handrail trial walker --seeds 10 --report walker.html
  handrail trial doorways --fit-rider monday.mcap tuesday.mcap --save-rider fitted.yaml --profile my-rider.yaml
  handrail trial doorways --rider fitted.yaml --profile my-rider.yaml
  handrail trial my-ward.yaml --profile my-rider.yaml --assist steer,guard")]
pub struct Arguments {
    /// A scenario file, or a built-in suite: doorways, field, faults, no-encoders, corridor-camera, switches, go-to, painted, people, joining, walker, walker-corners or gradient-sampling
    #[arg(
        value_name = "SUITE_OR_FILE",
        required = false,
        required_unless_present = "recordings",
        default_value_if("recordings", ArgPredicate::IsPresent, NO_SUITE)
    )]
    pub(crate) suite: PathBuf,
    /// steer, social, corridor, follow, guard, warn, off, social-uniform, assisted-teleop or collision-monitor, the last two with any padding, as in collision-monitor+3cm, +default or +best; for a walker also open-loop, closed-loop or coasting; several with commas [default: the suite's, or the profile's]
    #[arg(long, value_name = "MODE", value_delimiter = ',')]
    pub(crate) assist: Vec<Mode>,
    /// Also run `off`, `guard`, both Nav2 baselines (with no padding, Nav2's default and their best), and `social` with uniform blending
    #[arg(long)]
    pub(crate) compare: bool,
    #[command(flatten)]
    pub(crate) law: LawOptions,
    /// Runs of each scenario. A few seeds are different riders, not repeats: each takes the next rider, and then the next chair and sensor, so in `doorways` 42 take each once. To repeat one rider, add --rider
    #[arg(long, value_name = "N", default_value_t = 42, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    pub(crate) seeds: u64,
    /// The seed to start from
    #[arg(long, value_name = "K", default_value_t = 0, value_parser = clap::value_parser!(u64).range(..=u64::MAX / 2))]
    pub(crate) first_seed: u64,
    /// Only the scenario with this name, or those with it in theirs
    #[arg(long, value_name = "NAME")]
    pub(crate) scenario: Option<String>,
    /// Only this rider: steady, tremor, spasm, slow, misjudges, weak, crasher, head_array, four_switches, sip_and_puff, or a rider file
    #[arg(long, value_name = "KIND_OR_FILE")]
    pub(crate) rider: Option<RiderChoice>,
    /// Only this chair: a chair or walker file, mid_wheel, front_wheel, rear_wheel or fast
    #[arg(long, value_name = "FILE")]
    pub(crate) chair: Option<String>,
    /// A rider profile
    #[arg(long, value_name = "FILE")]
    pub(crate) profile: Option<PathBuf>,
    /// A graph to try. Scenarios set its simulated chair, cameras and rider
    #[arg(long, value_name = "FILE")]
    pub(crate) graph: Option<PathBuf>,
    /// A folder of map_server floor plans for a built-in suite [default: $HANDRAIL_DATA/floor-plans, if present]
    #[arg(long, value_name = "FOLDER")]
    pub(crate) plans: Option<PathBuf>,
    /// A folder of real people's tracks for the `people` suite [default: $HANDRAIL_DATA/pedestrians, if present]
    #[arg(long, value_name = "FOLDER")]
    pub(crate) tracks: Option<PathBuf>,
    /// The chair's true braking, as a share of what its file says
    #[arg(long, value_name = "SHARE", value_parser = number_between(0.1, 3.0))]
    pub(crate) braking_share: Option<f64>,
    /// The chair's true dead time, beyond what its file says
    #[arg(long, value_name = "SECONDS", value_parser = number_between(0.0, 2.0))]
    pub(crate) extra_delay: Option<f64>,
    /// How much of a hidden, nonlinear control law the chair has, from 0 to 1
    #[arg(long, value_name = "SHARE", value_parser = number_between(0.0, 1.0))]
    pub(crate) nonlinearity: Option<f64>,
    /// Take every flaw but range noise out of the scanners, to compare with
    #[arg(long)]
    pub(crate) flawless: bool,
    /// Give every chair the flawed lidars of the `field` suite, in place of the scenario's scanners
    #[arg(long)]
    pub(crate) lidar: bool,
    /// Take every chair's wheel encoders away, as `encoders: false` in its file does
    #[arg(long)]
    pub(crate) no_encoders: bool,
    /// Give every chair a gyro. Only a chair with no encoders uses it
    #[arg(long)]
    pub(crate) gyro: bool,
    /// A learned model for every chair, or `none`
    #[arg(long, value_name = "FILE")]
    pub(crate) model: Option<ModelSource>,
    /// Write a drive log of each run into this folder, for `handrail train`
    #[arg(long, value_name = "FOLDER")]
    pub(crate) logs: Option<PathBuf>,
    /// Record each run's stick, sensors and commands into this folder, as MCAP
    #[arg(long, value_name = "FOLDER")]
    pub(crate) record: Option<PathBuf>,
    /// Date those recordings from this local time, such as 2027-01-04T09:00, for `handrail progress`
    #[arg(long, value_name = "TIME", requires = "record", value_parser = unix_time)]
    pub(crate) started: Option<f64>,
    /// Check each near miss, and each stretch of help, against a rerun with the help taken away
    #[arg(long)]
    pub(crate) near_misses: bool,
    /// Add each run's `peak_risk` to the JSON
    #[arg(long)]
    pub(crate) risk: bool,
    /// Write one self-contained HTML page that draws the paths
    #[arg(long, value_name = "FILE.html")]
    pub(crate) report: Option<PathBuf>,
    /// Write a table with one row for each run, for a spreadsheet or for pandas
    #[arg(long, value_name = "FILE.csv")]
    pub(crate) csv: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) fit: FitOptions,
}

/// Seconds since 1970. A time with no offset is in this computer's time zone.
fn unix_time(text: &str) -> Result<f64, jiff::Error> {
    let local = || jiff::tz::TimeZone::system().to_timestamp(text.parse()?);
    let time = text.parse::<jiff::Timestamp>().or_else(|_| local())?;
    Ok(time.as_second() as f64)
}

impl Arguments {
    /// The files that no output may replace.
    pub(crate) fn inputs(&self) -> Vec<Option<&Path>> {
        let files = [
            Some(self.suite.as_path()),
            self.graph.as_deref(),
            self.profile.as_deref(),
            self.law.file.as_deref(),
            self.chair.as_ref().map(AsRef::as_ref),
            self.rider.as_ref().and_then(RiderChoice::file),
        ];
        files.into_iter().chain(self.fit.recordings.iter().map(|it| Some(it.as_path()))).collect()
    }

    /// Whether a rider is to be fitted, and no trial run.
    pub(crate) fn only_fits(&self) -> Result<bool, FileError> {
        let paths = [
            &self.profile,
            &self.graph,
            &self.law.file,
            &self.report,
            &self.csv,
            &self.record,
            &self.logs,
        ];
        let wants_trial = paths.iter().any(|path| path.is_some())
            || !self.assist.is_empty()
            || self.compare
            || self.scenario.is_some();
        if self.names(NO_SUITE) && wants_trial {
            return Err(self.refusal("these options are for a trial; name its suite before --fit-rider, as in `handrail trial doorways --fit-rider drive.mcap`"));
        }
        Ok(self.names(NO_SUITE))
    }

    /// The rider of `--fit-rider`, if that is given.
    pub(crate) fn fit_rider(&self) -> Result<Option<RiderFit>> {
        if self.fit.recordings.is_empty() {
            return Ok(None);
        }
        let chair = match &self.chair {
            Some(name) => load_chair(name, Path::new(""))?.1,
            None => Chair::built_in()?,
        };
        self.fit.fit(&chair, &self.inputs()).map(Some)
    }

    /// Whether the suite is the built-in one of this name.
    pub(crate) fn names(&self, suite: &str) -> bool {
        self.suite.display().to_string().replace('_', "-").eq_ignore_ascii_case(suite)
    }

    /// Warns of each of the `flags` that is given, since `cause` keeps it from applying to this suite.
    pub(crate) fn warn_ignored(&self, flags: &[&str], cause: &str) {
        let mut given = vec![
            ("--compare", self.compare),
            ("--law", self.law.file.is_some()),
            ("--rider", self.rider.is_some()),
            ("--fit-rider", !self.fit.recordings.is_empty()),
            ("--record", self.record.is_some()),
            ("--profile", self.profile.is_some()),
            ("--plans", self.plans.is_some()),
            ("--tracks", self.tracks.is_some()),
            ("--braking-share", self.braking_share.is_some()),
            ("--extra-delay", self.extra_delay.is_some()),
            ("--nonlinearity", self.nonlinearity.is_some()),
            ("--flawless", self.flawless),
            ("--lidar", self.lidar),
            ("--no-encoders", self.no_encoders),
            ("--gyro", self.gyro),
            ("--model", self.model.is_some()),
            ("--logs", self.logs.is_some()),
            ("--risk", self.risk),
            ("--near-misses", self.near_misses),
        ];
        given.retain(|(flag, _)| flags.contains(flag));
        warn_ignored(&given, format_args!("this trial of `{}`", self.suite.display()), cause);
    }

    /// An error about the suite.
    pub(crate) fn refusal(&self, cause: impl Into<String>) -> FileError {
        FileError::new(self.suite.display(), None, cause.into())
    }

    /// The graph to try, with the rider's profile. The user's own must have one node of each of `kinds`.
    pub(crate) fn graph(
        &self,
        built_in: impl FnOnce() -> Result<Graph, GraphErrors>,
        kinds: &[&str],
    ) -> Result<Graph> {
        let mut graph = match &self.graph {
            Some(path) => Graph::load(path, &nodes::registry())?,
            None => built_in()?,
        };
        let lacking = kinds
            .iter()
            .find(|needed| graph.nodes().filter(|(_, kind)| kind == *needed).count() != 1);
        if let Some((path, needed)) = self.graph.as_ref().zip(lacking) {
            let cause = format!("needs exactly one `{needed}` node for this trial");
            return Err(FileError::new(path.display(), None, cause).into());
        }
        self.profile.iter().try_for_each(|path| apply_profile(&mut graph, path))?;
        Ok(graph)
    }

    /// Keeps the scenario that `--scenario` names, or else those with it in their names.
    pub(crate) fn keep_named<T>(
        &self,
        scenarios: &mut Vec<T>,
        name: fn(&T) -> &String,
    ) -> Result<(), FileError> {
        let Some(wanted) = self.scenario.as_ref().map(|wanted| wanted.to_lowercase()) else {
            return Ok(());
        };
        let advice = suggest(&wanted, scenarios.iter().map(|scenario| name(scenario).as_str()));
        let is_exact = scenarios.iter().any(|scenario| name(scenario).to_lowercase() == wanted);
        scenarios.retain(|scenario| {
            let name = name(scenario).to_lowercase();
            if is_exact { name == wanted } else { name.contains(&wanted) }
        });
        if scenarios.is_empty() {
            return Err(self.refusal(format!("has no scenario named `{wanted}`; {advice}")));
        }
        Ok(())
    }
}
