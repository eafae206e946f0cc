//! What the room sees on the wall. It has no controls, and nothing of the operator's.

use holeg_protocol::pages::GoalKind;
use holeg_protocol::pages::console::{ConsoleState, ElementState};
use holeg_ui::components::{BalanceBar, Figure, Text, segments};
use holeg_ui::reactive::{flag, text};
use holeg_ui::{format, icons, messages as t};
use leptos::prelude::*;

use super::advice::Advice;
use super::chart::RoomChart;
use super::households::{Tile, size};
use super::joining::{QrCode, short_address};
use super::rounds::{Results, goal, time_left};
use super::widgets::{Headline, Item, length, rows};
use super::{ConnectionStatus, net_figure, phones};
use crate::model::{RoomSum, is_paused, running_round, shown_round};
use crate::state::{Console, Status};

/// More would be too small to read. The bar above them has all.
const MOST_DEVICES: usize = 12;
const MOST_RESULTS: usize = 4;

fn is_about_consumption(state: &ConsoleState) -> bool {
    running_round(state).is_some_and(|round| round.goal.kind() == GoalKind::ConsumptionAtMost)
}

fn figure_label(state: &ConsoleState) -> String {
    match RoomSum::playing(state).sums {
        _ if is_about_consumption(state) => t::consumption(),
        Some(sums) => format::balance(format::net(sums.production, sums.consumption)),
        None => t::net(),
    }
}

fn figure(state: &ConsoleState) -> String {
    let room = RoomSum::playing(state);
    match room.sums.filter(|_| is_about_consumption(state)) {
        Some(sums) if room.present == room.all => format::energy(sums.consumption, &room.unit),
        Some(_) => format::UNKNOWN.into(),
        None => net_figure(&room),
    }
}

/// `None` outside a round, and while a household is away.
fn is_goal_met(state: &ConsoleState) -> Option<bool> {
    let (room, goal) = (RoomSum::playing(state), running_round(state)?.goal);
    let sums = room.sums.filter(|_| room.present == room.all)?;
    Some(goal.is_met_by(goal.kind().figure(sums.consumption, sums.net)))
}

/// What stands beside the figure: a label, a value and a remark.
fn aside(state: &ConsoleState) -> [String; 3] {
    match (shown_round(state), is_goal_met(state)) {
        (Some(round), is_met) if round.running => {
            let remark = match is_met {
                Some(true) => t::on_goal(),
                Some(false) => t::off_goal(),
                None => t::a_household_is_away(),
            };
            [
                goal(round, state),
                time_left(round),
                if is_paused(state) { t::paused() } else { remark },
            ]
        }
        (Some(round), _) if round.has_score() => [
            t::round_on_goal(&format::count(round.number)),
            format::percent(round.share_on_goal),
            t::paused(),
        ],
        _ if is_paused(state) => [String::new(), t::paused(), String::new()],
        _ => Default::default(),
    }
}

fn time_of_day(state: &ConsoleState) -> String {
    let clock = |hour: f32| format!("{:02}:{:02}", hour as u32, (hour.fract() * 60.0) as u32);
    state.room.demo_hour.map(|hour| t::simulated_time(&clock(hour))).unwrap_or_default()
}

#[component]
fn DeviceTile(index: usize) -> impl IntoView {
    let device =
        Item::<ElementState>::new(move |state| state.room.households.first()?.elements.get(index));
    let unit = Console::get().text(|state| RoomSum::playing(state).unit);
    let class = device.text(|device| {
        match device.output.unwrap_or(0.0) {
            0.0 => "tile device",
            ..0.0 => "tile device consumer",
            _ => "tile device producer",
        }
        .into()
    });
    let output = device.text(move |device| match device.output {
        _ if !device.enabled => t::off(),
        Some(output) => format::signed(output, &unit.read()),
        None => format::UNKNOWN.into(),
    });
    view! {
        <li class=class style=("--length", length(output))>
            <svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=device.text(|device| icons::guess(&device.name).path.into())></path></svg>
            <h3 prop:textContent=device.text(|device| format::name(&device.name))></h3>
            <Figure of=output />
        </li>
    }
}

#[component]
fn Devices() -> impl IntoView {
    let console = Console::get();
    let segments = Memo::new(move |_| {
        let state = console.state.read();
        let devices = state.room.households.iter().flat_map(|household| &household.elements);
        let parts = devices.map(|device| {
            (&*device.name, icons::guess(&device.name).path, device.output.unwrap_or(0.0))
        });
        segments(&parts.collect::<Vec<_>>(), &RoomSum::playing(&state).unit)
    });
    let count = |state: &ConsoleState| {
        state.room.households.first().map_or(0, |one| one.elements.len().min(MOST_DEVICES))
    };
    view! { <BalanceBar segments /><ul>{rows(count, |index| view! { <DeviceTile index /> })}</ul> }
}

#[component]
pub(super) fn Stage() -> impl IntoView {
    let console = Console::get();
    let has_devices =
        console.flag(|state| matches!(&state.room.households[..], [only] if only.totals.is_some()));
    let has_result = console.flag(|state| shown_round(state).is_some_and(|round| !round.running));
    let aside =
        move |part: usize| console.text(move |state| std::mem::take(&mut aside(state)[part]));
    let tone = console.text(|state| {
        ["aside missed", "aside met", "aside"][is_goal_met(state).map_or(2, usize::from)].into()
    });
    let households = || view! { <ul>{rows(|state| state.room.households.len(), |index| view! { <Tile index /> })}</ul> };
    let address = console.text(short_address);
    view! {
        <main data-size=console.text(size)>
            <h1 class="unseen">{t::stage()}</h1>
            <div class="lead">
                <Headline id="sum" label=console.text(figure_label) value=console.text(figure) />
                <div class=tone><Headline label=aside(0) value=aside(1) /><Text class="remark" of=aside(2) /></div>
            </div>
            <div hidden=flag(move || console.status.get() == Status::Live)><Advice /></div>
            <RoomChart />
            <section class="street" aria-label=t::households()>
                <h2 class="unseen">{t::households()}</h2>
                <Show when=move || !has_result.get() fallback=|| view! { <Results most=MOST_RESULTS /> }>
                    <Show when=move || has_devices.get() fallback=households><Devices /></Show>
                </Show>
            </section>
        </main>
        <aside aria-label=t::joining()>
            <QrCode link=console.text(|state| state.joining.link.clone()) query=text(String::new) />
            <div class="address" style=("--length", length(address))>
                <Headline label=text(t::scan_or_open) value=address />
            </div>
            <div class="typed" hidden=console.flag(|state| state.joining.code.is_none())>
                <Headline id="code" label=text(t::and_enter) value=console.text(|state| state.joining.code.clone().unwrap_or_default()) />
            </div>
            <div class="foot">
                <Headline id="phones" label=text(t::phones) value=console.text(phones) />
                <p><ConnectionStatus /><Text class="daytime" of=console.text(time_of_day) /></p>
            </div>
        </aside>
    }
    .into_any()
}
