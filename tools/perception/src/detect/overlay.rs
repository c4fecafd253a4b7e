//! Draws what was found on each frame.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use handrail_core::camera::{Camera, Pixel, Ray};
use handrail_core::files::FileError;
use handrail_core::messages::{BeamEnd, Image, PostKind, Reading, Scan, Way};
use handrail_core::{Point, Vector};
use handrail_recording::{Frames, private};
use handrail_vision::Findings;
use opencv::core::{self as cv, Mat, Scalar};
use opencv::prelude::*;
use opencv::{imgcodecs, imgproc};

use super::found::{Found, Seen, pixel_toward};
use handrail_common::output::OutputFile;

/// Blue, green, red.
type Colour = [u8; 3];

/// For the lines of each vanishing direction, and for the rest.
const LINES: [Colour; 4] = [[255, 170, 40], [60, 160, 255], [230, 230, 60], [130, 130, 130]];
const FREE: Colour = [70, 220, 70];
const OBSTACLE: Colour = [40, 40, 255];
const DROP_OFF: Colour = [255, 40, 255];
const DOORPOST: Colour = [0, 235, 255];
const CORNER: Colour = [255, 150, 220];

struct Canvas {
    matrix: Mat,
    /// Of a thin line, in pixels.
    stroke: f64,
}

fn scalar([blue, green, red]: Colour) -> Scalar {
    Scalar::new(blue.into(), green.into(), red.into(), 0.0)
}

impl Canvas {
    fn new(image: &Image) -> Result<Self> {
        let matrix = handrail_reports::matrix::bgr(image)?;
        Ok(Self { matrix, stroke: (f64::from(image.width) / 700.0).max(1.0) })
    }

    /// It breaks off wherever a point has no pixel.
    fn path(
        &mut self,
        pixels: impl IntoIterator<Item = Option<Pixel>>,
        colour: Colour,
        weight: f64,
    ) -> Result<()> {
        let point = |[column, row]: Pixel| {
            (column.abs().max(row.abs()) < 1e5)
                .then(|| cv::Point::new(column.round() as i32, row.round() as i32))
        };
        let points: Vec<_> = pixels.into_iter().map(|pixel| pixel.and_then(point)).collect();
        for (from, to) in points.array_windows().filter_map(|[from, to]| from.zip(*to)) {
            imgproc::line(
                &mut self.matrix,
                from,
                to,
                scalar(colour),
                (weight * self.stroke) as i32,
                imgproc::LINE_AA,
                0,
            )?;
        }
        Ok(())
    }

    fn lines(&mut self, camera: &Camera, findings: &Findings) -> Result<()> {
        for [from, to] in findings.sketch.lines.iter().map(|line| line.ends) {
            let (normal, middle) = (from.cross(&to).normalize(), (from + to).normalize());
            let runs_toward = |direction: &Ray| {
                normal.dot(direction).abs() < 0.04 * middle.cross(direction).norm()
            };
            let colour = LINES[findings.directions.iter().position(runs_toward).unwrap_or(3)];
            self.path(
                (0..=6).map(|step| camera.lens.pixel(&from.lerp(&to, f64::from(step) / 6.0))),
                colour,
                1.0,
            )?;
        }
        Ok(())
    }

    fn corridor(
        &mut self,
        camera: &Camera,
        way: &Way,
        vanishing_point: Option<Pixel>,
    ) -> Result<()> {
        let (along, camera_from_chair) = (
            Vector::new(way.heading.cos(), way.heading.sin()),
            camera.mount.chair_from_camera().inverse(),
        );
        for (aside, weight) in
            [(way.left, 3.0), (way.right, 3.0), (f64::midpoint(way.left, way.right), 1.0)]
        {
            let place = |step: i32| {
                Point::ORIGIN + way.across() * aside + along * (0.2 * 1.25f64.powi(step))
            };
            self.path(
                (0..32).map(|step| {
                    camera.lens.pixel(&(camera_from_chair * camera.mount.ray_to(place(step))))
                }),
                FREE,
                weight,
            )?;
        }
        let arm = 12.0 * self.stroke;
        [[arm, 0.0], [0.0, arm]].into_iter().try_for_each(|[x, y]| {
            self.path(
                [-1.0, 1.0].map(|end| {
                    vanishing_point.map(|[column, row]| [column + end * x, row + end * y])
                }),
                OBSTACLE,
                2.0,
            )
        })
    }

