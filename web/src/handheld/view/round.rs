//! What the operator has set for the room: a round and its goal, or why the controls are locked.

use holeg_protocol::Refusal;
use holeg_protocol::pages::Phase;
use holeg_ui::browser::{self, shell};
use holeg_ui::components::{Figure, Text};
use holeg_ui::reactive::effect;
use holeg_ui::{format, messages as t};
use leptos::prelude::*;

use super::{model_flag, model_text};
use crate::model::handheld::Handheld;

fn barrier(model: &Handheld) -> Option<Refusal> {
    model.controls.barrier.filter(|_| model.may_control())
}

fn is_running(model: &Handheld) -> bool {
    model.round.phase == Some(Phase::Running)
}

fn title(model: &Handheld) -> String {
    match (barrier(model), model.round.goal()) {
        (Some(Refusal::Muted), _) => t::muted_title(),
        (Some(_), None) => t::paused_title(),
        (Some(_), _) if is_running(model) => t::paused_title(),
        (_, Some(goal)) if model.is_in_round() => format::goal(goal, model.unit()),
        _ => t::round_over(),
    }
}

/// The line about the room.
fn detail(model: &Handheld) -> String {
    let round = &model.round;
    match (round.goal(), round.figure, round.room) {
        (None, ..) => t::controls_locked(),
        (.., Some(score)) => t::room_result(&format::percent(score), &format::percent(round.share)),
        _ if !is_running(model) => {
            round.label.as_deref().map_or_else(t::round_is_coming, t::named_round_is_coming)
        }
        (_, None, _) => t::a_household_is_away(),
        (Some(goal), Some(figure), _) => {
            let shown = format::goal_figure(goal, figure, model.unit());
            if goal.is_met_by(figure) { t::room_on_goal(&shown) } else { t::room_off_goal(&shown) }
        }
    }
}

/// The line about this phone.
fn own(model: &Handheld) -> String {
    let round = &model.round;
    match (round.comfort.map(format::percent), round.score) {
        (Some(kept), _) if round.is_on_goal() == Some(true) => t::kept_counts(&kept),
        (Some(kept), _) => t::kept_does_not_count(&kept),
        (_, Some(score)) => t::own_result(&format::percent(score)),
        _ if is_running(model) || !model.is_in_round() || !model.may_control() => String::new(),
        _ => match model.own_names() {
            None => t::all_devices_shared(),
            Some(names) if names.is_empty() => t::no_own_devices(),
            Some(names) => t::own_devices(&format::names(&names)),
        },
    }
}

fn clock(model: &Handheld) -> String {
    let seconds = model.round_ends.saturating_sub(browser::now()).div_ceil(1000);
    match model.round.phase {
        Some(Phase::Running) => format::minutes(seconds),
        Some(Phase::Briefing) => format::count(seconds),
        _ => String::new(),
    }
}

fn class(model: &Handheld) -> String {
    match model.round.is_on_goal().filter(|_| barrier(model).is_none()) {
        Some(true) => "goal met",
        Some(false) => "goal missed",
        None if model.round.goal.is_some() && !is_running(model) => "goal told",
        None => "goal",
    }
    .into()
}

#[component]
pub(super) fn RoundBanner() -> impl IntoView {
    let is_in_round = model_flag(Handheld::is_in_round);
    effect(move || shell::keep_awake(is_in_round.get()));
    view! {
        <div
            class=model_text(class)
            hidden=model_flag(|model| model.round.goal.is_none() && barrier(model).is_none())
        >
            <Text class="title" of=model_text(title) />
            <Figure of=model_text(clock) />
            <Text of=model_text(detail) />
            <Text class="yours" of=model_text(own) />
        </div>
    }
}
