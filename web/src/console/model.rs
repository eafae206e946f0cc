//! Sums and chart geometry. It touches no browser.

use holeg_protocol::pages::console::{ConsoleState, History, HouseholdState, Sums};
use holeg_protocol::pages::rounds::Round;
use holeg_protocol::pages::{GoalKind, round_step};

/// The chart's `viewBox` is this wide and high.
pub(crate) const CHART_SIZE: f64 = 1000.0;
const SHORTEST_CHART: u64 = 60;
const TIME_STEPS: [u64; 8] = [15, 30, 60, 120, 300, 600, 1200, 1800];

/// The households that are there, added up.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct RoomSum {
    pub(crate) sums: Option<Sums>,
    /// Empty if they differ in it.
    pub(crate) unit: String,
    pub(crate) present: usize,
    pub(crate) all: usize,
}

impl RoomSum {
    pub(crate) fn of(
        total: holeg_protocol::pages::console::RoomTotal,
        households: &[HouseholdState],
    ) -> Self {
        let unit = households.first().map(|first| first.unit.clone()).unwrap_or_default();
        Self { sums: total.sums, unit, present: total.present, all: total.present + total.missing }
    }

    /// Of those that play the running round, or else of all.
    pub(crate) fn playing(state: &ConsoleState) -> Self {
        Self::of(state.room.playing_total, &state.room.households)
    }
}

pub(crate) fn running_round(state: &ConsoleState) -> Option<&Round> {
    state.room.rounds.last().map(|played| &played.round).filter(|round| round.running)
}

pub(crate) fn is_paused(state: &ConsoleState) -> bool {
    !state.room.households.is_empty()
        && state.room.households.iter().all(|household| household.paused)
}

/// The running round, or the last one while the room is still paused after it.
pub(crate) fn shown_round(state: &ConsoleState) -> Option<&Round> {
    state.room.rounds.last().map(|played| &played.round).filter(|_| state.room.shows_round)
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Chart {
    pub(crate) line: String,
    pub(crate) grid: String,
    pub(crate) zero: String,
    /// The band that is on goal.
    pub(crate) goal: String,
    /// From top to bottom, evenly spaced.
    pub(crate) values: Vec<f64>,
    /// Seconds before now, from left to right, evenly spaced.
    pub(crate) ages: Vec<u64>,
}

impl Chart {
    /// It plots what the goal is about, or else the net figure.
    pub(crate) fn of(history: &History, goal: Option<(GoalKind, f64)>) -> Self {
        let kind = goal.map_or(GoalKind::NetWithin, |(kind, _)| kind);
        let figures = || {
            history
                .points
                .iter()
                .map(|point| point.map(|point| kind.figure(point.sums.consumption, point.sums.net)))
        };
        let band = goal
            .map(|(kind, limit)| [limit, if kind == GoalKind::NetWithin { -limit } else { 0.0 }]);
        let shown = || figures().flatten().chain(band.into_iter().flatten());
        let (lowest, highest) = (shown().fold(0.0, f64::min), shown().fold(0.0, f64::max));
        let step = round_step((highest - lowest) / 3.5);
        let bottom = (lowest / step).floor();
        let top = (highest / step).ceil().max(bottom + 1.0);
        let y = |value: f64| ((top - value / step) / (top - bottom) * CHART_SIZE).round();

        let length = (history.points.len() as u64 * history.step_seconds).max(SHORTEST_CHART);
        let time_step = TIME_STEPS.into_iter().find(|step| length <= step * 5).unwrap_or(3600);
        let ticks = length.div_ceil(time_step);
        let x = |index: usize| {
            let age = (history.points.len() - index) as u64 * history.step_seconds;
            ((1.0 - age as f64 / (ticks * time_step) as f64) * CHART_SIZE).round()
        };
        let (mut line, mut is_drawing) = (String::new(), false);
        for (index, figure) in figures().enumerate() {
            if let Some(figure) = figure {
                let start = if is_drawing { "V".into() } else { format!("M{} ", x(index)) };
                line += &format!("{start}{}H{}", y(figure), x(index + 1));
            }
            is_drawing = figure.is_some();
        }
        let values: Vec<_> =
            (bottom as i32..=top as i32).rev().map(|line| f64::from(line) * step).collect();
        let across = |value: f64| format!("M0 {}H{CHART_SIZE}", y(value));
        Self {
            line,
            grid: values.iter().copied().map(across).collect(),
            zero: across(0.0),
            goal: band
                .map(|[upper, lower]| format!("{}V{}H0Z", across(upper), y(lower)))
                .unwrap_or_default(),
            values,
            ages: (0..=ticks).rev().map(|tick| tick * time_step).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chart_holds_its_goal_and_leaves_an_outage_blank() {
        let uses = |consumption: f64| {
            Some(holeg_protocol::pages::console::Point {
                sums: Sums { production: 0.0, consumption, net: -consumption },
                missing: 0,
            })
        };
        let history =
            History { step_seconds: 15, points: vec![uses(100.0), uses(200.0), None, uses(100.0)] };
        let chart = Chart::of(&history, Some((GoalKind::ConsumptionAtMost, 400.0)));
        assert_eq!(chart.values, [400.0, 200.0, 0.0]);
        assert_eq!(chart.ages, [60, 45, 30, 15, 0]);
        assert_eq!(chart.line, "M0 750H250V500H500M750 750H1000");
        assert_eq!(chart.goal, "M0 0H1000V1000H0Z");
        assert_eq!(Chart::of(&history, None).values, [0.0, -100.0, -200.0]);
        assert_eq!(Chart::of(&History::default(), None).values, [1.0, 0.0]);
    }
}
