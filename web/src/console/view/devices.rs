//! One household's devices: the operator's own commands, locks and limits.

use holeg_protocol::Command;
use holeg_protocol::pages::console::{CommandBody, DeviceRule, ElementState, HouseholdState};
use holeg_ui::browser::encoded;
use holeg_ui::components::Options;
use holeg_ui::reactive::{field_of, handler, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::controls::reset;
use super::widgets::{Button, Item, Panel, rows};
use crate::state::{Console, api};

#[component]
pub(super) fn Devices() -> impl IntoView {
    let console = Console::get();
    let household =
        Item::<HouseholdState>::new(move |state| state.room.households.get(console.focused(state)));
    let (name, is_paused) =
        (household.text(|one| one.name.clone()), household.flag(|one| one.paused));
    let names =
        move || console.state.read().room.households.iter().map(|one| one.name.clone()).collect();
    let headings = [t::device(), t::on(), t::amount(), t::lock(), t::least(), t::most()];
    let count = move |_: &_| household.read(|one| one.elements.len());
    view! {
        <Panel title=t::devices() class="tall">
            <div class="row" hidden=console.flag(|state| state.room.households.len() < 2)>
                <select aria-label=t::household() on:change=handler(move |event| console.focus_on(field_of(&event).value()))>
                    <Options names=Box::new(names) chosen=name />
                </select>
                <Button
                    label=text(move || if is_paused.get() { t::resume_one() } else { t::pause_one() })
                    action=move || console.send("POST", &api(if is_paused.get() { "resume" } else { "pause" }, &name.read()), &())
                />
                <Button label=text(t::reset_one) disabled=household.flag(|one| !one.has_starting_state) action=move || reset(console, &name.read()) />
            </div>
            <div class="scrolls devices" tabindex="0">
                <table>
                    <thead><tr>{headings.map(|heading| view! { <th>{heading}</th> })}</tr></thead>
                    <tbody>{rows(count, move |index| view! { <DeviceRow household=name index /> })}</tbody>
                </table>
            </div>
        </Panel>
    }
}

#[component]
fn DeviceRow(household: Memo<String>, index: usize) -> impl IntoView {
    let console = Console::get();
    let device = Item::<ElementState>::new(move |state| {
        state.room.households.get(console.focused(state))?.elements.get(index)
    });
    let name = device.text(|device| format::name(&device.name));
    let route =
        move |ending: &str| format!("api/households/{}/{ending}", encoded(&household.read()));
    // With its name, so that it cannot meet another device if the list has just changed.
    let command = move |command| {
        console.send(
            "POST",
            &route("commands"),
            &CommandBody::new(command, Some(device.read(|one| one.name.clone()))),
        )
    };
    let rule = move |change: &dyn Fn(&mut DeviceRule)| {
        let mut rule = device.read(|device| device.rule);
        change(&mut rule);
        console.send("POST", &route(&format!("elements/{index}/rule")), &rule);
    };
    let label =
        move |column: fn() -> String| text(move || format!("{}: {}", column(), name.read()));
    let optional =
        |amount: Option<i32>| amount.map(|amount| amount.to_string()).unwrap_or_default();
    let index = index as i32;
    let set_amount = move |amount: Option<i32>| {
        amount.map_or((), |amount| command(Command::SetAmount { index, amount }))
    };
    view! {
        <tr>
            <th scope="row" prop:textContent=name></th>
            <td><Check label=label(t::on) is_on=device.flag(|one| one.enabled) set=move |enabled| command(Command::SetEnable { index, enabled }) /></td>
            <td><Amount label=label(t::amount) shown=device.text(|one| one.amount.to_string()) set=set_amount /></td>
            <td><Check label=label(t::lock) is_on=device.flag(|one| one.rule.locked) set=move |locked| rule(&|rule| rule.locked = locked) /></td>
            <td><Amount label=label(t::least) shown=device.text(move |one| optional(one.rule.min)) set=move |min| rule(&|rule| rule.min = min) /></td>
            <td><Amount label=label(t::most) shown=device.text(move |one| optional(one.rule.max)) set=move |max| rule(&|rule| rule.max = max) /></td>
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
    view! { <button class="switch" role="switch" aria-label=label aria-checked=move || is_on.get().to_string() on:click=move |_| set.run(!is_on.get())></button> }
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
        Some(typed) => match typed.parse::<i32>() {
            Ok(amount @ 0..) => set.run(Some(amount)),
            _ => console.say(t::type_a_whole_number("1000")),
        },
    };
    view! {
        <input
            inputmode="numeric"
            aria-label=label
            prop:value=move || draft.get().unwrap_or_else(|| shown.get())
            on:input=move |event| draft.set(Some(field_of(&event).value()))
            on:change=change
        />
    }
}
