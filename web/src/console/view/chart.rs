//! The room over time, or the round on show against its goal and the rounds before.

use holeg_protocol::pages::GoalKind;
use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::components::{Curve, Text};
use holeg_ui::reactive::{effect, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::widgets::Choice;
use crate::chart::{Chart, SIZE};
use crate::model::{compared_rounds, figure_kind, unit};
use crate::state::Console;
use crate::wording;

/// Those of the lines, from the newest round to the oldest.
const LINE_CLASSES: [&str; 4] = ["trace", "trace second", "trace third", "trace fourth"];

fn age(seconds: u64) -> String {
    match seconds {
        0 => t::now(),
        _ if seconds.is_multiple_of(60) => t::minutes_ago(&format::count(seconds / 60)),
        _ => t::seconds_ago(&format::count(seconds)),
    }
}

fn title(state: &ConsoleState) -> String {
    let what =
        if figure_kind(state) == GoalKind::ConsumptionAtMost { t::consumption() } else { t::net() };
    if unit(state).is_empty() { what } else { format!("{what} ({})", unit(state)) }
}

/// What the line of this age stands for, if there are several.
fn legend(state: &ConsoleState, age: usize) -> String {
    let rounds = compared_rounds(state);
    let round =
        rounds.iter().rev().nth(age).filter(|_| rounds.len() > 1).map(|played| &played.round);
    let entry = round.map(|round| {
        wording::joined(
            [
                format!("{}: {}", wording::name(round), wording::score(round)),
                wording::remarks(round),
            ],
            ", ",
        )
    });
    entry.unwrap_or_default()
}

#[component]
fn Axis(class: &'static str, labels: Memo<Vec<String>>) -> impl IntoView {
    view! {
        <div class=class translate="no">
            {move || {
                labels.get().into_iter().map(|label| view! { <span>{label}</span> }).collect_view()
            }}
        </div>
    }
}

#[component]
pub(super) fn RoomChart() -> impl IntoView {
    let console = Console::get();
    let chart = Memo::new(move |_| {
        console.state.with(|state| {
            Chart::of_rounds(&compared_rounds(state))
                .unwrap_or_else(|| Chart::of_history(&state.room.history))
        })
    });
    let path = move |read: fn(&Chart) -> &String| text(move || read(&chart.read()).clone());
    let values = Memo::new(move |_| {
        chart
            .read()
            .values
            .iter()
            .map(|value| format::signed(*value, "").trim_start_matches('+').to_owned())
            .collect()
    });
    let times = Memo::new(move |_| {
        let label = if console.state.read().room.shows_round { format::minutes } else { age };
        chart.read().seconds.iter().copied().map(label).collect()
    });
    let oldest_first = || LINE_CLASSES.into_iter().enumerate().rev();
    let line = move |(age, class)| {
        view! {
            <Curve
                class
                path=text(move || chart.read().lines.get::<usize>(age).cloned().unwrap_or_default())
            />
        }
    };
    let entry = move |(age, class)| view! { <Text class of=console.text(move |state| legend(state, age)) /> };
    view! {
        <div class="plot" role="img" aria-label=console.text(title)>
            <div class="legend">
                <Text class="title" of=console.text(title) />
                {oldest_first().map(entry).collect_view()}
            </div>
            <Axis class="values" labels=values />
            <svg viewBox=format!("0 0 {SIZE} {SIZE}") preserveAspectRatio="none">
                <Curve class="band" path=path(|chart| &chart.goal) />
                <Curve class="grid" path=path(|chart| &chart.grid) />
                <Curve class="zero" path=path(|chart| &chart.zero) />
                <Curve class="trace partial" path=path(|chart| &chart.partial) />
                {oldest_first().map(line).collect_view()}
            </svg>
            <Axis class="ages" labels=times />
        </div>
    }
    .into_any()
}

#[component]
pub(super) fn ChartPanel() -> impl IntoView {
    let (console, seconds) = (Console::get(), RwSignal::new(300));
    effect(move || console.chart(seconds.get()));
    let lengths =
        [5, 30, 120].map(|minutes| (minutes * 60, t::last_minutes(&format::count(minutes))));
    view! {
        <section class="panel history" aria-label=t::history()>
            <div class="row">
                <h2>{t::history()}</h2>
                <div hidden=console.flag(|state| state.room.shows_round)>
                    <Choice
                        label=t::period()
                        options=lengths.into()
                        value=seconds.into()
                        choose=move |chosen| seconds.set(chosen)
                    />
                </div>
            </div>
            <RoomChart />
        </section>
    }
}
