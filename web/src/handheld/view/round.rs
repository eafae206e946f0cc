//! What the operator has set for the room: a round and its goal, or why the controls are locked.

use holeg_protocol::Refusal;
use holeg_ui::components::{Figure, Text};
use holeg_ui::{browser, format, messages as t};
use leptos::prelude::*;

use super::{model_flag, model_text};
use crate::model::handheld::Handheld;

fn is_running(model: &Handheld) -> bool {
    model.round.left > 0
}

fn barrier(model: &Handheld) -> Option<Refusal> {
    model.controls.barrier.filter(|_| model.may_control())
}

fn title(model: &Handheld) -> String {
    match (barrier(model), model.round.goal) {
        (Some(Refusal::Muted), _) => t::muted_title(),
        (None, Some(goal)) if is_running(model) => {
            format::goal(goal, model.round.limit, model.unit())
        }
        (Some(_), _) => t::paused_title(),
        (None, _) => t::round_over(),
    }
}

fn detail(model: &Handheld) -> String {
    match (model.round.goal, model.round.figure) {
        (None, _) => t::controls_locked(),
        (Some(_), _) if !is_running(model) => t::time_on_goal(&format::percent(model.round.share)),
        (Some(_), None) => t::a_household_is_away(),
        (Some(goal), Some(figure)) => {
            let shown = format::goal_figure(goal, figure, model.unit());
            if model.round.is_on_goal() == Some(true) {
                t::room_on_goal(&shown)
            } else {
                t::room_off_goal(&shown)
            }
        }
    }
}

fn time_left(model: &Handheld) -> String {
    let seconds = model.round_ends.saturating_sub(browser::now()).div_ceil(1000);
    if is_running(model) { format::minutes(seconds) } else { String::new() }
}

fn class(model: &Handheld) -> String {
    match model.round.figure.filter(|_| barrier(model).is_none()) {
        Some(_) if model.round.is_on_goal() == Some(true) => "goal met",
        Some(_) => "goal missed",
        None => "goal",
    }
    .into()
}

#[component]
pub(super) fn RoundBanner() -> impl IntoView {
    view! {
        <div class=model_text(class) hidden=model_flag(|model| model.round.goal.is_none() && barrier(model).is_none())>
            <Text class="title" of=model_text(title) />
            <Figure of=model_text(time_left) />
            <Text of=model_text(detail) />
        </div>
    }
}
