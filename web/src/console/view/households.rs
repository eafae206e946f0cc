//! One tile for each household, on request with its QR code.

use holeg_protocol::Source;
use holeg_protocol::pages::GoalKind;
use holeg_protocol::pages::console::{ConsoleState, HouseholdState};
use holeg_ui::browser::encoded;
use holeg_ui::components::{Figure, Text};
use holeg_ui::reactive::{flag, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::joining::QrCode;
use super::rows::{Derive, rows};
use super::widgets::{Button, length};
use crate::model::{figure_kind, is_paused};
use crate::state::Console;
use crate::wording;

#[derive(Clone, Copy, PartialEq)]
enum Codes {
    None,
    Control,
    View,
}

/// For the style sheet.
pub(super) fn size(state: &ConsoleState) -> String {
    match state.room.households.len() {
        ..=1 => "one",
        2..=6 => "few",
        7..=16 => "some",
        _ => "many",
    }
    .into()
}

pub(super) fn households(state: &ConsoleState) -> Vec<(String, HouseholdState)> {
    state.room.households.iter().map(|one| (one.name.clone(), one.clone())).collect()
}

fn figure(household: &HouseholdState, kind: GoalKind) -> String {
    match (household.totals, household.cause) {
        (Some(sums), _) => wording::figure(kind, sums, &household.unit),
        (None, Some(_)) => t::holeg_away(),
        (None, None) => t::connecting(),
    }
}

fn detail(household: &HouseholdState) -> String {
    match (household.totals, household.cause) {
        (Some(sums), _) => t::made_and_used(
            &format::energy(sums.production, ""),
            &format::energy(sums.consumption, ""),
        ),
        (None, cause) => cause.map(format::remedy).unwrap_or_default(),
    }
}

fn phones(household: &HouseholdState, is_room_paused: bool) -> String {
    match household.seats {
        _ if household.paused && !is_room_paused => t::paused(),
        1 => t::one_phone(),
        phones => t::phones_count(&format::count(phones)),
    }
}

#[component]
pub(super) fn Tile(
    household: Memo<HouseholdState>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let console = Console::get();
    let share = move |side: usize| {
        household.text(move |one| {
            one.totals
                .map_or(0.0, |sums| {
                    [sums.production, sums.consumption][side] / (sums.production + sums.consumption)
                })
                .max(0.0)
                .to_string()
        })
    };
    let name = household.text(|one| {
        if one.source == Source::Demo { t::simulated(&one.name) } else { one.name.clone() }
    });
    let figure = console.text(move |state| figure(&household.read(), figure_kind(state)));
    view! {
        <li
            class=household
                .text(|one| if one.totals.is_some() { "tile" } else { "tile away" }.into())
            style=("--length", length(figure))
        >
            <h3
                translate="no"
                title=name
                prop:textContent=household.text(|one| one.name.clone())
            ></h3>
            <Text
                class="phones"
                of=console.text(move |state| phones(&household.read(), is_paused(state)))
            />
            <Figure of=figure />
            <div class="balance" aria-hidden="true">
                <span class="producer" style=("flex-grow", share(0))></span>
                <span class="consumer" style=("flex-grow", share(1))></span>
            </div>
            <p
                class="detail"
                title=household
                    .text(|one| one.fault.clone().filter(|_| t::is_english()).unwrap_or_default())
                prop:textContent=household.text(detail)
            ></p>
            {children.map(|children| children())}
        </li>
    }
    .into_any()
}

#[component]
fn Code(name: Memo<String>, is_view: Memo<bool>) -> impl IntoView {
    let state = Console::get().state;
    let links = Memo::new(move |_| {
        state.read().joining.households.iter().find(|links| links.name == *name.read()).cloned()
    });
    let link = text(move || {
        links
            .get()
            .and_then(|links| if is_view.get() { links.view } else { Some(links.control) })
            .unwrap_or_default()
    });
    let query = text(move || {
        format!(
            "household={}&role={}",
            encoded(&name.read()),
            if is_view.get() { "view" } else { "control" }
        )
    });
    let code = text(move || {
        links
            .get()
            .and_then(|links| links.code)
            .filter(|_| !is_view.get())
            .as_deref()
            .map(t::code_is)
            .unwrap_or_default()
    });
    view! {
        <a class="code" href=link target="_blank" rel="noreferrer">
            <QrCode link query />
            <Text
                class="purpose"
                of=text(move || {
                    if is_view.get() { t::scan_to_watch() } else { t::scan_to_control() }
                })
            />
            <Text class="typed" of=code />
            <Text class="address" of=link />
        </a>
    }
}

#[component]
pub(super) fn Households() -> impl IntoView {
    let console = Console::get();
    let codes = RwSignal::new(if console.state.read_untracked().room.households.len() == 1 {
        Codes::Control
    } else {
        Codes::None
    });
    let is_view = flag(move || codes.get() == Codes::View);
    let choice = move |own: Codes, label: fn() -> String| {
        view! {
            <Button
                label=text(label)
                pressed=flag(move || codes.get() == own)
                action=move || codes.set(own)
            />
        }
    };
    let tile = move |household: Memo<HouseholdState>| {
        view! {
            <Tile household>
                <Show when=move || codes.get() != Codes::None>
                    <Code name=household.text(|one| one.name.clone()) is_view />
                </Show>
            </Tile>
        }
    };
    view! {
        <section class="panel households" aria-label=t::households()>
            <div class="row">
                <h2>{t::households()}</h2>
                {choice(Codes::None, t::figures_only)}
                {choice(Codes::Control, t::control_codes)}
                <span hidden=console
                    .flag(|state| {
                        state.joining.code.is_none()
                    })>{choice(Codes::View, t::view_codes)}</span>
                <Button label=text(t::print) action=|| drop(window().print()) />
            </div>
            <ul id="households">{rows(households, tile)}</ul>
        </section>
    }
    .into_any()
}
