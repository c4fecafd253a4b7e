//! Merges the blocks of one or more files into one stream in time order. Only blocks that overlap
//! in time are in memory together.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use handrail_core::files::FileError;

use super::containers::Part;
use super::notes::Notes;
use super::opened::Opened;
use super::survey::{FileIndex, Item, MAX_HELD_BYTES, Message};
use super::unpack;
use crate::channel::{Channel, Record};
use crate::parts::part_path;
use crate::provenance::{CONTINUES, RECORD};

/// Past this no further block is opened, and order gives way to memory.
const MAX_OPEN_BYTES: usize = 1 << 30;

/// Sorts by time, then as the files have them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct MergeKey {
    time: u64,
    part: usize,
    from: u64,
}

#[derive(Default)]
struct Index {
    /// Each with the channel for each of its own numbers.
    parts: Vec<(Part, BTreeMap<u32, usize>)>,
    /// Each with where it ends.
    blocks: Vec<(MergeKey, u64)>,
}

fn read(part: &Part, place: Range<u64>, notes: &Notes, take: &mut dyn FnMut(Item)) -> bool {
    let from = place.start;
    let Err(cause) = part.read(place, take) else { return true };
    notes.count("damaged block", || {
        format!("The block at {from} in {} was skipped: {cause}.", part.name())
    });
    false
}

fn survey(part: &Part, notes: &Notes) -> Result<FileIndex, FileError> {
    let refuse = |cause: String| FileError::new(part.path.display(), None, cause);
    let mut survey = FileIndex::default();
    part.read_index(&mut survey).map_err(refuse)?;
    if !survey.is_complete() {
        (survey.counts, survey.span) = (BTreeMap::new(), None);
        for block in std::mem::take(&mut survey.blocks) {
            survey.add_chunk(block.place.clone());
            if !read(part, block.place, notes, &mut |item| survey.take(item)) {
                survey.blocks.pop_if(|block| block.earliest.is_none());
            }
        }
    }
    if survey.held_bytes > MAX_HELD_BYTES {
        return Err(refuse(format!(
            "its topics and definitions are over the limit of {} MiB",
            MAX_HELD_BYTES >> 20
        )));
    }
    survey.fault.iter().for_each(|fault| notes.add(format!("{} {fault}.", part.name())));
    let orphans: u64 = survey
        .counts
        .iter()
        .filter(|(id, _)| !survey.channels.contains_key(id))
        .map(|(_, count)| count)
        .sum();
    if orphans > 0 {
        notes.add(format!(
            "{orphans} messages of {} were skipped, since their topics are lost.",
            part.name()
        ));
    }
    Ok(survey)
}

/// The next file of one of Handrail's split recordings, if `survey` says that there is one.
fn following(part: &Part, survey: &FileIndex, notes: &Notes) -> Result<Option<Part>, FileError> {
    let field = |record: &str, key: &str| {
        survey.metadata.iter().find(|(name, _)| name == record)?.1.get(key)
    };
    let number = field(RECORD, "part").and_then(|part| part.parse::<u32>().ok());
    let Some(number) = number.filter(|_| field(CONTINUES, "part").is_some()) else {
        return Ok(None);
    };
    let stem = part.path.file_stem().unwrap_or_default().display().to_string();
    let stem = stem.strip_suffix(&format!("_{number}")).filter(|_| number > 0).unwrap_or(&stem);
    let ending =
        part.path.extension().map(|ending| format!(".{}", ending.display())).unwrap_or_default();
    let path =
        part_path(&part.path.with_file_name(format!("{stem}{ending}")), number.saturating_add(1));
    let next = if path.is_file() && path != part.path { Part::new(&path)? } else { None };
    if next.is_none() {
        notes.add(format!("The recording goes on in {}, which is missing.", path.display()));
    }
    Ok(next)
}

fn started(metadata: &[(String, BTreeMap<String, String>)]) -> Option<&String> {
    metadata.iter().find(|(name, _)| name == RECORD)?.1.get("started")
}

