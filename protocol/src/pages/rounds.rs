//! Rounds and their results, as routes, the console, the state file and recordings have them.

use serde::{Deserialize, Serialize};

use super::fields::bodies;
use super::goal::{Goal, GoalFields, Phase};

bodies! {
    #[derive(Default)]
    #[serde(deny_unknown_fields)]
    RoundRequest {
        seconds: f64,
        consumption_at_most: Option<f64>,
        net_within: Option<f64>,
        label: Option<String>,
        briefing_seconds: Option<f64>,
        cap_amounts: Option<bool>,
        /// Whether a device without a starting state keeps its present one first.
        keep_starting_state: Option<bool>,
    }

    #[derive(Default)]
    #[serde(default)]
    Round {
        /// In its lesson, from 1.
        number: usize,
        label: String,
        /// `None` for the whole room.
        household: Option<String>,
        /// Milliseconds since 1970.
        started: i64,
        seconds: f64,
        elapsed: f64,
        /// In every phase but the last.
        running: bool,
        phase: Phase,
        /// The seconds that are left of the briefing.
        starts_in: f64,
        complete: bool,
        dealt: bool,
        cap_amounts: bool,
        #[serde(flatten)]
        goal: Goal,
        unit: String,
        /// This and the next five leave out `away_seconds`.
        share_on_goal: f64,
        comfort: f64,
        score: f64,
        peak_consumption: f64,
        mean_consumption: f64,
        mean_net: f64,
        /// In which a household was away or the bridge asleep.
        away_seconds: f64,
        households: Vec<HouseholdScore>,
        seats: Vec<SeatScore>,
        reset: ResetOutcome,
    }

    #[derive(Default)]
    ResetOutcome {
        changes: usize,
        /// Devices of the starting state that their household no longer has.
        missing: Vec<MissingDevice>,
        /// Households that were left as they are: away, or without a starting state.
        skipped: Vec<String>,
        /// In a round, the changes that HOLEG has not shown, or had not when it started.
        #[serde(default, skip_serializing_if = "is_zero")]
        unfinished: usize,
    }

    MissingDevice {
        household: String,
        name: String,
    }

    HouseholdScore {
        name: String,
        comfort: f64,
        score: f64,
    }

    SeatScore {
        number: u32,
        household: String,
        comfort: f64,
        score: f64,
    }

    #[derive(Default)]
    #[serde(deny_unknown_fields)]
    PlayedRound {
        round: Round,
        /// The peak of the goal's figure in each of [`CURVE_POINTS`] slices, as far as it came.
        curve: Vec<Option<f64>>,
    }

    #[derive(Default)]
    Lesson {
        /// Milliseconds since 1970.
        started: i64,
        rounds: Vec<Round>,
    }
}

/// How many slices a round's whole length is cut into.
pub const CURVE_POINTS: usize = 120;

impl PlayedRound {
    /// Whether its curve belongs in one chart with that round's.
    pub fn is_comparable_with(&self, other: &Round) -> bool {
        let round = &self.round;
        round.goal.kind() == other.goal.kind()
            && round.household == other.household
            && round.unit == other.unit
    }
}

impl Round {
    /// False if none of its time was scored.
    pub fn has_score(&self) -> bool {
        self.elapsed > self.away_seconds
    }

    pub fn is_cut_short(&self) -> bool {
        !self.running && !self.complete
    }

    /// The best first, each with its place. Those whose scores read the same share one.
    pub fn ranking(&self) -> Vec<(usize, &HouseholdScore)> {
        let percent = |household: &HouseholdScore| (household.score * 100.0).round();
        let place =
            |one| 1 + self.households.iter().filter(|other| percent(other) > percent(one)).count();
        let mut ranking: Vec<_> = self.households.iter().map(|one| (place(one), one)).collect();
        ranking.sort_by_key(|&(place, _)| place);
        ranking
    }
}

impl RoundRequest {
    /// `None` unless it names exactly one, with a limit of 0 or more.
    pub fn goal(&self) -> Option<Goal> {
        let Self { consumption_at_most, net_within, .. } = *self;
        GoalFields { consumption_at_most, net_within }.try_into().ok()
    }

    pub fn new(seconds: f64, goal: Goal) -> Self {
        let GoalFields { consumption_at_most, net_within } = goal.into();
        Self { seconds, consumption_at_most, net_within, ..Self::default() }
    }
}

pub(super) fn is_zero(count: &usize) -> bool {
    *count == 0
}
