//! The exact Euclidean distance transform, by lower envelopes of parabolas.

/// Stands for no source at all, in cells.
const FAR: f32 = 1e5;

/// For each cell, how many cells away the nearest source is.
pub(crate) fn distances(
    [width, height]: [usize; 2],
    is_source: impl Fn(usize) -> bool,
) -> Vec<f32> {
    let mut cells: Vec<f32> =
        (0..width * height).map(|index| if is_source(index) { 0.0 } else { FAR }).collect();
    for index in width..cells.len() {
        cells[index] = cells[index].min(cells[index - width] + 1.0);
    }
    for index in (width..cells.len()).rev() {
        cells[index - width] = cells[index - width].min(cells[index] + 1.0);
    }
    // Each parabola's column, its height at column zero, and the column from which it is lowest.
    let mut envelope: Vec<(f64, f64, f64)> = Vec::with_capacity(width);
    for row in cells.chunks_exact_mut(width) {
        envelope.clear();
        for (column, &up) in row.iter().enumerate().filter(|(_, up)| **up < FAR) {
            let column = column as f64;
            let (height, mut from) = (f64::from(up).powi(2) + column * column, f64::NEG_INFINITY);
            while let Some(&(other, its_height, its_from)) = envelope.last() {
                from = (height - its_height) / (2.0 * (column - other));
                if from > its_from {
                    break;
                }
                envelope.pop();
            }
            envelope.push((column, height, from));
        }
        let mut end = width;
        for &(source, height, from) in envelope.iter().rev() {
            let start = (from.ceil() as usize).min(end);
            for (column, cell) in row.iter_mut().enumerate().take(end).skip(start) {
                *cell = ((height + column as f64 * (column as f64 - 2.0 * source)) as f32).sqrt();
            }
            end = start;
        }
    }
    cells
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_agrees_with_trying_every_source(sources in prop::collection::vec(0..17 * 11usize, 1..12)) {
            let found = super::distances([17, 11], |index| sources.contains(&index));
            for (index, distance) in found.into_iter().enumerate() {
                let to = |&source: &usize| {
                    ((index % 17).abs_diff(source % 17) as f32).hypot((index / 17).abs_diff(source / 17) as f32)
                };
                prop_assert!((sources.iter().map(to).fold(f32::MAX, f32::min) - distance).abs() < 1e-4);
            }
        }
    }
}