    /// The free floor along some beams, and where every beam ends, as if on the floor.
    fn scan(&mut self, camera: &Camera, scan: &Scan) -> Result<()> {
        for beam in 0..scan.ranges.len() {
            let Some(reach) = scan.reading(beam).reach() else { continue };
            let (at, from) = (
                |range: f64| {
                    pixel_toward(
                        camera,
                        camera.mount.yaw + scan.bearing(beam),
                        -camera.mount.z / range,
                    )
                },
                f64::from(scan.beam(beam).floor_from),
            );
            if beam % 4 == 0 && reach > from {
                self.path(
                    (0..=4).map(|step| at(from + (reach - from) * f64::from(step) / 4.0)),
                    FREE,
                    1.0,
                )?;
            }
            if let Reading::Return(_) = scan.reading(beam) {
                self.path(
                    [at(reach.max(from)); 2],
                    if scan.beam(beam).end == BeamEnd::DropOff { DROP_OFF } else { OBSTACLE },
                    5.0,
                )?;
            }
        }
        Ok(())
    }

    fn caption(&mut self, text: &str) -> Result<()> {
        let size = f64::from(self.matrix.cols()) / 1400.0;
        let bar = cv::Rect::new(0, 0, self.matrix.cols(), (42.0 * size) as i32);
        imgproc::rectangle(
            &mut self.matrix,
            bar,
            scalar([0; 3]),
            imgproc::FILLED,
            imgproc::LINE_8,
            0,
        )?;
        let start = cv::Point::new((10.0 * size) as i32, (30.0 * size) as i32);
        Ok(imgproc::put_text(
            &mut self.matrix,
            text,
            start,
            imgproc::FONT_HERSHEY_SIMPLEX,
            size,
            scalar([255; 3]),
            self.stroke as i32,
            imgproc::LINE_AA,
            false,
        )?)
    }
}

pub struct Overlays<'a> {
    folder: &'a Path,
    inputs: Vec<Option<&'a Path>>,
    frames: Frames,
    written: HashSet<String>,
}

impl<'a> Overlays<'a> {
    pub fn create(
        folder: &'a Path,
        inputs: &'a [PathBuf],
        frames: Frames,
    ) -> Result<Self, FileError> {
        private::create_folder(folder).map_err(|error| {
            FileError::new(
                folder.display(),
                None,
                format!("cannot be made a folder: {error}; choose another"),
            )
        })?;
        Ok(Self {
            folder,
            inputs: inputs.iter().map(|input| Some(input.as_path())).collect(),
            frames,
            written: HashSet::new(),
        })
    }

    pub fn write(
        &mut self,
        source: &Path,
        image: &Image,
        found: &Found,
        seen: Option<(&Camera, &Seen)>,
    ) -> Result<()> {
        let mut canvas = Canvas::new(&self.frames.backdrop(image))?;
        match seen {
            Some((camera, Seen::Colour(_, findings))) => {
                // Together they are a drawing of whoever is in the picture.
                if !self.frames.hides_people() {
                    canvas.lines(camera, findings)?;
                }
                found.corridor.iter().try_for_each(|corridor| {
                    canvas.corridor(camera, &corridor.way, corridor.vanishing_point)
                })?;
            }
            Some((camera, Seen::Depth(_, scan))) => canvas.scan(camera, scan)?,
            None => {}
        }
        for post in &found.doorposts {
            canvas.path(
                post.pixels,
                if post.kind == PostKind::Doorpost { DOORPOST } else { CORNER },
                if post.range.is_some() { 4.0 } else { 2.0 },
            )?;
        }
        canvas.caption(&found.summary())?;
        let mut bytes = cv::Vector::new();
        imgcodecs::imencode_def(".png", &canvas.matrix, &mut bytes)?;

        let stem = format!(
            "{}{}",
            source.file_stem().unwrap_or_default().display(),
            found.frame.map(|frame| format!("-{frame:05}")).unwrap_or_default()
        );
        // Images in different folders may share a name.
        let mut names =
            [stem.clone()].into_iter().chain((2..).map(|copy| format!("{stem}-{copy}")));
        let path = self.folder.join(format!(
            "{}.overlay.png",
            names.find(|name| self.written.insert(name.clone())).unwrap_or_default()
        ));
        OutputFile::claim(&path, &self.inputs)?.write(bytes.as_slice())
    }
}
