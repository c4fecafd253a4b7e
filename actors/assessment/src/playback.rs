//! A second of a drive as messages again, for the viewer and for a replay.

use std::sync::Arc;

use handrail_core::Time;
use handrail_core::messages::{Command, Obstacle, Odometry, Risk, Sensing, Stick, Surroundings};
use handrail_core::node::{Message, Packet};

use crate::{Pose, Second};

/// A message, with its time and its [`Message::TYPE`].
pub type Played = (Time, &'static str, Packet);

fn played<M: Message>(at: Time, message: M) -> Played {
    (at, M::TYPE, Arc::new(message))
}

impl Second {
    /// Its odometry, obstacles, stick, commands and risk, in the order of their times. The obstacles are carried along
    /// between the samples that have them, and nothing says which floor was seen.
    pub fn messages(&self) -> Vec<Played> {
        let (mut messages, mut known) = (Vec::new(), None::<(Pose, &[Obstacle])>);
        for (place, (at, pose, sample)) in self.moments().enumerate() {
            messages.push(played(at, Odometry::new(at, pose, sample.velocity)));
            let listed = self.obstacles.iter().find(|(sample, _)| *sample == place);
            known = listed.map(|(_, obstacles)| (pose, &obstacles[..])).or(known);
            if let Some((then, obstacles)) = known.filter(|_| place % 2 == 0) {
                let now_from_then = pose.inverse() * then;
                let moved =
                    |it: &Obstacle| Obstacle { position: now_from_then * it.position, ..*it };
                let surroundings = Surroundings {
                    stamp: at,
                    sensing: Sensing::Since(at),
                    obstacles: obstacles.iter().map(moved).collect(),
                    views: Vec::new(),
                    past_views: Vec::new(),
                };
                messages.push(played(at, surroundings));
            }
            let mut command = Command::stop(at);
            (command.wish, command.velocity) = (sample.wish, sample.given);
            (command.reason, command.notice) = (sample.reason, sample.notice);
            (command.stick_stamp, command.advised) = (Some(at), sample.given);
            messages.push(played(at, command));
            messages.extend(sample.risk.map(|risk| played(at, Risk::new(at, risk))));
        }
        messages.extend(self.sticks.iter().map(|stick: &Stick| played(stick.stamp, *stick)));
        messages.sort_by_key(|(at, ..)| *at);
        messages
    }
}
