//! The bar at the top: which household, and whether it is live.

use holeg_protocol::{Role, Source};
use leptos::prelude::*;

use super::parts::{Picture, field_of, flag, handler, icon, text};
use super::words::{self, tr};
use crate::app::act;
use crate::model::Millis;
use crate::model::handheld::Handheld;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Header {
    household: String,
    choices: Vec<String>,
    mode: &'static str,
    status: &'static str,
    age: String,
}

impl Header {
    pub(super) fn of(model: &Handheld, now: Millis) -> Self {
        let hello = model.hello.as_ref();
        let mode = match hello.map(|hello| (hello.source, hello.role == Role::Control)) {
            Some((Source::Replay, _)) => tr("Replay", "Wiedergabe"),
            Some((Source::Demo, true)) => tr("Simulated demo", "Simulierte Demo"),
            Some((Source::Demo, false)) => tr("Demo, view only", "Demo, nur ansehen"),
            Some((_, false)) => tr("View only", "Nur ansehen"),
            _ => "",
        };
        Self {
            household: hello.map_or("HOLEG".into(), |hello| hello.household.clone()),
            choices: hello.map(|hello| hello.households.clone()).unwrap_or_default(),
            mode,
            status: words::status(model),
            age: words::age(model, now),
        }
    }
}

pub(super) fn view(header: &Picture<Header>) -> impl IntoView + use<> {
    let options = {
        let header = header.clone();
        move || {
            header.follow(|header| {
                let option = |name: &String| {
                    let is_current = *name == header.household;
                    view! { <option value=name.clone() selected=is_current>{name.clone()}</option> }
                };
                header.choices.iter().map(option).collect::<Vec<_>>()
            })
        }
    };
    let choose = handler(|event: web_sys::Event| {
        let name = field_of(&event).value();
        act(|app| app.model.choose_household(Some(name), app.now));
    });
    view! {
        <header class="top">
            <div class="household">
                <h1>{text(header, |header| header.household.clone())}</h1>
                <span class="switcher" hidden=flag(header, |header| header.choices.len() < 2)>
                    {icon("m7 10 5 5 5-5")}
                    <select aria-label=tr("Household", "Haushalt") on:change=choose>{options}</select>
                </span>
                <span class="mode">{text(header, |header| header.mode.into())}</span>
            </div>
            <div class="connection">
                <span class="status" role="status">{text(header, |header| header.status.into())}</span>
                <span class="age">{text(header, |header| header.age.clone())}</span>
            </div>
        </header>
    }
}
