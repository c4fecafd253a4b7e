//! The recorder, the black box and the driving log of a live run.

use std::cell::LazyCell;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, bail};
use handrail_core::files::FileError;
use handrail_core::trace::Tracer;
use handrail_recording::{BlackBox, DrivingLog, Logged, Losses, Origin, Recorder};
use handrail_runtime::{DrivingLogConfig, Graph, Placed};
use serde::Serialize;
use signal_hook::consts::SIGUSR1;

use handrail_common::flags::warn_ignored;
use handrail_common::graph_options::number_between;
use handrail_common::record::{self, RecordOptions};

#[derive(clap::Args)]
pub struct RecorderOptions {
    /// Record the run as MCAP. An existing file is never replaced
    #[arg(long, value_name = "OUT.mcap")]
    record: Option<PathBuf>,
    /// Go on in OUT_1.mcap and so on, each time that a file passes this many megabytes
    #[arg(long, value_name = "MB", requires = "record", value_parser = number_between(0.1, 1e9))]
    split: Option<f64>,
    /// Keep the last 30 s, and save them here at a near miss, a contact, an emergency stop, a fault, or `kill -USR1`
    #[arg(long, value_name = "FOLDER")]
    black_box: Option<PathBuf>,
    /// Keep a log of the driving here, with no pictures, for `handrail progress`; or `off` [default: the graph's]
    #[arg(long, value_name = "FOLDER")]
    driving_log: Option<PathBuf>,
    #[command(flatten)]
    contents: RecordOptions,
}

impl RecorderOptions {
    /// The flag overrules the graph's folder, and keeps its cap.
    fn driving_log(&self, graph: &Graph) -> Option<DrivingLogConfig> {
        let Some(folder) = &self.driving_log else { return graph.driving_log.clone() };
        let mut config = graph.driving_log.clone().unwrap_or(DrivingLogConfig::new(folder.clone()));
        config.folder = folder.clone();
        (!folder.as_os_str().eq_ignore_ascii_case("off")).then_some(config)
    }
}

#[derive(Default)]
pub struct Recorders {
    recorder: Option<Recorder>,
    black_box: Option<BlackBox>,
    driving_log: Option<DrivingLog>,
    is_requested: Arc<AtomicBool>,
}

/// What a run left on the disk.
#[derive(Serialize)]
pub struct Recorded {
    recording: Option<Losses>,
    black_box: Vec<Losses>,
    driving_log: Option<Logged>,
}

impl Recorders {
    pub fn start(
        options: &RecorderOptions,
        graph: &Graph,
        elsewhere: &[Placed],
        is_chair: bool,
    ) -> Result<Self> {
        let paths = [&options.record, &options.black_box, &options.driving_log];
        if let Some(path) = paths.into_iter().flatten().next().filter(|_| !is_chair) {
            bail!(FileError::new(
                path.display(),
                None,
                "cannot be written on this machine, which hears only part of the drive; record on the chair"
            ));
        }
        let (settings, is_requested) =
            (options.contents.settings(graph)?, Arc::new(AtomicBool::new(false)));
        if options.record.is_some() || options.black_box.is_some() {
            options.contents.warn_of_unused(graph, &settings);
        } else {
            warn_ignored(
                &options.contents.flags(),
                "this run",
                "it has no --record or --black-box",
            );
        }
        // Left alone, a request with no black box would kill the process.
        signal_hook::flag::register(SIGUSR1, is_requested.clone())?;
        let run = LazyCell::new(|| {
            let mut provenance = record::provenance(graph, Origin::Run).identified();
            provenance.elsewhere = elsewhere.iter().map(|node| node.id.into()).collect();
            provenance
        });
        let provenance = || run.clone();
        let black_box = options
            .black_box
            .as_deref()
            .map(|folder| BlackBox::start(folder, provenance(), settings.clone()))
            .transpose()?;
        if black_box.is_some() {
            tracing::info!("The black box is on. `kill -USR1 {}` saves it.", std::process::id());
        }
        let driving_log = match options.driving_log(graph).filter(|_| is_chair) {
            Some(DrivingLogConfig { folder, max_megabytes, .. }) => {
                let cap = (max_megabytes * 1e6) as u64;
                let log = DrivingLog::start(&folder, cap, provenance(), graph.folder());
                match log {
                    Ok(_) => tracing::info!("The driving is logged in {}.", folder.display()),
                    // A rider must not be left without a chair because a memory stick is out.
                    Err(ref error) if options.driving_log.is_none() => {
                        tracing::warn!("{error}. This run is not logged.")
                    }
                    Err(error) => bail!(error),
                }
                log.ok()
            }
            None => None,
        };
        let split = options.split.map(|megabytes| (megabytes * 1e6) as u64);
        let recorder = options
            .record
            .as_deref()
            .map(|path| Recorder::start(path, split, provenance(), settings))
            .transpose()?;
        Ok(Self { recorder, black_box, driving_log, is_requested })
    }

