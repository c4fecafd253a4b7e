use std::fs::File;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::thread;

use handrail_core::messages::{Button, Image};
use handrail_core::node::{Message, Packet};
use handrail_core::trace::{Sent, Step, Taken};
use handrail_nodes::codec::Codec;
use serde::{Deserialize, Serialize};

use super::routes::Route;
use super::*;

/// The members. Each worker writes the topic of its own number, which the other reads.
const FAST: usize = 0;
const ADVICE: usize = 1;
const LAUNCHER: usize = 2;
const MEMORY_BYTES: u64 = 4 << 20;

/// Every byte is its number, so a torn one shows.
#[derive(Serialize, Deserialize)]
struct Load(Image);

impl Message for Load {
    const TYPE: &'static str = "Load";
}

fn files() -> Files {
    let route = |writer| Route { writer, readers: vec![1 - writer] };
    let routes = Routes { members: 3, topics: vec![route(FAST), route(ADVICE)] };
    Files::of_size(routes, MEMORY_BYTES).unwrap()
}

fn sender(files: &Files, member: usize) -> Sender {
    Sender::new(files.join(member).unwrap().0, vec![Codec::of::<Load>(); 2], true)
}

fn receiver(files: &Files, member: usize) -> Receiver {
    Receiver::new(files.join(member).unwrap().0)
}

fn step(topic: usize, sequence: u32, bytes: usize) -> Step {
    let packet = Arc::new(Load(Image { data: vec![sequence as u8; bytes], ..Image::default() }));
    let taken = Taken { input: topic, sequence };
    Step::new(Time::from_seconds(-1.5), Some(taken), vec![Sent { topic, sequence, packet }])
}

fn send(sender: &Sender, step: &Step) {
    let lane = if step.sent[0].sequence.is_multiple_of(3) { Lane::Stick } else { Lane::Other };
    sender.write(lane, step, &[]).unwrap();
    sender.wake_readers(step);
}

/// The topic and the number of each message that could be read.
fn read(receiver: &mut Receiver) -> Vec<(usize, u32)> {
    let mut all = Vec::new();
    receiver.drain(|entry| {
        assert_eq!(entry.now, Time::from_seconds(-1.5));
        for (topic, number, message) in entry.sent {
            let Some((sequence, packet)) = message.unwrap().decode(Codec::of::<Load>()) else {
                continue;
            };
            let Load(Image { data, .. }) = packet.downcast_ref().unwrap();
            assert!(sequence == number && data.iter().all(|&byte| byte == number as u8));
            all.push((topic, number));
        }
    });
    all
}

#[test]
fn a_member_can_neither_write_anothers_memory_nor_publish_anothers_topic() {
    let files = files();
    let (mut fast, mut launcher) = (receiver(&files, FAST), receiver(&files, LAUNCHER));
    for (member, file) in files.of(ADVICE).step_by(2).take(3).enumerate() {
        let file = file.try_clone_to_owned().unwrap();
        assert_eq!(Memory::map(&file, 8, true).is_ok(), member == ADVICE);
        assert!(File::from(file).set_len(0).is_err());
    }
    let (advice, mut forged) = (sender(&files, ADVICE), step(FAST, 0, 8));
    forged.sent[0].packet = Arc::new(Button::Reset) as Packet;
    let bytes = (Codec::of::<Button>().encode)(0, &forged.sent[0].packet).unwrap();
    advice.write(Lane::Stick, &forged, &[Some(bytes.into())]).unwrap();
    send(&advice, &step(ADVICE, 1, 8));
    assert_eq!([read(&mut fast), read(&mut launcher)], [[(ADVICE, 1)]; 2]);
}

#[test]
fn the_launcher_reads_each_message_before_the_answer_to_it() {
    const ROUNDS: u32 = 2000;
    let files = files();
    let (mut launcher, mut heard) = (receiver(&files, LAUNCHER), Vec::new());
    let play = |member: usize| {
        let (ear, sender) = (files.join(member).unwrap().1, sender(&files, member));
        let mut receiver = receiver(&files, member);
        move || {
            for round in 0..ROUNDS {
                while (member, round) != (FAST, 0) && read(&mut receiver).is_empty() {
                    ear.wait();
                }
                send(&sender, &step(member, round, 8));
            }
        }
    };
    let players = [play(FAST), play(ADVICE)].map(thread::spawn);
    while !players.iter().all(|player| player.is_finished()) {
        heard.extend(read(&mut launcher));
        thread::yield_now();
    }
    heard.extend(read(&mut launcher));
    assert!(heard.into_iter().eq((0..ROUNDS).flat_map(|round| [(FAST, round), (ADVICE, round)])));
}

