"""Finds people in a camera's frames, and tells Handrail where they stand. docs/python.md explains it."""

import math

import numpy as np
from model import Model
from numpy.typing import NDArray

import handrail

Floats = NDArray[np.float64]

# The pixels along the longer side of the picture that the model is given. It steps down these while it is too slow.
SIDES = (640, 512, 416, 320)
# The link to the chair drops what is older, and `people` forgets someone who is unseen for 1.2 s.
LONGEST_SECONDS = 1.0
LATE_FRAMES = 3
# A box that ends within this share of the picture's height from its bottom has lost its feet.
EDGE_SHARE = 0.02
# In metres. Nobody is taller than the second, nor wider with their arms out or as they lie.
USUAL_WIDTH, LARGEST_PERSON = 0.55, 2.1
TOES_TO_CENTRE = 0.1
# Further off than this many metres, a pixel is too much floor.
MOST_RANGE = 10.0


def place(frame: handrail.Frame, box: Floats, footprint: Floats) -> Floats | None:
    """Where the person in `box` stands, unless they are the rider or far off. The box is as the model gives it."""
    (height, width), mount = frame.pixels.shape[:2], frame.camera.mount
    left, top, right, bottom = np.clip(box, 0, [width - 1, height - 1] * 2)
    middle, waist = (left + right) / 2, (top + bottom) / 2
    rays = frame.rays([(middle, top), (middle, bottom), (left, waist), (right, waist)])
    # Each then goes one metre over the floor, and its z is its slope.
    head, feet, one_side, other_side = rays / np.hypot(rays[:, :1], rays[:, 1:2])
    toward, across = (one_side + other_side)[:2], (one_side - other_side)[:2]
    breadth = max(2 * math.hypot(*across) / math.hypot(*toward), 1e-6)

    distance = mount.z / -feet[2] + TOES_TO_CENTRE if feet[2] < 0 else math.inf
    is_giant = not max(mount.z + distance * head[2], distance * breadth) < LARGEST_PERSON
    if is_giant or bottom > (1 - EDGE_SHARE) * height:
        # The feet are hidden or out of the picture, and so nearer than the floor at the box's bottom.
        distance = min(distance, USUAL_WIDTH / breadth)
    position: Floats = (mount.x, mount.y) + distance * toward / math.hypot(*toward)
    is_on_chair = np.all((footprint.min(axis=0) < position) & (position < footprint.max(axis=0)))
    # The camera looks down on the rider's knees, and up at anyone who stands as near.
    return position if distance < MOST_RANGE and not (is_on_chair and head[2] < 0) else None


class Pace:
    """Chooses the size of picture. It goes by the graph's clock, so that a replay chooses the same."""

    def __init__(self) -> None:
        self.side, self.late = SIDES[0], 0
        self.last: handrail.Stamp | None = None

    def note(self, now: handrail.Stamp, stamp: handrail.Stamp) -> None:
        """The answer to the last frame left at about `now`, when the frame with this `stamp` was taken up."""
        seconds, self.last = now - (self.last or stamp), stamp
        self.late = self.late + 1 if seconds > LONGEST_SECONDS else 0
        if self.late == LATE_FRAMES:
            smaller = [side for side in SIDES if side < self.side]
            if smaller:
                self.side, self.late = smaller[0], 0
                print(f"A sighting takes {seconds:.1f} s, so the picture is shrunk to {self.side} pixels.")
            else:
                print(
                    f"TOO SLOW: a sighting takes {seconds:.1f} s, so the chair may be told of nobody. "
                    "Use a smaller model, a faster computer or a faster camera."
                )


def main() -> None:
    node = handrail.Node()
    model, pace = Model(**node.settings), Pace()
    footprint = np.array(node.chair["footprint"])

    @node.on("frame")
    def look(frame: handrail.Frame) -> None:
        if math.cos(frame.camera.mount.roll) < math.cos(math.pi / 4):
            raise ValueError("the camera is on its side or upside down, and the model knows only upright people")
        pace.note(node.now, frame.stamp)
        places = [place(frame, box, footprint) for box in model.people(frame.rgb(), pace.side)]
        node.send("sightings", handrail.Sightings(frame.stamp, [at for at in places if at is not None]))

    node.run()


if __name__ == "__main__":
    main()
