//! Runs Handrail's own networks without libtorch. They are so small that calling it would cost more than the sums.

use super::batch::values;
use super::network::{Layer, Network, Shape};
use crate::path::Response;
use crate::resample::{Case, HISTORY, Pair};

/// Hidden units are worked out this many at a time, which the compiler turns into vector instructions.
const LANES: usize = 32;
type Block = [f32; LANES];

/// One layer, as a model file holds it.
pub(crate) struct LayerWeights {
    /// Row by row.
    pub weight: Vec<f32>,
    pub bias: Vec<f32>,
}

impl LayerWeights {
    pub fn of(network: &Network) -> Vec<Self> {
        let copy =
            |Layer { weight, bias }: &Layer| Self { weight: values(weight), bias: values(bias) };
        network.layers.iter().map(copy).collect()
    }

    fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.weight.chunks(self.weight.len() / self.bias.len())
    }

    fn blocks(&self) -> Vec<HiddenBlock> {
        let rows: Vec<&[f32]> = self.rows().collect();
        let block = |(rows, bias): (&[&[f32]], &[f32])| HiddenBlock {
            bias: padded(bias.iter().copied()),
            columns: (0..rows[0].len()).map(|at| padded(rows.iter().map(|row| row[at]))).collect(),
        };
        rows.chunks(LANES).zip(self.bias.chunks(LANES)).map(block).collect()
    }
}

fn padded(mut values: impl Iterator<Item = f32>) -> Block {
    std::array::from_fn(|_| values.next().unwrap_or(0.0))
}

/// Lambert's continued fraction, cut where it is within 10⁻⁵ of tanh everywhere. It needs no branch.
#[inline]
fn tanh(x: f32) -> f32 {
    const SATURATED: f32 = 6.29;
    let x = x.clamp(-SATURATED, SATURATED);
    let square = x * x;
    let odd =
        34_459_425.0 + square * (4_729_725.0 + square * (135_135.0 + square * (990.0 + square)));
    let even = 34_459_425.0
        + square * (16_216_200.0 + square * (945_945.0 + square * (13_860.0 + square * 45.0)));
    x * (odd / even)
}

/// Up to [`LANES`] units of one hidden layer. Those that are left over always give zero.
struct HiddenBlock {
    bias: Block,
    /// One for each input.
    columns: Vec<Block>,
}

impl HiddenBlock {
    fn apply(&self, inputs: &[f32], outputs: &mut Block) {
        let mut sums = self.bias;
        for (column, input) in self.columns.iter().zip(inputs) {
            for lane in 0..LANES {
                sums[lane] += column[lane] * input;
            }
        }
        for lane in 0..LANES {
            outputs[lane] = tanh(sums[lane]);
        }
    }
}

fn dot(row: &[Block], inputs: &[Block]) -> f32 {
    let mut sums = [0.0_f32; 4];
    let [row, inputs] = [row, inputs].map(|blocks| blocks.as_flattened().as_chunks::<4>().0);
    for (weights, inputs) in row.iter().zip(inputs) {
        sums = std::array::from_fn(|lane| sums[lane] + weights[lane] * inputs[lane]);
    }
    sums.iter().sum()
}

/// A network, laid out to be run.
struct Member {
    hidden: Vec<Vec<HiddenBlock>>,
    /// The bias and the row of weights of each output.
    last: Vec<(f32, Vec<Block>)>,
}

impl Member {
    fn new(layers: &[LayerWeights]) -> Option<Self> {
        let (last, hidden) = layers.split_last()?;
        let blocks =
            |row: &[f32]| row.chunks(LANES).map(|part| padded(part.iter().copied())).collect();
        Some(Self {
            hidden: hidden.iter().map(LayerWeights::blocks).collect(),
            last: last.bias.iter().copied().zip(last.rows().map(blocks)).collect(),
        })
    }

    /// The motion in each step of each case. Each step is fed the ones before it.
    fn roll_out(&self, shape: &Shape, cases: &[Case]) -> Vec<Vec<Pair>> {
        let widest = shape.hidden.iter().copied().fold(shape.inputs(), usize::max).div_ceil(LANES);
        let [mut inputs, mut outputs] = [(); 2].map(|()| vec![[0.0_f32; LANES]; widest]);
        let (mut sticks, mut motion) = (Vec::<Pair>::new(), Vec::<Pair>::new());
        let roll_out = |case: &Case| {
            sticks.clear();
            sticks.extend(case.moment.stick.iter().chain(&case.sticks).copied());
            motion.clear();
            motion.extend(case.moment.motion);
            for step in HISTORY..sticks.len() {
                let read: [&[Pair]; 2] = [
                    &sticks[step + 1 - shape.stick_steps..=step],
                    &motion[step - shape.motion_steps..],
                ];
                let slots = inputs.as_flattened_mut().as_chunks_mut::<2>().0;
                slots[..read[0].len()].copy_from_slice(read[0]);
                slots[read[0].len()..][..read[1].len()].copy_from_slice(read[1]);
                for layer in &self.hidden {
                    for (block, output) in layer.iter().zip(&mut outputs) {
                        block.apply(inputs.as_flattened(), output);
                    }
                    std::mem::swap(&mut inputs, &mut outputs);
                }
                let mut next: Pair = if shape.residual { motion[step - 1] } else { [0.0; 2] };
                for (axis, (bias, row)) in next.iter_mut().zip(&self.last) {
                    *axis += bias + dot(row, &inputs);
                }
                motion.push(next);
            }
            motion[HISTORY..].to_vec()
        };
        cases.iter().map(roll_out).collect()
    }
}

