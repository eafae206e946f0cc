//! Pause, position and speed of a replay.

use holeg_protocol::pages::console::ReplayRequest;
use holeg_ui::browser::intl::format_number;
use holeg_ui::components::Figure;
use holeg_ui::reactive::{field_of, flag, text};
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::controls::{Downloads, ReportLink};
use super::rows::Derive;
use super::widgets::Button;
use crate::state::Console;

const SPEEDS: [f64; 4] = [1.0, 2.0, 10.0, 60.0];

#[component]
pub(super) fn ReplayControls() -> impl IntoView {
    let (console, dragged) = (Console::get(), RwSignal::new(None::<f64>));
    let replay = Memo::new(move |_| console.state.read().replay.unwrap_or_default());
    let steer = move |request: ReplayRequest| console.send("POST", "api/replay", &request);
    let is_paused = replay.flag(|replay| replay.paused);
    let position = move || dragged.get().unwrap_or_else(|| replay.read().seconds);
    let clock = replay.text(move |replay| {
        format!(
            "{} / {}",
            format::minutes(position() as u64),
            format::minutes(replay.length as u64)
        )
    });
    let speed = move |speed: f64| {
        let choose =
            move || steer(ReplayRequest { speed: Some(speed), ..ReplayRequest::default() });
        view! {
            <Button
                label=text(move || format_number(speed) + "×")
                pressed=flag(move || replay.read().speed == speed)
                action=choose
            />
        }
    };
    view! {
        <nav aria-label=t::replay()>
            <Button
                label=text(move || if is_paused.get() { t::play() } else { t::pause() })
                action=move || steer(ReplayRequest {
                    paused: Some(!is_paused.get()),
                    ..ReplayRequest::default()
                })
            />
            <input
                type="range"
                step="any"
                aria-label=t::position()
                aria-valuetext=clock
                max=replay.text(|replay| replay.length.to_string())
                prop:value=position
                on:input=move |event| dragged.set(field_of(&event).value().parse().ok())
                on:change=move |_| steer(ReplayRequest {
                    seconds: dragged.write().take(),
                    ..ReplayRequest::default()
                })
            />
            <Figure of=clock />
            {SPEEDS.map(speed)}
            <ReportLink />
            <Downloads />
        </nav>
    }
    .into_any()
}
