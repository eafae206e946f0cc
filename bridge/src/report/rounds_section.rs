//! The report's section on rounds.

use std::collections::BTreeMap;

use holeg_protocol::pages::rounds::{PlayedRound, Round};
use holeg_protocol::pages::{Goal, GoalKind};
use maud::{Markup, html};

use super::chart;
use super::figures::{Figures, MOST_ROUNDS};
use super::markup::{table, visible, with_unit};
use super::numbers::{clock, exact, number, percent};

/// As many as there are kinds of line, and as fit side by side.
const COMPARED: usize = 4;

fn name(round: &Round) -> String {
    let parts =
        [&round.number.to_string(), &round.label, round.household.as_deref().unwrap_or_default()];
    Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(" · ")
}

fn remarks(round: &Round) -> String {
    let remarks = [
        round.dealt.then(|| "dealt".to_owned()),
        round.running.then(|| "still running".to_owned()),
        round.is_cut_short().then(|| "cut short".to_owned()),
        (round.reset.unfinished > 0).then(|| "not fully reset".to_owned()),
        (round.away_seconds >= 0.5)
            .then(|| format!("{} s not scored", number(round.away_seconds.round()))),
    ];
    Vec::from_iter(remarks.into_iter().flatten()).join(", ")
}

fn scored(round: &Round, value: f64, show: fn(f64) -> String) -> String {
    if round.has_score() && value.is_finite() { show(value) } else { number(f64::NAN) }
}

fn results(rounds: &[&PlayedRound], unit: &str) -> Markup {
    let row = |PlayedRound { round, .. }: &&PlayedRound| {
        let own_unit = if round.unit == unit { String::new() } else { format!(" {}", round.unit) };
        vec![
            name(round),
            match round.goal {
                Goal::ConsumptionAtMost(limit) => format!("use ≤ {}{own_unit}", exact(limit)),
                Goal::NetWithin(limit) => format!("net ± {}{own_unit}", exact(limit)),
            },
            clock(round.elapsed.round()),
            scored(round, round.score, percent),
            scored(round, round.comfort, percent),
            scored(round, round.share_on_goal, percent),
            scored(round, round.peak_consumption, exact),
            scored(round, round.mean_consumption, number),
            remarks(round),
        ]
    };
    let plain = String::from;
    let headings = [
        plain("Round"),
        with_unit("Goal", unit),
        plain("Length"),
        plain("Score"),
        plain("Comfort"),
        plain("On goal"),
        with_unit("Peak use", unit),
        with_unit("Mean use", unit),
        plain("Remarks"),
    ];
    table(&headings, rounds.iter().map(row))
}

/// A column for each round, and a row for each of `rows` with the name that `score` finds it by.
fn scores<K>(
    first: &str,
    rows: impl Iterator<Item = (String, K)>,
    rounds: &[&PlayedRound],
    score: impl Fn(&Round, &K) -> Option<f64>,
) -> Markup {
    let headings: Vec<_> = [first.to_owned()]
        .into_iter()
        .chain(rounds.iter().map(|played| format!("Round {}", played.round.number)))
        .collect();
    let row = |(label, key): (String, K)| {
        let cells = rounds.iter().map(|PlayedRound { round, .. }| {
            scored(round, score(round, &key).unwrap_or(f64::NAN), percent)
        });
        [label].into_iter().chain(cells).collect()
    };
    table(&headings, rows.map(row))
}

pub(super) fn render(figures: &Figures, unit: &str) -> Markup {
    let rounds: Vec<_> = figures.rounds.iter().map(|recorded| &recorded.played).collect();
    let Some(PlayedRound { round: last, .. }) = rounds.last() else { return html! {} };
    let recent = &rounds[rounds.len().saturating_sub(COMPARED)..];
    let alike: Vec<_> =
        recent.iter().copied().filter(|played| played.is_comparable_with(last)).collect();
    let seats: BTreeMap<_, _> = recent
        .iter()
        .flat_map(|played| &played.round.seats)
        .map(|seat| (seat.number, &seat.household))
        .collect();
    let figure = if last.goal.kind() == GoalKind::NetWithin { "Net" } else { "Consumption" };
    html! {
        h2 { "Rounds" }
        p {
            "Comfort is how much of their use at the start consumers kept. Score is comfort while the room was on goal, and 0 while it was not."
            @if rounds.len() == MOST_ROUNDS { " Earlier rounds are in rounds.csv." }
        }
        .rounds tabindex="0" { (results(&rounds, unit)) }
        p.key {
            (visible(&with_unit(figure, &last.unit))) ": "
            @for (age, played) in alike.iter().rev().enumerate().rev() {
                span class={ "age-" (age) } { (["━", "┅", "┈", "─"][age]) " Round " (visible(&name(&played.round))) }
            }
            span.goal { "Goal" }
        }
        (chart::overlay(&alike))
        @if last.households.len() > 1 {
            @let ranked = last.ranking().into_iter().map(|(place, one)| (format!("{place}. {}", one.name), &one.name));
            (scores("Score by household", ranked, recent, |round, name| Some(round.households.iter().find(|one| one.name == **name)?.score)))
        }
        @if !seats.is_empty() {
            @let named = seats.into_iter().map(|(seat, household)| (format!("Phone {seat} in {household}"), seat));
            (scores("Score by seat", named, recent, |round, &seat| Some(round.seats.iter().find(|one| one.number == seat)?.score)))
        }
    }
}
