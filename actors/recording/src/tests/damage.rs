//! Cut, damaged and lying inputs: what is whole is read, nothing panics, and nothing huge is allocated.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use handrail_core::Chair;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::fixtures::*;
use super::sensors::sensor_messages;
use crate::*;

const MODEST_BYTES: usize = 32 << 20;

thread_local!(static LARGEST: Cell<usize> = const { Cell::new(0) });

struct Watched;

// SAFETY: every call is passed on to the system's allocator as it came.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watched = Watched;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() }
}

/// Does all that a command would with `path`, and gives the largest allocation that it took.
fn exercise(path: &Path) -> usize {
    LARGEST.set(0);
    if let Ok(recording) = Recording::open(path, OpenOptions::default()) {
        let decoders: Vec<_> = recording.channels().iter().map(Decoder::new).collect();
        for record in all_records(&recording) {
            decoders[record.channel].iter().for_each(|decoder| drop(decoder.decode(&record.data)));
        }
        let samples =
            Samples::new(&recording, Role::ALL, &Choices::default(), &Chair::built_in().unwrap());
        assert!(samples.into_iter().flatten().map(|sample| sample.now).is_sorted());
    }
    LARGEST.get()
}

#[test]
fn a_recording_cut_at_any_byte_gives_every_whole_chunk_and_a_warning() {
    let scratch = Scratch::new();
    let sizes = own_recording(&scratch.path("whole"), 3, Frames::Lossless);
    let (bytes, whole) =
        (fs::read(scratch.path("whole")).unwrap(), all_records(&open(&scratch.path("whole"))));
    let mut read_before = 0;
    // Past the last chunk there is only the summary.
    for cut in
        (1..sizes[2] as usize).chain((sizes[2] as usize..bytes.len()).rev().step_by(97).rev())
    {
        let recording = open(&scratch.write("cut", &bytes[..cut]));
        let (records, chunks) = (
            all_records(&recording),
            sizes.iter().filter(|size| **size <= cut as u64).count() as u64,
        );
        assert!(recording.notes()[0].contains("cut short"), "{cut}");
        assert!(whole.starts_with(&records) && records.len() >= read_before, "{cut}");
        assert!(
            records.len()
                >= whole.iter().filter(|record| record.time < chunks * 100 * MILLISECOND).count(),
            "{cut}"
        );
        read_before = records.len();
    }
    assert_eq!(read_before, whole.len());
}

#[test]
fn a_damaged_chunk_or_length_costs_only_that_chunk() {
    let scratch = Scratch::new();
    let sizes = own_recording(&scratch.path("whole"), 3, Frames::Lossless);
    for offset in [1, 5, 100] {
        let mut bytes = fs::read(scratch.path("whole")).unwrap();
        bytes[sizes[0] as usize + offset] ^= 0x40;
        let recording = open(&scratch.write("damaged", bytes));
        let mut times: Vec<u64> =
            all_records(&recording).iter().map(|record| record.time / MILLISECOND).collect();
        times.dedup();
        assert!(
            times.starts_with(&[0]) && times.ends_with(&[200]) && !recording.notes().is_empty(),
            "{offset}: {times:?}"
        );
    }
}

#[test]
fn a_ros1_bag_or_a_database_that_is_cut_gives_what_came_before() {
    let scratch = Scratch::new();
    let bag = ros1_bag("lz4", &[&[1, 2], &[3]]);
    let read: Vec<_> = (13..bag.len())
        .map(|cut| open(&scratch.write("cut", &bag[..cut])))
        .map(|cut| (seconds_in(&cut).len(), cut.notes().len()))
        .collect();
    assert!(read.is_sorted() && read.contains(&(2, 1)) && read.ends_with(&[(3, 1)]), "{read:?}");
    sqlite_bag(&scratch.path("whole"), &(0..100).collect::<Vec<_>>(), |bytes| bytes);
    let database = fs::read(scratch.path("whole")).unwrap();
    let cut = open(&scratch.write("cut", &database[..database.len() - 1024]));
    assert!(
        (50..100).contains(&all_records(&cut).len()) && cut.notes()[0].contains("cut short"),
        "{:?}",
        cut.notes()
    );
}

