//! The wire format between live nodes: one version byte, the message's number on its topic, then bincode.
//! Nothing on disk uses it.

use std::io::{Read, Write};
use std::sync::Arc;

use bincode::config::Config;
use handrail_core::node::{Message, Packet};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub const WIRE_VERSION: u8 = 1;
/// Room for any message of the fast path, so that its buffer is not grown.
const USUAL_BYTES: usize = 192;
pub const MAX_MESSAGE_BYTES: usize = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum CodecError {
    #[error("the message is not of wire version {WIRE_VERSION}; run the same Handrail everywhere")]
    Version,
    #[error("the message is not of its topic's type")]
    Type,
    #[error(transparent)]
    Encode(#[from] bincode::error::EncodeError),
    #[error(transparent)]
    Decode(#[from] bincode::error::DecodeError),
}

pub type Numbered = (u32, Packet);

/// Encodes and decodes packets of one message type.
#[derive(Clone, Copy)]
pub struct Codec {
    pub encode: fn(u32, &Packet) -> Result<Vec<u8>, CodecError>,
    pub decode: fn(&[u8]) -> Result<Numbered, CodecError>,
    /// The same two with no buffer in between, which spares a large message a copy.
    pub write: fn(u32, &Packet, &mut dyn Write) -> Result<usize, CodecError>,
    pub read: fn(&mut dyn Read) -> Result<Numbered, CodecError>,
}

impl Codec {
    pub fn of<M: Message>() -> Self {
        Self { encode: encode::<M>, decode: decode::<M>, write: write::<M>, read: read::<M> }
    }
}

fn format() -> impl Config {
    bincode::config::standard().with_limit::<MAX_MESSAGE_BYTES>()
}

pub fn pack(value: &impl Serialize) -> Result<Vec<u8>, CodecError> {
    let mut bytes = Vec::with_capacity(USUAL_BYTES);
    bytes.push(WIRE_VERSION);
    bincode::serde::encode_into_std_write(value, &mut bytes, format())?;
    Ok(bytes)
}

pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CodecError> {
    let Some((&WIRE_VERSION, body)) = bytes.split_first() else { return Err(CodecError::Version) };
    let (value, length) = bincode::serde::decode_from_slice(body, format())?;
    if length == body.len() { Ok(value) } else { Err(CodecError::Type) }
}

fn encode<M: Message>(sequence: u32, packet: &Packet) -> Result<Vec<u8>, CodecError> {
    pack(&(sequence, packet.downcast_ref::<M>().ok_or(CodecError::Type)?))
}

fn decode<M: Message>(bytes: &[u8]) -> Result<Numbered, CodecError> {
    unpack(bytes).map(|(sequence, message): (u32, M)| (sequence, Arc::new(message) as Packet))
}

fn write<M: Message>(
    sequence: u32,
    packet: &Packet,
    mut to: &mut dyn Write,
) -> Result<usize, CodecError> {
    let whole = (WIRE_VERSION, sequence, packet.downcast_ref::<M>().ok_or(CodecError::Type)?);
    Ok(bincode::serde::encode_into_std_write(whole, &mut to, format())?)
}

fn read<M: Message>(mut from: &mut dyn Read) -> Result<Numbered, CodecError> {
    let WIRE_VERSION = bincode::decode_from_std_read(&mut from, format())? else {
        return Err(CodecError::Version);
    };
    let (sequence, message): (u32, M) = bincode::serde::decode_from_std_read(&mut from, format())?;
    Ok((sequence, Arc::new(message)))
}

#[cfg(test)]
mod tests {
    use handrail_core::Time;
    use handrail_core::messages::{Futures, Stick};

    use super::*;

    #[test]
    fn a_message_survives_the_wire_and_a_damaged_one_is_refused() {
        let stick = Stick { stamp: Time::from_seconds(1.5), forward: 0.25, turn: -1.0 };
        let mut bytes = encode::<Stick>(7, &(Arc::new(stick) as Packet)).unwrap();
        let (sequence, packet) = decode::<Stick>(&bytes).unwrap();
        assert_eq!((sequence, packet.downcast_ref()), (7, Some(&stick)));
        for length in 0..bytes.len() {
            assert!(decode::<Stick>(&bytes[..length]).is_err());
        }
        bytes[0] += 1;
        assert!(matches!(decode::<Stick>(&bytes), Err(CodecError::Version)));
    }

    #[test]
    fn a_length_that_lies_allocates_nothing_huge() {
        let number_stamp_and_step = [0; 10];
        let bytes =
            [&[WIRE_VERSION][..], &number_stamp_and_step, &[253], &(1u64 << 60).to_le_bytes()]
                .concat();
        assert!(decode::<Futures>(&bytes).is_err());
    }
}
