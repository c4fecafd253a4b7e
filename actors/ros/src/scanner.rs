//! A `LaserScan` topic.

use handrail_core::files::{Checked, FileError, Invalid, within};
use handrail_core::messages::{Scan, Tick};
use handrail_core::node::{Finding, Node, Process, Role, Setup};
use handrail_core::{Placement, Time, ports};
use handrail_recording::ros2;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::connection::Connection;
use crate::names::{self, Topic, check_topic};
use crate::session::Ros;

/// Seconds. A longer one is a driver's mistake.
const LONGEST_SWEEP: f64 = 0.2;

ports! {
    pub enum Input {
        tick: Tick(Tick),
    }
}

ports! {
    pub enum Output {
        scan: Scan(Scan),
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
pub struct ScannerConfig {
    ros: Connection,
    topic: String,
    /// By default the chair file's `scanner`. Transforms are not read.
    mount: Option<Placement>,
    upside_down: bool,
    /// Seconds that the quickest scan has aged when it arrives.
    latency: f64,
}

impl Default for ScannerConfig {
    fn default() -> Self {
        Self {
            ros: Connection::default(),
            topic: "scan".into(),
            mount: None,
            upside_down: false,
            latency: 0.0,
        }
    }
}

impl Checked for ScannerConfig {
    fn check(&self) -> Result<(), Invalid> {
        self.ros.check().map_err(|invalid| invalid.under("ros"))?;
        self.mount
            .iter()
            .try_for_each(|mount| mount.check().map_err(|invalid| invalid.under("mount")))?;
        check_topic("topic", &self.topic).and(within("latency", self.latency, 0.0..=0.3, "seconds"))
    }
}

pub struct ScannerNode {
    ros: Ros,
    id: String,
    mount: Placement,
    config: ScannerConfig,
}

impl ScannerNode {
    fn scan(&self, cdr: &[u8]) -> Result<(Scan, f64), String> {
        ros2::scan(cdr, &self.id, self.mount, self.config.upside_down)
    }
}

impl Node for ScannerNode {
    const KIND: &'static str = "ros2_scanner";
    const ROLE: Role = Role::Device;
    const PROCESS: Process = Process::Fast;
    type Config = ScannerConfig;
    type Input = Input;
    type Output = Output;

    fn new(config: ScannerConfig, setup: &Setup) -> Result<Self, FileError> {
        let ros = Ros::new(
            config.ros.clone(),
            setup,
            vec![Topic { name: config.topic.clone(), of: names::LASER_SCAN }],
            None,
        );
        Ok(Self {
            ros,
            id: setup.id.clone(),
            mount: config.mount.unwrap_or(setup.chair.scanner),
            config,
        })
    }

    fn handle(&mut self, now: Time, _: Input, outputs: &mut Vec<Output>) {
        // Of a backlog, only the newest is worth the memory's time.
        let Some((stamp, arrived)) = self.ros.take(now).pop() else { return };
        match self.scan(&arrived.payload.to_bytes()) {
            // It cannot be sent before its last beam, and is dated by its middle one.
            Ok((scan, sweep)) => outputs.push(Output::Scan(
                Scan {
                    stamp: stamp.plus(-self.config.latency - sweep.min(LONGEST_SWEEP) / 2.0),
                    ..scan
                }
                .into(),
            )),
            Err(cause) => self.ros.complain(0, &cause),
        }
    }

    fn examine(&mut self) -> Vec<Finding> {
        let (mut findings, newest) = self.ros.examine();
        findings.extend(newest.into_iter().flatten().map(|cdr| match self.scan(&cdr) {
            Ok((scan, _)) if scan.is_blind() => {
                Finding::Fault("no beam of its scan is valid; uncover it".into())
            }
            Ok((scan, _)) => Finding::Good(format!(
                "it sees {:.0}°",
                (scan.angle_increment * scan.ranges.len() as f64).abs().to_degrees()
            )),
            Err(cause) => Finding::Fault(format!("its message is no LaserScan: {cause}")),
        }));
        findings
    }
}
