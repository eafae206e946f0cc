//! One household's devices: the operator's own commands, locks and limits.

use holeg_protocol::pages::console::{
    CommandBody, ConsoleState, ConsumptionRequest, ElementState, RuleChange, RulesOutcome,
};
use holeg_protocol::{Command, Consumption};
use holeg_ui::browser::encoded;
use holeg_ui::browser::intl::decimal_mark;
use holeg_ui::components::Options;
use holeg_ui::reactive::{field_of, handler, text};
use holeg_ui::{format, messages as t, number};
use leptos::prelude::*;
use serde::Serialize;

use super::controls::reset;
use super::rows::{Derive, by_name, rows};
use super::widgets::{Button, Choice, Fold, Tick};
use crate::state::{Console, api};
use crate::wording::with_skipped;

/// Only what was changed, so that it cannot undo a change which the page has not seen yet.
#[derive(Serialize)]
struct NamedChange {
    name: String,
    #[serde(flatten)]
    change: RuleChange,
}

#[component]
pub(super) fn Devices() -> impl IntoView {
    let (console, is_for_all) = (Console::get(), RwSignal::new(false));
    let name = console
        .text(move |state| console.focused(state).map(|one| one.name.clone()).unwrap_or_default());
    let is_paused = console.flag(move |state| console.focused(state).is_some_and(|one| one.paused));
    let has_no_start =
        console.flag(move |state| console.focused(state).is_none_or(|one| !one.has_starting_state));
    let names =
        move || console.state.read().room.households.iter().map(|one| one.name.clone()).collect();
    let devices = move |state: &ConsoleState| {
        let household = console.focused(state);
        household
            .map(|one| by_name(&one.elements, |device| format!("{}/{}", one.name, device.name)))
            .unwrap_or_default()
    };
    let headings = [t::device(), t::on(), t::amount(), t::lock(), t::least(), t::most()];
    let signs = vec![
        (None, t::sign_automatic()),
        (Some(Consumption::Negative), t::sign_is_negative()),
        (Some(Consumption::Positive), t::sign_is_positive()),
    ];
    let sign = Memo::new(move |_| {
        console.focused(&console.state.read()).and_then(|one| one.chosen_consumption)
    });
    let set_sign = move |consumption| {
        let household = if is_for_all.get() { String::new() } else { name.get() };
        console.send("POST", &api("consumption", &household), &ConsumptionRequest { consumption });
    };
    view! {
        <Fold title=t::devices()>
            <div class="row" hidden=console.flag(|state| state.room.households.len() < 2)>
                <select
                    aria-label=t::household()
                    on:change=handler(move |event| console.focus_on(field_of(&event).value()))
                >
                    <Options names=Box::new(names) chosen=name />
                </select>
                <Button
                    label=text(move || {
                        if is_paused.get() { t::resume_one() } else { t::pause_one() }
                    })
                    action=move || {
                        console
                            .send(
                                "POST",
                                &api(
                                    if is_paused.get() { "resume" } else { "pause" },
                                    &name.read(),
                                ),
                                &(),
                            )
                    }
                />
                <Button
                    label=text(t::reset_one)
                    disabled=has_no_start
                    action=move || reset(console, &name.read())
                />
                <Tick label=t::rules_for_all() is_on=is_for_all />
            </div>
            <div class="scrolls devices" tabindex="0">
                <table>
                    <thead>
                        <tr>{headings.map(|heading| view! { <th>{heading}</th> })}</tr>
                    </thead>
                    <tbody>
                        {rows(
                            devices,
                            move |device| view! { <DeviceRow household=name device is_for_all /> },
                        )}
                    </tbody>
                </table>
            </div>
            <Choice label=t::consumption_sign() options=signs value=sign.into() choose=set_sign />
        </Fold>
    }
}

