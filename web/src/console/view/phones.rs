//! Who is here, who changed what, and muting.

use holeg_protocol::pages::console::{Action, CommandKind, FeedEntry};
use holeg_ui::components::{Keyed, Text};
use holeg_ui::reactive::text;
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::widgets::{Button, Panel};
use crate::state::Console;

fn seat_name(seat: u32) -> String {
    t::seat(&format::count(seat))
}

fn what(entry: &FeedEntry) -> String {
    match (&entry.change, &entry.action) {
        (Some(change), _) => {
            let device = format::name(change.name.as_deref().unwrap_or_default());
            match change.command {
                CommandKind::SetAmount => {
                    t::feed_amount(&device, &format::count(change.amount.unwrap_or(0)))
                }
                CommandKind::SetEnable if change.enabled == Some(true) => t::feed_on(&device),
                CommandKind::SetEnable => t::feed_off(&device),
                CommandKind::IncreaseAmount => format!("{device} +1"),
                CommandKind::DecreaseAmount => format!("{device} −1"),
            }
        }
        (None, Some(Action::Pause)) => t::paused(),
        (None, Some(Action::Resume)) => t::feed_resume(),
        (None, Some(Action::StartingState)) => t::starting_state_kept(),
        (None, Some(Action::Reset)) => t::feed_reset(),
        (None, Some(Action::Deal)) => t::feed_deal(),
        (None, Some(Action::DealEnd)) => t::feed_deal_end(),
        (None, Some(Action::Rule { device, .. })) => t::feed_rule(&format::name(device)),
        (None, Some(Action::Mute { seat })) => t::feed_mute(&seat_name(*seat)),
        (None, Some(Action::Unmute { seat })) => t::feed_unmute(&seat_name(*seat)),
        (None, Some(Action::NewLinks)) => t::feed_new_links(),
        (None, Some(Action::RoundStart { round })) => {
            t::round_started(&format::count(round.number))
        }
        (None, Some(Action::RoundEnd { round })) => t::feed_round_end(&format::count(round.number)),
        (None, _) => String::new(),
    }
}

fn time_of_day(entry: &FeedEntry) -> String {
    let time = js_sys::Date::new(&(entry.time as f64).into());
    format!("{:02}:{:02}:{:02}", time.get_hours(), time.get_minutes(), time.get_seconds())
}

/// Numbers start again with the bridge, so the time is part of the key.
fn row_key(entry: &FeedEntry) -> usize {
    (entry.time as usize) << 10 | (entry.number as usize % 1024)
}

#[component]
fn SeatButton(seat: u32) -> impl IntoView {
    let console = Console::get();
    let is_muted = console
        .flag(move |state| state.room.seats.iter().any(|one| one.number == seat && one.muted));
    let toggle = move || {
        console.send(
            if is_muted.get() { "DELETE" } else { "POST" },
            &format!("api/seats/{seat}/mute"),
            &(),
        )
    };
    let label =
        text(
            move || if is_muted.get() { t::muted_seat(&seat_name(seat)) } else { seat_name(seat) },
        );
    view! { <Button label name=text(move || t::mute(&seat_name(seat))) pressed=is_muted action=toggle /> }
}

#[component]
pub(super) fn Phones() -> impl IntoView {
    let console = Console::get();
    // Rows hold still under the pointer, or a click would mute somebody else.
    let is_held = RwSignal::new(false);
    let feed =
        Memo::new(move |before: Option<&Vec<FeedEntry>>| match before.filter(|_| is_held.get()) {
            Some(before) => before.clone(),
            None => console.state.read().room.feed.clone(),
        });
    let entry = move |key: usize| {
        let entry = feed.read_untracked().iter().find(|entry| row_key(entry) == key).cloned();
        let row = entry.map(|entry| {
            let who = entry.seat.map_or_else(|| t::operator().into_any(), |seat| view! { <SeatButton seat /> }.into_any());
            view! { <tr><td>{time_of_day(&entry)}</td><td>{who}</td><td>{entry.household.clone()}</td><td>{what(&entry)}</td></tr> }
        });
        row.into_any()
    };
    let seats =
        move || console.state.read().room.seats.iter().map(|seat| seat.number as usize).collect();
    view! {
        <Panel title=t::phones()>
            <Text class="hint" of=console.text(|state| if state.room.seats.is_empty() { t::no_phones() } else { t::mute_hint() }) />
            <div class="row seats">
                <Keyed keys=Box::new(seats) row=Box::new(|seat| view! { <SeatButton seat=seat as u32 /> }.into_any()) />
            </div>
            <div class="scrolls feed" tabindex="0" on:pointerenter=move |_| is_held.set(true) on:pointerleave=move |_| is_held.set(false)>
                <table aria-label=t::feed()>
                    <tbody><Keyed keys=Box::new(move || feed.read().iter().map(row_key).collect()) row=Box::new(entry) /></tbody>
                </table>
            </div>
        </Panel>
    }
}
