//! The smoothed gradient of a picture. The loops are plain zips, so that they vectorise.

use crate::picture::Picture;

/// A slope of one grey level a pixel, after the binomial and Sobel kernels.
const UNIT: i32 = 128;

/// It is kept from frame to frame, since fresh memory costs more than the filters do.
#[derive(Default)]
pub(crate) struct Gradient {
    pub(super) size: [usize; 2],
    /// Along the rows, and down the columns.
    pub(super) parts: [Vec<i16>; 2],
    /// A weaker slope is noise or texture.
    pub(super) least: i32,
    spare: Vec<i16>,
}

/// `combine` of each value's neighbours `step` before and after it. Rows run on into each other, which
/// spoils only the border.
fn filter<T: Copy + Into<i16>>(
    values: &[T],
    step: usize,
    combine: impl Fn(i16, i16, i16) -> i16,
    result: &mut Vec<i16>,
) {
    let triples = values.iter().zip(&values[step..]).zip(&values[2 * step..]);
    result.clear();
    result.resize(step, 0);
    result.extend(
        triples.map(|((&before, &here), &after)| combine(before.into(), here.into(), after.into())),
    );
    result.resize(values.len(), 0);
}

impl Gradient {
    pub(super) fn take(&mut self, picture: &Picture) {
        let (width, Self { parts: [x, y], spare, .. }) = (picture.lens.width as usize, &mut *self);
        let (smooth, slope) = (
            |before, here, after| before + 2 * here + after,
            |before: i16, _, after: i16| after - before,
        );
        filter(&picture.grey, 1, smooth, spare);
        filter(spare, width, smooth, y);
        filter(y, 1, slope, spare);
        filter(spare, width, smooth, x);
        filter(y, width, slope, spare);
        filter(spare, 1, smooth, y);
        let mut samples: Vec<i32> = x
            .iter()
            .zip(y.iter())
            .step_by(97)
            .map(|(x, y)| i32::from(x.abs().max(y.abs())))
            .collect();
        let middle = samples.len() / 2;
        let usual = *samples.select_nth_unstable(middle).1;
        (self.size, self.least) =
            ([width, picture.lens.height as usize], (2 * usual).clamp(UNIT, 3 * UNIT));
    }
}
