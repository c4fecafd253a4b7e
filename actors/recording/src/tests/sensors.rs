//! Standard ROS messages become what a graph's devices would have sent.

use std::f64::consts::PI;

use handrail_core::camera::{Lens, Mount};
use handrail_core::messages::{Encoding, Frame, Image, Odometry, Reading, Scan, Stick};
use handrail_core::{Chair, Point, Time};

use super::fixtures::*;
use crate::ros::to_cdr;
use crate::ros::types::{self, Header, Link, Pose};
use crate::*;

const MOUNT: Mount = Mount { x: 0.2, y: -0.1, z: 1.0, roll: 0.1, pitch: 0.4, yaw: -0.3 };

fn header(frame: &str) -> Header {
    Header::new(Time::from_seconds(50.0), frame)
}

fn depth(encoding: Encoding, pixel: &[u8]) -> Image {
    Image { width: 48, height: 48, encoding, data: pixel.repeat(48 * 48) }
}

/// A robot whose base is 0.1 m above the floor. Its transforms and camera info come after its sensors.
pub fn sensor_messages() -> Vec<(&'static str, Kind, u64, Vec<u8>)> {
    let [_, odometry, scan, ..] = packets(50.0123);
    let scan = Scan {
        sensor: "/laser".into(),
        angle_min: 0.5,
        ranges: vec![2.0],
        ..scan.downcast_ref::<Scan>().unwrap().clone()
    };
    let points: Vec<u8> =
        [[2.0f32, 0.0, 0.0], [1.5, 0.0, -0.5], [1.0, 0.0, 1.5], [0.0, 3.0, -0.5], [f32::NAN; 3]]
            .as_flattened()
            .iter()
            .flat_map(|axis| axis.to_le_bytes())
            .collect();
    let fields = (0..).zip(["x", "y", "z"]).map(|(at, name)| types::PointField {
        name: name.into(),
        offset: 4 * at,
        datatype: 7,
        count: 1,
    });
    let cloud = types::PointCloud {
        header: header("lidar"),
        height: 1,
        width: 5,
        fields: fields.collect(),
        is_bigendian: false,
        point_step: 12,
        row_step: 60,
        data: &points,
        is_dense: false,
    };
    let png =
        [&[0; 12][..], &encode_png(&depth(Encoding::Millimetres, &1500u16.to_le_bytes())).unwrap()]
            .concat();
    let link = |parent, child, position, orientation| {
        Link::new(Time::ZERO, parent, child, Pose { position, orientation })
    };
    let links = vec![
        link("base_footprint", "base_link", [0.0, 0.0, 0.1], [0.0, 0.0, 0.0, 1.0]),
        link("/base_link", "mast", [0.3, 0.0, 0.0], [0.0; 4]),
        link("mast", "laser", [0.1, 0.0, 0.2], [1.0, 0.0, 0.0, 0.0]),
        link("base_link", "lidar", [0.0, 0.0, 0.4], [0.0, 0.0, 0.0, 1.0]),
        Link::new(Time::ZERO, "base_footprint", "eye", Pose::of_mount(&MOUNT)),
    ];
    let grey = Image { width: 48, height: 48, encoding: Encoding::Grey, data: vec![9; 48 * 48] };
    vec![
        (
            "/odom",
            Kind::Odometry,
            0,
            to_cdr(&types::Odometry::from(odometry.downcast_ref::<Odometry>().unwrap())),
        ),
        ("/scan", Kind::LaserScan, 1, to_cdr(&types::LaserScan::from(&scan))),
        ("/points", Kind::PointCloud, 2, to_cdr(&cloud)),
        ("/eye/image_raw", Kind::Image, 3, to_cdr(&types::Image::new(header("eye"), &grey))),
        (
            "/eye/depth/compressedDepth",
            Kind::CompressedImage,
            4,
            to_cdr(&types::CompressedImage {
                header: header("eye"),
                format: "16UC1; compressedDepth png".into(),
                data: &png,
            }),
        ),
        ("/cmd_vel", Kind::Twist, 5, to_cdr(&[-0.2, 0.0, 0.0, 0.0, 0.0, 1.0])),
        (
            "/eye/camera_info",
            Kind::CameraInfo,
            900,
            to_cdr(&types::CameraInfo::new(header("eye"), &Lens::ideal(48, 48, 1.3))),
        ),
        ("/tf_static", Kind::Transforms, 950, to_cdr(&links)),
    ]
}

fn all<M: Clone + 'static>(samples: &[Sample]) -> Vec<M> {
    samples.iter().filter_map(|sample| sample.packet.downcast_ref().cloned()).collect()
}