#[test]
fn a_reader_that_has_stopped_holds_up_no_writer_and_then_learns_of_the_gap() {
    let files = files();
    let (mut launcher, fast) = (receiver(&files, LAUNCHER), sender(&files, FAST));
    // That is many laps, and more rings than a bell holds.
    (0..100_000).for_each(|number| send(&fast, &step(FAST, number, 200)));
    let (mut gaps, mut last) = (0, 0);
    launcher.drain(|entry| (gaps, last) = (gaps + u32::from(entry.follows_gap), entry.sent[0].1));
    assert_eq!((gaps, last), (LANES as u32, 99_999));
}

#[test]
fn a_reader_that_is_overtaken_never_gets_a_torn_message() {
    let files = files();
    let (mut advice, fast) = (receiver(&files, ADVICE), sender(&files, FAST));
    let bytes = |number| if number % 5 == 0 { 1000 } else { 700_000 };
    let writer = thread::spawn(move || {
        (0..1000).for_each(|number| send(&fast, &step(FAST, number, bytes(number))));
    });
    let mut heard = Vec::new();
    while !writer.is_finished() {
        heard.extend(read(&mut advice));
    }
    heard.extend(read(&mut advice));
    assert!(heard.is_sorted() && heard.last() == Some(&(FAST, 999)));
}

#[test]
fn a_message_that_is_overwritten_as_it_is_read_is_dropped() {
    let files = files();
    let (mut advice, fast) = (receiver(&files, ADVICE), sender(&files, FAST));
    send(&fast, &step(FAST, 1, 700_000));
    advice.drain(|mut entry| {
        [2, 4].into_iter().for_each(|number| send(&fast, &step(FAST, number, 700_000)));
        assert!(entry.sent[0].2.take().unwrap().decode(Codec::of::<Load>()).is_none());
    });
    assert_eq!(read(&mut advice), [(FAST, 2), (FAST, 4)]);
}

#[test]
fn a_writer_that_dies_in_mid_record_loses_only_that_and_its_next_life_is_heard() {
    let files = files();
    let mut launcher = receiver(&files, LAUNCHER);
    send(&sender(&files, FAST), &step(FAST, 1, 8));
    let mut ring = files.join(FAST).unwrap().0.ring(FAST, Lane::Other as usize);
    let die = |record: &mut ring::Span| record.write_all(&[9; 50]).and(Err(io::Error::other("")));
    assert!(ring.append(100, false, die).is_err());
    send(&sender(&files, FAST), &step(FAST, 2, 8));
    assert_eq!(read(&mut launcher), [(FAST, 1), (FAST, 2)]);
}

#[test]
fn little_memory_is_touched_while_readers_keep_up() {
    let files = files();
    let mut readers = [receiver(&files, ADVICE), receiver(&files, LAUNCHER)];
    let fast = sender(&files, FAST);
    for number in 0..5000 {
        send(&fast, &step(FAST, number, 1000));
        readers.iter_mut().for_each(|reader| assert_eq!(read(reader), [(FAST, number)]));
    }
    let memory = File::from(files.of(FAST).next().unwrap().try_clone_to_owned().unwrap());
    assert!(memory.metadata().unwrap().blocks() * 512 < 100 << 10);
}

#[test]
fn nothing_is_kept_for_a_reader_that_has_retired() {
    let files = files();
    let (mut launcher, fast) = (receiver(&files, LAUNCHER), sender(&files, FAST));
    files.retire(ADVICE).unwrap();
    for number in 0..5000 {
        send(&fast, &step(FAST, number, 1000));
        assert_eq!(read(&mut launcher), [(FAST, number)]);
    }
    let memory = File::from(files.of(FAST).next().unwrap().try_clone_to_owned().unwrap());
    assert!(memory.metadata().unwrap().blocks() * 512 < 100 << 10);
}
