//! The room and its rounds in words, alike on the console and the stage.

use holeg_protocol::pages::console::{ConsoleState, Sums};
use holeg_protocol::pages::rounds::{ResetOutcome, Round};
use holeg_protocol::pages::{Goal, GoalKind, Phase};
use holeg_ui::{format, messages as t};

use crate::model::{figure_kind, is_goal_met, is_paused, shown_round, unit};

/// Leaves out what is empty.
pub(crate) fn joined<const N: usize>(parts: [String; N], between: &str) -> String {
    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(between)
}

pub(crate) fn figure(kind: GoalKind, sums: Sums, unit: &str) -> String {
    match kind {
        GoalKind::ConsumptionAtMost => format::energy(sums.consumption, unit),
        GoalKind::NetWithin => format::signed(sums.net, unit),
    }
}

/// With how many households are in it, if some are missing.
pub(crate) fn room_figure(state: &ConsoleState) -> String {
    let total = state.room.playing_total;
    let Some(sums) = total.sums else { return format::UNKNOWN.into() };
    let shown = match shown_round(state) {
        Some(Round { goal, unit, .. }) => {
            format::goal_figure(*goal, goal.kind().figure(sums.consumption, sums.net), unit)
        }
        None => figure(GoalKind::NetWithin, sums, unit(state)),
    };
    if total.missing > 0 {
        format!("{shown} ({}/{})", total.present, total.present + total.missing)
    } else {
        shown
    }
}

pub(crate) fn room_figure_label(state: &ConsoleState) -> String {
    let total = state.room.playing_total;
    let label = match (figure_kind(state), total.sums) {
        (GoalKind::ConsumptionAtMost, _) => t::consumption(),
        (GoalKind::NetWithin, Some(sums)) => format::balance(sums.net),
        (GoalKind::NetWithin, None) => t::net(),
    };
    if total.missing == 0 || total.present == 0 {
        return label;
    }
    t::some_missing(
        &label,
        &format::count(total.missing),
        &format::count(total.present + total.missing),
    )
}

pub(crate) fn name(round: &Round) -> String {
    joined([t::round_number(&format::count(round.number)), round.label.clone()], " · ")
}

pub(crate) fn goal(round: &Round) -> String {
    joined(
        [round.household.clone().unwrap_or_default(), format::goal(round.goal, &round.unit)],
        ": ",
    )
}

pub(crate) fn short_goal(round: &Round) -> String {
    let goal = match round.goal {
        Goal::ConsumptionAtMost(limit) => t::short_consumption(&format::exact(limit, &round.unit)),
        Goal::NetWithin(limit) => t::short_net(&format::exact(limit, &round.unit)),
    };
    joined([round.household.clone().unwrap_or_default(), goal], ": ")
}

/// A dash for a round of which no time was scored.
pub(crate) fn percent(round: &Round, share: f64) -> String {
    if round.has_score() { format::percent(share) } else { format::UNKNOWN.into() }
}

pub(crate) fn score(round: &Round) -> String {
    percent(round, round.score)
}

pub(crate) fn clock_label(round: &Round) -> String {
    if round.phase == Phase::Running { t::time_left() } else { t::starts_in() }
}

pub(crate) fn clock(round: &Round) -> String {
    match round.phase {
        Phase::Reset => "…".into(),
        Phase::Briefing => format::count(round.starts_in.ceil() as u64),
        Phase::Running | Phase::Over => {
            format::minutes((round.seconds - round.elapsed).ceil() as u64)
        }
    }
}

/// How the room stands just now.
pub(crate) fn standing(state: &ConsoleState) -> String {
    match (
        shown_round(state).map(|round| (round.phase, round.reset.unfinished)),
        is_goal_met(state),
    ) {
        (Some((Phase::Reset, changes @ 1..)), _) => t::resetting(&format::count(changes)),
        (Some((Phase::Reset | Phase::Briefing, _)), _) => String::new(),
        _ if is_paused(state) => t::paused(),
        (_, Some(true)) => t::on_goal(),
        (_, Some(false)) => t::off_goal(),
        (Some((Phase::Running, _)), None) => t::a_household_is_away(),
        _ => String::new(),
    }
}

/// What makes a result differ from an ordinary one.
pub(crate) fn remarks(round: &Round) -> String {
    let remarks = [
        round.dealt.then(t::dealt),
        round.is_cut_short().then(t::cut_short),
        (round.reset.unfinished > 0 && round.phase != Phase::Reset).then(t::not_fully_reset),
        (round.away_seconds >= 0.5)
            .then(|| t::not_scored_for(&format::minutes(round.away_seconds.round() as u64))),
    ];
    joined(remarks.map(Option::unwrap_or_default), ", ")
}

/// `sentence`, and after it what a reset could not do.
pub(crate) fn with_shortfalls(mut sentence: String, outcome: &ResetOutcome) -> String {
    let missing: Vec<_> = outcome
        .missing
        .iter()
        .map(|device| format!("{} ({})", device.name, device.household))
        .collect();
    if !missing.is_empty() {
        sentence = t::not_found(&sentence, &format::names(&missing));
    }
    with_skipped(sentence, &outcome.skipped)
}

pub(crate) fn with_skipped(sentence: String, households: &[String]) -> String {
    if households.is_empty() { sentence } else { t::skipped(&sentence, &format::names(households)) }
}
