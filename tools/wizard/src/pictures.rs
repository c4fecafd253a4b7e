//! Pictures to check a calibration by.

use handrail_calibration::{Coverage, View};
use handrail_console::state::{Label, Layers, Picture};
use handrail_core::Point;
use handrail_core::camera::{Calibration, Camera, Pixel};
use handrail_core::messages::Image;
use opencv::core::{Mat, Point as Dot, Rect, Scalar, Vector};
use opencv::imgproc::{FONT_HERSHEY_SIMPLEX, LINE_AA, polylines, put_text, rectangle};
use opencv::prelude::*;

use handrail_reports::matrix::bgr;
use handrail_reports::scene::{pixel_path, project};
use handrail_reports::thumbnail::Thumbnail;

const PREVIEW_WIDTH: u32 = 800;
/// Metres between the grid's lines, and lines to each side of the chair.
const SPACING: f64 = 0.5;
const LINES: i32 = 8;
/// OpenCV draws to a sixteenth of a pixel.
const FRACTION_BITS: i32 = 4;

/// Lines on the floor every half metre, in pixels. The first runs straight ahead from between the drive wheels.
fn floor_grid(camera: &Camera) -> Vec<Vec<Pixel>> {
    let line = |index: i32, runs_ahead: bool| {
        let place = |step: i32| (SPACING * f64::from(index), SPACING * f64::from(step) / 8.0);
        let places = (-8 * LINES..=8 * LINES).map(place).map(|(aside, along)| {
            if runs_ahead { Point::new(along, aside) } else { Point::new(aside, along) }
        });
        let mut pixels = project(camera, &places.map(|place| (place, 0.0)).collect());
        // Far outside the picture a distortion polynomial means nothing.
        pixels.retain(|pixel| camera.lens.holds(*pixel, -0.1 * f64::from(camera.lens.width)));
        pixels
    };
    let others = (-LINES..=LINES)
        .flat_map(|index| [(index, true), (index, false)])
        .filter(|line| *line != (0, true));
    [(0, true)]
        .into_iter()
        .chain(others)
        .map(|(index, runs_ahead)| line(index, runs_ahead))
        .collect()
}

/// Where the line ahead crosses each of the others, with its distance.
fn grid_labels(camera: &Camera) -> Vec<(Pixel, String)> {
    let label = |metres: f64| {
        Some((
            *project(camera, &vec![(Point::new(metres, 0.0), 0.0)]).first()?,
            format!("{metres} m"),
        ))
    };
    [1.0, 1.5, 2.0, 3.0]
        .into_iter()
        .filter_map(label)
        .filter(|(pixel, _)| camera.lens.holds(*pixel, 0.0))
        .collect()
}

/// For the page: `image`, with the corners of `view`, and the floor grid of a `camera` that has a mount.
pub fn preview(
    sensor: &str,
    image: &Image,
    view: Option<&View>,
    camera: Option<&Calibration>,
    coverage: Option<Coverage>,
) -> Option<Picture> {
    let thumbnail = Thumbnail::new(image, PREVIEW_WIDTH)?;
    let scale = f64::from(thumbnail.width) / f64::from(image.width);
    let corners = view.into_iter().flat_map(View::pixels).map(|pixel| vec![pixel; 2]);
    let camera = camera.and_then(|camera| {
        Some(Camera { lens: camera.lens.resized(image.width, image.height)?, mount: camera.mount? })
    });
    let (grid, labels) = (camera.iter().flat_map(floor_grid), camera.iter().flat_map(grid_labels));
    Some(Picture {
        sensor: sensor.into(),
        image: thumbnail.into(),
        layers: Layers::from_iter([
            ("corners", pixel_path(corners, scale)),
            ("ahead", pixel_path(grid.clone().take(1), scale)),
            ("grid", pixel_path(grid, scale)),
        ]),
        labels: labels.map(|([x, y], text)| Label { x: x * scale, y: y * scale, text }).collect(),
        coverage: coverage.map(|coverage| coverage.0.map(Vec::from).into()),
        ..Picture::default()
    })
}

fn write(picture: &mut Mat, text: &str, [x, y]: Pixel) -> opencv::Result<()> {
    let size = f64::from(picture.cols()) / 1200.0;
    let mut ink = |colour: f64, thickness: f64| {
        put_text(
            picture,
            text,
            Dot::new(x as i32 + 4, y as i32 - 4),
            FONT_HERSHEY_SIMPLEX,
            size,
            Scalar::all(colour),
            (thickness * size).ceil() as i32,
            LINE_AA,
            false,
        )
    };
    ink(0.0, 6.0).and_then(|()| ink(255.0, 1.5))
}

fn png(picture: &Mat) -> opencv::Result<Vec<u8>> {
    let mut bytes = Vector::new();
    opencv::imgcodecs::imencode_def(".png", picture, &mut bytes).map(|_| bytes.into())
}

pub fn grid_png(image: &Image, camera: &Camera) -> opencv::Result<Vec<u8>> {
    let (mut picture, camera) = (
        bgr(image)?,
        Camera {
            lens: camera.lens.resized(image.width, image.height).unwrap_or(camera.lens),
            ..*camera
        },
    );
    let (fine, thickness) = (f64::from(1 << FRACTION_BITS), picture.cols() / 1000 + 1);
    for (index, line) in floor_grid(&camera).iter().enumerate().filter(|(_, line)| line.len() > 1) {
        let dots: Vector<Dot> =
            line.iter().map(|[x, y]| Dot::new((x * fine) as i32, (y * fine) as i32)).collect();
        polylines(
            &mut picture,
            &dots,
            false,
            Scalar::new(0.0, 220.0, 255.0, 0.0),
            thickness * if index == 0 { 3 } else { 1 },
            LINE_AA,
            FRACTION_BITS,
        )?;
    }
    grid_labels(&camera).iter().try_for_each(|(pixel, text)| write(&mut picture, text, *pixel))?;
    png(&picture)
}

/// Each cell has its count of views, and one with none is framed. Whoever held the board is blurred.
pub fn coverage_png(image: &Image, Coverage(rows): &Coverage) -> opencv::Result<Vec<u8>> {
    let mut picture = bgr(&handrail_recording::Frames::Blurred.backdrop(image))?;
    let (width, height) =
        (picture.cols() / rows[0].len() as i32, picture.rows() / rows.len() as i32);
    for (row, counts) in (0..).zip(rows) {
        for (column, count) in (0..).zip(counts) {
            let (colour, thickness) = if *count == 0 {
                (Scalar::new(0.0, 0.0, 255.0, 0.0), 4)
            } else {
                (Scalar::new(80.0, 220.0, 0.0, 0.0), 1)
            };
            rectangle(
                &mut picture,
                Rect::new(column * width + 3, row * height + 3, width - 6, height - 6),
                colour,
                thickness,
                LINE_AA,
                0,
            )?;
            write(
                &mut picture,
                &count.to_string(),
                [column * width + 6, (row + 1) * height - 6].map(f64::from),
            )?;
        }
    }
    png(&picture)
}
