//! `handrail detect`: what the extractors find in images and videos.

mod found;
mod overlay;

use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use found::Found;
use found::Seen;
use handrail_core::Time;
use handrail_core::camera::{Calibration, Camera, Lens, Mount};
use handrail_core::files::FileError;
use handrail_core::messages::{Frame, FrameFault, Image};
use handrail_footage::{Footage, Shot};
use handrail_recording::Frames;
use handrail_vision::{CorridorFinder, DepthScanner, fit_floor, scan_posts};
use overlay::Overlays;
use serde::Serialize;

use handrail_common::flags::warn_ignored;
use handrail_common::graph_options::number_between;
use handrail_common::record::FramesOption;
use handrail_common::{input, output};

const GUESSED_FOV_DEGREES: f64 = Lens::GUESSED_FOV_DEGREES;
const GUESSED_HEIGHT_METRES: f64 = Mount::GUESSED_HEIGHT;

/// Find corridors and doorposts in images or videos, and obstacles and drop-offs in depth images
#[derive(clap::Args)]
#[command(after_help = "Examples:
  handrail detect corridor.jpg --draw overlays
  handrail detect drive.mp4 --camera camera.yaml --json
  handrail detect depth/ --camera kinect.yaml --depth-scale 5000 --draw overlays")]
pub struct Arguments {
    /// Images, folders of them, or videos. 16-bit and float images are depth
    #[arg(value_name = "IMAGE_OR_VIDEO", required = true)]
    inputs: Vec<PathBuf>,
    /// A ROS, OpenCV or Kalibr camera file [default: a guess, which is stated]
    #[arg(long, value_name = "FILE")]
    camera: Option<PathBuf>,
    /// The camera's height above the floor, if its file has no `mount`. It scales widths and ranges
    #[arg(long, value_name = "METRES", value_parser = number_between(0.05, 3.0))]
    height: Option<f64>,
    /// Units to the metre in 16-bit depth images [default: 1000]
    #[arg(long, value_name = "UNITS", value_parser = number_between(1.0, 1e5))]
    depth_scale: Option<f64>,
    /// Write each frame into this folder, with what was found drawn on it
    #[arg(long, value_name = "FOLDER")]
    draw: Option<PathBuf>,
    #[command(flatten)]
    frames: FramesOption,
}

#[derive(Default, Serialize)]
struct Detections {
    /// What was assumed for want of a calibration.
    guesses: Vec<String>,
    frames: Vec<Found>,
}

impl fmt::Display for Detections {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.frames.iter().try_for_each(|frame| writeln!(formatter, "{frame}"))
    }
}

struct Detector<'a> {
    arguments: &'a Arguments,
    calibration: Option<Calibration>,
    finder: CorridorFinder,
    guesses: Vec<String>,
    /// Some frame had nothing else to give the camera's height.
    needed_height: bool,
}

impl Detector<'_> {
    fn state(&mut self, guess: String) {
        if !self.guesses.contains(&guess) {
            self.guesses.push(guess);
        }
    }

    /// `roll` stands in where nothing gives a mount.
    fn camera(&mut self, image: &Image, roll: f64) -> Result<Camera, FrameFault> {
        image.check()?;
        let lens = match self.calibration {
            Some(calibration) => {
                calibration.lens.resized(image.width, image.height).ok_or(FrameFault::WrongShape)?
            }
            None => {
                self.state(format!("With no --camera, the lens is guessed to see {GUESSED_FOV_DEGREES}° across the longer side, with no distortion."));
                Lens::ideal(image.width, image.height, GUESSED_FOV_DEGREES.to_radians())
            }
        };
        if let Some(mount) = self.calibration.and_then(|calibration| calibration.mount) {
            return Ok(Camera { lens, mount });
        } else if let Some(mount) = fit_floor(&lens, image) {
            self.state("With no mount, a depth image's floor is guessed to be its widest, lowest level surface.".into());
            return Ok(Camera { lens, mount });
        } else if image.encoding.is_depth() {
            self.state("A depth image showed no floor, so its camera is guessed to be level. Add a `mount` to the camera file.".into());
        }
        self.needed_height = true;
        if self.arguments.height.is_none() {
            self.state(format!("With no mount and no --height, the camera is guessed to be {GUESSED_HEIGHT_METRES} m above the floor. Widths and ranges scale with that."));
        }
        Ok(Camera {
            lens,
            mount: Mount {
                z: self.arguments.height.unwrap_or(GUESSED_HEIGHT_METRES),
                roll,
                ..Mount::default()
            },
        })
    }

    /// What the frame shows, and the milliseconds that it took to find.
    fn look(
        &mut self,
        (image, roll): (&Image, f64),
        index: u64,
        rate: f64,
    ) -> Result<(Camera, Seen, f64), FrameFault> {
        if index == 0 {
            self.finder = match self.calibration {
                Some(Calibration { mount: Some(_), .. }) => CorridorFinder::default(),
                Some(_) => CorridorFinder::with_guessed_mount(),
                None => CorridorFinder::with_guessed_lens(),
            };
        }
        let frame = Frame {
            stamp: Time::from_seconds(index as f64 / rate),
            sensor: String::new(),
            camera: self.camera(image, roll)?,
            image: image.clone(),
        };
        let started = Instant::now();
        let (mount, seen) = if image.encoding.is_depth() {
            let scan = DepthScanner::default().scan(&frame)?;
            (frame.camera.mount, Seen::Depth(scan_posts(&scan), scan))
        } else {
            let findings = self.finder.look(&frame, None)?;
            (findings.sketch.camera.mount, Seen::Colour(findings.doorposts(), findings.into()))
        };
        Ok((Camera { mount, ..frame.camera }, seen, 1000.0 * started.elapsed().as_secs_f64()))
    }
}

