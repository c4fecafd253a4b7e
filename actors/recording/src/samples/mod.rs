//! Turns a recording's topics into what a graph's devices would have sent.

mod activity;
mod agreement;
mod ahead;
mod camera;
mod choice;
mod clock;
mod cloud;
mod convert;
mod frames;
mod odometry;
mod rig;
mod robots;
mod skew;
mod survey;

use std::collections::BTreeMap;
use std::rc::Rc;

use ahead::ReadAhead;
pub use choice::{Choices, Feed, Role};
use clock::Clock;
use convert::{Converter, Moment};
use handrail_core::files::FileError;
use handrail_core::node::Packet;
use handrail_core::{Chair, Time};
use rig::Rig;
use robots::Robots;
use skew::Skew;
use survey::Survey;

use crate::bytes::Parsed;
use crate::channel::{Kind, Record};
use crate::ros::types::{Header, Link};
use crate::ros::{Transcoder, from_cdr};
use crate::{OwnTopic, Recording};

/// One message for a graph.
#[derive(Clone)]
#[non_exhaustive]
pub struct Sample {
    /// When it arrived. It never goes back.
    pub now: Time,
    /// A place in [`Samples::feeds`].
    pub feed: usize,
    /// Of the type that its feed's [`Role`] gives.
    pub packet: Packet,
    /// Its stamp on the input's own clock, if that is not the graph's.
    pub source_stamp: Option<Time>,
}

/// What a channel's records are for.
enum Use {
    Own(usize),
    Foreign(usize, Kind, Skew),
    CameraInfo,
}

/// The samples of the chosen topics, in order.
///
/// Handrail's own recordings keep the graph's clock. Any other starts at zero, and runs by the stamps of its odometry.
pub struct Samples<'a> {
    recording: &'a Recording,
    survey: Rc<Survey>,
    roles: Vec<Role>,
    feeds: Vec<Feed>,
    uses: BTreeMap<usize, (Use, Transcoder)>,
    own: Vec<Option<OwnTopic>>,
    converter: Converter<'a>,
    clock: Clock,
    /// The feed whose stamps drive the clock.
    lead: usize,
    records: ReadAhead<'a>,
    from: Time,
}

fn is_sensor(role: Role) -> bool {
    matches!(role, Role::Scan | Role::Colour | Role::Depth | Role::People)
}

/// How a feed's stamps are to be read beside those of the `lead`. Whatever is amiss is noted.
fn skew_of(recording: &Recording, survey: &Survey, feed: &Feed, kind: Kind, lead: &Feed) -> Skew {
    let timings = survey.timings(lead);
    let skew = survey.topics.get(&feed.channel).map(|topic| Skew::of(topic, kind, timings));
    let skew = skew.filter(|skew| feed != lead || matches!(skew, Skew::Stuck)).unwrap_or_default();
    if let Some(remark) = skew.remark(&lead.topic) {
        recording.note_guess(format!("{} {remark}", feed.topic.escape_debug()));
    }
    skew
}

impl<'a> Samples<'a> {
    /// Chooses topics for these `roles`. A role with no topic is left out; one with several is an error that lists them.
    pub fn new(
        recording: &'a Recording,
        roles: &[Role],
        choices: &Choices,
        chair: &Chair,
    ) -> Result<Self, FileError> {
        if recording.is_driving_log() {
            let cause = "is a driving log, which keeps no scans or frames; open it with `handrail progress` or `handrail view`";
            return Err(recording.error(cause));
        }
        let survey = Survey::of(recording, roles.iter().copied().any(is_sensor));
        Self::surveyed(recording, Rc::new(survey), roles, choices, chair)
    }

    /// The same samples from their start, without reading the input ahead again.
    pub fn rewound(&self) -> Result<Self, FileError> {
        let Converter { choices, chair, .. } = &self.converter;
        Self::surveyed(self.recording, self.survey.clone(), &self.roles, choices, chair)
    }

    fn surveyed(
        recording: &'a Recording,
        survey: Rc<Survey>,
        roles: &[Role],
        choices: &Choices,
        chair: &Chair,
    ) -> Result<Self, FileError> {
        let (robots, channels) = (Robots::new(recording, &survey), recording.channels());
        let chosen = choice::choose(recording, roles, choices, &robots)?;
        let feeds = chosen.feeds.clone();
        let own: Vec<_> = feeds.iter().map(|feed| OwnTopic::new(recording, feed.channel)).collect();
        let is_stamped = |feed: &Feed| channels[feed.channel].kind() != Some(Kind::Twist);
        let lead = feeds.iter().position(|feed| feed.role == Role::Odometry);
        let lead = lead.or(feeds.iter().position(is_stamped)).unwrap_or(0);
        let (mut uses, mut foreign) = (BTreeMap::new(), Vec::new());
        for (place, (feed, own)) in feeds.iter().zip(&own).enumerate() {
            if let Some(own) = own {
                uses.extend(own.channels().map(|channel| (channel, Use::Own(place))));
            } else if let Some(kind) = channels[feed.channel].kind() {
                let skew = skew_of(recording, &survey, feed, kind, &feeds[lead]);
                uses.insert(feed.channel, Use::Foreign(place, kind, skew));
                foreign.push(feed);
            }
        }
        let mut poses = Vec::new();
        if foreign.iter().any(|feed| is_sensor(feed.role) || feed.role == Role::Odometry) {
            poses = robots.transform_channels(&chosen.robot);
        } else if choices.base_frame.is_some() {
            recording.note_ignored("--base-frame", "this input", "none of its transforms is used");
        }
        if foreign.iter().any(|feed| is_sensor(feed.role)) {
            poses
                .extend(foreign.iter().filter(|it| it.role == Role::Odometry).map(|it| it.channel));
            let infos =
                (0..channels.len()).filter(|&at| channels[at].kind() == Some(Kind::CameraInfo));
            uses.extend(infos.map(|channel| (channel, Use::CameraInfo)));
        }
        let base = choices.base_frame.as_deref().filter(|_| !foreign.is_empty());
        let rig = Rig::new(recording, &robots, &chosen, base)?;
        let mut converter = Converter::new(recording, rig, choices.clone(), chair.clone());
        if let Some((feed, path)) =
            foreign.iter().find(|it| it.role == Role::Odometry).zip(chosen.path)
        {
            converter.follow(feed, path, survey.tracks(feed.channel).count());
        }
        let with_transcoder = |(at, used)| (at, (used, Transcoder::new(&channels[at])));
        Ok(Self {
            recording,
            roles: roles.into(),
            lead,
            records: ReadAhead::new(recording, uses.keys().copied().collect(), &poses),
            uses: uses.into_iter().map(with_transcoder).collect(),
            own,
            converter,
            clock: if recording.provenance().is_some() {
                Clock::Kept(Time::ZERO)
            } else {
                Clock::starting_at(recording.start(), recording.notes.clone())
            },
            from: Time::from_nanoseconds(i64::MIN),
            feeds,
            survey,
        })
    }