#[component]
fn DeviceRow(
    household: Memo<String>,
    device: Memo<ElementState>,
    is_for_all: RwSignal<bool>,
) -> impl IntoView {
    let console = Console::get();
    let name = device.text(|device| format::name(&device.name));
    let route =
        move |ending: &str| format!("api/households/{}/{ending}", encoded(&household.read()));
    let index = move || device.read().index as i32;
    // With its name, so that it cannot meet another device if the list has just changed.
    let command = move |command| {
        console.send(
            "POST",
            &route("commands"),
            &CommandBody::new(command, Some(device.get().name)),
        )
    };
    let rule = move |change: RuleChange| {
        let body = NamedChange { name: device.get().name, change };
        if is_for_all.get() {
            let done = move |outcome: RulesOutcome| {
                console.say(with_skipped(
                    t::rule_set_for(&format::count(outcome.devices)),
                    &outcome.skipped,
                ))
            };
            console.request("PATCH", "api/rules", &body, done);
        } else {
            console.send("PATCH", &route(&format!("elements/{}/rule", index())), &body);
        }
    };
    let label =
        move |column: fn() -> String| text(move || format!("{}: {}", column(), name.read()));
    let shown = move |read: fn(&ElementState) -> Option<i32>| {
        device.text(move |one| read(one).map(format::count).unwrap_or_default())
    };
    let set_amount = move |amount: Option<i32>| {
        amount.map_or((), |amount| command(Command::SetAmount { index: index(), amount }))
    };
    let same = RuleChange::default();
    view! {
        <tr>
            <th scope="row" prop:textContent=name></th>
            <td>
                <Check
                    label=label(t::on)
                    is_on=device.flag(|one| one.enabled)
                    set=move |enabled| command(Command::SetEnable {
                        index: index(),
                        enabled,
                    })
                />
            </td>
            <td>
                <Amount label=label(t::amount) shown=shown(|one| Some(one.amount)) set=set_amount />
            </td>
            <td>
                <Check
                    label=label(t::lock)
                    is_on=device.flag(|one| one.rule.locked)
                    set=move |locked| rule(RuleChange {
                        locked: Some(locked),
                        ..same
                    })
                />
            </td>
            <td>
                <Amount
                    label=label(t::least)
                    shown=shown(|one| one.rule.min)
                    set=move |min| rule(RuleChange {
                        min: Some(min),
                        ..same
                    })
                />
            </td>
            <td>
                <Amount
                    label=label(t::most)
                    shown=shown(|one| one.rule.max)
                    set=move |max| rule(RuleChange {
                        max: Some(max),
                        ..same
                    })
                />
            </td>
        </tr>
    }
}

/// It shows only what the bridge has confirmed.
#[component]
fn Check(
    label: Memo<String>,
    is_on: Memo<bool>,
    #[prop(into)] set: Callback<bool>,
) -> impl IntoView {
    view! {
        <button
            class="switch"
            role="switch"
            aria-label=label
            aria-checked=move || is_on.get().to_string()
            on:click=move |_| set.run(!is_on.get())
        ></button>
    }
}

/// `set` gets `None` for an empty field. Once left, the field shows the bridge's value again.
#[component]
fn Amount(
    label: Memo<String>,
    shown: Memo<String>,
    #[prop(into)] set: Callback<Option<i32>>,
) -> impl IntoView {
    let (console, draft) = (Console::get(), RwSignal::new(None::<String>));
    let change = move |_| match draft.write().take().as_deref().map(str::trim) {
        None => {}
        Some("") => set.run(None),
        Some(typed) => match number::whole(typed, decimal_mark()) {
            Ok(amount) => set.run(Some(amount)),
            Err(mistake) => console.say(t::in_field(&label.read(), &mistake.advice())),
        },
    };
    view! {
        <input
            inputmode="numeric"
            aria-label=label
            prop:value=move || draft.get().unwrap_or_else(|| shown.get())
            on:focus=|event| field_of(&event).select()
            on:input=move |event| draft.set(Some(field_of(&event).value()))
            on:change=change
        />
    }
}
