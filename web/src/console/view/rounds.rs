//! Starting a round, and the results side by side.

use holeg_protocol::pages::GoalKind;
use holeg_protocol::pages::console::ConsoleState;
use holeg_protocol::pages::rounds::{Round, RoundRequest};
use holeg_ui::components::Text;
use holeg_ui::reactive::{flag, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::controls::with_shortfalls;
use super::widgets::{Button, Choice, Field, Item, Panel, rows};
use crate::model::{RoomSum, running_round};
use crate::state::Console;

pub(super) fn time_left(round: &Round) -> String {
    format::minutes((round.seconds - round.elapsed).ceil() as u64)
}

pub(super) fn goal(round: &Round, state: &ConsoleState) -> String {
    let (kind, limit) = (round.goal.kind(), round.goal.limit());
    let goal = format::goal(kind, limit, &RoomSum::playing(state).unit);
    round.household.as_ref().map_or(goal.clone(), |name| format!("{name}: {goal}"))
}

fn short_goal(round: &Round, unit: &str) -> String {
    let goal = match (round.goal.kind(), round.goal.limit()) {
        (GoalKind::ConsumptionAtMost, limit) => t::short_consumption(&format::energy(limit, unit)),
        (GoalKind::NetWithin, limit) => t::short_net(&format::energy(limit, unit)),
    };
    round.household.as_ref().map_or(goal.clone(), |name| format!("{name}: {goal}"))
}

#[component]
pub(super) fn Rounds() -> impl IntoView {
    let console = Console::get();
    let [minutes, kind, limit] =
        ["2", GoalKind::NetWithin.keyword(), ""].map(|value| RwSignal::new(value.to_owned()));
    let is_running = console.flag(|state| running_round(state).is_some());
    let start = move |event: web_sys::SubmitEvent| {
        event.prevent_default();
        let number = |field: RwSignal<String>| {
            field.read().parse::<f64>().ok().filter(|&number| number >= 0.0)
        };
        let (Some(minutes), Some(limit)) =
            (number(minutes).filter(|&minutes| minutes > 0.0), number(limit))
        else {
            return console.say(t::round_needs_numbers());
        };
        let is_net = *kind.read() == GoalKind::NetWithin.keyword();
        let request = RoundRequest {
            seconds: minutes * 60.0,
            consumption_at_most: (!is_net).then_some(limit),
            net_within: is_net.then_some(limit),
            ..RoundRequest::default()
        };
        console.request("POST", "api/rounds", &request, move |mut round: Round| {
            // Having no starting state at all is no shortfall.
            if console
                .state
                .read()
                .room
                .households
                .iter()
                .all(|household| !household.has_starting_state)
            {
                round.reset.skipped.clear();
            }
            console
                .say(with_shortfalls(t::round_started(&format::count(round.number)), &round.reset));
        });
    };
    let kinds = vec![
        (GoalKind::NetWithin.keyword(), t::net_within()),
        (GoalKind::ConsumptionAtMost.keyword(), t::consumption_at_most()),
    ];
    let progress = console.text(|state| {
        running_round(state)
            .map(|round| t::round_running(&goal(round, state), &time_left(round)))
            .unwrap_or_default()
    });
    view! {
        <Panel title=t::rounds()>
            <form class="row" hidden=is_running on:submit=start>
                <Field label=t::minutes() value=minutes kind="number" />
                <Choice label=t::goal() options=kinds value=kind />
                <Field label=t::limit() value=limit kind="number" />
                <button class="primary">{t::start_round()}</button>
            </form>
            <p class="row" hidden=flag(move || !is_running.get())>
                <Text class="running" of=progress />
                <Button label=text(t::end_round) action=move || console.send("DELETE", "api/rounds", &()) />
            </p>
            <p class="hint" hidden=console.flag(|state| !state.room.rounds.is_empty())>{t::round_hint()}</p>
            <Results most=usize::MAX />
        </Panel>
    }
}

/// The last `most` rounds.
#[component]
pub(super) fn Results(most: usize) -> impl IntoView {
    let console = Console::get();
    let row = move |index: usize| {
        let round = Item::new(move |state| {
            state
                .room
                .rounds
                .get(state.room.rounds.len().saturating_sub(most) + index)
                .map(|played| &played.round)
        });
        let unit = move || RoomSum::playing(&console.state.read()).unit;
        let scored = move |show: fn(&Round, &str) -> String| {
            round.text(move |round| {
                if round.has_score() { show(round, &unit()) } else { format::UNKNOWN.into() }
            })
        };
        let cells = [
            round.text(|round| format::count(round.number)),
            round.text(move |round| short_goal(round, &unit())),
            scored(|round, _| format::percent(round.share_on_goal)),
            scored(|round, unit| format::energy(round.peak_consumption, unit)),
            scored(|round, unit| format::energy(round.mean_consumption, unit)),
            round.text(|round| {
                if round.away_seconds >= 0.05 {
                    format::minutes(round.away_seconds.ceil() as u64)
                } else {
                    format::UNKNOWN.into()
                }
            }),
        ];
        view! { <tr>{cells.map(|cell| view! { <td prop:textContent=cell></td> })}</tr> }
    };
    let headings = [t::round(), t::goal(), t::on_goal(), t::peak(), t::mean(), t::holeg_away()];
    view! {
        <div class="results" tabindex="0" hidden=console.flag(|state| state.room.rounds.is_empty())>
            <table>
                <thead><tr>{headings.map(|heading| view! { <th>{heading}</th> })}</tr></thead>
                <tbody>{rows(move |state| state.room.rounds.len().min(most), row)}</tbody>
            </table>
        </div>
    }
    .into_any()
}