#[test]
fn definitions_that_loop_or_count_nothing_for_ever_are_refused() {
    let decoder =
        |definition: &str| Decoder::new(&Channel::new("/a", "a/A", "ros1", definition.into()));
    assert!(decoder("A again").err().unwrap().contains("limit of 32"));
    assert!(
        decoder("B[] all\nMSG: a/B")
            .unwrap()
            .decode(&[0xff; 4])
            .unwrap_err()
            .contains("too many values")
    );
}

/// One sound input of each format.
static SOUND: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let scratch = Scratch::new();
    own_recording(&scratch.path("own"), 2, Frames::Jpeg);
    sqlite_bag(&scratch.path("sqlite"), &[1, 2, 3], |bytes| bytes);
    // Without compression or checksums, damage reaches every parser behind them.
    let (own, options) = (
        fs::read(scratch.path("own")).unwrap(),
        mcap::WriteOptions::new().compression(None).calculate_chunk_crcs(false),
    );
    let mut bare = options.create(fs::File::create(scratch.path("bare")).unwrap()).unwrap();
    mcap::MessageStream::new(&own)
        .unwrap()
        .for_each(|message| bare.write(&message.unwrap()).unwrap());
    drop(bare);
    let log = "PARAM robot_frontlaser_offset 0.1\nFLASER 3 1 2 81.9 0 0 0 0 0 0 1.0 a 1.0\nFLASER 3 1 2 3 1 0 0 1 0 0 1.5 a 1.5\n";
    let files = ["own", "bare", "sqlite"].map(|name| fs::read(scratch.path(name)).unwrap());
    files
        .into_iter()
        .chain(["none", "bz2", "lz4"].map(|packing| ros1_bag(packing, &[&[1, 2], &[3]])))
        .chain([log.into()])
        .collect()
});

type Blow = (prop::sample::Index, Vec<u8>);

/// Random bytes, or a length as large as it can be.
fn blows() -> impl Strategy<Value = Vec<Blow>> {
    let bytes = prop_oneof![
        prop::collection::vec(any::<u8>(), 1..4),
        Just(vec![0xff, 0xff, 0xff, 0x7f]),
        Just(vec![0xff; 8]),
        Just(vec![0; 4])
    ];
    prop::collection::vec((any::<prop::sample::Index>(), bytes), 1..5)
}

fn damaged(sound: &[u8], blows: &[Blow]) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for (place, blow) in blows {
        bytes[place.index(sound.len())..].iter_mut().zip(blow).for_each(|(byte, new)| *byte = *new);
    }
    bytes
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn no_damage_to_a_file_panics_or_allocates_much(which in 0..7usize, blows in blows()) {
        let (scratch, (magic, rest)) = (Scratch::new(), SOUND[which].split_at(16));
        prop_assert!(exercise(&scratch.write("a", [magic, &damaged(rest, &blows)].concat())) < MODEST_BYTES);
    }

    #[test]
    fn nor_does_damage_to_a_message(which in any::<prop::sample::Index>(), blows in blows()) {
        let (scratch, mut messages) = (Scratch::new(), sensor_messages());
        let (.., data) = which.get_mut(&mut messages);
        let head = data.len().min(160);
        data.splice(..head, damaged(&data[..head], &blows));
        ros2_mcap(&scratch.path("a"), &messages);
        prop_assert!(exercise(&scratch.path("a")) < MODEST_BYTES);
    }

    #[test]
    fn nor_to_the_lists_of_a_tum_folder(blows in blows()) {
        let scratch = Scratch::new();
        scratch.write("depth.txt", damaged(b"# depth\n1.5 depth.txt\n2.5 d/b.png\n", &blows[1..]));
        scratch.write("groundtruth.txt", damaged(b"1.5 0.5 -1 1 0 0 0 1\n1.6 1e300 -1 1 0 0 0 0\n", &blows[..1]));
        prop_assert!(exercise(&scratch.path("")) < MODEST_BYTES);
    }

    #[test]
    fn nor_any_definition(text in "((A|B|a/B|time|string|uint8|float64|MSG: a/B|==)(\\[(<=)?[0-9]{0,10}\\])? [a-c=#]{1,3}\n){0,8}", data: Vec<u8>, is_ros1: bool) {
        LARGEST.set(0);
        let channel = Channel::new("/a", "a/A", if is_ros1 { "ros1" } else { "cdr" }, text.into());
        Decoder::new(&channel).iter().for_each(|decoder| drop(decoder.decode(&[&[0, 1, 0, 0], &data[..]].concat())));
        prop_assert!(LARGEST.get() < MODEST_BYTES);
    }
}
