//! Each step of the wizard, from the command line.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use handrail_calibration::{
    Board, LensModel, MountFit, Paper, Refusal, View, find_board, fit_lens, mount_from_board,
    mount_from_depth, mount_from_driving, print_board,
};
use handrail_core::camera::{Calibration, Lens};
use handrail_core::files::FileError;
use handrail_core::messages::Image;
use handrail_core::{Chair, Placement};
use handrail_footage::{Footage, Shot};
use serde::Serialize;

use super::drive::manoeuvre;
use super::measure::{self, Measure, Measures, Units};
use super::options::{BoardOptions, lens_place, placement};
use super::outcome::Outcome;
use super::review::{Evidence, Method};
use super::save;
use super::saved::Saved;
use super::verdict;
use handrail_common::flags;
use handrail_common::graph_options::number_between;
use handrail_common::input::Input;
use handrail_common::output::{self, OutputFile};

/// Of more pictures than this, so many are taken, evenly spread.
const MAX_PICTURES: u64 = 200;

#[derive(clap::Args)]
pub struct Pictures {
    /// Images, folders of them, or videos
    #[arg(value_name = "IMAGE", required = true)]
    images: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub struct Files {
    /// The camera file that gives the lens
    #[arg(long, value_name = "FILE")]
    camera: PathBuf,
    /// The camera file to write, which may be the same. What was there is kept
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The chair that the camera must come out on [default: a recording's, or else the built-in one]
    #[arg(long, value_name = "FILE")]
    chair: Option<PathBuf>,
    /// The lens by a tape measure, in metres ahead, to the left and above the floor. The result is only checked by it
    #[arg(long, value_name = "X,Y,Z", value_parser = lens_place, allow_hyphen_values = true)]
    lens_at: Option<Measures>,
}

#[derive(clap::Subcommand)]
pub enum Step {
    /// Make a board to print, with a scale bar
    #[command(
        after_help = "Examples:\n  handrail calibrate board --out lens-board.pdf\n  handrail calibrate board --square 0.05 --out floor-board.pdf"
    )]
    Board {
        /// a4, a3, letter, or `whole` for one large page. A board that does not fit is spread over several sheets
        #[arg(long, default_value = "a4")]
        paper: Paper,
        /// The PDF to write
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        #[command(flatten)]
        board: BoardOptions,
    },
    /// Find the lens, from pictures of a board held at different tilts
    #[command(
        after_help = "Example:\n  handrail calibrate intrinsics photos/ --board 9x6 --square 0.025 --out front.yaml"
    )]
    Intrinsics {
        #[command(flatten)]
        pictures: Pictures,
        /// auto, pinhole or fisheye
        #[arg(long, default_value = "auto")]
        model: LensModel,
        /// The camera file to write. What was there is kept
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        #[command(flatten)]
        board: BoardOptions,
    },
    /// Find the mount, from pictures of a board that lies on the floor at a measured place
    #[command(
        after_help = "Example:\n  handrail calibrate extrinsics floor.png --camera front.yaml --board 9x6 --square 0.05 --board-at 1.5,0,0 --out front.yaml"
    )]
    Extrinsics {
        #[command(flatten)]
        pictures: Pictures,
        /// The board's centre, in metres ahead and to the left of the point between the drive wheels, and its turn in radians. At 0 its first dimension runs away from the chair
        #[arg(long, value_name = "X,Y,YAW", value_parser = placement, allow_hyphen_values = true)]
        board_at: Placement,
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        board: BoardOptions,
    },
    /// Find the mount with no tape measure, from a recorded drive in sight of a board on the floor
    #[command(
        after_help = "Example:\n  handrail calibrate drive pattern.mcap --camera front.yaml --board 9x6 --square 0.05 --out front.yaml"
    )]
    Drive {
        #[command(flatten)]
        input: Input,
        /// The camera's topic, if there are several
        #[arg(long, value_name = "TOPIC")]
        colour: Option<String>,
        /// The Odometry topic, if there are several
        #[arg(long, value_name = "TOPIC")]
        odometry: Option<String>,
        #[command(flatten)]
        files: Files,
        #[command(flatten)]
        board: BoardOptions,
    },
    /// Find a depth camera's height, pitch and roll from the floor
    #[command(
        after_help = "Example:\n  handrail calibrate floor depth/ --camera depth.yaml --at 0.3,0,0 --out depth.yaml"
    )]
    Floor {
        #[command(flatten)]
        pictures: Pictures,
        /// The camera's x, y and yaw, which the floor cannot tell [default: the camera file's]
        #[arg(long, value_name = "X,Y,YAW", value_parser = placement, allow_hyphen_values = true)]
        at: Option<Placement>,
        /// Units to the metre in 16-bit images [default: 1000]
        #[arg(long, value_name = "UNITS", value_parser = number_between(1.0, 1e5))]
        depth_scale: Option<f64>,
        #[command(flatten)]
        files: Files,
    },
}

