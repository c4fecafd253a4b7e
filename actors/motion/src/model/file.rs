//! The model file: safetensors, with its description in the metadata.

use std::collections::{BTreeMap, HashMap};

use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensorError, SafeTensors};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::inference::{Ensemble, LayerWeights};
use super::network::{Network, Shape};
use super::range::Range;
use crate::Limits;
use crate::path::Widths;
use crate::resample::HISTORY;

const VERSION: u64 = 1;
/// All is under one key, since the order of several would differ from run to run.
const KEY: &str = "handrail";
const MAX_MEMBERS: usize = 64;
const MAX_LAYERS: usize = 8;
const MAX_UNITS: usize = 1024;
const REMEDY: &str = "restore it, or make it again with `handrail train`";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Description {
    #[serde(flatten)]
    pub shape: Shape,
    pub members: usize,
    pub range: Range,
    pub widths: Widths,
    pub limits: Limits,
    /// How it was made. It is for people, apart from the scale of its commands.
    #[serde(default)]
    pub training: Value,
}

#[derive(Serialize, Deserialize)]
struct Metadata {
    version: u64,
    /// Left out by whoever edits a model on purpose.
    crc32: Option<u32>,
    #[serde(default)]
    model: Value,
}

/// What a model file holds.
pub(crate) struct Trained {
    pub description: Description,
    /// Each member's layers.
    weights: Vec<Vec<LayerWeights>>,
    pub ensemble: Ensemble,
}

fn names(member: usize, layer: usize) -> [String; 2] {
    ["weight", "bias"].map(|part| format!("member{member}.layer{layer}.{part}"))
}

fn checksum(model: &Value, tensors: &BTreeMap<String, TensorView>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(model.to_string().as_bytes());
    tensors.values().for_each(|tensor| hasher.update(tensor.data()));
    hasher.finalize()
}

impl Description {
    fn is_possible(&self) -> bool {
        let Self { shape, members, widths, limits, .. } = self;
        (0.02..=0.3).contains(&shape.step)
            && [shape.stick_steps, shape.motion_steps]
                .iter()
                .all(|steps| (1..=HISTORY).contains(steps))
            && shape.hidden.len() <= MAX_LAYERS
            && shape.hidden.iter().all(|units| (1..=MAX_UNITS).contains(units))
            && (1..=MAX_MEMBERS).contains(members)
            && widths.position.iter().chain(&widths.heading).all(|width| (0.0..1e6).contains(width))
            && limits
                .figures()
                .iter()
                .flat_map(|(_, figure, _)| figure)
                .all(|figure| (0.0..=1e3).contains(figure))
    }
}

impl Trained {
    pub fn new(description: Description, members: &[Network]) -> Self {
        Self::of_weights(description, members.iter().map(LayerWeights::of).collect())
    }

    fn of_weights(description: Description, weights: Vec<Vec<LayerWeights>>) -> Self {
        Self { ensemble: Ensemble::new(&description.shape, &weights), description, weights }
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>, SafeTensorError> {
        let mut parts = Vec::new();
        for (member, layers) in self.weights.iter().enumerate() {
            for (index, (layer, [outputs, inputs])) in
                layers.iter().zip(self.description.shape.layers()).enumerate()
            {
                let bytes = |values: &[f32]| {
                    values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>()
                };
                let [weight, bias] = names(member, index);
                parts.extend([
                    (weight, vec![outputs, inputs], bytes(&layer.weight)),
                    (bias, vec![outputs], bytes(&layer.bias)),
                ]);
            }
        }
        let tensors = parts.iter().map(|(name, size, bytes)| {
            Ok((name.clone(), TensorView::new(Dtype::F32, size.clone(), bytes)?))
        });
        let tensors = tensors.collect::<Result<_, SafeTensorError>>()?;
        let model = serde_json::to_value(&self.description)?;
        let metadata =
            Metadata { version: VERSION, crc32: Some(checksum(&model, &tensors)), model };
        safetensors::serialize(
            tensors,
            Some(HashMap::from([(KEY.into(), serde_json::to_string(&metadata)?)])),
        )
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let damaged = |cause: &dyn ToString| {
            format!("is damaged, or is no model: {}; {REMEDY}", cause.to_string())
        };
        let unsound =
            |_| damaged(&"its safetensors header is unreadable, or does not fit its length");
        let file = SafeTensors::deserialize(bytes).map_err(unsound)?;
        let (_, header) = SafeTensors::read_metadata(bytes).map_err(unsound)?;
        let metadata = header.metadata().as_ref().and_then(|metadata| metadata.get(KEY));
        let metadata = metadata.ok_or_else(|| damaged(&format!("it has no `{KEY}` metadata")))?;
        let Metadata { version, crc32, model } =
            serde_json::from_str(metadata).map_err(|error| damaged(&error))?;
        let tensors: BTreeMap<String, TensorView> = file.tensors().into_iter().collect();
        if !(1..=VERSION).contains(&version) {
            return Err(format!(
                "is of version {version}, but this Handrail reads up to version {VERSION}; upgrade Handrail"
            ));
        } else if crc32.is_some_and(|crc32| crc32 != checksum(&model, &tensors)) {
            return Err(damaged(&"its checksum does not match"));
        }
        let description: Description =
            serde_json::from_value(model).map_err(|error| damaged(&error))?;
        if !description.is_possible() {
            return Err(damaged(&"its metadata is out of range"));
        }
        let tensor = |name: &str, size: &[usize]| {
            let view =
                tensors.get(name).filter(|view| view.dtype() == Dtype::F32 && view.shape() == size);
            let values = view.map(|view| {
                view.data()
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&bytes| f32::from_le_bytes(bytes))
                    .collect::<Vec<_>>()
            });
            let values = values.filter(|values| values.iter().all(|value| value.is_finite()));
            values.ok_or_else(|| {
                damaged(&format!(
                    "`{name}` is not {} finite float32 values",
                    size.iter().map(usize::to_string).collect::<Vec<_>>().join(" by ")
                ))
            })
        };
        let network = |member| {
            let layers = description.shape.layers().into_iter().enumerate().map(|(index, size)| {
                let [weight, bias] = names(member, index);
                Ok(LayerWeights {
                    weight: tensor(&weight, &size)?,
                    bias: tensor(&bias, &size[..1])?,
                })
            });
            layers.collect()
        };
        let weights = (0..description.members).map(network).collect::<Result<_, String>>()?;
        Ok(Self::of_weights(description, weights))
    }
}
