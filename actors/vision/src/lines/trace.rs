//! Follows ridges of the gradient from sparse seeds, and fits a line to each as it goes.

use handrail_core::camera::Pixel;

use super::gradient::Gradient;

/// The filters spoil this many pixels at each border.
const BORDER: usize = 5;
/// Seeds are sought on every so many rows and columns. The shortest line still crosses two.
const SEED_SPACING: usize = 6;
const LEAST_POINTS: f32 = 12.0;
/// The tangent of the angle by which a pixel's gradient may differ from the line's normal.
const TURN: f32 = 0.45;
/// Pixels by which the ridge may leave the line.
const STRAY: f32 = 0.9;
/// The seed's gradient counts for as much as a fit over about five pixels.
const SEED_WEIGHT: f32 = 10.0;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Fresh,
    /// It starts no trace, since one through it came to nothing.
    Tried,
    Taken,
}

/// The picture, seen so that the lines being traced run more `along` than `across`.
struct Plane<'a> {
    slope_along: &'a [i16],
    slope_across: &'a [i16],
    size: [usize; 2],
    strides: [usize; 2],
    least: i32,
}

/// A running least-squares line, measured from its seed.
#[derive(Default)]
struct Fit {
    count: f32,
    mean: [f32; 2],
    spread: f32,
    covariance: f32,
    slope: f32,
}

impl Fit {
    fn add(&mut self, along: f32, across: f32) {
        self.count += 1.0;
        let (off, share) = (along - self.mean[0], 1.0 / self.count);
        self.mean = [self.mean[0] + off * share, self.mean[1] + (across - self.mean[1]) * share];
        self.spread += off * (along - self.mean[0]);
        self.covariance += off * (across - self.mean[1]);
        self.slope = self.covariance / self.spread;
    }

    fn at(&self, along: f32) -> f32 {
        self.mean[1] + self.slope * (along - self.mean[0])
    }
}

impl Plane<'_> {
    /// The ridge of `sign` that is within a pixel of `expected` and runs at `slope`: its index, and its exact place.
    fn ridge(&self, along: usize, expected: f32, slope: f32, sign: i32) -> Option<(usize, f32)> {
        let (mut across, step) = ((expected + 0.5) as usize, self.strides[1]);
        if along < BORDER
            || along + BORDER >= self.size[0]
            || across < BORDER
            || across + BORDER >= self.size[1]
        {
            return None;
        }
        let height = |index: usize| sign * i32::from(self.slope_across[index]);
        let mut index = along * self.strides[0] + across * step;
        if height(index + step) > height(index) {
            (index, across) = (index + step, across + 1);
        } else if height(index - step) > height(index) {
            (index, across) = (index - step, across - 1);
        }
        let (before, peak, after) = (height(index - step), height(index), height(index + step));
        if peak < self.least || peak < before.max(after) {
            return None;
        }
        let (lengthwise, crosswise) =
            ((sign * i32::from(self.slope_along[index])) as f32, peak as f32);
        let exact = across as f32
            + 0.5 * (after - before) as f32 / (2 * peak - before - after).max(1) as f32;
        ((lengthwise + slope * crosswise).abs() <= TURN * (crosswise - slope * lengthwise)
            && (exact - expected).abs() <= STRAY)
            .then_some((index, exact))
    }

    /// The ends of the line through a seed, as `[along, across]`, in the order that its sign gives.
    fn trace(
        &self,
        [along, across]: [usize; 2],
        marks: &mut [Mark],
        path: &mut Vec<usize>,
    ) -> Option<[Pixel; 2]> {
        let seed = along * self.strides[0] + across * self.strides[1];
        let sign = i32::from(self.slope_across[seed].signum());
        let slope = -f32::from(self.slope_along[seed]) / f32::from(self.slope_across[seed]);
        let mut fit =
            Fit { spread: SEED_WEIGHT, covariance: SEED_WEIGHT * slope, slope, ..Fit::default() };
        fit.add(0.0, self.ridge(along, across as f32, slope, sign)?.1);
        path.clear();
        path.push(seed);
        let mut ends = [0isize; 2];
        // The first way is tried again, since a fit that is longer by the second may now get further.
        for (end, way) in [(1, 1), (0, -1), (1, 1)] {
            let mut next = ends[end] + way;
            while (next - ends[end]).abs() as f32 <= (2.0 + fit.count / 10.0).min(6.0) {
                let found = along
                    .checked_add_signed(next)
                    .and_then(|along| self.ridge(along, fit.at(next as f32), fit.slope, sign));
                if let Some((index, exact)) =
                    found.filter(|(index, _)| marks[*index] != Mark::Taken)
                {
                    fit.add(next as f32, exact);
                    path.push(index);
                    ends[end] = next;
                }
                next += way;
            }
        }
        let is_line = fit.count >= LEAST_POINTS && fit.count > 0.7 * (ends[1] - ends[0]) as f32;
        path.iter()
            .for_each(|&index| marks[index] = if is_line { Mark::Taken } else { Mark::Tried });
        let [first, last] = ends.map(|end| [along as f64 + end as f64, fit.at(end as f32).into()]);
        is_line.then_some(if sign > 0 { [last, first] } else { [first, last] })
    }

    /// Each peak across the sampled cuts, with its strength.
    fn seeds(&self) -> impl Iterator<Item = (i16, [usize; 2])> {
        let cut = move |along: usize| {
            (BORDER..self.size[1] - BORDER).filter_map(move |across| {
                let (index, step) =
                    (along * self.strides[0] + across * self.strides[1], self.strides[1]);
                let strength = self.slope_across[index].abs();
                (2 * i32::from(strength) >= 3 * self.least
                    && strength >= self.slope_along[index].abs()
                    && strength > self.slope_across[index - step].abs()
                    && strength >= self.slope_across[index + step].abs())
                .then_some((strength, [along, across]))
            })
        };
        (BORDER..self.size[0] - BORDER).step_by(SEED_SPACING).flat_map(cut)
    }
}

/// The brighter side of each is on its left.
pub(super) fn segments(gradient: &Gradient) -> Vec<[Pixel; 2]> {
    let Gradient { size: [width, height], parts: [x, y], least, .. } = gradient;
    let planes = [
        Plane {
            slope_along: x,
            slope_across: y,
            size: [*width, *height],
            strides: [1, *width],
            least: *least,
        },
        Plane {
            slope_along: y,
            slope_across: x,
            size: [*height, *width],
            strides: [*width, 1],
            least: *least,
        },
    ];
    // Strong edges go first, so that no weak one takes their pixels. Octaves are order enough.
    let mut octaves = vec![Vec::new(); 16];
    for (upright, plane) in planes.iter().enumerate() {
        plane.seeds().for_each(|(strength, place)| {
            octaves[strength.leading_zeros() as usize].push((upright, place))
        });
    }
    let (mut marks, mut path) = (vec![Mark::Fresh; width * height], Vec::new());
    let trace = |(upright, place): (usize, [usize; 2])| {
        let plane = &planes[upright];
        if marks[place[0] * plane.strides[0] + place[1] * plane.strides[1]] != Mark::Fresh {
            return None;
        }
        let [from, to] = plane.trace(place, &mut marks, &mut path)?;
        Some(if upright == 1 { [[to[1], to[0]], [from[1], from[0]]] } else { [from, to] })
    };
    octaves.into_iter().flatten().filter_map(trace).collect()
}
