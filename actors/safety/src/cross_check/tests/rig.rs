//! A chair, its encoders and a lidar, each of which can be made to fail.

use super::*;

/// What the encoders make of the wheels' true speeds, left and right.
pub type Encoders = [f64; 2];
pub const SOUND: Encoders = [1.0, 1.0];

pub struct Rig {
    pub check: CrossCheck,
    pub body: Body,
    pub lidar: Lidar,
    pub walls: Vec<Wall>,
    pub encoders: Encoders,
    pub counted: Pose,
    /// The share of its velocities that the odometry reports.
    pub twist: f64,
    /// Added to what the chair truly does.
    pub push: Velocity,
    /// The share of the wheels' turn that the chair does not make.
    pub slip: f64,
    pub scans: Vec<Scan>,
    /// How many scans back the one that is sent was taken.
    pub behind: usize,
    pub is_frozen: bool,
    pub is_camera: bool,
    pub notice: Option<Reason>,
    /// Done to the check just before each scan.
    pub before_scan: fn(&mut CrossCheck, Time),
    /// When each fault was first named.
    pub named: Vec<(f64, Reason)>,
}

impl Rig {
    pub fn new(walls: Vec<Wall>) -> Self {
        Self {
            check: CrossCheck::new(&chair(), true),
            body: Body::new(),
            lidar: Lidar::new(240, 0.01),
            walls,
            encoders: SOUND,
            counted: Pose::identity(),
            twist: 1.0,
            push: Velocity::ZERO,
            slip: 0.0,
            scans: Vec::new(),
            behind: 0,
            is_frozen: false,
            is_camera: false,
            notice: None,
            before_scan: |_, _| {},
            named: Vec::new(),
        }
    }

    /// At full speed, 2 s after setting off.
    pub fn cruising(walls: Vec<Wall>) -> Self {
        let mut rig = Self::new(walls);
        rig.drive(2.0, 1.0, 0.0);
        rig
    }

    pub fn drive(&mut self, seconds: f64, v: f64, omega: f64) -> MotionCheck {
        for _ in 0..(seconds / TICK).round() as u32 {
            let mut command = Command::stop(self.body.now());
            (command.velocity, command.notice) = (Velocity::new(v, omega), self.notice);
            self.check.take_command(&command);
            self.body.step(command.velocity);
            self.body.pose = self.body.pose * Transform::arc(self.push, TICK);
            let slipped = Velocity::new(0.0, -self.slip * self.body.velocity.omega);
            self.body.pose = self.body.pose * Transform::arc(slipped, TICK);
            self.sense();
        }
        self.verdict()
    }

    pub fn sense(&mut self) {
        let (now, Velocity { v, omega }) = (self.body.now(), self.body.velocity);
        let omega = omega + self.push.omega;
        let [left, right] =
            [self.encoders[0] * (v - 0.27 * omega), self.encoders[1] * (v + 0.27 * omega)];
        let counted = Velocity::new((left + right) / 2.0, (right - left) / 0.54);
        self.counted = self.counted * Transform::arc(counted, TICK);
        self.check.take_odometry(&Odometry::new(now, self.counted, counted.scaled(self.twist)));
        if self.body.ticks.is_multiple_of(5) {
            if !self.is_frozen {
                self.scans.push(self.lidar.scan(now, self.body.pose, &self.walls));
            }
            let sent = &self.scans[self.scans.len().saturating_sub(1 + self.behind)];
            let sight = self.is_camera.then(|| Sight {
                sees_everything: true,
                fault: None,
                beams: Vec::new(),
            });
            (self.before_scan)(&mut self.check, now);
            self.check.take_scan(&Scan { stamp: now, sight, ..sent.clone() });
        }
        let fault =
            self.verdict().fault.filter(|fault| self.named.iter().all(|(_, known)| known != fault));
        self.named.extend(fault.map(|fault| (now.seconds(), fault)));
    }

    pub fn verdict(&self) -> MotionCheck {
        self.check.verdict(self.body.now())
    }

    #[track_caller]
    pub fn assert_named(&self, fault: Reason, seconds: f64) {
        assert!(
            matches!(self.named[..], [(when, named)] if named == fault && (when - seconds).abs() < 0.035),
            "{:?}",
            self.named
        );
    }

    /// How far the chair is from where it is believed to be.
    pub fn error(&self) -> f64 {
        travel(self.check.pose_at(self.body.now()).unwrap().inverse() * self.body.pose)
    }
}
