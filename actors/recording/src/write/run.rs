//! Writes a graph's steps as messages and a journal. The same steps give the same bytes.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Arc, Once};

use handrail_core::Time;
use handrail_core::messages::{Frame, Image, Odometry, Scan, Stick};
use handrail_core::node::Packet;
use handrail_core::trace::{Sent, Step};
use mcap::records::MessageHeader;

use super::file::McapFile;
use super::{Frames, Settings};
use crate::channel::{Channel, Kind, OWN_PREFIX};
use crate::journal::{Journal, JournalOutput, JournalStep};
use crate::provenance::{CONTINUES, Origin, Provenance, RECORD};
use crate::ros::to_cdr;
use crate::ros::types::{self, CHAIR_FRAME, Header, Link, ODOMETRY_FRAME, Pose};
use crate::stored::{EXACT, Stored};
use crate::topic_names::recorded_names;

/// Reliable and transient-local, as rosbag2 writes it. tf's listeners take nothing else from `ros2 bag play`.
const LATCHED: &str = "- {history: 1, depth: 1, reliability: 1, durability: 1, deadline: {sec: 0, nsec: 0}, lifespan: {sec: 0, nsec: 0}, \
liveliness: 0, liveliness_lease_duration: {sec: 0, nsec: 0}, avoid_ros_namespace_conventions: false}";
const JOURNAL_STEPS: usize = 512;

fn warn_of_damaged_frame(topic: &str) {
    static WARNING: Once = Once::new();
    WARNING.call_once(|| {
        tracing::warn!(
            "A frame on {topic} is damaged and cannot be blurred. Such frames are recorded without their pixels."
        )
    });
}

/// One file's channels and transforms.
struct Part {
    file: McapFile,
    channels: BTreeMap<String, BTreeMap<String, u16>>,
    mounts: BTreeMap<String, Link>,
    /// Steps on different threads end out of order, and this never goes back.
    time: u64,
}

impl Part {
    fn new(
        sink: Box<dyn Write + Send>,
        provenance: &Provenance,
        frames: Frames,
        time: u64,
    ) -> io::Result<Self> {
        let mut file = McapFile::new(sink)?;
        file.metadata(RECORD, provenance.to_record()?)?;
        file.mark(frames)?;
        Ok(Self { file, channels: BTreeMap::new(), mounts: BTreeMap::new(), time })
    }

    fn write(
        &mut self,
        topic: &str,
        type_name: &str,
        sequence: u32,
        data: &[u8],
    ) -> io::Result<()> {
        let channel_id = match self.channels.get(topic).and_then(|types| types.get(type_name)) {
            Some(&id) => id,
            None => {
                let mut channel = Channel::cdr(topic, type_name);
                channel.metadata.extend(
                    (topic == "/tf_static")
                        .then(|| ("offered_qos_profiles".into(), LATCHED.into())),
                );
                let id = self.file.add(&channel)?;
                self.channels.entry(topic.into()).or_default().insert(type_name.into(), id);
                id
            }
        };
        self.file.write(
            &MessageHeader { channel_id, sequence, log_time: self.time, publish_time: self.time },
            data,
        )
    }

    /// A latched topic keeps only its last message, so each has every sensor.
    fn mount(&mut self, stamp: Time, sensor: &str, pose: Pose) -> io::Result<()> {
        if self.mounts.get(sensor).is_some_and(|link| link.transform == pose) {
            return Ok(());
        }
        self.mounts.insert(sensor.into(), Link::new(stamp, CHAIR_FRAME, sensor, pose));
        let links = to_cdr(&self.mounts.values().collect::<Vec<_>>());
        self.write("/tf_static", Kind::Transforms.type_name(), 0, &links)
    }

