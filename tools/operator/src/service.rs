//! `handrail service`.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use handrail_runtime::Graph;
use serde::Serialize;

use super::MachineOptions;
use handrail_common::flags::warn_ignored;
use handrail_common::nodes;
use handrail_common::output;
use handrail_common::record::FramesOption;

/// Print a systemd unit that runs a graph, as you, from boot
#[derive(clap::Args)]
#[command(after_help = "Example:
  handrail service dataflow.yaml --machine chair | sudo tee /etc/systemd/system/handrail.service
  sudo systemctl enable --now handrail")]
pub struct Arguments {
    #[arg(default_value = "dataflow.yaml")]
    graph: PathBuf,
    #[command(flatten)]
    place: MachineOptions,
    /// Keep a black box in this folder
    #[arg(long, value_name = "FOLDER")]
    black_box: Option<PathBuf>,
    #[command(flatten)]
    frames: FramesOption,
}

#[derive(Serialize)]
struct Unit {
    unit: String,
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.unit)
    }
}

/// One word of a command line, in which systemd expands nothing.
fn quoted(path: &Path) -> std::io::Result<String> {
    let escape = |byte: &u8| match byte {
        b'%' | b'$' => char::from(*byte).to_string().repeat(2),
        b'"' | b'\\' | ..b' ' | 0x7f.. => format!("\\x{byte:02x}"),
        _ => char::from(*byte).into(),
    };
    Ok(format!(
        "\"{}\"",
        std::path::absolute(path)?
            .as_os_str()
            .as_encoded_bytes()
            .iter()
            .map(escape)
            .collect::<String>()
    ))
}

/// Runs `handrail service`.
pub fn run(arguments: &Arguments, json: bool) -> Result<()> {
    let graph = Graph::load(&arguments.graph, &nodes::registry())?;
    let machine = arguments.place.machine(&graph)?;
    let mut command =
        format!("{} run {}", quoted(&std::env::current_exe()?)?, quoted(&arguments.graph)?);
    command.extend(machine.map(|machine| format!(" --machine={}", machine.name)));
    for (flag, path) in [("--keys", &arguments.place.keys), ("--black-box", &arguments.black_box)] {
        command
            .extend(path.as_deref().map(quoted).transpose()?.map(|path| format!(" {flag} {path}")));
    }
    match arguments.frames.flag() {
        (flag, true) if arguments.black_box.is_some() => {
            command += &format!(" {flag} {}", arguments.frames.get())
        }
        flag => warn_ignored(&[flag], "this unit", "it has no --black-box"),
    }
    let restart = match machine.is_none_or(|machine| machine.is_chair()) {
        true => {
            "# A new run would forget an emergency stop. Handrail restarts its own processes, and remembers it.\nRestart=no"
        }
        false => "Restart=on-failure\nRestartSec=1\nRestartPreventExitStatus=2",
    };
    let unit = format!(
        "[Unit]
Description=Handrail for {name}
After=network.target

[Service]
ExecStart={command}
User={user}
{restart}
# The launcher alone is told to end, so that it can stop the chair first.
KillMode=mixed
TimeoutStopSec=20
Nice=-5
# Lets the fast path run in real time.
LimitRTPRIO=10
NoNewPrivileges=yes

[Install]
WantedBy=multi-user.target
",
        name = graph.name(),
        user = rustix::process::geteuid().as_raw(),
    );
    output::print(&Unit { unit }, json)
}
