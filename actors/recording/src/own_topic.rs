//! Reads Handrail's messages back from a recording, with a standard message and its companion joined again.

use std::sync::Arc;

use handrail_core::messages::{Frame, Scan};
use handrail_core::node::Packet;

use crate::channel::{Kind, Record};
use crate::pictures;
use crate::read::Recording;
use crate::ros::{Decoder, from_cdr, types};
use crate::stored::{EXACT, Stored};

/// Reads back one topic that Handrail recorded.
pub struct OwnTopic {
    /// The channel of the whole message, or of its companion.
    own: usize,
    standard: Option<(usize, Kind)>,
    decoder: Decoder,
    stored: Stored,
    companion: Option<(u32, Packet)>,
    is_blurred: bool,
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
        let is_blurred = recording.is_blurred(channel);
        Some(Self { own, standard, decoder, stored, companion: None, is_blurred })
    }

    /// The channels whose records it needs.
    pub fn channels(&self) -> impl Iterator<Item = usize> + use<> {
        [self.own].into_iter().chain(self.standard.map(|(channel, _)| channel))
    }

    /// Otherwise its frames are JPEG, or blurred.
    pub fn is_exact(&self) -> bool {
        !self.is_compressed() && !self.is_blurred
    }

    fn is_compressed(&self) -> bool {
        matches!(self.standard, Some((_, Kind::CompressedImage)))
    }

    /// Takes a record of one of its channels, and gives the message once it has all of it.
    pub fn take(&mut self, record: &Record) -> Result<Option<Packet>, String> {
        if record.channel == self.own {
            let packet = self.stored.packet(&self.decoder.decode_own(&record.data)?)?;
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
                if self.is_compressed() {
                    frame.image = pictures::from_compressed(&from_cdr(&record.data)?)?;
                } else {
                    frame.image.data = from_cdr::<types::Image>(&record.data)?.data.to_vec();
                }
                Arc::new(frame)
            } else {
                packet
            },
        ))
    }
}
