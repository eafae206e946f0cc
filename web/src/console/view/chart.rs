//! The room over time, with axes and the goal.

use holeg_protocol::pages::GoalKind;
use holeg_ui::components::{Curve, Keyed, Text};
use holeg_ui::reactive::{effect, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::widgets::{Choice, Panel};
use crate::model::{CHART_SIZE, Chart, RoomSum, shown_round};
use crate::state::Console;

fn age(seconds: u64) -> String {
    match seconds {
        0 => t::now(),
        _ if seconds.is_multiple_of(60) => t::minutes_ago(&format::count(seconds / 60)),
        _ => t::seconds_ago(&format::count(seconds)),
    }
}

#[component]
pub(super) fn RoomChart() -> impl IntoView {
    let console = Console::get();
    let chart = Memo::new(move |_| {
        console.state.with(|state| {
            Chart::of(
                &state.room.history,
                shown_round(state).map(|round| (round.goal.kind(), round.goal.limit())),
            )
        })
    });
    let path = move |read: fn(&Chart) -> &String| text(move || read(&chart.read()).clone());
    let axis = move |class: &'static str, labels: fn(&Chart) -> Vec<String>| {
        let labels = Memo::new(move |_| labels(&chart.read()));
        let label = move |index: usize| {
            view! { <Text of=text(move || labels.read().get(index).cloned().unwrap_or_default()) /> }.into_any()
        };
        view! { <div class=class translate="no"><Keyed keys=Box::new(move || (0..labels.read().len()).collect()) row=Box::new(label) /></div> }
    };
    let title = console.text(|state| {
        let is_consumption = shown_round(state)
            .is_some_and(|round| round.goal.kind() == GoalKind::ConsumptionAtMost);
        let (what, unit) = (
            if is_consumption { t::consumption() } else { t::net() },
            RoomSum::playing(state).unit,
        );
        if unit.is_empty() { what } else { format!("{what} ({unit})") }
    });
    view! {
        <div class="plot" role="img" aria-label=title>
            <Text class="title" of=title />
            {axis("values", move |chart| chart.values.iter().map(|value| format::signed(*value, "").trim_start_matches('+').to_owned()).collect())}
            <svg viewBox=format!("0 0 {CHART_SIZE} {CHART_SIZE}") preserveAspectRatio="none">
                <Curve class="band" path=path(|chart| &chart.goal) />
                <Curve class="grid" path=path(|chart| &chart.grid) />
                <Curve class="zero" path=path(|chart| &chart.zero) />
                <Curve class="trace" path=path(|chart| &chart.line) />
            </svg>
            {axis("ages", |chart| chart.ages.iter().copied().map(age).collect())}
        </div>
    }
    .into_any()
}

#[component]
pub(super) fn ChartPanel() -> impl IntoView {
    let (console, seconds) = (Console::get(), RwSignal::new("300".to_owned()));
    effect(move || console.chart(seconds.read().parse().unwrap_or(300)));
    let lengths = [("300", 5), ("1800", 30), ("7200", 120)]
        .map(|(value, minutes)| (value, t::last_minutes(&format::count(minutes))));
    view! {
        <Panel title=t::history() class="history">
            <Choice label=t::period() options=lengths.into() value=seconds />
            <RoomChart />
        </Panel>
    }
}
