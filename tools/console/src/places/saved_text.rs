//! A text file that a person keeps. A change leaves every other byte of it as it was.

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use handrail_common::output::OutputFile;
use handrail_core::files::{FileError, guess_encoding, read_text};

use crate::server::Refused;

/// Bytes of a text, and what takes their place.
pub type Splice = (Range<usize>, String);

/// `splices` are in order, and do not overlap.
pub fn spliced(text: &str, splices: &[Splice]) -> Option<String> {
    let (mut result, mut copied) = (String::new(), 0);
    for (bytes, new) in splices {
        result = result + text.get(copied..bytes.start)? + new;
        copied = bytes.end;
    }
    Some(result + text.get(copied..)?)
}

pub struct SavedText {
    pub bytes: Vec<u8>,
    /// As every reader of settings sees it, with plain line ends and no byte order mark.
    pub text: String,
}

impl SavedText {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        let text = read_text(path)?;
        let bytes = fs::read(path).map_err(|error| FileError::unreadable(path, &error))?;
        Ok(Self { bytes, text })
    }

    /// `None` if the file's encoding lacks one of the letters.
    fn encoded(&self, text: &str) -> Option<Vec<u8>> {
        let encoding = guess_encoding(&self.bytes);
        match encoding.name() {
            "UTF-16LE" => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            "UTF-16BE" => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            _ => Some(encoding.encode(text)).filter(|(.., lacks)| !lacks).map(|all| all.0.into()),
        }
    }

    /// The file with `splices` of [`SavedText::text`] made in it.
    pub fn with(&self, splices: &[Splice]) -> Option<Vec<u8>> {
        let (raw, _) = guess_encoding(&self.bytes).decode_without_bom_handling(&self.bytes);
        // Each letter of the text stands for one of these.
        let letters = raw.char_indices().filter(|&(at, letter)| match letter {
            '\u{feff}' => at > 0,
            '\n' => !raw[..at].ends_with('\r'),
            _ => true,
        });
        let starts: Vec<usize> = letters.map(|(at, _)| at).chain([raw.len()]).collect();
        let in_raw = |byte: usize| starts.get(self.text.get(..byte)?.chars().count()).copied();
        let line_end = ["\r\n", "\r"].into_iter().find(|end| raw.contains(end)).unwrap_or("\n");
        let moved = |(bytes, new): &Splice| {
            Some((in_raw(bytes.start)?..in_raw(bytes.end)?, new.replace('\n', line_end)))
        };
        self.encoded(&spliced(&raw, &splices.iter().map(moved).collect::<Option<Vec<_>>>()?)?)
    }

    /// Puts `bytes` in the place of this file, through any link to it.
    pub fn replace(&self, path: &Path, bytes: &[u8]) -> Result<(), Refused> {
        let unreadable = |error| FileError::unreadable(path, &error);
        let real = fs::canonicalize(path).map_err(unreadable)?;
        if real.metadata().map_err(unreadable)?.permissions().readonly() {
            return Err(format!("{} is read-only, so it was not changed.", path.display()).into());
        }
        let file = OutputFile::claim(&real, &[])?;
        let mut draft = file.start()?;
        let written = draft.write_all(bytes);
        written.map_err(|error| format!("{}: {}.", file.failure(), error.kind()))?;
        if fs::read(&real).map_err(unreadable)? != self.bytes {
            return Err(format!("{} has just been edited. Try again.", path.display()).into());
        }
        Ok(file.keep(draft)?)
    }
}
