//! Floor plans in the format of ROS map_server: a YAML file that names an image.

use std::path::{Path, PathBuf};

use image::{GrayImage, ImageReader, Limits, Luma};
use serde::Deserialize;

use crate::files::{Checked, Document, FileError, Invalid, Unknown, within};
use crate::{GridFrame, PlanFrame, Point, Transform};

const MAX_IMAGE_BYTES: u64 = 512 << 20;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Free,
    Occupied,
    Unknown,
}

/// Square cells, in columns from the left and rows from the bottom.
#[derive(Clone, Debug)]
pub struct FloorPlan {
    width: usize,
    height: usize,
    /// The side of a cell, in metres.
    pub resolution: f64,
    pub plan_from_grid: Transform<PlanFrame, GridFrame>,
    cells: Vec<Cell>,
}

impl FloorPlan {
    pub const MAX_SIDE: u32 = 16_384;

    /// `cell` is asked for each column and row.
    pub fn new(
        [width, height]: [usize; 2],
        resolution: f64,
        plan_from_grid: Transform<PlanFrame, GridFrame>,
        cell: impl Fn(usize, usize) -> Cell,
    ) -> Self {
        let cells = (0..width * height).map(|index| cell(index % width, index / width)).collect();
        Self { width, height, resolution, plan_from_grid, cells }
    }

    pub fn load(path: &Path) -> Result<Self, FileError> {
        let is_picture = image::ImageFormat::from_path(path).is_ok();
        if is_picture {
            let cause = "is a picture; name the plan's YAML file, which gives its scale";
            return Err(FileError::new(path.display(), None, cause));
        }
        Self::read(Document::load(path)?, path.parent().unwrap_or(Path::new("")))
    }

    /// The image that `document` names is relative to `folder`.
    pub fn read(document: Document, folder: &Path) -> Result<Self, FileError> {
        let document = document.with_unknown_keys(Unknown::Ignored);
        let file: PlanFile = document.read()?;
        let path = folder.join(&file.image);
        let image = decode(&path).map_err(|error| {
            document.get("image").error(format!(
                "the image {} cannot be read: {error}; name a PGM, PNG or BMP file of up to {} pixels a side",
                path.display(),
                Self::MAX_SIDE
            ))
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
        Ok(Self {
            width: image.width() as usize,
            height: image.height() as usize,
            resolution: file.resolution,
            plan_from_grid: Transform::new(x, y, yaw),
            cells: image.rows().rev().flatten().map(cell).collect(),
        })
    }

    /// Columns and rows.
    pub fn size(&self) -> [usize; 2] {
        [self.width, self.height]
    }

    /// Unknown beyond the edges.
    pub fn cell(&self, column: isize, row: isize) -> Cell {
        let inside =
            (0..self.width as isize).contains(&column) && (0..self.height as isize).contains(&row);
        if inside { self.cells[row as usize * self.width + column as usize] } else { Cell::Unknown }
    }

    pub fn cell_at(&self, place: Point<PlanFrame>) -> Cell {
        let point = self.plan_from_grid.inverse() * place;
        self.cell(
            (point.x() / self.resolution).floor() as isize,
            (point.y() / self.resolution).floor() as isize,
        )
    }

    /// The point so many cells from the lower left corner.
    pub fn place(&self, columns: f64, rows: f64) -> Point<PlanFrame> {
        self.plan_from_grid * Point::new(columns * self.resolution, rows * self.resolution)
    }

    /// The part that holds all the free cells, with `border` cells around them. `None` if none is free.
    pub fn cropped(&self, border: usize) -> Option<Self> {
        let (mut least, mut most) = ([usize::MAX; 2], [0; 2]);
        for (index, _) in self.cells.iter().enumerate().filter(|(_, cell)| **cell == Cell::Free) {
            let at = [index % self.width, index / self.width];
            least = [0, 1].map(|axis| least[axis].min(at[axis]));
            most = [0, 1].map(|axis| most[axis].max(at[axis]));
        }
        let size = [most[0].checked_sub(least[0])?, most[1] - least[1]];
        let [left, bottom] = least.map(|edge| edge as isize - border as isize);
        let shift: Transform<GridFrame, GridFrame> =
            Transform::new(left as f64 * self.resolution, bottom as f64 * self.resolution, 0.0);
        Some(Self::new(
            size.map(|side| side + 1 + 2 * border),
            self.resolution,
            self.plan_from_grid * shift,
            |column, row| self.cell(left + column as isize, bottom + row as isize),
        ))
    }

    /// In the shades that ROS's map_saver writes.
    pub fn image(&self) -> GrayImage {
        GrayImage::from_fn(self.width as u32, self.height as u32, |column, row| {
            Luma([match self.cell(column as isize, self.height as isize - 1 - row as isize) {
                Cell::Free => 254,
                Cell::Occupied => 0,
                Cell::Unknown => 205,
            }])
        })
    }

    /// The file that goes with [`FloorPlan::image`], saved under the name `image`.
    pub fn yaml(&self, image: &str) -> String {
        let (corner, yaw) = (self.plan_from_grid.position(), self.plan_from_grid.heading());
        format!(
            "image: '{}'\nmode: trinary\nresolution: {}\norigin: [{:.4}, {:.4}, {yaw}]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
            image.replace('\'', "''"),
            self.resolution,
            corner.x(),
            corner.y(),
        )
    }
}

fn decode(path: &Path) -> image::ImageResult<image::RgbImage> {
    let mut limits = Limits::default();
    (limits.max_image_width, limits.max_image_height) =
        (Some(FloorPlan::MAX_SIDE), Some(FloorPlan::MAX_SIDE));
    limits.max_alloc = Some(MAX_IMAGE_BYTES);
    let mut reader = ImageReader::open(path)?.with_guessed_format()?;
    reader.limits(limits);
    Ok(reader.decode()?.into_rgb8())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cropped_plan_that_is_saved_and_read_has_its_cells_where_they_were() {
        let plan = FloorPlan::new([30, 20], 0.1, Transform::new(1.0, -2.0, 0.5), |column, row| {
            match (column, row) {
                (10..15, 5..9) => Cell::Free,
                (15, 5..7) => Cell::Occupied,
                _ => Cell::Unknown,
            }
        });
        let (folder, cropped) = (tempfile::tempdir().unwrap(), plan.cropped(2).unwrap());
        cropped.image().save(folder.path().join("it's #1.png")).unwrap();
        std::fs::write(folder.path().join("map.yaml"), cropped.yaml("it's #1.png")).unwrap();
        let read = FloorPlan::load(&folder.path().join("map.yaml")).unwrap();
        assert_eq!(read.size(), [9, 8]);
        for index in 0..600 {
            let place = plan.place(f64::from(index % 30) + 0.5, f64::from(index / 30) + 0.5);
            assert_eq!(read.cell_at(place), plan.cell_at(place));
        }
    }
}