#[derive(Serialize)]
struct Printed {
    file: PathBuf,
    sheets: usize,
    size: [f64; 2],
}

impl fmt::Display for Printed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, sheets, size: [width, height] } = self;
        writeln!(
            formatter,
            "Wrote {}: a board of {:.0} by {:.0} mm, on {sheets} {}.",
            file.display(),
            1e3 * width,
            1e3 * height,
            if *sheets == 1 { "sheet" } else { "sheets" }
        )?;
        writeln!(
            formatter,
            "Print it at 100%, check the scale bar with a ruler, and fix it to something flat."
        )
    }
}

#[derive(Serialize)]
struct Rejected {
    picture: String,
    cause: String,
}

#[derive(Serialize)]
struct Summary {
    #[serde(flatten)]
    outcome: Outcome,
    rejected: Vec<Rejected>,
    #[serde(flatten)]
    saved: Saved,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = verdict::written(&self.outcome.verdict());
        writeln!(formatter, "{}{verdict}\n{}", self.outcome, self.saved)
    }
}

/// What was made of the pictures: the names of those that were of use, and one to draw on.
#[derive(Default)]
struct PictureSet {
    names: Vec<String>,
    rejected: Vec<Rejected>,
    sample: Option<Image>,
    /// Some picture had 16-bit depth.
    is_scaled: bool,
}

impl PictureSet {
    fn reject(&mut self, picture: String, cause: String) {
        tracing::warn!("{picture} is left out: {cause}.");
        self.rejected.push(Rejected { picture, cause });
    }

    /// What `take` makes of each picture. It is an error if there is nothing. `lens` is the camera's, if that is known.
    fn read<T>(
        &mut self,
        pictures: &Pictures,
        (lens, depth_scale): (Option<Lens>, Option<f64>),
        take: impl Fn(&Image) -> Result<T, String>,
    ) -> Result<Vec<T>> {
        let reels = pictures
            .images
            .iter()
            .map(|path| {
                Footage::open(path, depth_scale).map(|footage| footage.as_stored().for_lens(lens))
            })
            .collect::<Result<Vec<_>, _>>()?;
        let count: u64 = reels.iter().map(Footage::frames_left).sum();
        let (stride, mut taken) = (count.div_ceil(MAX_PICTURES).max(1), Vec::new());
        let progress = output::progress_bar(count.div_ceil(stride), "pictures");
        for Shot { path, index, image, has_depth_units, .. } in
            reels.into_iter().flatten().step_by(stride as usize).take(2 * MAX_PICTURES as usize)
        {
            self.is_scaled |= has_depth_units;
            let name = format!(
                "{}{}",
                path.display(),
                index.map(|index| format!(", frame {index}")).unwrap_or_default()
            );
            match image.and_then(|image| Ok((take(&image)?, image))) {
                Ok((found, image)) => {
                    taken.push(found);
                    self.names.push(name);
                    self.sample.get_or_insert(image);
                }
                Err(cause) => progress.suspend(|| self.reject(name, cause)),
            }
            progress.inc(1);
        }
        match self.rejected.first() {
            Some(Rejected { picture, cause }) if taken.is_empty() => {
                bail!(FileError::new(picture, None, format!("{cause}; no other picture is of use")))
            }
            _ => Ok(taken),
        }
    }

    fn views(
        &mut self,
        pictures: &Pictures,
        board: &Board,
        lens: Option<Lens>,
    ) -> Result<Vec<View>> {
        self.read(pictures, (lens, None), |image| {
            find_board(image, board, true).map_err(|refusal| refusal.to_string())
        })
    }

    fn finish(
        mut self,
        outcome: Outcome,
        out: &Path,
        inputs: &[Option<&Path>],
        json: bool,
    ) -> Result<()> {
        let poor = outcome
            .lens_fit
            .iter()
            .flat_map(|fit| &fit.rejected)
            .chain(outcome.placed.iter().flat_map(|placed| &placed.rejected));
        poor.for_each(|(index, cause)| {
            self.reject(self.names.get(*index).cloned().unwrap_or_default(), cause.clone())
        });
        let saved = save::save(&outcome, self.sample.as_ref(), out, inputs)?;
        if json {
            outcome.doubts().concat().iter().for_each(|doubt| tracing::warn!("{doubt}"));
        }
        output::print(&Summary { outcome, rejected: self.rejected, saved }, json)
    }
}

impl Pictures {
    /// A folder is left out, since results may well be saved beside its pictures.
    fn files(&self) -> Vec<Option<&Path>> {
        self.images.iter().filter(|path| path.is_file()).map(|path| Some(path.as_path())).collect()
    }
}

