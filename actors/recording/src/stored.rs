//! Handrail's messages as a recording holds them.
//!
//! A stick, odometry, a scan or a frame is written as the standard ROS message, which rounds some of
//! it and has no place for the rest. Just before it goes a companion on `TOPIC/exact`, which has
//! everything but the ranges or the pixels. Every other message is written whole, by its definition.

use std::sync::Arc;

use ciborium::Value;
use handrail_core::messages::{self, Frame, Scan};
use handrail_core::node::{Message, Packet};
use handrail_core::with_every_message;

use crate::bytes::Parsed;
use crate::channel::{Kind, OWN_PREFIX, Record};
use crate::ros::{Decoder, Layout, encode, from_cdr, layout_of, types};
use crate::{Recording, pictures};

pub(crate) const EXACT: &str = "/exact";

/// How one type of message is stored.
pub struct Stored {
    layout: Layout,
    to_value: fn(&Packet) -> Option<Value>,
    from_value: fn(&Value) -> Parsed<Packet>,
}

impl Stored {
    fn new<M: Message>() -> Option<Self> {
        Some(Self {
            layout: layout_of(&format!("{OWN_PREFIX}{}", M::TYPE))?,
            to_value: |packet| Value::serialized(packet.downcast_ref::<M>()?).ok(),
            from_value: |value| match value.deserialized::<M>() {
                Ok(message) => Ok(Arc::new(message)),
                Err(ciborium::value::Error::Custom(cause)) => Err(cause),
            },
        })
    }

    /// `None` for a [`Message::TYPE`] that has no definition in `msg/handrail.msg`.
    pub fn of(message_type: &str) -> Option<Self> {
        macro_rules! among {
            ($($message:ident),+) => {
                match message_type {
                    $(messages::$message::TYPE => Self::new::<messages::$message>(),)+
                    _ => None,
                }
            };
        }
        with_every_message!(among)
    }

    /// The message as a tree, with stamps in nanoseconds.
    pub fn value(&self, packet: &Packet) -> Option<Value> {
        (self.to_value)(packet)
    }

    pub(crate) fn encode(&self, packet: &Packet) -> Parsed<Vec<u8>> {
        encode(&self.layout, &self.value(packet).ok_or("the message is not of its topic's type")?)
    }

    /// The CRC-32 of the whole message as CDR.
    pub fn digest(&self, packet: &Packet) -> u32 {
        crc32fast::hash(&self.encode(packet).unwrap_or_default())
    }
}

/// Reads back one topic that Handrail recorded.
pub struct OwnTopic {
    /// The channel of the whole message, or of its companion.
    own: usize,
    standard: Option<(usize, Kind)>,
    decoder: Decoder,
    stored: Stored,
    companion: Option<(u32, Packet)>,
}

impl OwnTopic {
    /// `None` unless that channel is one of Handrail's types, or has its companion.
    pub fn new(recording: &Recording, channel: usize) -> Option<Self> {
        let channels = recording.channels();
        let (own, standard) = match channels.get(channel)?.kind()? {
            Kind::Own => (channel, None),
            kind => {
                let name = format!("{}{EXACT}", channels[channel].topic);
                (channels.iter().position(|other| other.topic == name)?, Some((channel, kind)))
            }
        };
        let (decoder, stored) =
            (Decoder::new(&channels[own]).ok()?, Stored::of(channels[own].own_type()?)?);
        Some(Self { own, standard, decoder, stored, companion: None })
    }

    /// The channels whose records it needs.
    pub fn channels(&self) -> impl Iterator<Item = usize> + use<> {
        [self.own].into_iter().chain(self.standard.map(|(channel, _)| channel))
    }

    /// Otherwise its frames are JPEG.
    pub fn is_exact(&self) -> bool {
        !matches!(self.standard, Some((_, Kind::CompressedImage)))
    }

    /// Takes a record of one of its channels, and gives the message once it has all of it.
    pub fn take(&mut self, record: &Record) -> Result<Option<Packet>, String> {
        if record.channel == self.own {
            let packet = (self.stored.from_value)(&self.decoder.decode_own(&record.data)?)?;
            if self.standard.is_none() {
                return Ok(Some(packet));
            }
            self.companion = Some((record.sequence, packet));
            return Ok(None);
        }
        let companion = self.companion.take().filter(|(sequence, _)| *sequence == record.sequence);
        let (_, packet) = companion.ok_or("its exact companion is missing")?;
        Ok(Some(
            if let Some(scan) = packet.downcast_ref::<Scan>().filter(|scan| scan.sight.is_none()) {
                Arc::new(Scan {
                    ranges: from_cdr::<types::LaserScan>(&record.data)?.ranges,
                    ..scan.clone()
                })
            } else if let Some(frame) = packet.downcast_ref::<Frame>() {
                let mut frame = frame.clone();
                if self.is_exact() {
                    frame.image.data = from_cdr::<types::Image>(&record.data)?.data.to_vec();
                } else {
                    frame.image = pictures::from_compressed(&from_cdr(&record.data)?)?;
                }
                Arc::new(frame)
            } else {
                packet
            },
        ))
    }
}
