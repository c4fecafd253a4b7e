//! What a recording says of the run that made it. It is an MCAP metadata record.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use handrail_core::files::{Document, FileError};
use handrail_core::trace::Wiring;
use handrail_core::{Assist, Chair, Profile};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;
pub(crate) const RECORD: &str = "handrail";
/// The record that ends a part which has another after it.
pub(crate) const CONTINUES: &str = "handrail.continues";

/// What made a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Origin {
    /// A run, recorded from its start.
    Run,
    /// It starts in the middle of a run.
    BlackBox,
    /// Its commands drove nothing.
    Replay,
    /// It is one file of a driving log.
    DrivingLog,
}

/// A file that the run used and the recording does not hold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// What the file is called.
    pub name: String,
    /// The SHA-256 of its bytes, in hexadecimal.
    pub sha256: String,
}

/// What a recording says of the run that made it: enough to build the same graph again.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Provenance {
    /// What made the recording.
    pub origin: Origin,
    /// The version of Handrail.
    pub handrail: String,
    /// The Unix time, in seconds, at which the graph's clock read zero.
    pub started: Option<f64>,
    /// All the files of one run share it, whatever their clock said.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run_id: Option<String>,
    /// What made a black box save.
    pub cause: Option<String>,
    /// Its place in a split recording, from 0.
    pub part: u32,
    /// The YAML, without any password in a URL.
    pub graph: String,
    /// The topics whose edges a replay cut from that graph.
    pub cut: Vec<String>,
    /// The nodes that ran on other machines, and so are not in the journal.
    pub elsewhere: Vec<String>,
    /// The chair or the walker.
    pub chair: Chair,
    /// The rider's settings at the start.
    pub profile: Profile,
    /// The assist mode at the start.
    pub assist: Assist,
    /// The learned model that the run used, if any.
    pub model: Option<Identity>,
    /// The file of the rider's habits that the run used, if any.
    pub habits: Option<Identity>,
    /// The law of a researcher's own that the run used, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub law: Option<Identity>,
    /// The names behind the numbers in the journal.
    #[serde(skip)]
    pub wiring: Wiring,
}

/// Recordings are passed around, and a camera's URL may hold a password or a token.
fn without_secrets(graph: &str) -> String {
    let mut pieces = graph.split("://");
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |text, piece| {
        let end = piece.find(|letter: char| letter.is_whitespace() || "\"'".contains(letter));
        let (url, after) = piece.split_at(end.unwrap_or(piece.len()));
        let url = url.rsplit('@').next().unwrap_or(url);
        // What ends a flow mapping is no part of the query.
        let (url, closing) = url.split_at(
            url.find([',', '}', ']']).filter(|at| url[..*at].contains('?')).unwrap_or(url.len()),
        );
        format!("{text}://{}{closing}{after}", url.split('?').next().unwrap_or(url))
    })
}

impl Provenance {
    /// For a run by this Handrail. Passwords and queries are taken out of the URLs in `graph`.
    pub fn new(
        origin: Origin,
        graph: &str,
        wiring: Wiring,
        chair: Chair,
        profile: Profile,
        assist: Assist,
    ) -> Self {
        Self {
            origin,
            handrail: env!("CARGO_PKG_VERSION").into(),
            started: None,
            run_id: None,
            cause: None,
            part: 0,
            graph: without_secrets(graph),
            cut: Vec::new(),
            elsewhere: Vec::new(),
            chair,
            profile,
            assist,
            model: None,
            habits: None,
            law: None,
            wiring,
        }
    }

    /// Gives it a [`run_id`](Self::run_id) that no other run has.
    pub fn identified(self) -> Self {
        let random = RandomState::new().hash_one(SystemTime::now());
        Self { run_id: Some(format!("{random:016x}")), ..self }
    }

    /// Whether the recording lacks the start of its run, as a black box and the later parts of a split one do.
    pub fn starts_mid_run(&self) -> bool {
        matches!(self.origin, Origin::BlackBox | Origin::DrivingLog) || self.part > 0
    }

    /// Each value is JSON, except the graph.
    pub(crate) fn to_record(&self) -> serde_json::Result<BTreeMap<String, String>> {
        let fields: BTreeMap<String, serde_json::Value> =
            serde_json::from_value(serde_json::to_value(self)?)?;
        let mut record: BTreeMap<_, _> =
            fields.into_iter().map(|(key, value)| (key, value.to_string())).collect();
        record.extend([
            ("version".into(), VERSION.to_string()),
            ("graph".into(), self.graph.clone()),
            ("wiring".into(), serde_json::to_string(&self.wiring)?),
        ]);
        Ok(record)
    }

    pub(crate) fn from_record(
        file: &str,
        record: &BTreeMap<String, String>,
    ) -> Result<Self, FileError> {
        let fields = Fields { file, record };
        let version: u32 = fields.json("version")?;
        if version > VERSION {
            let cause = format!(
                "is of version {version}, but this Handrail reads up to version {VERSION}; upgrade Handrail"
            );
            return Err(FileError::new(file, None, cause));
        }
        let document =
            |key: &str| Document::parse(&format!("the {key} in {file}"), fields.text(key));
        Ok(Self {
            origin: fields.json("origin")?,
            handrail: fields.json("handrail")?,
            started: fields.json("started")?,
            run_id: fields.json("run_id")?,
            cause: fields.json("cause")?,
            part: fields.json("part")?,
            graph: fields.text("graph").into(),
            cut: fields.json("cut")?,
            elsewhere: fields.json::<Option<_>>("elsewhere")?.unwrap_or_default(),
            chair: document("chair")?.read()?,
            profile: document("profile")?.read()?,
            assist: fields.json("assist")?,
            model: fields.json("model")?,
            habits: fields.json("habits")?,
            law: fields.json("law")?,
            wiring: fields.json("wiring")?,
        })
    }
}

struct Fields<'a> {
    file: &'a str,
    record: &'a BTreeMap<String, String>,
}

impl Fields<'_> {
    fn text(&self, key: &str) -> &str {
        self.record.get(key).map_or("null", String::as_str)
    }

    fn json<T: DeserializeOwned>(&self, key: &str) -> Result<T, FileError> {
        serde_json::from_str(self.text(key)).map_err(|error| {
            FileError::new(self.file, None, format!("its `{key}` is damaged: {error}"))
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_url_keeps_its_host_and_loses_its_password_and_query() {
        assert_eq!(
            super::without_secrets(
                "a: {source: rtsp://me:p@ss@cam/1?token=x, rate: 5}\nb: 'http://cam/2?key=y'\nc: {d: http://cam}"
            ),
            "a: {source: rtsp://cam/1, rate: 5}\nb: 'http://cam/2'\nc: {d: http://cam}"
        );
    }
}
