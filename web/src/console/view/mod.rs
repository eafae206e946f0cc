//! The console's and the stage's components.
#![allow(unreachable_pub, reason = "#[component] generates pub items")]

mod advice;
mod chart;
mod controls;
mod devices;
mod households;
mod joining;
mod phones;
mod replay;
mod rounds;
mod setup;
mod stage;
mod widgets;

use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::components::{StatusPill, Toast};
use holeg_ui::reactive::{flag, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use crate::model::RoomSum;
use crate::state::{Console, Status};
use widgets::{Button, Headline};

#[component]
pub(crate) fn App() -> impl IntoView {
    let console = Console::start();
    provide_context(console);
    let is_stage = window().location().pathname().is_ok_and(|path| path.ends_with("/stage"));
    let state = text(move || {
        match console.status.get() {
            Status::Connecting => "connecting",
            Status::Live => "live",
            Status::Behind => "behind",
            Status::Unreachable | Status::Blocked => "unreachable",
            Status::Unpaired => "unpaired",
        }
        .into()
    });
    let page = if is_stage {
        view! { <stage::Stage /> }.into_any()
    } else {
        view! { <Desk /> }.into_any()
    };
    view! { <div class=if is_stage { "stage" } else { "console" } data-state=state>{page}</div> }
}

#[component]
fn ConnectionStatus() -> impl IntoView {
    let console = Console::get();
    let status = text(move || match console.status.get() {
        Status::Connecting => t::connecting(),
        Status::Live if console.state.read().replay.is_some() => t::replay(),
        Status::Live => t::live(),
        Status::Behind => t::behind(),
        Status::Unreachable => t::unreachable(),
        Status::Blocked => t::blocked(),
        Status::Unpaired => t::unpaired(),
    });
    view! { <StatusPill of=status /> }
}

/// With how many households are in it, if some are missing.
fn net_figure(room: &RoomSum) -> String {
    let Some(sums) = room.sums else { return format::UNKNOWN.into() };
    let net = format::signed(format::net(sums.production, sums.consumption), &room.unit);
    if room.present < room.all { format!("{net} ({}/{})", room.present, room.all) } else { net }
}

fn phones(state: &ConsoleState) -> String {
    format::count(state.room.households.iter().map(|household| household.seats).sum::<usize>())
}

/// All that the lecturer sees and the room does not.
#[component]
fn Desk() -> impl IntoView {
    let (console, is_setting_up) = (Console::get(), RwSignal::new(false));
    let is_empty = console.flag(|state| state.room.households.is_empty());
    let has_setup = console.flag(|state| state.setup.is_some());
    let is_replay = console.flag(|state| state.replay.is_some());
    let shows_setup = flag(move || has_setup.get() && (is_empty.get() || is_setting_up.get()));
    view! {
        <header>
            <h1>{t::console()}</h1>
            <ConnectionStatus />
            <div class="headlines" hidden=is_empty>
                <Headline id="sum" label=text(t::net_of_all) value=console.text(|state| net_figure(&RoomSum::of(state.room.total, &state.room.households))) />
                <Headline id="phones" label=text(t::phones_connected) value=console.text(phones) />
                <span hidden=flag(move || !has_setup.get())>
                    <Button label=text(t::set_up) pressed=shows_setup action=move || is_setting_up.update(|is| *is = !*is) />
                </span>
                <a class="primary" href="stage" target="_blank">{t::open_stage()}</a>
            </div>
        </header>
        <main>
            <advice::Advice />
            <Show when=move || shows_setup.get()><setup::SetupView is_open=is_setting_up /></Show>
            <Show when=move || !is_empty.get()>
                <Show when=move || is_replay.get() fallback=controls::RoomControls><replay::ReplayControls /></Show>
                <div class="panels" data-size=console.text(households::size)>
                    <households::Households />
                    <Show when=move || !is_replay.get()><rounds::Rounds /></Show>
                    <chart::ChartPanel />
                    <Show when=move || !is_replay.get()><devices::Devices /></Show>
                    <joining::Joining />
                    <phones::Phones />
                </div>
            </Show>
        </main>
        <Toast of=text(move || console.toast.get()) />
    }
}
