//! Choosing what the bridge shows, on the first start and later.

use holeg_protocol::Source;
use holeg_protocol::pages::console::{HouseholdState, ProbeRequest, ProbeVerdict, SetupRequest};
use holeg_ui::browser::encoded;
use holeg_ui::browser::intl::decimal_mark;
use holeg_ui::components::Text;
use holeg_ui::reactive::{flag, text};
use holeg_ui::{format, messages as t, number};
use leptos::prelude::*;
use serde::de::IgnoredAny;

use super::households::households;
use super::rows::{Derive, rows};
use super::widgets::{Button, Choice, Field, Tick, confirm};
use crate::state::Console;

/// Several addresses stand in one field, as in `--holeg`.
fn addresses(typed: &str) -> Vec<String> {
    typed.split(',').map(str::trim).filter(|address| !address.is_empty()).map(Into::into).collect()
}

#[component]
fn HolegAddress(address: RwSignal<String>) -> impl IntoView {
    let (console, verdicts) = (Console::get(), RwSignal::new(String::new()));
    let probe = move || {
        verdicts.set(String::new());
        for address in addresses(&address.read_untracked()) {
            console.request(
                "POST",
                "api/probe",
                &ProbeRequest { address: address.clone() },
                move |verdict: ProbeVerdict| {
                    let found =
                        verdict.elements.map(|count| t::holeg_answers(&format::count(count)));
                    let verdict = found.or(verdict.cause.map(format::remedy)).unwrap_or_default();
                    verdicts.write().push_str(&format!("{address}: {verdict}\n"));
                },
            );
        }
    };
    probe();
    view! {
        <p class="hint">{t::holeg_hint()}</p>
        <div class="row">
            <Field label=text(t::holeg_address) value=address />
            <Button label=text(t::check) action=probe />
        </div>
        <p class="verdict" role="status" prop:textContent=verdicts></p>
    }
}

#[component]
pub(super) fn SetupView(is_open: RwSignal<bool>) -> impl IntoView {
    let console = Console::get();
    let state = console.state.get_untracked();
    let (setup, is_first) = (state.setup?, state.room.households.is_empty());
    // What is running already is not offered a second time.
    let last = if is_first {
        setup.remembered
    } else {
        SetupRequest { unit: setup.remembered.unit, ..SetupRequest::default() }
    };
    let source = match &last {
        SetupRequest { replay: Some(_), .. } => Source::Replay,
        SetupRequest { demo_households: Some(_), holeg, .. } if holeg.is_empty() => Source::Demo,
        _ => Source::Holeg,
    };
    let values = [
        last.holeg.join(", "),
        last.unit.unwrap_or_default(),
        last.demo_households.unwrap_or(1).to_string(),
        last.replay.unwrap_or_default(),
    ];
    let ([address, unit, houses, file], source) =
        (values.map(RwSignal::new), RwSignal::new(source));
    let is_shared = RwSignal::new(setup.is_shared || last.share == Some(true));
    let is_recording = RwSignal::new(state.recording.is_some() || last.record == Some(true));
    let is = move |kind: Source| source.get() == kind;
    let submit = move |event: web_sys::SubmitEvent| {
        event.prevent_default();
        let demo_households = match is(Source::Demo)
            .then(|| number::whole(&houses.read(), decimal_mark()))
            .transpose()
        {
            Ok(count) => count.filter(|&count| count > 0).map(|count| count as usize),
            Err(mistake) => return console.say(mistake.advice()),
        };
        let request = SetupRequest {
            holeg: if is(Source::Holeg) { addresses(&address.read()) } else { Vec::new() },
            demo_households,
            replay: (is(Source::Replay) && !file.read().trim().is_empty()).then(|| file.get()),
            unit: is(Source::Holeg).then(|| unit.get()),
            share: Some(is_shared.get()),
            record: Some(is_recording.get() && !is(Source::Replay)),
        };
        if is_first
            && request.holeg.is_empty()
            && request.demo_households.is_none()
            && request.replay.is_none()
        {
            return console.say(t::setup_incomplete());
        }
        console.request("POST", "api/setup", &request, move |_: IgnoredAny| is_open.set(false));
    };
    let present = move |household: Memo<HouseholdState>| {
        let name = household.text(|household| household.name.clone());
        let remove = move || {
            if confirm(&t::remove_question(&name.read())) {
                console.send("DELETE", &format!("api/households/{}", encoded(&name.read())), &());
            }
        };
        view! { <Button label=text(move || t::remove(&name.read())) action=remove /> }
    };
    let sources = vec![
        (Source::Holeg, t::source_holeg()),
        (Source::Demo, t::source_demo()),
        (Source::Replay, t::source_replay()),
    ];
    Some(view! {
        <section class="panel setup" aria-label=t::set_up()>
            <h2>{if is_first { t::welcome() } else { t::set_up() }}</h2>
            <form on:submit=submit>
                <Choice
                    label=if is_first { t::what_to_show() } else { t::what_to_add() }
                    options=sources
                    value=source.into()
                    choose=move |chosen| source.set(chosen)
                />
                <div hidden=flag(move || !is(Source::Holeg))>
                    <HolegAddress address />
                    <Field label=text(t::unit_of_energy) value=unit />
                </div>
                <div hidden=flag(move || !is(Source::Demo))>
                    <Field label=text(t::how_many_households) value=houses is_number=true />
                </div>
                <div hidden=flag(move || !is(Source::Replay))>
                    <Field label=text(t::recording_path) value=file />
                </div>
                <Tick label=t::let_phones_join() is_on=is_shared />
                <div hidden=flag(move || is(Source::Replay))>
                    <Tick label=t::record() is_on=is_recording />
                    <Text class="hint" of=text(move || t::records_into(&setup.recording_folder)) />
                </div>
                <button class="primary">{if is_first { t::start() } else { t::apply() }}</button>
            </form>
            <div class="row">{rows(households, present)}</div>
        </section>
    })
}
