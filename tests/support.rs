//! Running the binary, and finding the public data.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use handrail_core::messages::Doorposts;
use handrail_runtime::Graph;
use handrail_simulator::SimulatedCamera;
use serde_json::Value;
use tempfile::TempDir;

pub const DEFAULT_GRAPH: &str = include_str!("../dataflow.yaml");
pub const DEFAULT_CHAIR: &str = include_str!("../calibration/chair.yaml");

/// The default graph, for tests that give its chair another world than its camera's.
pub fn graph_without_vision() -> Graph {
    crate::nodes::default_graph()
        .unwrap()
        .without_output::<SimulatedCamera>("frame")
        .without_inputs_of::<Doorposts>()
}

pub fn handrail(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_handrail"));
    command.args(arguments).env_remove("RUST_LOG");
    command
}

/// An empty folder to run in.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.path(name), text).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The cells under `header` in a CSV file.
    pub fn column(&self, name: &str, header: &str) -> Vec<String> {
        let mut table = csv::Reader::from_path(self.path(name)).unwrap();
        let place = table.headers().unwrap().iter().position(|found| found == header).unwrap();
        table.records().map(|row| row.unwrap()[place].into()).collect()
    }

    /// Builds a library of `tests/shims` here, for `LD_PRELOAD`.
    pub fn shim(&self, name: &str) -> PathBuf {
        let source = format!("{}/tests/shims/{name}.rs", env!("CARGO_MANIFEST_DIR"));
        let (mut rustc, library) = (Command::new("rustc"), self.path(&format!("{name}.so")));
        rustc.args(["--edition", "2024", "--crate-type", "cdylib", &source, "-o"]).arg(&library);
        assert!(rustc.status().unwrap().success());
        library
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        handrail(arguments).current_dir(self.0.path()).output().unwrap()
    }

    /// The JSON result of a command that must succeed.
    pub fn json(&self, arguments: &[&str]) -> Value {
        json_of(&self.run(&[arguments, &["--json"]].concat()))
    }

    /// The error of a command that must refuse its input.
    pub fn refusal(&self, arguments: &[&str]) -> String {
        refusal_of(&self.run(arguments))
    }
}

pub fn json_of(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn refusal_of(output: &Output) -> String {
    let error = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(2), "{error}");
    error
}

/// The arguments in a command `line` that has no quoting.
pub fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

/// `text` with one part changed.
pub fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "`{from}` is not there");
    text.replacen(from, to, 1)
}

/// A file or folder of the public data. Without the data a test is skipped, except under CI.
pub fn data(name: &str) -> Option<PathBuf> {
    let default = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let path = std::env::var_os("HANDRAIL_DATA").map_or(default, PathBuf::from).join(name);
    if !path.exists() {
        assert!(
            std::env::var_os("CI").is_none(),
            "{} is missing; set HANDRAIL_DATA",
            path.display()
        );
        // Written past the test harness, which hides the output of a test that passes.
        let notice = format!("SKIPPED: {} is missing; set HANDRAIL_DATA\n", path.display());
        std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    }
    path.exists().then_some(path)
}

/// A script in `tests/python`. `tools/setup --test` installs its packages.
pub fn python_script(name: &str) -> Command {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    assert!(
        root.join(".python").exists(),
        "Python's packages are missing; run `tools/setup --test`"
    );
    let mut command = Command::new("python3");
    command
        .arg("-B")
        .arg(root.join("tests/python").join(name))
        .env("PYTHONPATH", root.join(".python"));
    command
}

/// The binary, to be run in `folder`, where its laws and programs find NumPy.
pub fn with_python(
    folder: &Folder,
    arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
) -> Command {
    let mut command = handrail(arguments);
    command.env("PYTHONPATH", Path::new(env!("CARGO_MANIFEST_DIR")).join(".python"));
    command.env_remove("HANDRAIL_PYTHON").current_dir(folder.path(""));
    command
}

/// What Python's readers make of `paths`.
pub fn python(action: &str, paths: &[PathBuf]) -> Value {
    json_of(&python_script("read_back.py").arg(action).args(paths).output().unwrap())
}

/// The topics that have messages in the result of `info`, with their counts.
pub fn counts(info: &Value) -> Value {
    let topics = info["topics"].as_array().unwrap().iter().filter(|topic| topic["count"] != 0);
    topics.map(|topic| (topic["name"].as_str().unwrap(), topic["count"].clone())).collect()
}

pub fn signal(name: &str, process: impl std::fmt::Display) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {process}")])
            .status()
            .unwrap()
            .success()
    );
}
