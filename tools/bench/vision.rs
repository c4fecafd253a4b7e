//! The extractors on one core, beside OpenCV's line segment detector on the same frame.
//!
//! Name images in `HANDRAIL_BENCH_IMAGES`, between colons, to time them too. Each is resized to 808 by 480.

use std::hint::black_box;
use std::path::Path;

use anyhow::Result;
use criterion::Criterion;
use handrail_core::camera::{Camera, Lens, Mount};
use handrail_core::files::Document;
use handrail_core::messages::{Encoding, Frame, Image};
use handrail_core::node::Setup;
use handrail_core::{Assist, Chair, Time, Transform};
use handrail_simulator::{CameraConfig, SimulatedCamera, SimulatedDepthCamera, World};
use handrail_vision::{CorridorFinder, DepthScanner, sight_posts};
use opencv::core::{Mat, Size};
use opencv::prelude::*;
use opencv::{imgcodecs, imgproc};

const WORLD: &str = "
walls: [{from: [-1, 1], to: [3, 1]}, {from: [3.9, 1], to: [12, 1]}, {from: [-1, -1], to: [12, -1]}, {from: [12, -1], to: [12, 1]}]
doors: [{from: [3, 1], to: [3.9, 1]}, {from: [4, -0.95], to: [4.9, -0.95], shut: true}]
tables: [{at: [2.5, -0.6], size: [0.8, 0.5]}]";

fn rendered() -> Result<[Frame; 2]> {
    let world: std::sync::Arc<_> =
        World::build(&Document::parse("world", WORLD)?.read()?, Path::new(""))?.into();
    let setup = Setup::new(Chair::built_in()?, Assist::Steer);
    let [colour, depth] = [[808, 480], [640, 480]].map(|size| {
        let mut config = CameraConfig::default();
        config.size = Some(size);
        config
    });
    let pose = Transform::new(0.0, 0.1, 0.1);
    Ok([
        SimulatedCamera::in_world(world.clone(), &colour, &setup).frame(Time::ZERO, pose, 0.0),
        SimulatedDepthCamera::in_world(world, &depth, &setup).frame(Time::ZERO, pose, 0.0),
    ])
}

fn photo(path: &str) -> Result<Frame> {
    let mut resized = Mat::default();
    imgproc::resize_def(&imgcodecs::imread_def(path)?, &mut resized, Size::new(808, 480))?;
    let camera =
        Camera { lens: Lens::ideal(808, 480, 1.05), mount: Mount { z: 1.2, ..Mount::default() } };
    Ok(Frame {
        stamp: Time::ZERO,
        sensor: String::new(),
        camera,
        image: Image {
            width: 808,
            height: 480,
            encoding: Encoding::Bgr,
            data: resized.data_bytes()?.into(),
        },
    })
}

fn main() -> Result<()> {
    opencv::core::set_num_threads(1)?;
    let (mut criterion, [colour, depth]) =
        (Criterion::default().configure_from_args(), rendered()?);
    let mut frames = vec![("rendered".to_string(), colour)];
    for path in std::env::var("HANDRAIL_BENCH_IMAGES").unwrap_or_default().split_terminator(':') {
        frames.push((path.rsplit('/').next().unwrap_or(path).into(), photo(path)?));
    }
    for (name, frame) in frames {
        let mut finder = CorridorFinder::default();
        let mut extract = || {
            finder
                .look(black_box(&frame), None)
                .map(|findings| (sight_posts(&findings.sketch), findings))
        };
        extract()?;
        criterion.bench_function(&format!("{name}: corridor and doorposts"), |bencher| {
            bencher.iter(&mut extract)
        });
        let (mut grey, mut segments) = (Mat::default(), Mat::default());
        imgproc::cvt_color_def(
            &Mat::from_slice(&frame.image.data)?.reshape(3, 480)?,
            &mut grey,
            imgproc::COLOR_BGR2GRAY,
        )?;
        let mut detector = imgproc::create_line_segment_detector_def()?;
        criterion.bench_function(&format!("{name}: OpenCV's line segments"), |bencher| {
            bencher.iter(|| detector.detect_def(&grey, &mut segments))
        });
    }
    let mut scanner = DepthScanner::default();
    scanner.scan(&depth)?;
    criterion.bench_function("640 by 480 depth to obstacles", |bencher| {
        bencher.iter(|| scanner.scan(black_box(&depth)))
    });
    Ok(())
}
