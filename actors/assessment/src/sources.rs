//! Which of a graph's topics tell of the drive.

use handrail_core::messages::{
    Belief, Command, GuardedOutline, Odometry, Risk, Settings, Stick, Surroundings, Truth,
};
use handrail_core::node::Message;
use handrail_core::trace::Wiring;

/// Places among the wiring's topics.
#[derive(Clone)]
pub(crate) struct Sources {
    pub is_watched: Vec<bool>,
    /// The rider's is first.
    pub sticks: Vec<usize>,
    /// A device takes the commands. In a graph that only listens to a chair, none does.
    pub has_drive: bool,
}

impl Sources {
    pub fn of(wiring: &Wiring) -> Self {
        let is = |topic: usize, kind: &str| {
            wiring.topics.get(topic).is_some_and(|topic| topic.message_type == kind)
        };
        let governor = wiring.topics.iter().find(|topic| topic.message_type == Command::TYPE);
        let of_governor = |kind: &'static str| {
            let inputs = wiring.inputs.iter();
            let inputs = inputs.filter(move |it| governor.is_some_and(|its| its.node == it.node));
            let read: Vec<_> =
                inputs.filter_map(|it| it.topic).filter(|it| is(*it, kind)).collect();
            let all = (0..wiring.topics.len()).filter(|topic| is(*topic, kind));
            if read.is_empty() { all.collect() } else { read }
        };
        let (mut is_watched, sticks) = (vec![false; wiring.topics.len()], of_governor(Stick::TYPE));
        let others = [
            Command::TYPE,
            Odometry::TYPE,
            Surroundings::TYPE,
            Settings::TYPE,
            GuardedOutline::TYPE,
            Risk::TYPE,
            Belief::TYPE,
            Truth::TYPE,
        ];
        for topic in others.into_iter().flat_map(of_governor).chain(sticks.iter().copied()) {
            is_watched[topic] = true;
        }
        let mut read_by_devices = wiring.inputs.iter().filter(|it| it.of_device);
        let has_drive = read_by_devices.any(|it| it.topic.is_some_and(|it| is(it, Command::TYPE)));
        Self { is_watched, sticks, has_drive }
    }
}