#[test]
fn sensors_are_placed_by_transforms_and_camera_infos_that_come_later() {
    let scratch = Scratch::new();
    let recording = ros2_mcap(&scratch.path("a"), &sensor_messages());
    let samples = samples_of(&recording, &Choices::default());
    assert!(matches!(&recording.notes()[..], [note] if note.contains("`no_return: unknown`")));
    let hits: Vec<_> = all::<Scan>(&samples).iter().flat_map(Scan::returns).collect();
    // The scanner hangs upside down, so its left is the chair's right.
    assert!(
        hits.len() == 1
            && hits[0].distance_to(Point::new(0.4 + 2.0 * 0.5f64.cos(), -2.0 * 0.5f64.sin()))
                < 1e-6,
        "{hits:?}"
    );
    let frames = all::<Frame>(&samples);
    assert_eq!(frames[1].image, depth(Encoding::Millimetres, &1500u16.to_le_bytes()));
    for Frame { camera, .. } in frames {
        assert_eq!(camera.lens, Lens::ideal(48, 48, 1.3));
        assert!(
            camera.mount.chair_from_camera().angle_to(&MOUNT.chair_from_camera()) < 1e-6
                && (camera.mount.z - 1.0).abs() < 1e-9
        );
    }
    assert_eq!(
        all::<Stick>(&samples).iter().map(|stick| [stick.forward, stick.turn]).collect::<Vec<_>>(),
        [[-0.5, 1.0]]
    );
    assert!(
        (all::<Odometry>(&samples)[0].pose.heading() - handrail_core::wrap_angle(52.9123)).abs()
            < 1e-9
    );
}

#[test]
fn a_cloud_gives_what_the_chair_would_hit_and_neither_floor_nor_ceiling() {
    let scratch = Scratch::new();
    let choices = Choices { topics: vec![(Role::Scan, "POINTS".into())], ..Choices::default() };
    let scan =
        all::<Scan>(&samples_of(&ros2_mcap(&scratch.path("a"), &sensor_messages()), &choices))
            .remove(0);
    let toward = |bearing: f64| {
        scan.reading(((bearing - scan.angle_min) / scan.angle_increment).round() as usize)
    };
    assert_eq!(
        [0.0, PI / 2.0, -PI / 2.0].map(toward),
        [Reading::Return(2.0), Reading::Clear(3.0), Reading::Unknown]
    );
}

#[test]
fn two_candidates_are_listed_with_the_flag_and_a_wrong_choice_is_explained() {
    let (scratch, mut messages) = (Scratch::new(), sensor_messages());
    messages.push(("/rear", Kind::LaserScan, 960, messages[1].3.clone()));
    let recording = ros2_mcap(&scratch.path("a"), &messages);
    let choose = |topics: &[&str]| {
        let choices = Choices {
            topics: topics.iter().map(|topic| (Role::Scan, topic.to_string())).collect(),
            ..Choices::default()
        };
        Samples::new(&recording, &[Role::Scan], &choices, &Chair::built_in().unwrap())
            .map(Iterator::count)
            .map_err(|error| error.cause)
    };
    assert!(choose(&[]).unwrap_err().contains("/scan (1), /rear (1); choose with --scan"));
    assert!(choose(&["/odom"]).unwrap_err().contains("--scan takes LaserScan or PointCloud2"));
    assert!(choose(&["/raer"]).unwrap_err().contains("did you mean `/rear`?"));
    assert_eq!([choose(&["scan", "rear"]), choose(&["none"])], [Ok(2), Ok(0)]);
}

#[test]
fn padded_rows_other_byte_orders_and_other_encodings_give_the_same_pixels() {
    let read = |encoding: &str, is_bigendian, data: &[u8]| {
        let message = types::Image {
            header: header(""),
            height: 2,
            width: 1,
            encoding: encoding.into(),
            is_bigendian,
            step: data.len() as u32 / 2,
            data,
        };
        pictures::from_raw(&message).map(|image| (image.encoding, image.data))
    };
    assert_eq!(
        read("mono16", 1, &[1, 2, 0, 3, 4, 0]),
        Ok((Encoding::Millimetres, vec![2, 1, 4, 3]))
    );
    assert_eq!(
        read("BGRA8", 0, &[1, 2, 3, 9, 4, 5, 6, 9]),
        Ok((Encoding::Bgr, vec![1, 2, 3, 4, 5, 6]))
    );
    assert_eq!(read("yuv422", 0, &[9, 1, 9, 2]), Ok((Encoding::Grey, vec![1, 2])));
    assert!(read("rgb8", 0, &[1, 2, 3, 4]).unwrap_err().contains("not an image of 1 by 2"));
}

#[test]
fn odometry_with_no_twist_gets_its_velocity_from_its_poses() {
    let sample = |tick: u32| {
        let (t, velocity) = (f64::from(tick) / 10.0, handrail_core::Velocity::ZERO);
        let odometry = Odometry::new(
            Time::from_seconds(9.0 + t),
            handrail_core::Transform::new(0.5 * t, 0.0, 0.0),
            velocity,
        );
        ("/odom", Kind::Odometry, 100 * u64::from(tick), to_cdr(&types::Odometry::from(&odometry)))
    };
    let scratch = Scratch::new();
    let recording = ros2_mcap(&scratch.path("a"), &[0, 1, 2].map(sample));
    assert!(
        (all::<Odometry>(&samples_of(&recording, &Choices::default()))[2].velocity.v - 0.5).abs()
            < 1e-9
    );
    assert!(recording.notes()[0].contains("moves with no twist"));
}