    /// Writes what goes with a sensor's message, and gives it as a standard one and a companion.
    fn standard(
        &mut self,
        topic: &Topic,
        sent: &Sent,
        frames: Frames,
    ) -> io::Result<Option<(Kind, Vec<u8>, Packet)>> {
        let Sent { sequence, packet, .. } = sent;
        Ok(Some(if let Some(stick) = packet.downcast_ref::<Stick>() {
            (Kind::Joy, to_cdr(&types::Joy::from(stick)), packet.clone())
        } else if let Some(odometry) = packet.downcast_ref::<Odometry>() {
            let link = Link::new(
                odometry.stamp,
                ODOMETRY_FRAME,
                CHAIR_FRAME,
                Pose::on_floor(&odometry.pose),
            );
            self.write("/tf", Kind::Transforms.type_name(), *sequence, &to_cdr(&vec![link]))?;
            (Kind::Odometry, to_cdr(&types::Odometry::from(odometry)), packet.clone())
        } else if let Some(scan) = packet.downcast_ref::<Scan>() {
            let (mut standard, mut companion) = (types::LaserScan::from(scan), scan.clone());
            match scan.sight {
                // The camera's own frame has that name, and looks another way.
                Some(_) => standard.header.frame_id += "_scan",
                None => companion.ranges = Vec::new(),
            }
            self.mount(
                scan.stamp,
                &standard.header.frame_id,
                Pose::on_floor(&scan.chair_from_sensor),
            )?;
            (Kind::LaserScan, to_cdr(&standard), Arc::new(companion))
        } else if let Some(Frame { stamp, sensor, camera, image }) = packet.downcast_ref() {
            let header = Header::new(*stamp, sensor);
            self.mount(*stamp, sensor, Pose::of_mount(&camera.mount))?;
            let lens = camera.lens.resized(image.width, image.height).unwrap_or(camera.lens);
            let info = to_cdr(&types::CameraInfo::new(header.clone(), &lens));
            self.write(&topic.camera_info, Kind::CameraInfo.type_name(), *sequence, &info)?;
            let bare = Image { data: Vec::new(), ..*image };
            let shown = frames.show(image);
            let image = shown.as_deref().unwrap_or_else(|| {
                warn_of_damaged_frame(&topic.name);
                &bare
            });
            let companion = Arc::new(Frame {
                stamp: *stamp,
                sensor: sensor.clone(),
                camera: *camera,
                image: bare.clone(),
            });
            match frames.jpeg(image) {
                Some(data) => {
                    let jpeg =
                        types::CompressedImage { header, format: "jpeg".into(), data: &data };
                    (Kind::CompressedImage, to_cdr(&jpeg), companion)
                }
                None => (Kind::Image, to_cdr(&types::Image::new(header, image)), companion),
            }
        } else {
            return Ok(None);
        }))
    }
}

struct Topic {
    name: String,
    camera_info: String,
    type_name: String,
    stored: Option<Stored>,
    is_kept: bool,
}

/// Writes on the caller's thread. A live graph needs a [`Recorder`](super::Recorder).
pub struct RunWriter {
    part: Part,
    provenance: Provenance,
    topics: Vec<Topic>,
    frames: Frames,
    journal: Journal,
    /// It numbers them, so that a reader can tell when one is missing.
    journals_written: u32,
    /// The messages in the parts that are closed.
    saved_before: u64,
}

impl RunWriter {
    /// Starts an MCAP file in `sink`, with `provenance` at its head.
    pub fn new(
        sink: Box<dyn Write + Send>,
        provenance: Provenance,
        settings: &Settings,
    ) -> io::Result<Self> {
        let names = recorded_names(&provenance.wiring);
        let topics = provenance.wiring.topics.iter().zip(names).map(|(topic, (space, name))| {
            let stored = Stored::of(&topic.message_type);
            if stored.is_none() {
                tracing::warn!(
                    "`{}` is not recorded: {} has no definition.",
                    topic.name(),
                    topic.message_type
                );
            }
            Topic {
                name,
                camera_info: format!("{space}/camera_info"),
                type_name: format!("{OWN_PREFIX}{}", topic.message_type),
                stored,
                is_kept: settings.keeps(topic),
            }
        });
        Ok(Self {
            part: Part::new(sink, &provenance, settings.frames, 0)?,
            topics: topics.collect(),
            provenance,
            frames: settings.frames,
            journal: Journal::default(),
            journals_written: 0,
            saved_before: 0,
        })
    }

