//! Curves as inline SVG.

use holeg_protocol::pages::console::Sums;
use holeg_protocol::pages::round_step;
use holeg_protocol::pages::rounds::{CURVE_POINTS, PlayedRound};
use maud::{Markup, html};

use super::figures::{COLUMNS, Column, Curve};
use super::numbers::{clock, number};
use super::rounds::RecordedRound;

const LEFT: f64 = 84.0;
const WIDTH: f64 = 700.0;
const TOP: f64 = 20.0;
const TIME_STEPS: [f64; 14] =
    [1., 2., 5., 10., 15., 30., 60., 120., 300., 600., 900., 1800., 3600., 7200.];

struct Axes {
    seconds: f64,
    height: f64,
    step: f64,
    /// In steps.
    bottom: f64,
    top: f64,
}

fn tenths(coordinate: f64) -> f64 {
    (coordinate * 10.0).round() / 10.0
}

impl Axes {
    fn new(values: impl Iterator<Item = f64> + Clone, seconds: f64, height: f64) -> Self {
        // Beyond all sums, and still a range that can be divided into steps.
        let values = values.map(|value| value.clamp(-1e60, 1e60));
        let (lowest, highest) = (values.clone().fold(0.0, f64::min), values.fold(0.0, f64::max));
        let step = round_step((highest - lowest) / 4.0);
        let bottom = (lowest / step).floor();
        Self {
            seconds: seconds.clamp(1e-6, 1e15),
            height,
            step,
            bottom,
            top: (highest / step).ceil().max(bottom + 1.0),
        }
    }

    fn x(&self, second: f64) -> f64 {
        tenths(LEFT + WIDTH * (second / self.seconds).clamp(0.0, 1.0))
    }

    fn y(&self, value: f64) -> f64 {
        tenths(TOP + self.height * (self.top - value / self.step) / (self.top - self.bottom))
    }

    fn band(&self, class: &str, from: f64, until: f64) -> Markup {
        html! { rect class=(class) x=(self.x(from)) y=(TOP) width=(tenths(self.x(until) - self.x(from))) height=(self.height) {} }
    }

    /// Each value holds for `slice` seconds.
    fn line(&self, class: &str, values: &[Option<f64>], slice: f64) -> Markup {
        let (mut path, mut at, mut is_drawing) = (String::new(), 0, false);
        for run in values.chunk_by(|one, next| one == next) {
            if let Some(value) = run[0] {
                let start = if is_drawing {
                    "V".to_owned()
                } else {
                    format!("M{} ", self.x(at as f64 * slice))
                };
                path += &format!(
                    "{start}{}H{}",
                    self.y(value),
                    self.x((at + run.len()) as f64 * slice)
                );
            }
            (at, is_drawing) = (at + run.len(), run[0].is_some());
        }
        html! { path class=(class) d=(path) {} }
    }

    fn svg(&self, label: &str, behind: &Markup, lines: &Markup) -> Markup {
        let time_step = TIME_STEPS.into_iter().find(|step| self.seconds / step <= 8.0);
        let time_step = time_step.unwrap_or((self.seconds / 8.0 / 3600.0).ceil() * 3600.0);
        html! {
            svg viewBox={ "0 0 812 " (TOP + self.height + 26.0) } role="img" aria-label=(label) {
                (behind)
                @for value in (self.bottom as i32..=self.top as i32).map(|line| f64::from(line) * self.step) {
                    path.grid d={ "M" (LEFT) " " (self.y(value)) "h" (WIDTH) } {}
                    text.y x=(LEFT - 6.0) y=(self.y(value)) dy="4" { (number(value)) }
                }
                @for second in (0..=(self.seconds / time_step) as u32).map(|tick| f64::from(tick) * time_step) {
                    text x=(self.x(second)) y=(TOP + self.height + 18.0) { (clock(second)) }
                }
                (lines)
            }
        }
    }
}

/// Consumption and production over the whole run.
pub(super) fn over_time<'a>(
    curve: &Curve,
    seconds: f64,
    rounds: impl Iterator<Item = &'a RecordedRound>,
    height: f64,
) -> Markup {
    let axes =
        Axes::new([curve.consumption.peak, curve.production.peak].into_iter(), seconds, height);
    let slice = axes.seconds / COLUMNS as f64;
    let marked = |class: &str, is_marked: fn(&Column) -> bool| {
        let mut until = 0;
        let runs = curve
            .columns
            .chunk_by(|one, next| is_marked(one) == is_marked(next))
            .filter_map(|run| {
                until += run.len();
                is_marked(&run[0]).then(|| {
                    axes.band(class, (until - run.len()) as f64 * slice, until as f64 * slice)
                })
            });
        html! { @for band in runs { (band) } }
    };
    let line = |class: &str, value: fn(Sums) -> f64| {
        axes.line(
            class,
            &Vec::from_iter(
                curve.columns.iter().map(|column| column.peak.map(|point| value(point.sums))),
            ),
            slice,
        )
    };
    let behind = html! {
        @for round in rounds {
            @let (from, until) = (axes.x(round.from), axes.x(round.until));
            (axes.band("round", round.from, round.until))
            text x=(tenths(from.midpoint(until))) y="14" { @if until - from > 60.0 { "Round " } (round.played.round.number) }
        }
        (marked("outage", |column| column.has_outage))
        (marked("gap", |column| column.has_gap))
    };
    let lines = html! { (line("production", |sums| sums.production)) (line("consumption", |sums| sums.consumption)) };
    axes.svg("Consumption and production over time", &behind, &lines)
}

/// Rounds of one kind of goal laid over each other, with the last one's goal.
pub(super) fn overlay(rounds: &[&PlayedRound]) -> Markup {
    let Some(last) = rounds.last() else { return html! {} };
    let [lowest, highest] = last.round.goal.band();
    let values = rounds
        .iter()
        .flat_map(|played| played.curve.iter().flatten().copied())
        .chain([lowest, highest]);
    let axes = Axes::new(
        values,
        rounds.iter().map(|played| played.round.seconds).fold(0.0, f64::max),
        200.0,
    );
    let goal = html! { rect.goal x=(LEFT) y=(axes.y(highest)) width=(WIDTH) height=(tenths(axes.y(lowest) - axes.y(highest))) {} };
    let lines = html! {
        @for (age, played) in rounds.iter().rev().enumerate().rev() {
            (axes.line(&format!("age-{age}"), &played.curve, played.round.seconds / CURVE_POINTS as f64))
        }
    };
    axes.svg("The rounds laid over each other", &goal, &lines)
}
