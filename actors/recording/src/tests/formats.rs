//! Each format gives its messages whole and in order.

use std::fs::{self, File};
use std::sync::Arc;

use handrail_core::Time;
use handrail_core::messages::{Command, Finished, Frame, FrameFault, ModelHealth, Reason};
use handrail_core::node::{Message, Packet};
use proptest::prelude::*;

use super::damage::seeded;
use super::fixtures::*;
use crate::*;

fn json(value: &Value) -> String {
    serde_json::to_string(value).unwrap()
}

#[test]
fn what_the_devices_sent_comes_back_to_the_bit() {
    let scratch = Scratch::new();
    own_recording(&scratch.path("a"), 3, Frames::Lossless);
    let recording = open(&scratch.path("a"));
    assert_eq!((recording.provenance(), recording.notes()), (Some(&provenance()), Vec::new()));
    let (samples, topics) =
        (samples_of(&recording, &Choices::default()), provenance().wiring.topics);
    assert_eq!(samples.len(), 15);
    for (sample, step) in samples.iter().zip((0..3).flat_map(steps)) {
        let stored = Stored::of(&topics[step.sent[0].topic].message_type).unwrap();
        assert_eq!(
            (sample.now, stored.value(&sample.packet)),
            (step.now, stored.value(&step.sent[0].packet))
        );
    }
}

#[test]
fn jpeg_frames_come_back_nearly_and_with_their_exact_calibration() {
    let scratch = Scratch::new();
    own_recording(&scratch.path("a"), 1, Frames::Jpeg);
    let packets = [
        samples_of(&open(&scratch.path("a")), &Choices::default()).remove(FRAME).packet,
        packets(0.0)[FRAME].clone(),
    ];
    let [read, sent] = packets.each_ref().map(|packet| packet.downcast_ref::<Frame>().unwrap());
    assert_eq!(read.camera, sent.camera);
    assert!(read.image.to_rgb().iter().zip(sent.image.to_rgb()).all(|(a, b)| a.abs_diff(b) < 8));
}

#[test]
fn cases_with_values_and_empty_messages_survive() {
    fn survives<M: Message + PartialEq + std::fmt::Debug + Clone>(message: M) {
        let (stored, channel) = (
            Stored::of(M::TYPE).unwrap(),
            Channel::cdr("/a", &format!("handrail_msgs/msg/{}", M::TYPE)),
        );
        let data = stored.encode(&(Arc::new(message.clone()) as Packet)).unwrap();
        assert_eq!(
            Decoder::new(&channel).unwrap().decode_own(&data).unwrap().deserialized::<M>().unwrap(),
            message
        );
    }
    let mut command = Command::stop(Time::from_seconds(-1.25));
    (command.reason, command.guidance) =
        (Some(Reason::Camera(FrameFault::Black)), Some([0.1, -0.2]));
    survives(command);
    survives(ModelHealth::Unusable("a \"quoted\" cause".into()));
    survives(Finished);
}

#[test]
fn a_recording_of_a_later_version_is_refused_with_the_remedy() {
    let mut record = provenance().to_record().unwrap();
    record.insert("version".into(), "2".into());
    assert!(Provenance::from_record("a", &record).unwrap_err().cause.contains("upgrade Handrail"));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn ros1_chunks_in_any_order_and_compression_are_merged_by_time(
        chunks in prop::collection::vec(prop::collection::vec(1..10u32, 1..5), 1..5),
        compression in prop::sample::select(&["none", "bz2", "lz4"][..]),
    ) {
        let scratch = Scratch::new();
        let recording = open(&scratch.write("a", ros1_bag(compression, &chunks.iter().map(Vec::as_slice).collect::<Vec<_>>())));
        let mut expected = chunks.concat();
        expected.sort_unstable();
        prop_assert_eq!((recording.channels()[0].count as usize, recording.notes()), (expected.len(), Vec::new()));
        prop_assert_eq!(&seconds_in(&recording), &expected);
        import(&recording, Box::new(File::create(scratch.path("b")).unwrap()), Frames::Lossless, |_| {}).unwrap();
        prop_assert_eq!(seconds_in(&open(&scratch.path("b"))), expected);
    }
}