impl Files {
    fn open(&self, inputs: &[Option<&Path>]) -> Result<Calibration> {
        save::claim(&self.out, inputs)?;
        Ok(Calibration::load(&self.camera)?)
    }

    /// `camera` with the mount that was `found` from `measures`, compared with all else that is known.
    fn judge(
        &self,
        camera: Calibration,
        (method, measures): (Method, Measures),
        chair: Chair,
        found: Result<MountFit, Refusal>,
    ) -> Result<Outcome> {
        let chair = self.chair.as_deref().map_or(Ok(chair), Chair::load)?;
        let mut earlier =
            [&self.out, &self.camera].into_iter().flat_map(|path| Outcome::load(path));
        let evidence = Evidence {
            method,
            measures: self
                .lens_at
                .iter()
                .flatten()
                .map(|(measure, value)| (*measure, *value))
                .chain(measures)
                .collect(),
            footprint: &chair.footprint,
            last_mount: earlier.find_map(|outcome| outcome.last_mount()),
            units: Units::Flags,
        };
        match found {
            Ok(placed) => Ok(Outcome::of(camera).with_mount(placed).reviewed(&evidence)),
            Err(refusal) => {
                let slips: String =
                    evidence.slips().into_iter().map(|slip| slip.text + " ").collect();
                let error = anyhow::Error::from(refusal);
                Err(if slips.is_empty() { error } else { error.context(slips + "As it is") })
            }
        }
    }
}

pub fn run(step: &Step, json: bool) -> Result<()> {
    let mut set = PictureSet::default();
    match step {
        Step::Board { board, paper, out } => {
            let (board, file) = (board.board()?, OutputFile::claim_as(out, "pdf", &[])?);
            let printout = print_board(&board, *paper)?;
            file.ordinary().write(printout.pdf)?;
            output::print(
                &Printed { file: out.clone(), sheets: printout.sheets, size: board.size() },
                json,
            )
        }
        Step::Intrinsics { pictures, board, model, out } => {
            let (board, _) = (board.board()?, save::claim(out, &pictures.files())?);
            let fit = fit_lens(&set.views(pictures, &board, None)?, &board, *model)?;
            set.finish(Outcome::of_lens(fit, Outcome::load(out).ok()), out, &pictures.files(), json)
        }
        Step::Extrinsics { pictures, board, board_at, files } => {
            let mut measures = measure::of_place(*board_at, Measure::BOARD);
            measures.insert(Measure::Square, board.square);
            let (board, camera) = (board.board()?, files.open(&pictures.files())?);
            let views = set.views(pictures, &board, Some(camera.lens))?;
            let found = mount_from_board(&views, &camera, &board, *board_at);
            let outcome =
                files.judge(camera, (Method::Tape, measures), Chair::built_in()?, found)?;
            set.finish(outcome, &files.out, &pictures.files(), json)
        }
        Step::Drive { input, colour, odometry, board, files } => {
            let inputs = [Some(input.path.as_path()).filter(|path| path.is_file())];
            let measures = Measures::from([(Measure::Square, board.square)]);
            let (board, camera) = (board.board()?, files.open(&inputs)?);
            let (drive, sample, chair) = manoeuvre(input, [colour, odometry], &camera, &board)?;
            let found = mount_from_driving(&drive, &camera, &board);
            let outcome = files.judge(camera, (Method::Drive, measures), chair, found)?;
            PictureSet { sample, ..set }.finish(outcome, &files.out, &inputs, json)
        }
        Step::Floor { pictures, at, depth_scale, files } => {
            let camera = files.open(&pictures.files())?;
            let Some(at) = at.or(camera.mount.map(|mount| Placement {
                x: mount.x,
                y: mount.y,
                yaw: mount.yaw,
            })) else {
                bail!(FileError::new(
                    files.camera.display(),
                    None,
                    "has no mount, and the floor cannot tell a camera's x, y and yaw; measure them, and give --at X,Y,YAW"
                ));
            };
            let floors = set.read(pictures, (Some(camera.lens), *depth_scale), |image| {
                handrail_calibration::find_floor(image, &camera.lens)
                    .map_err(|refusal| refusal.to_string())
            })?;
            flags::warn_ignored(
                &[("--depth-scale", depth_scale.is_some() && !set.is_scaled)],
                "these images",
                "they hold metres and not 16-bit units",
            );
            let basis = (Method::Depth, measure::of_place(at, Measure::CAMERA));
            let outcome =
                files.judge(camera, basis, Chair::built_in()?, mount_from_depth(&floors, at))?;
            set.finish(outcome, &files.out, &pictures.files(), json)
        }
    }
}
