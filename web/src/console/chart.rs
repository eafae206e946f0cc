//! The geometry of the room's chart. It touches no browser.

use holeg_protocol::pages::console::History;
use holeg_protocol::pages::round_step;
use holeg_protocol::pages::rounds::{CURVE_POINTS, PlayedRound};

/// The chart's `viewBox` is this wide and high.
pub(crate) const SIZE: f64 = 1000.0;
const SHORTEST_HISTORY: u64 = 60;
const TIME_STEPS: [u64; 12] = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800];
/// An earlier round may stretch the scale this far. Beyond, it runs along the edge.
const MOST_STRETCH: f64 = 2.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Chart {
    /// The newest first.
    pub(crate) lines: Vec<String>,
    /// The sum of those that were there, while a household was missing.
    pub(crate) partial: String,
    pub(crate) grid: String,
    pub(crate) zero: String,
    /// The band that is on goal.
    pub(crate) goal: String,
    /// From top to bottom, evenly spaced.
    pub(crate) values: Vec<f64>,
    /// From left to right, evenly spaced: the seconds of a round, or else those before now.
    pub(crate) seconds: Vec<u64>,
}

/// The vertical axis, from `bottom` to `top` steps.
struct Scale {
    step: f64,
    bottom: f64,
    top: f64,
}

impl Scale {
    fn holding(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (lowest, highest) = (values.clone().fold(0.0, f64::min), values.fold(0.0, f64::max));
        let step = round_step((highest - lowest) / 3.5);
        let bottom = (lowest / step).floor();
        Self { step, bottom, top: (highest / step).ceil().max(bottom + 1.0) }
    }

    fn y(&self, value: f64) -> f64 {
        ((self.top - value / self.step) / (self.top - self.bottom) * SIZE).round().clamp(0.0, SIZE)
    }

    fn across(&self, value: f64) -> String {
        format!("M0 {}H{SIZE}", self.y(value))
    }

    /// Each figure holds from its index's `x` to the next. `None` leaves a blank.
    fn steps(
        &self,
        figures: impl Iterator<Item = Option<f64>>,
        x: impl Fn(usize) -> f64,
    ) -> String {
        let (mut line, mut is_drawing) = (String::new(), false);
        for (index, figure) in figures.enumerate() {
            if let Some(figure) = figure {
                let start = if is_drawing {
                    "V".into()
                } else {
                    format!("M{} ", (x(index) * SIZE).round())
                };
                line += &format!("{start}{}H{}", self.y(figure), (x(index + 1) * SIZE).round());
            }
            is_drawing = figure.is_some();
        }
        line
    }

    fn frame(&self) -> Chart {
        let values: Vec<_> = (self.bottom as i32..=self.top as i32)
            .rev()
            .map(|line| f64::from(line) * self.step)
            .collect();
        Chart {
            grid: values.iter().map(|&value| self.across(value)).collect(),
            zero: self.across(0.0),
            values,
            ..Chart::default()
        }
    }
}

/// From 0 to the first tick at or after `length`.
fn ticks(length: u64) -> (Vec<u64>, f64) {
    let step = TIME_STEPS.into_iter().find(|step| length <= step * 5).unwrap_or(3600);
    let count = length.div_ceil(step).max(1);
    ((0..=count).map(|tick| tick * step).collect(), (count * step) as f64)
}

impl Chart {
    /// Of the net figure.
    pub(crate) fn of_history(history: &History) -> Self {
        let points = || history.points.iter();
        let scale = Scale::holding(points().flatten().map(|point| point.sums.net));
        let age = |index: usize| (history.points.len() - index) as u64 * history.step_seconds;
        let (mut seconds, span) = ticks(age(0).max(SHORTEST_HISTORY));
        seconds.reverse();
        let line = |is_whole: bool| {
            let figures = points().map(|point| {
                point.filter(|point| (point.missing == 0) == is_whole).map(|point| point.sums.net)
            });
            scale.steps(figures, |index| 1.0 - age(index) as f64 / span)
        };
        Self { lines: vec![line(true)], partial: line(false), seconds, ..scale.frame() }
    }

    /// The last of them sets the goal and the scale.
    pub(crate) fn of_rounds(rounds: &[&PlayedRound]) -> Option<Self> {
        let shown = rounds.last()?;
        let [lower, upper] = shown.round.goal.band();
        let own = shown.curve.iter().flatten().copied().chain([lower, upper]);
        let reach = own.clone().map(f64::abs).fold(0.0, f64::max) * MOST_STRETCH;
        let all = rounds.iter().flat_map(|played| played.curve.iter().flatten().copied());
        let scale = Scale::holding(all.filter(|figure| figure.abs() <= reach).chain(own));
        let (seconds, span) =
            ticks(rounds.iter().map(|played| played.round.seconds.ceil() as u64).max()?);
        let line = |played: &&PlayedRound| {
            let slice = played.round.seconds / CURVE_POINTS as f64;
            scale.steps(played.curve.iter().copied(), |index| index as f64 * slice / span)
        };
        let goal = format!("{}V{}H0Z", scale.across(upper), scale.y(lower));
        Some(Self {
            lines: rounds.iter().rev().map(line).collect(),
            goal,
            seconds,
            ..scale.frame()
        })
    }
}

#[cfg(test)]
mod tests {
    use holeg_protocol::pages::Goal;
    use holeg_protocol::pages::console::{Point, Sums};
    use holeg_protocol::pages::rounds::Round;

    use super::*;

    #[test]
    fn the_history_leaves_an_outage_blank_and_sets_apart_what_lacks_a_household() {
        let point = |net, missing| Some(Point { sums: Sums { net, ..Sums::default() }, missing });
        let points = vec![point(-100.0, 0), point(-200.0, 0), None, point(-100.0, 1)];
        let chart = Chart::of_history(&History { step_seconds: 15, points });
        assert_eq!(chart.values, [0.0, -100.0, -200.0]);
        assert_eq!(chart.seconds, [60, 45, 30, 15, 0]);
        assert_eq!([&chart.lines[0], &chart.partial], ["M0 500H250V1000H500", "M750 500H1000"]);
        assert_eq!(Chart::of_history(&History::default()).values, [1.0, 0.0]);
    }

    #[test]
    fn a_wrecked_round_does_not_flatten_the_next() {
        let played = |figure| PlayedRound {
            round: Round {
                seconds: 120.0,
                goal: Goal::ConsumptionAtMost(400.0),
                ..Round::default()
            },
            curve: vec![Some(figure)],
        };
        let chart = Chart::of_rounds(&[&played(1.4e12), &played(100.0)]).unwrap();
        assert_eq!(chart.values, [400.0, 200.0, 0.0]);
        assert_eq!(chart.lines, ["M0 750H8", "M0 0H8"]);
        assert_eq!(chart.goal, "M0 0H1000V1000H0Z");
    }
}
