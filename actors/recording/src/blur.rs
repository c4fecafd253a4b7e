//! Reduces a picture to a few flat cells. What was within a cell is gone, and no filter brings it back.

use std::ops::Range;

use handrail_core::messages::{Encoding, FrameFault, Image};

/// Across the shorter side. With twice as many, a face that fills the frame can still be named.
const CELLS: usize = 6;
/// Coarse levels leave less to gain by joining many frames of one scene.
const COLOUR_STEP: u64 = 16;
/// From each level of depth to the next. A ratio suits any units.
const DEPTH_RATIO: f64 = 1.1;

/// Cuts `length` pixels into cells that are as near square as they can be.
fn spans(length: usize, shorter_side: usize) -> Vec<Range<usize>> {
    let cells = ((CELLS * length + shorter_side / 2) / shorter_side).min(length);
    (0..cells).map(|cell| cell * length / cells..(cell + 1) * length / cells).collect()
}

fn mean_colour<'a>(lines: impl Iterator<Item = &'a [u8]>, channels: usize) -> Vec<u8> {
    let (mut sums, mut count) = (vec![0; channels], 0);
    for pixel in lines.flat_map(|line| line.chunks_exact(channels)) {
        sums.iter_mut().zip(pixel).for_each(|(sum, level)| *sum += u64::from(*level));
        count += 1;
    }
    let level = |sum: u64| (sum / count / COLOUR_STEP * COLOUR_STEP + COLOUR_STEP / 2) as u8;
    sums.into_iter().map(level).collect()
}

/// Zero, which is no reading, if there are none.
fn mean_depth(readings: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = readings.fold((0.0, 0.0), |(sum, count), depth| (sum + depth, count + 1.0));
    if count > 0.0 { DEPTH_RATIO.powf(f64::log(sum / count, DEPTH_RATIO).round()) } else { 0.0 }
}

/// The one pixel that stands for all of `lines`.
fn mean<'a>(lines: impl Iterator<Item = &'a [u8]>, encoding: Encoding) -> Option<Vec<u8>> {
    Some(match encoding {
        Encoding::Grey | Encoding::Rgb | Encoding::Bgr => {
            mean_colour(lines, encoding.bytes_per_pixel())
        }
        Encoding::Millimetres => {
            let units = lines.flat_map(|line| line.as_chunks().0).map(|it| u16::from_le_bytes(*it));
            let readings = units.filter(|units| (1..u16::MAX).contains(units)).map(f64::from);
            (mean_depth(readings).round() as u16).to_le_bytes().into()
        }
        Encoding::Metres => {
            let all = lines.flat_map(|line| line.as_chunks().0).map(|it| f32::from_le_bytes(*it));
            let readings = all.filter(|metres| metres.is_finite() && *metres > 0.0).map(f64::from);
            (mean_depth(readings) as f32).to_le_bytes().into()
        }
        _ => return None,
    })
}

/// It keeps its size, so that its calibration still fits. `None` for a damaged image.
pub(crate) fn blur(image: &Image) -> Option<Image> {
    if image.check() == Err(FrameFault::Damaged) {
        return None;
    }
    let (width, height) = (image.width as usize, image.height as usize);
    let [columns, rows] = [width, height].map(|length| spans(length, width.min(height)));
    let (size, mut data) = (image.encoding.bytes_per_pixel(), Vec::with_capacity(image.data.len()));
    for row in rows {
        let band = &image.data[row.start * width * size..row.end * width * size];
        let mut flat = Vec::with_capacity(width * size);
        for column in &columns {
            let bytes = column.start * size..column.end * size;
            let lines = band.chunks_exact(width * size).map(|line| &line[bytes.clone()]);
            flat.extend(mean(lines, image.encoding)?.repeat(column.len()));
        }
        row.for_each(|_| data.extend_from_slice(&flat));
    }
    Some(Image { data, ..*image })
}

#[cfg(test)]
mod tests {
    use Encoding::*;
    use proptest::prelude::*;

    use super::*;

    fn image(width: u32, height: u32, encoding: Encoding, data: Vec<u8>) -> Image {
        Image { width, height, encoding, data }
    }

    #[test]
    fn pictures_that_differ_only_within_cells_come_out_the_same() {
        let stripes = |period: usize| {
            let levels =
                (0..480 * 640).map(|at| if (at / period).is_multiple_of(2) { 20 } else { 200 });
            blur(&image(640, 480, Grey, levels.collect())).unwrap()
        };
        assert_eq!(stripes(1), stripes(20));
        assert!(stripes(1).data.iter().all(|level| *level == 104));
    }

    #[test]
    fn holes_do_not_pull_a_depth_nearer_and_a_cell_with_no_reading_has_none() {
        let units = |at: usize| if at < 60 * 30 { 0 } else { [0, 2000, u16::MAX][at % 3] };
        let data = (0..60 * 60).flat_map(|at| units(at).to_le_bytes()).collect();
        let blurred = blur(&image(60, 60, Millimetres, data)).unwrap().data;
        let [first, last] = [blurred.first_chunk(), blurred.last_chunk()]
            .map(|bytes| u16::from_le_bytes(*bytes.unwrap()));
        assert!(first == 0 && last.abs_diff(2000) < 100, "{first} {last}");
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_whole_picture_keeps_its_size_and_any_other_is_refused(
            (width, height) in (1..40u32, 1..40u32),
            encoding in prop::sample::select(vec![Grey, Rgb, Bgr, Millimetres, Metres]),
            noise in prop::collection::vec(any::<u8>(), 40 * 40 * 4),
        ) {
            let length = (width * height) as usize * encoding.bytes_per_pixel();
            let blurred = blur(&image(width, height, encoding, noise[..length].into())).unwrap();
            prop_assert_eq!(blurred.data.len(), length);
            prop_assert!(encoding.is_depth() || blur(&blurred) == Some(blurred));
            prop_assert!(blur(&image(width, height, encoding, noise[..=length].into())).is_none());
        }
    }
}
