//! Obstacles arranged so that the room around thousands of poses can be found in a cycle.

/// Points are gathered by squares of this size, in metres, into bunches that are tested at once.
const SQUARE_METRES: f32 = 0.25;
const BUNCH: usize = 8;

/// A pose in single precision, with its heading as a unit vector.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    pub x: f32,
    pub y: f32,
    pub cos: f32,
    pub sin: f32,
}

impl Spot {
    pub const START: Self = Self { x: 0.0, y: 0.0, cos: 1.0, sin: 0.0 };

    /// After going `distance` forward while turning by the small angle `turn`.
    pub fn advanced(self, distance: f32, turn: f32) -> Self {
        let (cos, sin) = (1.0 - turn * turn / 2.0, turn - turn * turn * turn / 6.0);
        let (cos, sin) = (self.cos * cos - self.sin * sin, self.sin * cos + self.cos * sin);
        Self {
            x: self.x + distance * (self.cos + cos) / 2.0,
            y: self.y + distance * (self.sin + sin) / 2.0,
            cos,
            sin,
        }
    }

    /// A point, as seen from this pose.
    pub fn sees(self, x: f32, y: f32) -> (f32, f32) {
        let (x, y) = (x - self.x, y - self.y);
        (x * self.cos + y * self.sin, y * self.cos - x * self.sin)
    }

    pub fn ahead(self, distance: f32) -> (f32, f32) {
        (self.x + distance * self.cos, self.y + distance * self.sin)
    }
}

/// The box around the footprint. Steering only advises, so it can afford to be this coarse.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hull {
    pub centre: (f32, f32),
    pub half_length: f32,
    pub half_width: f32,
}

/// Unlike `f32::max` it ignores NaN's rules, and so compiles to one vector instruction.
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl Hull {
    pub fn nose(self) -> f32 {
        self.centre.0 + self.half_length
    }

    /// Zero inside.
    fn distance(self, (x, y): (f32, f32)) -> f32 {
        let along = larger((x - self.centre.0).abs() - self.half_length, 0.0);
        let across = larger((y - self.centre.1).abs() - self.half_width, 0.0);
        (along * along + across * across).sqrt()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Speck {
    pub x: f32,
    pub y: f32,
    pub margin: f32,
}

struct Bunch {
    x: [f32; BUNCH],
    y: [f32; BUNCH],
    margin: [f32; BUNCH],
}

pub(super) struct Clutter {
    pub hull: Hull,
    bunches: Vec<Bunch>,
    /// For each group of bunches, their centres, with margins that cover their points.
    summaries: Vec<Bunch>,
}

impl Bunch {
    /// A short bunch repeats its last point.
    fn of(specks: &[Speck]) -> Self {
        let each = |value: fn(&Speck) -> f32| {
            std::array::from_fn(|index| specks.get(index).or(specks.last()).map_or(0.0, value))
        };
        Self {
            x: each(|speck| speck.x),
            y: each(|speck| speck.y),
            margin: each(|speck| speck.margin),
        }
    }

    fn summary(&self) -> Speck {
        let [x, y] = [self.x, self.y].map(|values| values.iter().sum::<f32>() / BUNCH as f32);
        let reach = |index: usize| {
            ((self.x[index] - x).powi(2) + (self.y[index] - y).powi(2)).sqrt() + self.margin[index]
        };
        Speck { x, y, margin: (0..BUNCH).map(reach).fold(0.0, larger) }
    }

    #[inline(always)]
    fn slacks(&self, hull: Hull, spot: Spot) -> [f32; BUNCH] {
        let mut slacks = [0.0; BUNCH];
        for (index, slack) in slacks.iter_mut().enumerate() {
            *slack = hull.distance(spot.sees(self.x[index], self.y[index])) - self.margin[index];
        }
        slacks
    }
}

impl Clutter {
    pub fn new(hull: Hull, mut specks: Vec<Speck>) -> Self {
        let square = |speck: &Speck| {
            [speck.x, speck.y].map(|metres| (metres / SQUARE_METRES + 1000.0) as u16)
        };
        specks.sort_by_cached_key(square);
        let squares = specks.chunk_by(|a, b| square(a) == square(b));
        let bunches: Vec<Bunch> =
            squares.flat_map(|square| square.chunks(BUNCH)).map(Bunch::of).collect();
        let summaries: Vec<Speck> = bunches.iter().map(Bunch::summary).collect();
        Self { hull, bunches, summaries: summaries.chunks(BUNCH).map(Bunch::of).collect() }
    }

    /// The least distance from the hull at `spot` to any obstacle's margin, up to `enough`.
    pub fn slack(&self, spot: Spot, enough: f32) -> f32 {
        let mut least = [enough; BUNCH];
        for (summary, bunches) in self.summaries.iter().zip(self.bunches.chunks(BUNCH)) {
            for (bound, bunch) in summary.slacks(self.hull, spot).into_iter().zip(bunches) {
                if bound < enough {
                    let slacks = bunch.slacks(self.hull, spot);
                    least = std::array::from_fn(|index| -larger(-least[index], -slacks[index]));
                }
            }
        }
        least.into_iter().fold(enough, f32::min)
    }

    pub fn points(&self) -> impl Iterator<Item = (f32, f32)> {
        self.bunches.iter().flat_map(|bunch| bunch.x.into_iter().zip(bunch.y))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bunching_gives_the_same_slack_as_trying_every_point() {
        let hull = Hull { centre: (0.1, 0.0), half_length: 0.5, half_width: 0.3 };
        let speck = |index: u16| Speck {
            x: 2.0 * f32::from(index).sin(),
            y: 0.5 + f32::from(index) / 200.0,
            margin: f32::from(index % 7) / 100.0,
        };
        let specks: Vec<Speck> = (0..300).map(speck).collect();
        let clutter = Clutter::new(hull, specks.clone());
        let mut spot = Spot::START;
        for _ in 0..60 {
            spot = spot.advanced(0.02, 0.03);
            let each = specks
                .iter()
                .map(|speck| hull.distance(spot.sees(speck.x, speck.y)) - speck.margin);
            assert_eq!(clutter.slack(spot, 0.1), each.fold(0.1, f32::min));
        }
    }
}
