//! What follows from the bridge's state. It touches no browser.

use holeg_protocol::pages::console::{ConsoleState, RoomState};
use holeg_protocol::pages::rounds::{PlayedRound, Round};
use holeg_protocol::pages::{GoalKind, Phase};

/// A proposed limit asks the room to give up this much of its consumption, or of its net figure.
const CONSUMPTION_CUT: f64 = 0.3;
const NET_CUT: f64 = 0.75;

/// The round that is under way, or the last one while its result is on show.
pub(crate) fn shown_round(state: &ConsoleState) -> Option<&Round> {
    state.room.rounds.last().map(|played| &played.round).filter(|_| state.room.shows_round)
}

pub(crate) fn phase(state: &ConsoleState) -> Option<Phase> {
    shown_round(state).map(|round| round.phase)
}

pub(crate) fn is_under_way(state: &ConsoleState) -> bool {
    shown_round(state).is_some_and(|round| round.running)
}

/// Which of the totals is the large figure.
pub(crate) fn figure_kind(state: &ConsoleState) -> GoalKind {
    shown_round(state).map_or(GoalKind::NetWithin, |round| round.goal.kind())
}

/// That of the round on show, or else of the first household.
pub(crate) fn unit(state: &ConsoleState) -> &str {
    let first = state.room.households.first().map(|first| &first.unit);
    shown_round(state).map(|round| &round.unit).or(first).map_or("", String::as_str)
}

pub(crate) fn is_paused(state: &ConsoleState) -> bool {
    !state.room.households.is_empty()
        && state.room.households.iter().all(|household| household.paused)
}

pub(crate) fn phones(state: &ConsoleState) -> usize {
    state.room.households.iter().map(|household| household.seats).sum()
}

/// `None` while no round runs, and while a household is away.
pub(crate) fn is_goal_met(state: &ConsoleState) -> Option<bool> {
    let goal = shown_round(state).filter(|round| round.phase == Phase::Running)?.goal;
    let sums = state.room.playing_total.whole()?;
    Some(goal.is_met_by(goal.kind().figure(sums.consumption, sums.net)))
}

/// The round on show, and once it is over also those before it that belong in its chart.
pub(crate) fn compared_rounds(state: &ConsoleState) -> Vec<&PlayedRound> {
    let Some(shown) = shown_round(state) else { return Vec::new() };
    let is_compared = |played: &&PlayedRound| {
        played.round.number == shown.number
            || (!shown.running && !played.curve.is_empty() && played.is_comparable_with(shown))
    };
    state.room.rounds.iter().filter(is_compared).collect()
}

/// The limit of the last such round, so that the two compare, or else one that takes work.
pub(crate) fn proposed_limit(room: &RoomState, kind: GoalKind) -> Option<f64> {
    let mut earlier = room.rounds.iter().rev().map(|played| &played.round);
    if let Some(last) = earlier.find(|round| round.goal.kind() == kind && round.household.is_none())
    {
        return Some(last.goal.limit());
    }
    let cut = if kind == GoalKind::NetWithin { NET_CUT } else { CONSUMPTION_CUT };
    let start = room.starting_total.sums?;
    // To two digits.
    format!("{:.1e}", kind.figure(start.consumption, start.net).abs() * (1.0 - cut)).parse().ok()
}

#[cfg(test)]
mod tests {
    use holeg_protocol::pages::Goal;
    use holeg_protocol::pages::console::Sums;

    use super::*;

    #[test]
    fn a_proposed_limit_is_round_takes_work_and_stays_for_the_next_round() {
        let mut room = RoomState::default();
        room.starting_total.sums =
            Some(Sums { production: 1000.0, consumption: 2593.0, net: -1593.0 });
        let proposals = |room: &RoomState| {
            [GoalKind::ConsumptionAtMost, GoalKind::NetWithin]
                .map(|kind| proposed_limit(room, kind))
        };
        assert_eq!(proposals(&room), [Some(1800.0), Some(400.0)]);
        room.rounds.push(PlayedRound {
            round: Round { goal: Goal::NetWithin(77.0), ..Round::default() },
            curve: Vec::new(),
        });
        assert_eq!(proposals(&room), [Some(1800.0), Some(77.0)]);
    }
}
