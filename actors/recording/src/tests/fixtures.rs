//! Small inputs of each format, made here.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use handrail_core::camera::{Camera, Distortion, Lens, Mount};
use handrail_core::messages::{Button, Command, Encoding, Frame, Image, Odometry, Scan, Stick};
use handrail_core::node::{Message, Packet};
use handrail_core::trace::{Sent, Step, Topic, Wiring};
use handrail_core::{Assist, Chair, Profile, Time, Transform, Velocity};
use mcap::records::MessageHeader;
use tempfile::TempDir;

use crate::write::file::McapFile;
use crate::*;

pub const MILLISECOND: u64 = 1_000_000;

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }
}

pub fn open(path: &Path) -> Recording {
    Recording::open(path, OpenOptions::default()).unwrap()
}

pub fn all_records(recording: &Recording) -> Vec<Record> {
    recording.records(0..recording.channels().len()).collect()
}

pub fn samples_of(recording: &Recording, choices: &Choices) -> Vec<Sample> {
    Samples::new(recording, Role::ALL, choices, &Chair::built_in().unwrap()).unwrap().collect()
}

/// Its topics are those of [`packets`], in order, and then commands.
pub fn provenance() -> Provenance {
    let types = [Stick::TYPE, Odometry::TYPE, Scan::TYPE, Frame::TYPE, Button::TYPE, Command::TYPE];
    let topic = |name: &str| Topic {
        node: "chair".into(),
        output: name.to_lowercase(),
        message_type: name.into(),
        of_device: name != Command::TYPE,
    };
    let wiring = Wiring { topics: types.map(topic).into(), inputs: Vec::new() };
    Provenance::new(
        Origin::Run,
        "nodes: []",
        wiring,
        Chair::built_in().unwrap(),
        Profile::default(),
        Assist::Guard,
    )
}

pub const FRAME: usize = 3;
pub const COMMAND: usize = 5;

/// What the devices send at `t`, in numbers that no float32 holds.
pub fn packets(t: f64) -> [Packet; 5] {
    let stamp = Time::from_seconds(t - 0.0123);
    let lens = Lens {
        distortion: Distortion::Fisheye([0.1, -1.0 / 3.0, 0.0, 1e-9]),
        ..Lens::ideal(16, 16, 1.1)
    };
    let image = Image {
        width: 16,
        height: 16,
        encoding: Encoding::Bgr,
        data: (0..768).map(|at| (at / 4) as u8).collect(),
    };
    [
        Arc::new(Stick { stamp, forward: 0.1 + t / 7.0, turn: -0.3 }),
        Arc::new(Odometry::new(
            stamp,
            Transform::new(t / 3.0, 0.1, 2.9 + t),
            Velocity::new(0.3, 0.7),
        )),
        Arc::new(Scan {
            stamp,
            sensor: "front".into(),
            chair_from_sensor: Transform::new(0.1, 0.0, 0.3),
            angle_min: -0.1,
            angle_increment: 0.1 / 3.0,
            range_min: 0.45,
            range_max: 4.1,
            ranges: vec![1.1, f32::INFINITY, 2.0],
            sight: None,
        }),
        Arc::new(Frame {
            stamp,
            sensor: "eye".into(),
            camera: Camera {
                lens,
                mount: Mount { z: 1.1, pitch: 0.3, roll: -0.1, yaw: 1.0, ..Mount::default() },
            },
            image,
        }),
        Arc::new(Button::EndOverride),
    ]
}

pub fn step(t: f64, topic: usize, sequence: u32, packet: Packet) -> Step {
    Step::new(Time::from_seconds(t), None, vec![Sent { topic, sequence, packet }])
}

pub fn steps(tick: u32) -> impl Iterator<Item = Step> {
    let t = f64::from(tick) / 10.0;
    packets(t).into_iter().enumerate().map(move |(topic, packet)| step(t, topic, tick, packet))
}

/// A recording with one chunk for each tick, and the size of the file after each.
pub fn own_recording(path: &Path, ticks: u32, frames: Frames) -> Vec<u64> {
    let settings = Settings { frames, ..Settings::default() };
    let mut writer =
        RunWriter::new(Box::new(File::create(path).unwrap()), provenance(), &settings).unwrap();
    let sizes = (0..ticks).map(|tick| {
        steps(tick).for_each(|step| assert_eq!(writer.write(&step).unwrap(), 1));
        writer.flush().unwrap();
        writer.bytes()
    });
    let sizes = sizes.collect();
    writer.finish().unwrap();
    sizes
}

