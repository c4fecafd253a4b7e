//! Finds a board's corners roughly, and numbers them.
//!
//! OpenCV's classic search is not used: it takes seconds over a plain floor with sensor noise.

use calib_targets_charuco::{CharucoBoardSpec, CharucoDetector, CharucoParams};
use calib_targets_chessboard::{
    ChessCorner, ChessboardDetector, ChessboardParams, GrayImageView, default_chess_config,
    detect_corners,
};
use nalgebra::Vector2;
use opencv::calib3d::find_chessboard_corners_sb;
use opencv::core::{Mat, Point2f, Size, Vector};
use opencv::imgproc::gaussian_blur_def;
use opencv::prelude::*;

use crate::Board;

/// A corner's number and its pixel.
pub type Found = Vec<(usize, Vector2<f64>)>;

/// Pixels of blur that quieten sensor noise, and that wash out the corners of a marker's bits.
const NOISE_BLUR: f64 = 0.8;
const MARKER_BLUR: f64 = 1.5;
/// How many of the strongest crossings are tried, for each corner of the board.
const CANDIDATES: [usize; 3] = [2, 4, 16];

fn view_of(grey: &Mat) -> opencv::Result<GrayImageView<'_>> {
    Ok(GrayImageView {
        width: grey.cols() as usize,
        height: grey.rows() as usize,
        data: grey.data_bytes()?,
    })
}

fn pixel(x: f32, y: f32) -> Vector2<f64> {
    Vector2::new(x.into(), y.into())
}

/// Places where four squares seem to meet, the strongest first.
fn crossings(grey: &Mat, blur: f64) -> opencv::Result<Vec<ChessCorner>> {
    let mut soft = Mat::default();
    gaussian_blur_def(grey, &mut soft, Size::default(), blur)?;
    let mut all = detect_corners(&view_of(&soft)?, &default_chess_config());
    all.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    Ok(all)
}

fn strongest(
    all: &[ChessCorner],
    [across, down]: [usize; 2],
) -> impl Iterator<Item = &[ChessCorner]> {
    CANDIDATES.into_iter().map(move |each| &all[..all.len().min(each * across * down)])
}

/// The printed side is toward the camera, so rows must run down the board as it is read.
fn unmirrored(mut found: Found, across: usize) -> Found {
    let towards = |line: fn(usize, usize) -> usize| {
        let middle = found.iter().map(|(index, _)| line(*index, across) as f64).sum::<f64>()
            / found.len() as f64;
        found
            .iter()
            .map(|(index, pixel)| pixel * (line(*index, across) as f64 - middle))
            .sum::<Vector2<f64>>()
    };
    if towards(|index, across| index % across).perp(&towards(|index, across| index / across)) < 0.0
    {
        found.iter_mut().for_each(|(index, _)| {
            *index = *index / across * across + across - 1 - *index % across
        });
    }
    found
}

/// A grid of crossings that has the board's size. A few within it may be missing.
fn by_crossings(grey: &Mat, [across, down]: [usize; 2]) -> opencv::Result<Option<Found>> {
    let Ok(detector) = ChessboardDetector::new(ChessboardParams::default()) else {
        return Ok(None);
    };
    let all = crossings(grey, NOISE_BLUR)?;
    Ok(strongest(&all, [across, down]).flat_map(|some| detector.detect_all(some)).find_map(
        |grid| {
            let cells = grid.corners.iter().map(|corner| {
                [corner.grid.u, corner.grid.v].map(|step| step.unsigned_abs() as usize)
            });
            let size = cells
                .clone()
                .fold([0, 0], |[width, height], [u, v]| [width.max(u + 1), height.max(v + 1)]);
            let stride = match size {
                _ if grid.corners.len() < least_checkers([across, down]) => return None,
                _ if size == [across, down] => [1, across],
                _ if size == [down, across] => [across, 1],
                _ => return None,
            };
            let pixels =
                grid.corners.iter().map(|corner| pixel(corner.position.x, corner.position.y));
            Some(cells.map(|[u, v]| u * stride[0] + v * stride[1]).zip(pixels).collect())
        },
    ))
}

/// Slower than by crossings, and finds softer pictures.
fn by_sectors(grey: &Mat, [across, down]: [usize; 2]) -> opencv::Result<Option<Found>> {
    let mut corners = Vector::<Point2f>::new();
    let is_found =
        find_chessboard_corners_sb(grey, Size::new(across as i32, down as i32), &mut corners, 0)?;
    Ok((is_found && corners.len() == across * down)
        .then(|| corners.iter().map(|corner| pixel(corner.x, corner.y)).enumerate().collect()))
}

fn by_markers(
    grey: &Mat,
    corners: [usize; 2],
    markers: CharucoBoardSpec,
) -> opencv::Result<Option<Found>> {
    let Ok(detector) = CharucoDetector::new(CharucoParams::for_board(markers)) else {
        return Ok(None);
    };
    let (sharp, all) = (view_of(grey)?, crossings(grey, MARKER_BLUR)?);
    let fullest = strongest(&all, corners)
        .flat_map(|some| detector.detect_with_corners(&sharp, some))
        .max_by_key(|found| found.corners.len());
    Ok(fullest.map(|found| {
        found
            .corners
            .iter()
            .map(|corner| (corner.id as usize, pixel(corner.position.x, corner.position.y)))
            .collect()
    }))
}

/// With no markers to say which corner is which, nearly all must be seen.
pub fn least_checkers([across, down]: [usize; 2]) -> usize {
    across * down * 9 / 10
}

pub fn number_corners(grey: &Mat, board: &Board) -> opencv::Result<Option<Found>> {
    if let Some(markers) = board.markers {
        return by_markers(grey, board.corners, markers);
    }
    let found = match by_crossings(grey, board.corners)? {
        None => by_sectors(grey, board.corners)?,
        found => found,
    };
    Ok(found.map(|found| unmirrored(found, board.corners[0])))
}
