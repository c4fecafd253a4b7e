"""A pretrained object detector, from the Hugging Face hub or from a folder."""

import numpy as np
import torch
from numpy.typing import NDArray
from torchvision.ops import nms
from transformers import AutoImageProcessor, AutoModelForObjectDetection

# Boxes that overlap by more than this share show one person.
SAME_PERSON = 0.6


class Model:
    """Its arguments are the `settings` of the node."""

    def __init__(self, model: str = "PekingU/rtdetr_v2_r18vd", threshold: float = 0.6) -> None:
        if not 0 < threshold < 1:
            raise ValueError(f"`threshold` is {threshold}; give a confidence between 0 and 1")
        try:
            self.processor = AutoImageProcessor.from_pretrained(model)
            self.network = AutoModelForObjectDetection.from_pretrained(model, use_safetensors=True)
        except OSError as error:
            raise OSError(
                f"the model `{model}` cannot be loaded ({error}). In the node's `settings`, set `model` to a folder "
                "that holds it, or to another detector, such as facebook/detr-resnet-50"
            ) from None
        self.network.to("cuda" if torch.cuda.is_available() else "cpu").eval()
        self.labels = [label for label, name in self.network.config.id2label.items() if name.lower() == "person"]
        self.threshold = threshold
        if not self.labels:
            raise ValueError(f"the model `{model}` has no label `person`; name one that was trained on COCO")

    def people(self, picture: NDArray[np.uint8], side: int) -> NDArray[np.float64]:
        """The left, top, right and bottom of each person in an RGB picture, which is looked at `side` pixels across."""
        # Some models were trained on pictures squeezed into a square, and others on pictures of their own shape.
        keys = ("height", "width") if self.processor.size.get("height") else ("shortest_edge", "longest_edge")
        inputs = self.processor(images=picture, size=dict.fromkeys(keys, side), return_tensors="pt")
        with torch.inference_mode():
            outputs = self.network(**inputs.to(self.network.device))
        [found] = self.processor.post_process_object_detection(
            outputs, threshold=self.threshold, target_sizes=[picture.shape[:2]]
        )
        is_person = torch.isin(found["labels"].cpu(), torch.tensor(self.labels))
        boxes, scores = found["boxes"].cpu()[is_person], found["scores"].cpu()[is_person]
        return np.asarray(boxes[nms(boxes, scores, SAME_PERSON)].numpy(), dtype=np.float64)