/// One network, or the samples of a posterior.
pub(crate) struct Ensemble {
    shape: Shape,
    members: Vec<Member>,
}

impl Ensemble {
    /// Each of `members` has the layers that `shape` gives.
    pub fn new(shape: &Shape, members: &[Vec<LayerWeights>]) -> Self {
        let members = members.iter().filter_map(|layers| Member::new(layers)).collect();
        Self { shape: shape.clone(), members }
    }

    /// The mean response of the members to each of `cases`.
    pub fn respond(&self, cases: &[Case]) -> Vec<Response> {
        let roll_out = |member: &Member| member.roll_out(&self.shape, cases);
        if let [only] = &self.members[..] {
            let alone = |motion| Response { motion, disagreement: Vec::new() };
            return roll_out(only).into_iter().map(alone).collect();
        }
        let motions: Vec<_> = self.members.iter().map(roll_out).collect();
        let count = motions.len() as f32;
        let mean_and_deviation = |case: usize, step: usize| -> (Pair, Pair) {
            let along = |axis: usize| motions.iter().map(move |motion| motion[case][step][axis]);
            let mean = [0, 1].map(|axis| along(axis).sum::<f32>() / count);
            let squares =
                |axis: usize| along(axis).map(|value| (value - mean[axis]).powi(2)).sum::<f32>();
            (mean, [0, 1].map(|axis| (squares(axis) / (count - 1.0)).sqrt()))
        };
        let response = |(index, case): (usize, &Case)| {
            let (motion, disagreement) =
                (0..case.sticks.len()).map(|step| mean_and_deviation(index, step)).unzip();
            Response { motion, disagreement }
        };
        cases.iter().enumerate().map(response).collect()
    }
}

#[cfg(test)]
mod tests {
    use tch::Tensor;

    use super::*;
    use crate::model::batch::{Batch, rows};
    use crate::resample::Moment;

    fn wave(seed: usize, count: usize) -> Vec<f32> {
        (0..count).map(|at| 0.3 * ((seed + 7 * at * at) as f32).sin()).collect()
    }

    #[test]
    fn it_agrees_with_libtorch_for_layers_of_any_width() {
        let pairs = |seed, count: usize| wave(seed, 2 * count).as_chunks::<2>().0.to_vec();
        let past = |seed| pairs(seed, HISTORY).try_into().unwrap();
        let moment = Moment { stick: past(1), motion: past(2), velocity: [0.0; 2] };
        let cases = [3, 4].map(|seed| Case { moment, sticks: pairs(seed, 5) });
        for (hidden, residual) in [(vec![], false), (vec![19], false), (vec![70, 5, 32], true)] {
            let shape = Shape { step: 0.1, stick_steps: 10, motion_steps: 7, hidden, residual };
            let layer = |[outputs, inputs]: [usize; 2]| {
                let tensor =
                    |count| Tensor::from_slice(&wave(count, count)).view([outputs as i64, -1]);
                Layer { weight: tensor(outputs * inputs), bias: tensor(outputs) }
            };
            let network =
                Network { layers: shape.layers().into_iter().map(layer).collect(), shape };
            let theirs = rows(&network.roll_out(&Batch::new(cases.iter())).permute([2, 0, 1]), 5);
            let ours = Ensemble::new(&network.shape, &[LayerWeights::of(&network)]).respond(&cases);
            let ours: Vec<Pair> = ours.into_iter().flat_map(|response| response.motion).collect();
            assert_eq!(ours.len(), 10);
            for (ours, theirs) in ours.as_flattened().iter().zip(theirs.concat().as_flattened()) {
                assert!((ours - theirs).abs() < 1e-3, "{ours} {theirs}");
            }
        }
    }

    #[test]
    fn the_quick_tanh_is_right_everywhere() {
        for x in (-2000..2000).map(|step| step as f32 / 100.0) {
            assert!((tanh(x) - x.tanh()).abs() < 1e-5, "{x}");
        }
    }
}
