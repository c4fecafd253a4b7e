//! Finds a board's corners in a picture.

mod refine;

use calib_targets_charuco::{CharucoBoardSpec, CharucoDetector, CharucoParams, GrayImageView};
use handrail_core::messages::Image;
use nalgebra::Vector2;
use opencv::calib3d::{
    CALIB_CB_ADAPTIVE_THRESH, CALIB_CB_FAST_CHECK, CALIB_CB_NORMALIZE_IMAGE,
    find_chessboard_corners, find_chessboard_corners_sb,
};
use opencv::core::{Mat, Point2f, Size, Vector};
use opencv::imgproc::{
    COLOR_RGB2GRAY, INTER_AREA, INTER_CUBIC, cvt_color_def, gaussian_blur_def, resize,
};
use opencv::prelude::*;

use crate::{Board, Refusal, View, refuse};

/// Larger pictures are searched at this width or height, which is quicker and finds more.
const SEARCH_SIDE: f64 = 1280.0;
const LEAST_CORNERS: usize = 8;

/// A corner's number and its pixel.
type Found = Vec<(usize, Vector2<f64>)>;

fn checkers(
    grey: &Mat,
    [across, down]: [usize; 2],
    is_thorough: bool,
) -> opencv::Result<Option<Found>> {
    let (size, mut corners) = (Size::new(across as i32, down as i32), Vector::<Point2f>::new());
    let is_found = find_chessboard_corners(
        grey,
        size,
        &mut corners,
        CALIB_CB_ADAPTIVE_THRESH | CALIB_CB_NORMALIZE_IMAGE | CALIB_CB_FAST_CHECK,
    )? || is_thorough && find_chessboard_corners_sb(grey, size, &mut corners, 0)?;
    let mut pixels: Vec<Vector2<f64>> =
        corners.iter().map(|corner| Vector2::new(corner.x.into(), corner.y.into())).collect();
    if !is_found || pixels.len() != across * down {
        return Ok(None);
    }
    // The printed side is toward the camera, so rows run down the board as it is read.
    if (pixels[across - 1] - pixels[0]).perp(&(pixels[across * (down - 1)] - pixels[0])) < 0.0 {
        pixels.chunks_mut(across).for_each(<[_]>::reverse);
    }
    Ok(Some(pixels.into_iter().enumerate().collect()))
}

fn charuco(grey: &Mat, markers: CharucoBoardSpec) -> opencv::Result<Option<Found>> {
    let picture = GrayImageView {
        width: grey.cols() as usize,
        height: grey.rows() as usize,
        data: grey.data_bytes()?,
    };
    let found = CharucoDetector::new(CharucoParams::for_board(markers))
        .ok()
        .and_then(|detector| detector.detect(&picture).ok());
    Ok(found.map(|found| {
        found
            .corners
            .iter()
            .map(|corner| {
                (
                    corner.id as usize,
                    Vector2::new(corner.position.x.into(), corner.position.y.into()),
                )
            })
            .collect()
    }))
}

fn search(
    grey: &Mat,
    board: &Board,
    scale: f64,
    is_thorough: bool,
) -> opencv::Result<Option<Found>> {
    let mut scaled = Mat::default();
    resize(
        grey,
        &mut scaled,
        Size::default(),
        scale,
        scale,
        if scale < 1.0 { INTER_AREA } else { INTER_CUBIC },
    )?;
    let found = match board.markers {
        Some(markers) => charuco(&scaled, markers)?,
        None => checkers(&scaled, board.corners, is_thorough)?,
    };
    Ok(found.map(|found| {
        found
            .into_iter()
            .map(|(index, pixel)| (index, (pixel.add_scalar(0.5) / scale).add_scalar(-0.5)))
            .collect()
    }))
}

fn look(image: &Image, board: &Board, is_thorough: bool) -> opencv::Result<Result<View, Refusal>> {
    let (mut grey, mut smooth) = (Mat::default(), Mat::default());
    cvt_color_def(
        &Mat::from_slice(&image.to_rgb())?.reshape(3, image.height as i32)?,
        &mut grey,
        COLOR_RGB2GRAY,
    )?;
    let fit = SEARCH_SIDE / f64::from(image.width.max(image.height));
    let smoothing = 0.8 / fit.min(1.0);
    gaussian_blur_def(&grey, &mut smooth, Size::default(), smoothing)?;
    let picture =
        refine::Picture { size: [image.width, image.height], levels: smooth.data_bytes()? };
    // A board on the floor is far and foreshortened, and may be found only when it is enlarged.
    for scale in [fit.min(1.0), (2.0 * fit).min(2.0)].into_iter().take(1 + usize::from(is_thorough))
    {
        let view =
            search(&grey, board, scale, is_thorough)?.map(|found| picture.refine(&found, board));
        let least = if board.markers.is_some() {
            LEAST_CORNERS
        } else {
            (board.corners[0] * board.corners[1] * 9 / 10).max(LEAST_CORNERS)
        };
        if let Some(view) = view.filter(|view| view.corners.len() >= least) {
            return Ok(Ok(view));
        }
    }
    let fewer = Board::checkered(board.corners.map(|count| count - 1), board.square)
        .ok()
        .filter(|_| is_thorough && board.markers.is_none());
    Ok(match fewer {
        Some(fewer) if search(&grey, &fewer, fit.min(1.0), false)?.is_some() => refuse(format!(
            "its board has {}x{} inner corners; count where four squares meet, and not the squares",
            fewer.corners[0], fewer.corners[1]
        )),
        _ => refuse(
            "the board is not found in it; the whole board must be in view, sharp, and free of glare",
        ),
    })
}

/// A search that `is_thorough` finds smaller and fainter boards, and takes too long for a live preview.
pub fn find_board(image: &Image, board: &Board, is_thorough: bool) -> Result<View, Refusal> {
    match image.check() {
        Err(fault) => refuse(fault.to_string()),
        Ok(()) if image.encoding.is_depth() => {
            refuse("it is a depth frame, which shows no board; use `calibrate floor`")
        }
        Ok(()) => look(image, board, is_thorough)
            .unwrap_or_else(|error| refuse(format!("it could not be searched: {}", error.message))),
    }
}
