//! Who is here, who changed what, and muting.

use holeg_protocol::Consumption;
use holeg_protocol::pages::console::{Action, CommandKind, FeedEntry};
use holeg_ui::components::Text;
use holeg_ui::reactive::text;
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::widgets::{Button, Fold};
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
        (None, Some(Action::StartingStateUndo)) => t::starting_state_undone(),
        (None, Some(Action::NewLesson)) => t::lesson_begun(),
        (None, Some(Action::Consumption { consumption: Consumption::Negative })) => {
            t::sign_negative()
        }
        (None, Some(Action::Consumption { .. })) => t::sign_positive(),
        (None, None) => String::new(),
    }
}

fn time_of_day(entry: &FeedEntry) -> String {
    let time = js_sys::Date::new(&(entry.time as f64).into());
    format!("{:02}:{:02}:{:02}", time.get_hours(), time.get_minutes(), time.get_seconds())
}

/// `is_named` puts the phone's name into the label, and not only into what a screen reader says.
#[component]
fn MuteButton(seat: u32, #[prop(optional)] is_named: bool) -> impl IntoView {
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
    let name =
        text(
            move || {
                if is_muted.get() { t::unmute(&seat_name(seat)) } else { t::mute(&seat_name(seat)) }
            },
        );
    let label = if is_named {
        name
    } else {
        text(move || if is_muted.get() { t::unmute_short() } else { t::mute_short() })
    };
    view! {
        <span class:muted=is_muted>
            <Button label name action=toggle />
        </span>
    }
}

/// A list that holds still under the pointer, or a click would mute somebody else.
fn held<T: Clone + PartialEq + Send + Sync + 'static>(
    is_held: RwSignal<bool>,
    read: impl Fn() -> Vec<T> + Send + Sync + 'static,
) -> Memo<Vec<T>> {
    Memo::new(
        move |before: Option<&Vec<T>>| {
            if is_held.get() { before.cloned().unwrap_or_else(&read) } else { read() }
        },
    )
}

#[component]
pub(super) fn Phones() -> impl IntoView {
    let console = Console::get();
    let [are_seats_held, is_feed_held] = [false; 2].map(RwSignal::new);
    let feed = held(is_feed_held, move || console.state.read().room.feed.clone());
    let seats = held(are_seats_held, move || {
        console.state.read().room.seats.iter().map(|seat| seat.number).collect()
    });
    let row = |entry: FeedEntry| {
        view! {
            <tr>
                <td>{time_of_day(&entry)}</td>
                <td>{entry.seat.map_or_else(t::operator, seat_name)}</td>
                <td>{entry.household.clone()}</td>
                <td>{what(&entry)}</td>
                <td>{entry.seat.map(|seat| view! { <MuteButton seat /> })}</td>
            </tr>
        }
    };
    view! {
        <Fold title=t::phones()>
            <Text
                class="hint"
                of=console
                    .text(|state| {
                        if state.room.seats.is_empty() { t::no_phones() } else { t::mute_hint() }
                    })
            />
            <div
                class="row seats"
                on:pointerenter=move |_| are_seats_held.set(true)
                on:pointerleave=move |_| are_seats_held.set(false)
            >
                <For
                    each=move || seats.get()
                    key=|&seat| seat
                    children=|seat| view! { <MuteButton seat is_named=true /> }
                />
            </div>
            <div
                class="scrolls feed"
                tabindex="0"
                on:pointerenter=move |_| is_feed_held.set(true)
                on:pointerleave=move |_| is_feed_held.set(false)
            >
                <table aria-label=t::feed()>
                    // Numbers start again with the bridge, so the time is part of the key.
                    <tbody>
                        <For
                            each=move || feed.get()
                            key=|entry| (entry.time, entry.number)
                            children=row
                        />
                    </tbody>
                </table>
            </div>
        </Fold>
    }
}