    /// The frame of the input that stands for the chair.
    pub fn base_frame(&self) -> &str {
        &self.converter.rig.base
    }

    /// The topics that were chosen, each in its role.
    pub fn feeds(&self) -> &[Feed] {
        &self.feeds
    }

    /// What the clock reads at the recording's first message.
    pub fn start(&self) -> Time {
        match self.clock {
            Clock::Kept(_) => Time::from_nanoseconds(self.recording.start() as i64),
            Clock::Stamps(_) => Time::ZERO,
        }
    }

    /// Whether any frame so far has had a guessed lens, and whether any has had a guessed mount.
    pub fn guesses(&self) -> (bool, bool) {
        (self.converter.cameras.has_guessed_lens, !self.converter.cameras.mounts.is_empty())
    }

    /// Passes over what arrives before `time`, without decoding it.
    pub fn skip_to(&mut self, time: Time) {
        self.from = time;
    }

    fn sample(&mut self, record: &Record) -> Parsed<Option<Sample>> {
        let Some((used, transcoder)) = self.uses.get(&record.channel) else { return Ok(None) };
        let cdr = transcoder.cdr(&record.data)?;
        match *used {
            Use::CameraInfo => {
                self.converter.rig.infos.insert(record.channel, from_cdr(&cdr)?);
                Ok(None)
            }
            Use::Own(feed) => {
                let (now, _) = self.clock.place(record.time, None, false);
                let own = self.own[feed].as_mut().filter(|_| now >= self.from);
                Ok(own.map(|own| own.take(record)).transpose()?.flatten().map(|packet| Sample {
                    now,
                    feed,
                    packet: self.converter.own(&self.feeds[feed], packet),
                    source_stamp: None,
                }))
            }
            Use::Foreign(feed, kind, ref skew) => {
                let link =
                    (kind == Kind::Transforms).then(|| from_cdr::<Vec<Link>>(&cdr)).transpose()?;
                let link =
                    link.map(|links| links.into_iter().find(|it| self.converter.follows(it)));
                let header = match (kind, &link) {
                    (Kind::Twist, _) => None,
                    // An `Odometry` starts as a transform does.
                    (Kind::Odometry, _) if !self.converter.follows(&from_cdr(&cdr)?) => {
                        return Ok(None);
                    }
                    (_, Some(None)) => return Ok(None),
                    (_, Some(Some(link))) => Some(link.header.clone()),
                    _ => Some(from_cdr::<Header>(&cdr)?),
                };
                let (logged, is_lead) =
                    (Time::from_nanoseconds(record.time as i64), feed == self.lead);
                let source_stamp = header.as_ref().map(Header::stamp);
                // A stamp of zero was never filled in, unless the input's clock starts there.
                let is_filled = |stamp: &Time| *stamp != Time::ZERO || record.time == 0;
                let stamp = source_stamp.filter(is_filled).and_then(|it| skew.correct(logged, it));
                let (now, stamp) = self.clock.place(record.time, stamp, is_lead);
                if now < self.from {
                    return Ok(None);
                }
                let moment = Moment { now, stamp, source: self.clock.source_time(stamp) };
                let (fed, rig) = (&self.feeds[feed], &mut self.converter.rig);
                if let Some(header) = header.filter(|_| is_sensor(fed.role)) {
                    self.records.wait_for(rig, record.time, &header.frame_id, moment.source);
                }
                let packet = match link.flatten() {
                    Some(link) => {
                        self.converter.odometry(moment, &link.transform, Default::default())
                    }
                    None => self.converter.convert(fed, kind, moment, &cdr),
                }?;
                Ok(Some(Sample { now, feed, packet, source_stamp }))
            }
        }
    }
}

impl Iterator for Samples<'_> {
    type Item = Sample;

    fn next(&mut self) -> Option<Sample> {
        loop {
            let record = self.records.next(&mut self.converter.rig)?;
            match self.sample(&record) {
                Ok(None) => {}
                Ok(sample) => return sample,
                Err(cause) => self.recording.note_skipped(&record, &cause),
            }
        }
    }
}