pub(super) fn open(parts: Vec<Part>, notes: &Notes) -> Result<Opened, FileError> {
    let (format, follows) = (parts.first().map_or("", Part::format), parts.len() == 1);
    let (mut waiting, mut index) = (VecDeque::from(parts), Index::default());
    let (mut channels, mut places): (Vec<Channel>, BTreeMap<[String; 3], usize>) =
        Default::default();
    let (mut span, mut metadata) = (None::<(u64, u64)>, Vec::new());
    while let Some(part) = waiting.pop_front() {
        let survey = survey(&part, notes)?;
        // A part that was cut before its first record has nothing to tell it by.
        if follows
            && !index.parts.is_empty()
            && started(&survey.metadata).is_some_and(|its| Some(its) != started(&metadata))
        {
            notes.add(format!("{} is of another run, and was not read.", part.name()));
            break;
        }
        if follows
            && let Some(next) = following(&part, &survey, notes)?
                .filter(|next| index.parts.iter().all(|(known, _)| known.path != next.path))
        {
            waiting.push_back(next);
        }
        let mut numbers = BTreeMap::new();
        for (id, channel) in survey.channels {
            let key = [&channel.topic, &channel.type_name, &channel.encoding].map(String::clone);
            let place = *places.entry(key).or_insert(channels.len());
            channels.extend((place == channels.len()).then_some(channel));
            channels[place].count += survey.counts.get(&id).unwrap_or(&0);
            numbers.insert(id, place);
        }
        index.blocks.extend(survey.blocks.iter().filter_map(|block| {
            Some((
                MergeKey {
                    time: block.earliest?,
                    part: index.parts.len(),
                    from: block.place.start,
                },
                block.place.end,
            ))
        }));
        span = span.into_iter().chain(survey.span).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        if index.parts.is_empty() {
            metadata = survey.metadata;
        } else {
            metadata.extend(survey.metadata.into_iter().filter(|it| it.0 == crate::frames::RECORD));
        }
        index.parts.push((part, numbers));
    }
    index.blocks.sort_unstable();
    metadata.retain(|(name, _)| name != CONTINUES);
    let files = index.parts.iter().map(|(part, _)| part.path.clone()).collect();
    let index = Rc::new(index);
    let passes = move |wanted, notes| {
        Box::new(Merge {
            index: index.clone(),
            wanted,
            notes,
            opened: 0,
            open: BTreeMap::new(),
            open_bytes: 0,
        }) as _
    };
    Ok(Opened { format, files, channels, span, metadata, passes: Box::new(passes) })
}

struct Merge {
    index: Rc<Index>,
    wanted: Vec<bool>,
    notes: Notes,
    opened: usize,
    open: BTreeMap<MergeKey, VecDeque<Record>>,
    open_bytes: usize,
}

fn weight(record: &Record) -> usize {
    size_of::<Record>() + record.data.len()
}

impl Merge {
    fn open_block(&mut self, order: MergeKey, end: u64) {
        let ((part, numbers), mut records) = (&self.index.parts[order.part], Vec::new());
        read(part, order.from..end, &self.notes, &mut |item| {
            let Item::Message(message) = item else { return };
            let Some(&channel) = numbers.get(&message.id).filter(|channel| self.wanted[**channel])
            else {
                return;
            };
            if self.open_bytes > 2 * MAX_OPEN_BYTES {
                return self.notes.count("too large", || {
                    "A message was skipped: its block is too large.".into()
                });
            }
            let Message { time, published, sequence, data, .. } = message;
            let record = Record { channel, time, sequence, data: unpack::message(data), published };
            self.open_bytes += weight(&record);
            records.push(record);
        });
        records.sort_by_key(|record| record.time);
        self.put_back(order, records.into());
    }

    fn put_back(&mut self, order: MergeKey, records: VecDeque<Record>) {
        if let Some(first) = records.front() {
            self.open.insert(MergeKey { time: first.time, ..order }, records);
        }
    }
}

impl Iterator for Merge {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        while let Some(&(order, end)) = self.index.blocks.get(self.opened)
            && self
                .open
                .first_key_value()
                .is_none_or(|(first, _)| order < *first && self.open_bytes < MAX_OPEN_BYTES)
        {
            self.opened += 1;
            self.open_block(order, end);
        }
        let (order, mut records) = self.open.pop_first()?;
        let record = records.pop_front()?;
        self.open_bytes -= weight(&record);
        self.put_back(order, records);
        Some(record)
    }
}
