//! The network, and its rollout, for training and for driving.

use serde::{Deserialize, Serialize};
use tch::Tensor;

use super::batch::{Batch, rows};
use crate::path::Response;
use crate::resample::{Case, HISTORY};

/// From here up, rewriting a network with sigmoids pays.
const MANY_CASES: usize = 16;

/// What a network reads and gives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shape {
    /// Seconds.
    pub step: f64,
    /// Steps of the stick, ending with the one that is predicted.
    pub stick_steps: usize,
    /// Steps of the motion before it.
    pub motion_steps: usize,
    /// Tanh units in each hidden layer.
    pub hidden: Vec<usize>,
    /// Whether the output is the change of motion, and not the motion.
    pub residual: bool,
}

impl Shape {
    pub fn inputs(&self) -> usize {
        2 * (self.stick_steps + self.motion_steps)
    }

    /// Each layer's outputs and inputs.
    pub fn layers(&self) -> Vec<[usize; 2]> {
        let widths = [&[self.inputs()], &self.hidden[..], &[2]].concat();
        widths.windows(2).map(|pair| [pair[1], pair[0]]).collect()
    }
}

pub(crate) struct Layer {
    pub weight: Tensor,
    /// A column, or one column for each case.
    pub bias: Tensor,
}

/// Its layers have the sizes that its shape gives, so no call here can fail.
pub(crate) struct Network {
    pub shape: Shape,
    pub layers: Vec<Layer>,
}

fn apply(layers: &[Layer], input: Tensor, activate: fn(&mut Tensor) -> Tensor) -> Tensor {
    layers.iter().enumerate().fold(input, |mut values, (index, Layer { weight, bias })| {
        let activated = if index == 0 { values } else { activate(&mut values) };
        bias.addmm(weight, &activated)
    })
}

impl Network {
    /// The output for each column of `input`.
    pub fn apply(&self, input: Tensor) -> Tensor {
        apply(&self.layers, input, Tensor::tanh_)
    }

    /// The motion in each step, as `[steps, 2, cases]`. Each step is fed the ones before it.
    pub fn roll_out(&self, batch: &Batch) -> Tensor {
        self.roll_out_by(batch, |input| self.apply(input))
    }

    /// The same function with sigmoid units, since tanh x = 2 sigmoid 2x − 1. On some processors
    /// libtorch's tanh takes several times as long, and as long as all the rest of a rollout.
    fn with_sigmoids(&self) -> Vec<Layer> {
        let layer = |(index, Layer { weight, bias }): (usize, &Layer)| {
            let outward = if index + 1 < self.layers.len() { 2.0 } else { 1.0 };
            match index {
                0 => Layer { weight: weight * outward, bias: bias * outward },
                _ => Layer {
                    weight: weight * (2.0 * outward),
                    bias: (bias - weight.sum_dim_intlist(1, true, None)) * outward,
                },
            }
        };
        self.layers.iter().enumerate().map(layer).collect()
    }

    fn roll_out_by(&self, batch: &Batch, apply: impl Fn(Tensor) -> Tensor) -> Tensor {
        let Shape { stick_steps, motion_steps, residual, .. } = self.shape;
        // With a case in each column, a stretch of steps is a block of rows and needs no copy.
        let stick = batch.stick.flatten(1, 2).tr().contiguous();
        let mut motion = batch.motion.permute([1, 2, 0]).contiguous().unbind(0);
        for step in HISTORY..HISTORY + batch.steps() {
            let sticks =
                stick.narrow(0, 2 * (step + 1 - stick_steps) as i64, 2 * stick_steps as i64);
            let parts: Vec<&Tensor> =
                [&sticks].into_iter().chain(&motion[step - motion_steps..]).collect();
            let output = apply(Tensor::cat(&parts, 0));
            motion.push(if residual { output + &motion[step - 1] } else { output });
        }
        Tensor::stack(&motion[HISTORY..], 0)
    }
}

/// The mean response of `members` to each of `cases`.
pub(crate) fn respond(members: &[Network], cases: &[Case]) -> Vec<Response> {
    let batch = Batch::new(cases.iter());
    let by_case = |motion: &Tensor| rows(&motion.permute([2, 0, 1]), batch.steps()).into_iter();
    let roll_out = |member: &Network| {
        if cases.len() < MANY_CASES {
            return member.roll_out(&batch);
        }
        let layers = member.with_sigmoids();
        member.roll_out_by(&batch, |input| apply(&layers, input, Tensor::sigmoid_))
    };
    let motions: Vec<Tensor> = members.iter().map(roll_out).collect();
    if let [only] = &motions[..] {
        return by_case(only).map(|motion| Response { motion, disagreement: Vec::new() }).collect();
    }
    let (deviation, mean) = Tensor::stack(&motions, 0).std_mean_dim(0, true, false);
    by_case(&mean)
        .zip(by_case(&deviation))
        .map(|(motion, disagreement)| Response { motion, disagreement })
        .collect()
}
