//! The row of scenes, and the dialog that saves and deletes them.

use leptos::prelude::*;
use web_sys::{HtmlDialogElement, HtmlInputElement};

use super::parts::{Picture, by_id, flag, handler, icon, text};
use super::words::{self, tr};
use crate::app::{App, act};
use crate::model::handheld::Handheld;
use crate::model::scenes::{Scene, all_consumers_off};

#[derive(Clone, Default, PartialEq)]
pub(super) struct Scenes {
    names: Vec<String>,
    is_offered: bool,
    is_locked: bool,
    can_undo: bool,
}

impl Scenes {
    pub(super) fn of(model: &Handheld, scenes: &[Scene]) -> Self {
        Self {
            names: scenes.iter().map(|scene| scene.name.clone()).collect(),
            is_offered: model.may_control() && !model.devices.all.is_empty(),
            is_locked: model.obstacle().is_some(),
            can_undo: model.can_undo(),
        }
    }
}

fn apply(app: &mut App, name: &str) {
    if let Some(scene) = app.scenes.iter().find(|scene| scene.name == name) {
        app.model.apply(scene.plan(&app.model.devices.all), app.now);
    }
}

fn delete(app: &mut App, name: &str) {
    app.set_scene(name, None);
}

fn switch_consumers_off(app: &mut App) {
    app.model.apply(all_consumers_off(&app.model.devices.all, app.model.reading()), app.now);
}

fn set_dialog_open(is_open: bool) {
    if let Some(dialog) = by_id::<HtmlDialogElement>("scene-dialog") {
        if is_open { _ = dialog.show_modal() } else { dialog.close() }
    }
}

fn save() {
    let Some(field) = by_id::<HtmlInputElement>("scene-name") else { return };
    let name = field.value().trim().to_owned();
    let mut is_taken = false;
    act(|app| is_taken = app.scenes.iter().any(|scene| scene.name == name));
    let question = words::fill(tr("Replace the scene “{}”?", "Die Szene „{}“ ersetzen?"), &[&name]);
    if is_taken && window().confirm_with_message(&question) != Ok(true) {
        return;
    }
    field.set_value("");
    set_dialog_open(false);
    act(|app| app.set_scene(&name, Some(Scene::capture(name.clone(), &app.model.devices.all))));
}

/// One button for each scene. `label` is a pattern for its accessible name.
fn buttons(
    scenes: &Picture<Scenes>,
    label: &'static str,
    action: fn(&mut App, &str),
    needs_live: bool,
) -> impl IntoView + use<> {
    let scenes = scenes.clone();
    move || {
        scenes.follow(|scenes| {
            let button = |name: &String| {
                let own_name = name.clone();
                view! {
                    <button
                        class="chip"
                        aria-label=words::fill(label, &[name])
                        aria-disabled=(needs_live && scenes.is_locked).to_string()
                        on:click=handler(move |_| act(|app| action(app, &own_name)))
                    >
                        {name.clone()}
                    </button>
                }
            };
            scenes.names.iter().map(button).collect::<Vec<_>>()
        })
    }
}

pub(super) fn view(scenes: &Picture<Scenes>) -> impl IntoView + use<> {
    let submit = handler(|event: web_sys::SubmitEvent| {
        event.prevent_default();
        save();
    });
    view! {
        <section class="scenes" aria-label=tr("Scenes", "Szenen") hidden=flag(scenes, |scenes| !scenes.is_offered)>
            <div class="chips">
                <button
                    class="chip"
                    aria-disabled=text(scenes, |scenes| scenes.is_locked.to_string())
                    on:click=handler(|_| act(switch_consumers_off))
                >
                    {icon("M12 3v8M7 6a8 8 0 1 0 10 0")}
                    {tr("All consumers off", "Verbraucher aus")}
                </button>
                {buttons(scenes, "{}", apply, true)}
            </div>
            <button
                class="round"
                aria-label=tr("Undo scene", "Szene rückgängig machen")
                aria-disabled=text(scenes, |scenes| (scenes.is_locked || !scenes.can_undo).to_string())
                on:click=handler(|_| act(|app| app.model.undo(app.now)))
            >
                {icon("M8 5 4 9l4 4M4 9h10a5 5 0 0 1 0 10h-4")}
            </button>
            <button
                class="round"
                aria-label=tr("Save or delete scenes", "Szenen speichern oder löschen")
                on:click=handler(|_| set_dialog_open(true))
            >
                {icon("M6 4h12v17l-6-4-6 4zm6 3v6m-3-3h6")}
            </button>
        </section>
        <dialog id="scene-dialog" aria-label=tr("Scenes", "Szenen")>
            <h2>{tr("Scenes", "Szenen")}</h2>
            <form on:submit=submit>
                <label for="scene-name">
                    {tr("Save the present switches and amounts as", "Aktuelle Schalter und Anzahlen speichern als")}
                </label>
                <input id="scene-name" required="" pattern=".*\\S.*" maxlength="40" autocomplete="off" />
                <button class="primary">{tr("Save", "Speichern")}</button>
            </form>
            <div class="removable" hidden=flag(scenes, |scenes| scenes.names.is_empty())>
                <h3>{tr("Delete a scene", "Szene löschen")}</h3>
                {buttons(scenes, tr("Delete {}", "{} löschen"), delete, false)}
            </div>
            <button class="round close" aria-label=tr("Close", "Schließen") on:click=handler(|_| set_dialog_open(false))>
                {icon("m6 6 12 12M6 18 18 6")}
            </button>
        </dialog>
    }
}
