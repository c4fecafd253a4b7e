//! Painted floor on real photos, and `handrail paint`.

use handrail_core::messages::{Encoding, Image};
use handrail_vision::painted::{Canvas, Painting};
use image::{Rgb, RgbImage};
use rand::{RngExt, SeedableRng};

use crate::support::{Folder, data};

const STROKES: usize = 10;
const BRUSH: f64 = 0.008;

/// The agreement on unpainted pixels after each stroke. A simulated person makes each as a straight line, of up to
/// half the picture's width, that stays on one side of the mask and crosses as many mistakes as it can.
fn paint_until_right(photo: &str, mask: &str, floor: u8) -> Option<Vec<f64>> {
    let (photo, mask) = (
        image::open(data(photo)?).unwrap().into_rgb8(),
        image::open(data(mask)?).unwrap().into_luma8(),
    );
    let (width, height) = photo.dimensions();
    let canvas =
        Canvas::new(&Image { width, height, encoding: Encoding::Rgb, data: photo.into_raw() })
            .unwrap();
    let number = |[x, y]: [usize; 2]| y * canvas.size()[0] + x;
    let pixels: Vec<(usize, bool)> = mask
        .enumerate_pixels()
        .map(|(x, y, level)| {
            (number(canvas.point([x.into(), y.into()]).unwrap()), level[0] != floor)
        })
        .collect();
    let mut is_unsafe = vec![false; canvas.points().len()];
    pixels.iter().for_each(|&(point, truth)| is_unsafe[point] = truth);
    let (mut random, mut painting) =
        (rand_chacha::ChaCha8Rng::seed_from_u64(1), Painting::default());
    let (mut is_painted, mut found, mut agreements) =
        (vec![false; is_unsafe.len()], vec![false; is_unsafe.len()], Vec::new());
    for stroke in 0..STROKES {
        let line = |_| {
            let ends = [(); 2].map(|()| {
                [width, height].map(|side| random.random_range(0.0..f64::from(side - 1)))
            });
            let is_short =
                (ends[0][0] - ends[1][0]).hypot(ends[0][1] - ends[1][1]) < f64::from(width) / 2.0;
            let points = is_short.then(|| canvas.under_brush(&ends, BRUSH))?;
            let kind = is_unsafe[number(points[0])];
            let mistakes = points
                .iter()
                .filter(|point| if stroke == 0 { !kind } else { found[number(**point)] != kind })
                .count();
            points
                .iter()
                .all(|point| is_unsafe[number(*point)] == kind)
                .then_some((mistakes, kind, points))
        };
        let (_, kind, points) =
            (0..600).filter_map(line).max_by_key(|(mistakes, ..)| *mistakes).unwrap();
        points.iter().for_each(|point| is_painted[number(*point)] = true);
        painting.paint(&canvas, &points, kind).unwrap();
        found = canvas.classify(painting.rule(), &canvas.points());
        let unpainted = || pixels.iter().filter(|(point, _)| !is_painted[*point]);
        agreements.push(
            unpainted().filter(|(point, truth)| found[*point] == *truth).count() as f64
                / unpainted().count() as f64,
        );
    }
    Some(agreements)
}

#[test]
fn a_few_strokes_find_the_floor_in_real_photos() {
    let corridors = ["0050", "0115", "0185", "0700"].map(|name| {
        (format!("corridors/rgb_{name}.png"), format!("corridors/label_{name}.png"), 255)
    });
    let outdoors = [1, 2].map(|name| {
        (
            format!("depth/wheelchair/sample{name}_rgb.png"),
            format!("depth/wheelchair/sample{name}_label.png"),
            1,
        )
    });
    let mut lasts = Vec::new();
    for (photo, mask, floor) in corridors.into_iter().chain(outdoors) {
        let Some(agreements) = paint_until_right(&photo, &mask, floor) else { return };
        println!("{photo}: {:.3?}", &agreements[1..]);
        lasts.push(agreements[STROKES - 1]);
    }
    assert!(lasts.iter().all(|agreement| *agreement > 0.9), "{lasts:?}");
}

#[test]
fn a_painting_is_learned_from_a_mask_added_to_and_tried_on_another_picture() {
    let folder = Folder::with(&[]);
    let save = |name: &str, colour: &dyn Fn(u32, u32) -> [u8; 3]| {
        RgbImage::from_fn(200, 150, |x, y| Rgb(colour(x, y))).save(folder.path(name)).unwrap()
    };
    let floor = |is_rug: bool, x: u32, y: u32| {
        if is_rug { [150, 40, 60] } else { [120, 120, 110] }
            .map(|level| level + ((7 * x + 13 * y) % 9) as u8)
    };
    save("hall.png", &|x, y| floor(x < 100, x, y));
    save("porch.jpg", &|x, y| floor(y < 30, x, y));
    save("strokes.png", &|x, y| match (x, y) {
        (20..60, 70..76) => [250, 10, 10],
        (120..180, 70..76) => [0, 60, 255],
        _ => [0; 3],
    });
    save("floor.png", &|x, _| [if x < 100 { 0 } else { 255 }; 3]);
    folder.json(&["paint", "hall.png", "strokes.png", "--out", "a.json"]);
    let tried =
        folder.json(&["paint", "--from", "a.json", "--try", "porch.jpg", "--draw", "drawn"]);
    assert!((tried["frames"][0]["unsafe_share"].as_f64().unwrap() - 0.2).abs() < 0.02, "{tried}");
    assert!(folder.path("drawn/001-porch.png").exists());

    assert!(
        folder
            .refusal(&["paint", "hall.png", "floor.png", "--out", "b.json"])
            .contains("--safe 255 --unsafe 0")
    );
    assert!(
        folder
            .refusal(&["paint", "hall.png", "strokes.png", "--out", "a.json"])
            .contains("would be lost")
    );
    assert!(folder.refusal(&["paint", "hall.png", "--out", "b.json"]).contains("no mask"));
    let more = folder.json(&[
        "paint",
        "hall.png",
        "floor.png",
        "--safe",
        "255",
        "--unsafe",
        "0",
        "--from",
        "a.json",
        "--out",
        "a.json",
    ]);
    assert!(
        more["strokes"].as_u64() > Some(2) && more["frames"][0]["agreement"].as_f64() > Some(0.99),
        "{more}"
    );
}
