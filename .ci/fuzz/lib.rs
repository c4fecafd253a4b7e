//! What every fuzz target does with its input.

use std::io::Cursor;
use std::path::Path;

use handrail_core::files::Document;
use handrail_core::node::{Node, Setup};
use handrail_core::{Assist, Chair};
use handrail_recording::{
    Choices, Decoder, Frames, Journal, OpenOptions, OwnTopic, Recording, Role, Samples,
};

/// Puts `files` in a folder, and does with the one named `input` all that a command would.
pub fn read(files: &[(&str, &[u8])], input: &str) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    exercise(&folder.path().join(input));
}

/// Like [`read`], for one file that starts with `magic`.
pub fn read_file(magic: &[u8], data: &[u8]) {
    read(&[("a", &[magic, data.strip_prefix(magic).unwrap_or(data)].concat())], "a");
}

/// Like [`read`], for a sound MCAP file of one message.
pub fn read_message(type_name: &str, is_ros1: bool, definition: &[u8], data: &[u8]) {
    let (schema_encoding, encoding, start) =
        if is_ros1 { ("ros1msg", "ros1", &[][..]) } else { ("ros2msg", "cdr", &[0, 1, 0, 0][..]) };
    let mut writer =
        mcap::WriteOptions::new().compression(None).create(Cursor::new(Vec::new())).unwrap();
    let schema = writer.add_schema(type_name, schema_encoding, definition).unwrap();
    let channel_id = writer.add_channel(schema, "/a", encoding, &Default::default()).unwrap();
    let header =
        mcap::records::MessageHeader { channel_id, sequence: 0, log_time: 1, publish_time: 1 };
    writer
        .write_to_known_channel(&header, &[start, data].concat())
        .and_then(|()| writer.finish())
        .unwrap();
    read(&[("a", &writer.into_inner().into_inner())], "a");
}

/// A lidar's node, whose port is never opened.
pub fn lidar<N: Node>() -> N {
    let config = Document::parse("config", "port: none").unwrap().read().unwrap();
    N::new(config, &Setup::new(Chair::built_in().unwrap(), Assist::Guard)).unwrap()
}

fn exercise(path: &Path) {
    let Ok(recording) = Recording::open(path, OpenOptions::default()) else { return };
    let channels = 0..recording.channels().len();
    let decoders: Vec<_> = recording.channels().iter().map(Decoder::new).collect();
    let mut own: Vec<_> =
        channels.clone().map(|channel| OwnTopic::new(&recording, channel)).collect();
    for record in recording.records(channels) {
        decoders[record.channel].iter().for_each(|decoder| drop(decoder.decode(&record.data)));
        own[record.channel].iter_mut().for_each(|own| drop(own.take(&record)));
        Journal::decode(&record.data).ok();
    }
    let samples =
        Samples::new(&recording, Role::ALL, &Choices::default(), &Chair::built_in().unwrap());
    assert!(samples.into_iter().flatten().map(|sample| sample.now).is_sorted());
    handrail_recording::import(&recording, Box::new(std::io::sink()), Frames::Jpeg, |_| {}).ok();
}