#[test]
fn a_split_ros2_bag_is_read_with_either_kind_of_zstd_and_with_or_without_its_metadata() {
    let scratch = Scratch::new();
    let zstd = |bytes: Vec<u8>| zstd::encode_all(&bytes[..], 1).unwrap();
    sqlite_bag(&scratch.path("a #?%_2.db3"), &[4, 3], zstd);
    sqlite_bag(&scratch.path("plain"), &[5], |bytes| bytes);
    scratch.write("a #?%_10.db3.zstd", zstd(fs::read(scratch.path("plain")).unwrap()));
    assert_eq!(seconds_in(&open(&scratch.path(""))), [3, 4, 5]);
    let list = "rosbag2_bagfile_information:\n  relative_file_paths: ['old/a #?%_2.db3', gone.db3]";
    let recording = open(&scratch.write("metadata.yaml", list));
    assert_eq!(seconds_in(&recording), [3, 4]);
    assert!(recording.notes()[0].contains("gone.db3 is missing"));
}

#[test]
fn mcap_without_chunks_or_indexes_is_read() {
    for options in [
        mcap::WriteOptions::new().use_chunks(false),
        mcap::WriteOptions::new().emit_summary_records(false).emit_message_indexes(false),
    ] {
        let scratch = Scratch::new();
        let mut writer = options.create(File::create(scratch.path("a")).unwrap()).unwrap();
        let channel_id = writer.add_channel(0, "/a", "json", &Default::default()).unwrap();
        for time in [3, 1, 2] {
            writer
                .write_to_known_channel(
                    &mcap::records::MessageHeader {
                        channel_id,
                        sequence: 0,
                        log_time: time,
                        publish_time: 0,
                    },
                    b"{}",
                )
                .unwrap();
        }
        drop(writer);
        let recording = open(&scratch.path("a"));
        assert_eq!(
            all_records(&recording).iter().map(|record| record.time).collect::<Vec<_>>(),
            [1, 2, 3]
        );
        assert_eq!((recording.channels()[0].count, recording.channels()[0].kind()), (3, None));
    }
}

#[test]
fn any_type_is_decoded_by_its_definition_in_either_byte_order() {
    let definition = "int8 small -1\nstring<=9 NAME=\"a # b\"\nPart[<=2] parts\nuint8[2] pair\n===\nMSG: mine/msg/Part\nfloat32 size 1.0\nstring name";
    let decoder =
        Decoder::new(&Channel::new("/a", "mine/msg/Whole", "cdr", definition.into())).unwrap();
    let little =
        [0, 1, 0, 0, 0xfe, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0xc0, 0x3f, 2, 0, 0, 0, b'a', 0, 7, 8];
    let big = [0, 0, 0, 0, 0xfe, 0, 0, 0, 0, 0, 0, 1, 0x3f, 0xc0, 0, 0, 0, 0, 0, 2, b'a', 0, 7, 8];
    for data in [little, big] {
        assert_eq!(
            json(&decoder.decode(&data).unwrap()),
            r#"{"small":-2,"parts":[{"size":1.5,"name":"a"}],"pair":[7,8]}"#
        );
    }
    let scratch = Scratch::new();
    let bag = open(&scratch.write("a", ros1_bag("none", &[&[5]])));
    assert_eq!(
        json(
            &Decoder::new(&bag.channels()[0]).unwrap().decode(&all_records(&bag)[0].data).unwrap()
        ),
        r#"{"header":{"seq":0,"stamp":{"sec":5,"nanosec":0},"frame_id":"hand"},"axes":[0.5,0.5],"buttons":[]}"#
    );
}
