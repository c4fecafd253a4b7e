//! Floor plans in the format of ROS map_server: a YAML file that names an image.

use std::path::{Path, PathBuf};

use handrail_core::files::{Checked, Document, FileError, Invalid, Unknown, within};
use handrail_core::{GridFrame, Point, Transform, WorldFrame};
use image::{ImageReader, Limits};
use serde::Deserialize;

use super::Segment;

const MAX_SIDE_PIXELS: u32 = 16_384;
const MAX_IMAGE_BYTES: u64 = 512 << 20;
const MAX_SEGMENTS: usize = 4_000_000;

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Mode {
    #[default]
    Trinary,
    Scale,
    Raw,
}

#[derive(Deserialize)]
struct PlanFile {
    image: PathBuf,
    resolution: f64,
    origin: [f64; 3],
    #[serde(default)]
    negate: bool,
    occupied_thresh: f64,
    free_thresh: f64,
    #[serde(default)]
    mode: Mode,
}

impl Checked for PlanFile {
    fn check(&self) -> Result<(), Invalid> {
        within("resolution", self.resolution, 0.001..=1.0, "m per pixel")?;
        self.origin.iter().try_for_each(|&value| within("origin", value, -1e7..=1e7, ""))?;
        within("occupied_thresh", self.occupied_thresh, 0.0..=1.0, "")?;
        within("free_thresh", self.free_thresh, 0.0..=self.occupied_thresh, "")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Free,
    Occupied,
    Unknown,
}

/// Cells row by row, starting at the bottom of the image.
#[derive(Debug)]
pub(super) struct Plan {
    width: usize,
    height: usize,
    resolution: f64,
    world_from_plan: Transform<WorldFrame, GridFrame>,
    cells: Vec<Cell>,
}

impl Plan {
    pub fn read(document: Document, folder: &Path) -> Result<(Self, Vec<Segment>), FileError> {
        let document = document.with_unknown_keys(Unknown::Ignored);
        let file: PlanFile = document.read()?;
        let path = folder.join(&file.image);
        let refuse = |cause: String| {
            document.get("image").error(format!("the image {} {cause}", path.display()))
        };
        let image = decode(&path).map_err(|error| {
            refuse(format!("cannot be read: {error}; name a PGM, PNG or BMP file of up to {MAX_SIDE_PIXELS} pixels a side"))
        })?;
        let cell = |pixel: &image::Rgb<u8>| {
            let shade = pixel.0.iter().map(|&channel| f64::from(channel)).sum::<f64>() / 3.0;
            let occupancy = match file.mode {
                Mode::Raw if shade > 100.0 => return Cell::Unknown,
                Mode::Raw => shade / 100.0,
                _ if file.negate => shade / 255.0,
                _ => 1.0 - shade / 255.0,
            };
            match occupancy {
                _ if occupancy > file.occupied_thresh => Cell::Occupied,
                _ if occupancy < file.free_thresh => Cell::Free,
                _ => Cell::Unknown,
            }
        };
        let [x, y, yaw] = file.origin;
        let plan = Self {
            width: image.width() as usize,
            height: image.height() as usize,
            resolution: file.resolution,
            world_from_plan: Transform::new(x, y, yaw),
            cells: image.rows().rev().flatten().map(cell).collect(),
        };
        let faces: Vec<Segment> = plan.faces().take(MAX_SEGMENTS + 1).collect();
        if faces.len() > MAX_SEGMENTS {
            return Err(refuse(format!("has over {MAX_SEGMENTS} wall faces; is it a floor plan?")));
        }
        Ok((plan, faces))
    }

    pub fn cell_at(&self, place: Point<WorldFrame>) -> Cell {
        let point = self.world_from_plan.inverse() * place;
        self.cell(
            (point.x() / self.resolution).floor() as isize,
            (point.y() / self.resolution).floor() as isize,
        )
    }

    /// The point at these shares of the plan's width and height.
    pub fn place_at(&self, across: f64, up: f64) -> Point<WorldFrame> {
        self.world_from_plan
            * Point::new(
                across * self.width as f64 * self.resolution,
                up * self.height as f64 * self.resolution,
            )
    }

    fn cell(&self, column: isize, row: isize) -> Cell {
        let inside =
            (0..self.width as isize).contains(&column) && (0..self.height as isize).contains(&row);
        if inside { self.cells[row as usize * self.width + column as usize] } else { Cell::Unknown }
    }

    /// The borders between occupied cells and the rest, joined where they run straight.
    fn faces(&self) -> impl Iterator<Item = Segment> {
        let along = move |upright: bool, line: usize| {
            let at = move |along: isize, across: isize| {
                if upright { (across, along) } else { (along, across) }
            };
            let solid = move |(column, row)| self.cell(column, row) == Cell::Occupied;
            let is_border =
                move |along| solid(at(along, line as isize)) != solid(at(along, line as isize - 1));
            let corner = move |along| {
                let (column, row) = at(along, line as isize);
                self.world_from_plan
                    * Point::new(column as f64 * self.resolution, row as f64 * self.resolution)
            };
            let length = if upright { self.height } else { self.width } as isize;
            let starts =
                (0..length).filter(move |&start| is_border(start) && !is_border(start - 1));
            starts.map(move |start| {
                let end = (start..length).find(|&end| !is_border(end)).unwrap_or(length);
                Segment { from: corner(start), to: corner(end) }
            })
        };
        (0..=self.height)
            .flat_map(move |row| along(false, row))
            .chain((0..=self.width).flat_map(move |column| along(true, column)))
    }
}

fn decode(path: &Path) -> image::ImageResult<image::RgbImage> {
    let mut limits = Limits::default();
    (limits.max_image_width, limits.max_image_height) =
        (Some(MAX_SIDE_PIXELS), Some(MAX_SIDE_PIXELS));
    limits.max_alloc = Some(MAX_IMAGE_BYTES);
    let mut reader = ImageReader::open(path)?.with_guessed_format()?;
    reader.limits(limits);
    Ok(reader.decode()?.into_rgb8())
}