/// Runs `handrail detect`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let calibration = arguments.camera.as_deref().map(Calibration::load).transpose()?;
    let lens = calibration.map(|calibration| calibration.lens);
    arguments.frames.warn_of_overlays(arguments.draw.is_some());
    let open = |path: &PathBuf| {
        Frames::require_sharp(path)?;
        Footage::open(path, arguments.depth_scale).map(|footage| footage.for_lens(lens))
    };
    // Every input is tried first, so that a wrong name costs no waiting.
    let total = arguments
        .inputs
        .iter()
        .map(|path| Ok(open(path)?.frames_left()))
        .sum::<Result<u64, FileError>>()?;
    let mut overlays = arguments
        .draw
        .as_deref()
        .map(|folder| Overlays::create(folder, &arguments.inputs, arguments.frames.get()))
        .transpose()?;
    let mut detector = Detector {
        arguments,
        calibration,
        finder: CorridorFinder::default(),
        guesses: Vec::new(),
        needed_height: false,
    };
    let mut is_scaled = false;
    let (progress, mut frames, mut refusals) =
        (output::progress_bar(total, "frames"), Vec::new(), Vec::new());
    for path in &arguments.inputs {
        let footage = open(path)?;
        let rate = footage.rate().unwrap_or(1.0);
        for Shot { path, index, image, roll, has_depth_units, .. } in footage {
            is_scaled |= has_depth_units;
            let outcome = image
                .as_ref()
                .map_err(|_| FrameFault::Damaged)
                .and_then(|image| detector.look((image, roll), index.unwrap_or(0), rate));
            let mut found = Found::new(&path, index, &outcome);
            let cause = match (&image, &outcome, calibration) {
                (Err(cause), ..) => Some(cause.clone()),
                (Ok(image), Err(FrameFault::WrongShape), Some(Calibration { lens, .. })) => {
                    Some(format!(
                        "it is {} by {}, not {} by {}",
                        image.width, image.height, lens.width, lens.height
                    ))
                }
                _ => None,
            };
            if let Some((fault, cause)) = found.fault.as_mut().zip(cause) {
                *fault = format!("{fault}: {cause}");
                refusals.push(FileError::new(
                    path.display(),
                    None,
                    format!("{fault}; check the file"),
                ));
            }
            if let Some((overlays, image)) =
                overlays.as_mut().zip(image.ok().filter(|image| image.check().is_ok()))
            {
                overlays.write(
                    &path,
                    &image,
                    &found,
                    outcome.as_ref().ok().map(|(camera, seen, _)| (camera, seen)),
                )?;
            }
            frames.push(found);
            progress.inc(1);
        }
    }
    progress.finish_and_clear();
    // Bad frames among good ones are only named.
    if let Some(refusal) = refusals.first().filter(|_| refusals.len() == frames.len()) {
        return Err(refusal.clone().into());
    }
    refusals.iter().take(20).for_each(|refusal| tracing::warn!("{refusal}"));
    detector.guesses.iter().for_each(|guess| tracing::warn!("{guess}"));
    let faults: Option<BTreeSet<&str>> =
        frames.iter().map(|frame| frame.fault.as_deref()).collect();
    let failure = faults.map(|faults| {
        let faults = Vec::from_iter(faults.into_iter().take(3)).join("; ");
        input::error_in_all(
            &arguments.inputs,
            format!("has no frame that could be judged: {faults}"),
        )
    });
    let cause = match calibration.and_then(|calibration| calibration.mount) {
        Some(_) => "the camera file's `mount` gives the height",
        None => "the floor in each depth image gives the height",
    };
    let is_unused = arguments.height.is_some() && !detector.needed_height && failure.is_none();
    warn_ignored(&[("--height", is_unused)], "these frames", cause);
    let is_unused = arguments.depth_scale.is_some() && !is_scaled;
    warn_ignored(&[("--depth-scale", is_unused)], "these frames", "none is a 16-bit depth image");
    output::print(&Detections { guesses: detector.guesses, frames }, json)?;
    failure.map_or(Ok(()), |failure| Err(failure.into()))
}