    /// Gives how many of the step's messages were among those to keep.
    pub fn write(&mut self, step: &Step) -> io::Result<u64> {
        self.part.time = self.part.time.max(step.now.nanoseconds().max(0) as u64);
        // A black box starts in mid-run, so its journal could not be followed.
        let is_of_node = |input: usize| {
            self.provenance.wiring.inputs.get(input).is_some_and(|input| !input.of_device)
        };
        let taken = step
            .taken
            .filter(|taken| self.provenance.origin != Origin::BlackBox && is_of_node(taken.input));
        let (mut outputs, mut kept) = (Vec::new(), 0);
        for sent in &step.sent {
            let Some((topic, stored)) =
                self.topics.get(sent.topic).and_then(|topic| Some((topic, topic.stored.as_ref()?)))
            else {
                continue;
            };
            let mut digest = None;
            if topic.is_kept {
                kept += 1;
                let encode = |packet| stored.encode(packet).map_err(io::Error::other);
                if let Some((kind, data, companion)) =
                    self.part.standard(topic, sent, self.frames)?
                {
                    self.part.write(
                        &format!("{}{EXACT}", topic.name),
                        &topic.type_name,
                        sent.sequence,
                        &encode(&companion)?,
                    )?;
                    self.part.write(&topic.name, kind.type_name(), sent.sequence, &data)?;
                } else {
                    let data = encode(&sent.packet)?;
                    self.part.write(&topic.name, &topic.type_name, sent.sequence, &data)?;
                    digest = Some(crc32fast::hash(&data));
                }
                self.part.file.count();
            }
            if taken.is_some() {
                let digest = digest.unwrap_or_else(|| stored.digest(&sent.packet));
                outputs.push(JournalOutput {
                    topic: sent.topic as u32,
                    sequence: sent.sequence,
                    digest,
                });
            }
        }
        self.journal.steps.extend(taken.map(|taken| JournalStep {
            nanoseconds: step.now.nanoseconds(),
            input: taken.input as u32,
            sequence: taken.sequence,
            sent: outputs,
        }));
        if self.journal.steps.len() >= JOURNAL_STEPS {
            self.write_journal()?;
        }
        Ok(kept)
    }

    fn write_journal(&mut self) -> io::Result<()> {
        if self.journal.steps.is_empty() {
            return Ok(());
        }
        let data = to_cdr(&self.journal);
        self.journal.steps.clear();
        let sequence = self.journals_written;
        self.journals_written = sequence.wrapping_add(1);
        self.part.write(Journal::TOPIC, &format!("{OWN_PREFIX}Journal"), sequence, &data)
    }

    /// Says how many steps have been lost in all, before the next one.
    pub(super) fn mark_lost(&mut self, steps: u64) -> io::Result<()> {
        if steps > self.journal.lost {
            self.write_journal()?;
            self.journal.lost = steps;
        }
        Ok(())
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.part.file.bytes()
    }

    /// How many of the graph's messages can be read from the files. It stays true after a failure.
    pub(crate) fn saved(&self) -> u64 {
        self.saved_before + self.part.file.saved()
    }

    /// After this, a crash loses nothing that was written before.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.write_journal()?;
        self.part.file.flush()
    }

    /// Closes this part, gives its size, and goes on in `sink`.
    pub(super) fn continue_in(&mut self, sink: Box<dyn Write + Send>) -> io::Result<u64> {
        self.write_journal()?;
        self.provenance.part += 1;
        self.part
            .file
            .metadata(CONTINUES, [("part".into(), self.provenance.part.to_string())].into())?;
        let next = Part::new(sink, &self.provenance, self.frames, self.part.time)?;
        self.saved_before += self.part.file.saved();
        std::mem::replace(&mut self.part, next).file.finish()
    }

    /// Gives the size of the last part.
    pub fn finish(mut self) -> io::Result<u64> {
        self.write_journal()?;
        self.part.file.finish()
    }
}
