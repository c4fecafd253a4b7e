//! The network, and its rollout, as libtorch trains it.

use serde::{Deserialize, Serialize};
use tch::Tensor;

use super::batch::Batch;
use crate::resample::HISTORY;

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

impl Network {
    /// The output for each column of `input`.
    pub fn apply(&self, input: Tensor) -> Tensor {
        self.layers.iter().enumerate().fold(input, |mut values, (index, Layer { weight, bias })| {
            let activated = if index == 0 { values } else { values.tanh_() };
            bias.addmm(weight, &activated)
        })
    }

    /// The motion in each step, as `[steps, 2, cases]`. Each step is fed the ones before it.
    pub fn roll_out(&self, batch: &Batch) -> Tensor {
        let Shape { stick_steps, motion_steps, residual, .. } = self.shape;
        // With a case in each column, a stretch of steps is a block of rows and needs no copy.
        let stick = batch.stick.flatten(1, 2).tr().contiguous();
        let mut motion = batch.motion.permute([1, 2, 0]).contiguous().unbind(0);
        for step in HISTORY..HISTORY + batch.steps() {
            let sticks =
                stick.narrow(0, 2 * (step + 1 - stick_steps) as i64, 2 * stick_steps as i64);
            let parts: Vec<&Tensor> =
                [&sticks].into_iter().chain(&motion[step - motion_steps..]).collect();
            let output = self.apply(Tensor::cat(&parts, 0));
            motion.push(if residual { output + &motion[step - 1] } else { output });
        }
        Tensor::stack(&motion[HISTORY..], 0)
    }
}
