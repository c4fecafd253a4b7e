//! A YAML or JSON file, or a part of one.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::reader::Reader;
use super::tree::{Tree, Value};
use super::{Checked, FileError, Invalid, read_text};

/// What to do with a key that the settings do not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unknown {
    /// In Handrail's own formats it is a typing mistake.
    Refused,
    /// In other programs' formats it is theirs.
    Ignored,
}

/// Parsed YAML that knows its file and lines.
#[derive(Clone, Debug, PartialEq)]
pub struct Document {
    file: String,
    tree: Tree,
    unknown: Unknown,
}

impl Document {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::parse(&path.display().to_string(), &read_text(path)?)
    }

    /// Parses `text`; errors call it `file`.
    pub fn parse(file: &str, text: &str) -> Result<Self, FileError> {
        let tree = Tree::parse(text).map_err(|(line, cause)| {
            FileError::new(file, line, format!("is not valid YAML: {cause}"))
        })?;
        if tree.value == Value::Empty {
            return Err(FileError::new(file, None, "is empty; check the path"));
        }
        Ok(Self { file: file.into(), tree, unknown: Unknown::Refused })
    }

    /// A single word from the command line, read by the same rules as one in a file.
    pub fn word(name: &str, word: &str) -> Self {
        let tree = Tree { line: None, value: Value::Text(word.into()) };
        Self { file: name.into(), tree, unknown: Unknown::Refused }
    }

    pub(crate) fn with_unknown_keys(self, unknown: Unknown) -> Self {
        Self { unknown, ..self }
    }

    /// Reads the whole as `T`, and checks it.
    pub fn read<T: DeserializeOwned + Checked>(&self) -> Result<T, FileError> {
        let settings: T = self.read_unchecked()?;
        settings.check().map_err(|invalid| self.locate(&invalid))?;
        Ok(settings)
    }

    /// Reads a type that has no invariants of its own.
    pub fn read_unchecked<T: DeserializeOwned>(&self) -> Result<T, FileError> {
        T::deserialize(Reader { tree: &self.tree, unknown: self.unknown }).map_err(|fault| {
            FileError::new(&self.file, fault.line.or(self.tree.line), fault.to_string())
        })
    }

    /// The part under `key`. If there is none, an empty part on this one's line.
    pub fn get(&self, key: &str) -> Self {
        self.part(
            self.tree.child(key).unwrap_or(&Tree { line: self.tree.line, value: Value::Empty }),
        )
    }

    /// The items of a list. Any other value is a list of itself, and an empty one of nothing.
    pub fn items(&self) -> Vec<Self> {
        match &self.tree.value {
            Value::List(items) => items.iter().map(|item| self.part(item)).collect(),
            Value::Empty => Vec::new(),
            _ => vec![self.clone()],
        }
    }

    /// The keys and values of a mapping; `None` for any other value.
    pub fn entries(&self) -> Option<Vec<(&str, Self)>> {
        match &self.tree.value {
            Value::Mapping(entries) => {
                Some(entries.iter().map(|(key, value)| (key.as_str(), self.part(value))).collect())
            }
            Value::Empty => Some(Vec::new()),
            _ => None,
        }
    }

    /// The values alone. It is the same whatever the layout, the comments, or the order and case of the keys.
    pub fn canonical(&self) -> String {
        if let Some(entries) = self.entries() {
            let entry = |(key, part): (&str, Self)| {
                format!("{:?}:{}", key.to_lowercase().replace(['-', ' '], "_"), part.canonical())
            };
            let mut entries: Vec<String> = entries.into_iter().map(entry).collect();
            entries.sort();
            return format!("{{{}}}", entries.join(","));
        }
        match (&self.tree.value, self.read_unchecked::<f64>()) {
            (Value::List(_), _) => format!(
                "[{}]",
                self.items().iter().map(Self::canonical).collect::<Vec<_>>().join(",")
            ),
            (_, Ok(number)) => number.to_string(),
            _ => format!("{:?}", self.read_unchecked::<String>().unwrap_or_default()),
        }
    }

    pub fn line(&self) -> Option<u64> {
        self.tree.line
    }

    /// An error on this part's line.
    pub fn error(&self, cause: impl Into<String>) -> FileError {
        FileError::new(&self.file, self.tree.line, cause)
    }

    fn part(&self, tree: &Tree) -> Self {
        Self { file: self.file.clone(), tree: tree.clone(), unknown: self.unknown }
    }

    fn locate(&self, invalid: &Invalid) -> FileError {
        let mut tree = &self.tree;
        for name in invalid.key.split('.') {
            tree = tree.child(name).unwrap_or(tree);
        }
        FileError::new(&self.file, tree.line, invalid.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Chair;

    const CHAIR: &str = "footprint: [[0.6, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.6, -0.3]]
max_speed: 1.0
max_reverse_speed: 0.4
max_turn_rate: 1
acceleration: 0.8
braking: 1.0
turn_acceleration: 2.0
delay: 0.2
scanner:
  x: 0.1
  y: 0.0
";

    fn read(text: &str) -> Result<Chair, String> {
        Document::parse("chair.yaml", text)
            .and_then(|file| file.read())
            .map_err(|error| error.to_string())
    }

    #[test]
    fn letter_case_quotes_and_decimal_commas_change_nothing() {
        let clean = read(CHAIR).unwrap();
        assert_eq!(read(&CHAIR.to_uppercase()).unwrap(), clean);
        assert_eq!(read(&CHAIR.replace("delay: 0.2", "delay: 0,2")).unwrap(), clean);
        assert_eq!(read(&CHAIR.replace("max_speed: 1.0", "Max speed: '1.0'")).unwrap(), clean);
    }

    #[test]
    fn each_mistake_is_named_with_its_line_and_remedy() {
        for (from, to, expected) in [
            (
                "braking",
                "breaking",
                "chair.yaml, line 6: `breaking` is an unknown key; did you mean `braking`?",
            ),
            ("delay: 0.2", "delay: 200", "line 8: `delay` is 200; set it between 0 and 2 seconds"),
            (
                "delay: 0.2",
                "delay: 0.2 s",
                "line 8: `delay` is `0.2 s`; it should be a plain number",
            ),
            ("delay: 0.2", "delay: .nan", "line 8: `delay` is NaN"),
            ("delay: 0.2", "", "`delay` is missing"),
            ("delay: 0.2", "delay: 0.2\nDELAY: 0.1", "`delay` is given twice"),
            (
                "delay: 0.2",
                "delay: 0.2\nversion: 2",
                "line 9: `version` is 2, but this Handrail reads up to version 1",
            ),
            ("  y: 0.0", "  y: 30", "line 11: `scanner.y` is 30"),
            (
                "[0.6, 0.3]",
                "[0,6, 0,3]",
                "line 1: `footprint` is a list of 4; it should be a list of 2",
            ),
            ("max_speed: 1.0", "max_speed: [1.0", "is not valid YAML"),
        ] {
            let error = read(&CHAIR.replace(from, to)).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }

    #[test]
    fn deep_nesting_and_alias_bombs_are_refused() {
        assert!(
            Document::parse("deep", &format!("{}{}", "[".repeat(5000), "]".repeat(5000))).is_err()
        );
        let mut bomb = String::from("a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n");
        for level in 1..12 {
            bomb += &format!("a{level}: &a{level} [{}]\n", format!("*a{}, ", level - 1).repeat(8));
        }
        assert!(Document::parse("bomb", &bomb).is_err());
    }
}
