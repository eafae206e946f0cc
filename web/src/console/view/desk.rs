//! All that the lecturer sees and the room does not. What a round needs comes first, and the rest folds.

use holeg_protocol::pages::GoalKind;
use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::components::Toast;
use holeg_ui::reactive::{flag, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::advice::{Advice, ConnectionStatus};
use super::chart::ChartPanel;
use super::controls::RoomControls;
use super::devices::Devices;
use super::households::{Households, size};
use super::joining::{Joining, LastUrl};
use super::lesson::{EarlierLesson, Lesson};
use super::phones::Phones;
use super::replay::ReplayControls;
use super::rounds::Rounds;
use super::setup::SetupView;
use super::widgets::{Button, Headline};
use crate::model::{figure_kind, phones, shown_round};
use crate::state::Console;
use crate::wording;

fn figure_label(state: &ConsoleState) -> String {
    match (shown_round(state).and_then(|round| round.household.clone()), figure_kind(state)) {
        (Some(household), _) => household + ": " + &wording::room_figure_label(state),
        (None, GoalKind::ConsumptionAtMost) => t::consumption_of_all(),
        (None, GoalKind::NetWithin) => t::net_of_all(),
    }
}

#[component]
pub(super) fn Desk() -> impl IntoView {
    let (console, is_setting_up) = (Console::get(), RwSignal::new(false));
    let is_empty = console.flag(|state| state.room.households.is_empty());
    let has_no_setup = console.flag(|state| state.setup.is_none());
    let is_live = console.flag(|state| state.replay.is_none());
    let shows_setup = flag(move || !has_no_setup.get() && (is_empty.get() || is_setting_up.get()));
    view! {
        <header>
            <h1>{t::console()}</h1>
            <ConnectionStatus />
            <div class="headlines" hidden=is_empty>
                <Headline
                    id="sum"
                    label=console.text(figure_label)
                    value=console.text(wording::room_figure)
                />
                <Headline
                    id="phones"
                    label=text(t::phones_connected)
                    value=console.text(|state| format::count(phones(state)))
                />
                <Button
                    label=text(move || {
                        if shows_setup.get() { t::close_set_up() } else { t::set_up() }
                    })
                    hidden=has_no_setup
                    action=move || is_setting_up.update(|is| *is = !*is)
                />
                <a class="primary" href="stage" target="_blank">
                    {t::open_stage()}
                </a>
            </div>
        </header>
        <main>
            <Advice />
            <Show when=move || shows_setup.get()>
                <SetupView is_open=is_setting_up />
            </Show>
            <Show when=move || !is_empty.get()>
                <Show when=move || is_live.get() fallback=ReplayControls>
                    <EarlierLesson />
                    <LastUrl />
                    <RoomControls />
                </Show>
                <div class="panels" data-size=console.text(size)>
                    <Households />
                    <Show when=move || is_live.get()>
                        <Rounds />
                    </Show>
                    <ChartPanel />
                </div>
                <Joining />
                <Show when=move || is_live.get()>
                    <Devices />
                </Show>
                <Phones />
                <Show when=move || is_live.get()>
                    <Lesson />
                </Show>
            </Show>
        </main>
        <Toast of=text(move || console.toast.get()) />
    }
}