    pub fn tracer(&self) -> Option<Tracer> {
        let tracers = self
            .recorder
            .iter()
            .map(Recorder::tracer)
            .chain(self.black_box.iter().map(BlackBox::tracer))
            .chain(self.driving_log.iter().map(DrivingLog::tracer));
        tracers.reduce(|first, second| {
            Arc::new(move |step| {
                first(step.clone());
                second(step);
            })
        })
    }

    /// Passes on any request to save, and says whether the recorder has lost anything.
    pub fn poll(&self) -> bool {
        if self.is_requested.swap(false, Ordering::Relaxed) {
            self.save("request");
        }
        self.driving_log.iter().for_each(DrivingLog::warn_if_stalled);
        self.recorder.as_ref().is_some_and(Recorder::is_losing)
    }

    pub fn save(&self, cause: &str) {
        self.black_box.iter().for_each(|black_box| black_box.request(cause));
    }

    pub fn finish(self) -> Recorded {
        let recording = self.recorder.map(Recorder::finish);
        if let Some(Losses { lost: lost @ 1.., error, .. }) = &recording {
            tracing::warn!(
                "The recording lost {lost} messages: {}.",
                error.as_deref().unwrap_or("the disk or the processor could not keep up")
            );
        }
        let black_box = self.black_box.map(BlackBox::finish).unwrap_or_default();
        Recorded { recording, black_box, driving_log: self.driving_log.map(DrivingLog::finish) }
    }

    /// For a graph that never started. Its empty recording would be in the way of the next try.
    pub fn discard(self) {
        let files = self
            .finish()
            .recording
            .filter(|losses| losses.messages == 0)
            .into_iter()
            .flat_map(|losses| losses.files);
        files.filter(|file| file.is_file()).for_each(|file| drop(std::fs::remove_file(file)));
    }
}

impl fmt::Display for Recorded {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = self
            .recording
            .iter()
            .map(|losses| ("Recorded", losses))
            .chain(self.black_box.iter().map(|losses| ("The black box saved", losses)));
        for (what, Losses { files, bytes, messages, lost, .. }) in all {
            let place = match &files[..] {
                [] => String::new(),
                [only] => format!(" in {}", only.display()),
                [first, more @ ..] => {
                    format!(" in {} and {} more parts", first.display(), more.len())
                }
            };
            writeln!(
                formatter,
                "{what} {messages} messages, {:.1} MB{place}. Lost: {lost}.",
                *bytes as f64 / 1e6
            )?;
        }
        let Some(Logged { folder, seconds, lost_seconds, lost_messages, error, .. }) =
            &self.driving_log
        else {
            return Ok(());
        };
        write!(formatter, "Logged {seconds} s of driving in {}.", folder.display())?;
        if error.is_some() || *lost_messages > 0 {
            let cause = error.as_deref().unwrap_or("the disk or the processor could not keep up");
            write!(
                formatter,
                " Lost: {lost_seconds} s and {lost_messages} messages, because {cause}."
            )?;
        }
        writeln!(formatter)
    }
}
