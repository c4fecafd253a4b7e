use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::time::{Duration, Instant};

use handrail_core::files::Document;
use handrail_core::{Assist, Chair};
use opencv::core::{CV_8UC1, Mat, Scalar, Vector};

use super::*;

const CAMERA: &str = "{image_width: 64, image_height: 48, camera_matrix: [60, 0, 32, 0, 60, 24, 0, 0, 1], mount: {z: 1}}";

fn jpeg(level: u8) -> Vec<u8> {
    let (matrix, mut bytes) = (
        Mat::new_rows_cols_with_default(48, 64, CV_8UC1, Scalar::all(level.into())).unwrap(),
        Vector::new(),
    );
    opencv::imgcodecs::imencode_def(".jpg", &matrix, &mut bytes).unwrap();
    bytes.into()
}

fn node(folder: &Path, source: &str) -> CameraNode {
    fs::write(folder.join("camera.yaml"), CAMERA).unwrap();
    let mut setup = Setup::new(Chair::built_in().unwrap(), Assist::Steer);
    setup.folder = folder.into();
    let config =
        Document::parse("config", &format!("{{source: {source}, calibration: camera.yaml}}"))
            .unwrap()
            .read()
            .unwrap();
    CameraNode::new(config, &setup).unwrap()
}

#[test]
fn a_folder_plays_in_natural_order_and_a_late_tick_gets_the_newest_frame() {
    let folder = tempfile::tempdir().unwrap();
    (1..=12).for_each(|number| {
        fs::write(folder.path().join(format!("frame{number}.JPG")), jpeg(10 * number)).unwrap()
    });
    fs::write(folder.path().join("frame11.JPG"), &jpeg(110)[..200]).unwrap();
    let mut camera = node(folder.path(), ".");
    let seen = [0.0, 0.05, 0.1, 0.95, 1.0, 5.0].map(|now| {
        camera
            .newest(Time::from_seconds(now))
            .map(|(stamp, image)| (stamp.seconds(), image.data.first().copied()))
    });
    assert_eq!(
        seen,
        [
            Some((0.0, Some(10))),
            None,
            Some((0.1, Some(20))),
            Some((0.9, Some(100))),
            Some((1.0, None)),
            None
        ]
    );
}

#[test]
fn a_stream_that_drops_is_opened_again() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("'http://{}/video.mjpg'", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for (level, mut client) in [50, 200].into_iter().zip(listener.incoming().flatten()) {
            assert!(client.read(&mut [0; 1024]).unwrap() > 0);
            client.write_all(b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=next\r\n\r\n").unwrap();
            let frame = jpeg(level);
            let part = [
                format!(
                    "--next\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
                    frame.len()
                )
                .as_bytes(),
                &frame,
                b"\r\n",
            ]
            .concat();
            for _ in 0..100 {
                client.write_all(&part).ok();
                std::thread::sleep(Duration::from_millis(5));
            }
        }
    });
    let (folder, started, mut levels) = (tempfile::tempdir().unwrap(), Instant::now(), Vec::new());
    let mut camera = node(folder.path(), &url);
    while levels.len() < 2 && started.elapsed() < Duration::from_secs(60) {
        let now = Time::from_seconds(started.elapsed().as_secs_f64());
        levels.extend(
            camera
                .newest(now)
                .inspect(|(stamp, _)| assert!(*stamp <= now))
                .map(|(_, image)| image.data[0] > 128),
        );
        levels.dedup();
        std::thread::sleep(Duration::from_millis(5));
    }
    assert_eq!(levels, [false, true]);
}

#[test]
fn a_log_never_shows_a_password() {
    assert_eq!(
        Address::parse("RTSP://nurse:p@ss@127.0.0.1/live?key=1", None).unwrap().to_string(),
        "127.0.0.1/live"
    );
    assert_eq!(Address::parse("2", None).unwrap().to_string(), "/dev/video2");
}