/// Each message has its topic, its kind, its time in milliseconds and its CDR.
pub fn ros2_mcap(path: &Path, messages: &[(&str, Kind, u64, Vec<u8>)]) -> Recording {
    let mut file = McapFile::new(Box::new(File::create(path).unwrap())).unwrap();
    for (topic, kind, time, data) in messages {
        let (channel_id, time) =
            (file.add(&Channel::cdr(topic, kind.type_name())).unwrap(), time * MILLISECOND);
        file.write(
            &MessageHeader { channel_id, sequence: 0, log_time: time, publish_time: time },
            data,
        )
        .unwrap();
    }
    file.finish().unwrap();
    open(path)
}

fn counted(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

fn fields(fields: &[(&str, &[u8])]) -> Vec<u8> {
    fields
        .iter()
        .flat_map(|(name, value)| counted(&[name.as_bytes(), b"=", value].concat()))
        .collect()
}

fn record(header: &[(&str, &[u8])], data: &[u8]) -> Vec<u8> {
    [counted(&fields(header)), counted(data)].concat()
}

const JOY: &str = "# A comment = no field\nHeader header\nfloat32[] axes\nint32[] buttons\nint32 LIMIT=3\n====\nMSG: std_msgs/Header\nuint32 seq\ntime stamp\nstring frame_id\n";

/// A ROS 1 bag of `Joy` on `/joy`, with these seconds in each chunk. Each has its second as its forward axis, in tenths.
pub fn ros1_bag(compression: &str, chunks: &[&[u32]]) -> Vec<u8> {
    let zero = &0u32.to_le_bytes()[..];
    let described = fields(&[("type", b"sensor_msgs/Joy"), ("message_definition", JOY.as_bytes())]);
    let connection = record(&[("op", &[7]), ("conn", zero), ("topic", b"/joy")], &described);
    let count = (chunks.len() as u32).to_le_bytes();
    let mut bag = [
        b"#ROSBAG V2.0\n".to_vec(),
        record(&[("op", &[3]), ("index_pos", &1u64.to_le_bytes()), ("chunk_count", &count)], b"  "),
    ]
    .concat();
    for seconds in chunks {
        let (mut plain, mut index) = (connection.clone(), Vec::new());
        for second in *seconds {
            let time = [&second.to_le_bytes(), zero].concat();
            let joy = [
                zero,
                &time,
                &counted(b"hand"),
                &2u32.to_le_bytes(),
                &0.5f32.to_le_bytes(),
                &(*second as f32 / 10.0).to_le_bytes(),
                zero,
            ]
            .concat();
            index.extend([&time[..], zero].concat());
            plain.extend(record(&[("op", &[2]), ("conn", zero), ("time", &time)], &joy));
        }
        let packed = match compression {
            "bz2" => {
                let mut encoder =
                    bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
                encoder.write_all(&plain).and_then(|()| encoder.finish()).unwrap()
            }
            "lz4" => {
                let mut encoder = lz4::EncoderBuilder::new().build(Vec::new()).unwrap();
                encoder.write_all(&plain).map(|()| encoder.finish().0).unwrap()
            }
            _ => plain.clone(),
        };
        bag.extend(record(
            &[
                ("op", &[5]),
                ("compression", compression.as_bytes()),
                ("size", &(plain.len() as u32).to_le_bytes()),
            ],
            &packed,
        ));
        bag.extend(record(
            &[("op", &[4]), ("conn", zero), ("count", &(seconds.len() as u32).to_le_bytes())],
            &index,
        ));
    }
    bag.extend(connection);
    chunks.iter().for_each(|_| bag.extend(record(&[("op", &[6])], b"")));
    bag
}

/// A ROS 2 bag in SQLite of the same messages, each passed through `pack`.
pub fn sqlite_bag(path: &Path, seconds: &[u32], pack: fn(Vec<u8>) -> Vec<u8>) {
    let connection = rusqlite::Connection::open(path).unwrap();
    connection
        .execute_batch(
            "PRAGMA page_size = 512; PRAGMA synchronous = OFF;
             CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT);
             CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
             INSERT INTO topics VALUES (1, '/joy', 'sensor_msgs/msg/Joy', 'cdr')",
        )
        .unwrap();
    for &second in seconds {
        let header = ros::types::Header::new(Time::from_seconds(second.into()), "hand");
        let joy = ros::to_cdr(&ros::types::Joy {
            header,
            axes: vec![0.5, second as f32 / 10.0],
            buttons: Vec::new(),
        });
        let row = (i64::from(second) * 1_000_000_000, pack(joy));
        connection
            .execute("INSERT INTO messages(topic_id, timestamp, data) VALUES (1, ?1, ?2)", row)
            .unwrap();
    }
}

/// The seconds of a bag made by [`ros1_bag`] or [`sqlite_bag`], as its sticks tell them.
pub fn seconds_in(recording: &Recording) -> Vec<u32> {
    let second = |sample: &Sample| {
        (10.0 * sample.packet.downcast_ref::<Stick>().unwrap().forward).round() as u32
    };
    samples_of(recording, &Choices::default()).iter().map(second).collect()
}
