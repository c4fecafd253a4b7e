//! The value function, consensus, and painted floor, on one core.
//!
//! Name a photo in `HANDRAIL_BENCH_IMAGES` to paint that, resized to 640 by 480, in place of a made-up picture.

use std::hint::black_box;

use anyhow::{Result, anyhow};
use criterion::Criterion;
use handrail_core::messages::{Encoding, Image};
use handrail_core::plan::{Cell, FloorPlan};
use handrail_core::{Point, Transform};
use handrail_navigation::{Costs, Site, Terrain, ValueFunction, decide};
use handrail_vision::painted::{Canvas, Painting};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn navigation(criterion: &mut Criterion, random: &mut ChaCha8Rng) -> Result<()> {
    // A hundred rooms of 5 m, with a door in each wall.
    let is_wall =
        |across: usize, along: usize| across % 100 < 2 && !(40..60).contains(&(along % 100));
    let cell = |x, y| if is_wall(x, y) || is_wall(y, x) { Cell::Occupied } else { Cell::Free };
    let site = Site::new(&FloorPlan::new([1000; 2], 0.05, Transform::identity(), cell))
        .map_err(|cause| anyhow!(cause))?;
    let (costs, goal) = (Costs { radius: 0.38, peak: 4.0, decay: 0.25 }, Point::new(22.0, 23.0));
    let march = || ValueFunction::new(&Terrain::new(black_box(&site), costs), goal, None);
    criterion.bench_function("costs and value function of a million cells", |bencher| {
        bencher.iter(march)
    });
    let function = march();
    for (name, x, y) in [("in a doorway", 30.0, 22.5), ("at the goal", 22.0, 23.0)] {
        let particles: Vec<_> = (0..2000)
            .map(|_| {
                Point::new(x + random.random_range(-0.1..0.1), y + random.random_range(-0.1..0.1))
            })
            .collect();
        criterion.bench_function(&format!("consensus of 2,000 particles {name}"), |bencher| {
            bencher.iter(|| decide(&function, black_box(&particles)))
        });
    }
    Ok(())
}

fn painting(criterion: &mut Criterion, random: &mut ChaCha8Rng) -> Result<()> {
    let data = match std::env::var("HANDRAIL_BENCH_IMAGES")
        .unwrap_or_default()
        .split_terminator(':')
        .next()
    {
        Some(path) => image::open(path)?
            .resize_exact(640, 480, image::imageops::Triangle)
            .into_rgb8()
            .into_raw(),
        None => {
            let tiles: Vec<u8> = (0..3 * 48).map(|_| random.random_range(40..200)).collect();
            (0..640 * 480 * 3)
                .map(|index| {
                    tiles[index / (1920 * 80) * 24 + index % 1920 / 240 * 3 + index % 3]
                        + random.random_range(0..30)
                })
                .collect()
        }
    };
    let image = Image { width: 640, height: 480, encoding: Encoding::Rgb, data };
    let (canvas, mut painting) = (Canvas::new(&image)?, Painting::default());
    let stroke = |number: u32| {
        let row = f64::from(number % 2 * 260 + number * 37 % 200 + 10);
        (
            canvas.under_brush(
                &[[f64::from(number * 97 % 320), row], [f64::from(number * 97 % 320 + 300), row]],
                0.008,
            ),
            number.is_multiple_of(2),
        )
    };
    for number in 0..40 {
        let (points, is_unsafe) = stroke(number);
        if [7, 39].contains(&number) {
            let name = format!("retraining on stroke {}", number + 1);
            criterion.bench_function(&name, |bencher| {
                bencher.iter(|| painting.clone().paint(&canvas, &points, is_unsafe))
            });
            let name = format!("640 by 480 classified after {number} strokes");
            criterion.bench_function(&name, |bencher| {
                bencher.iter(|| {
                    Canvas::new(black_box(&image))
                        .map(|canvas| canvas.classify(painting.rule(), &canvas.points()))
                })
            });
        }
        painting.paint(&canvas, &points, is_unsafe).map_err(|cause| anyhow!(cause))?;
    }
    Ok(())
}

fn main() -> Result<()> {
    let (mut criterion, mut random) =
        (Criterion::default().sample_size(20).configure_from_args(), ChaCha8Rng::seed_from_u64(1));
    navigation(&mut criterion, &mut random)?;
    painting(&mut criterion, &mut random)
}
