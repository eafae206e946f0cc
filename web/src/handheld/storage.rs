//! What the handheld keeps in `localStorage`; `docs/formats.md` specifies it. Storage may be
//! blocked, full or damaged, and none of that stops the app.

use holeg_protocol::{Consumption, Element, Hello, JsonObject, Role, Source, Update};
use holeg_ui::Millis;
use holeg_ui::browser::json::Json;
use js_sys::Array;
use leptos::prelude::window;
use wasm_bindgen::JsValue;
use web_sys::Storage;

use crate::model::scenes::Scene;

const VERSION: f64 = 1.0;
const FILE_FORMAT: &str = "holeg-scenes";
/// Larger states would crowd scenes out of the few megabytes that a site gets.
const LARGEST_STATE: usize = 64 << 10;

fn storage() -> Option<Storage> {
    window().local_storage().ok()?
}

/// Bridges under different prefixes of one site share its storage, so the path is in the key.
fn key(kind: &str, household: &str) -> String {
    let path = window().location().pathname().unwrap_or_default();
    format!("holeg:{}:{kind}:{household}", path.strip_suffix("index.html").unwrap_or(&path))
}

fn read_text(kind: &str, household: &str) -> Option<String> {
    storage()?.get_item(&key(kind, household)).ok()?
}

fn read(kind: &str, household: &str) -> Option<Json> {
    Json::parse(&read_text(kind, household)?).filter(|json| json.number("version") == Some(VERSION))
}

fn write(kind: &str, household: &str, fields: &[(&str, JsValue)]) -> Option<()> {
    let json = Json::object(&[&[("version", VERSION.into())], fields].concat());
    storage()?.set_item(&key(kind, household), &json.to_text()?).ok()
}

/// The random key that this browser's seat goes by. Without storage it lasts for one visit.
pub(crate) fn seat_key() -> String {
    read("seat", "").and_then(|seat| seat.text("key")).unwrap_or_else(|| {
        let mut random = [0; 24];
        let _ = window().crypto().map(|crypto| crypto.get_random_values_with_u8_array(&mut random));
        let key: String = random.iter().map(|byte| char::from(b'a' + byte % 26)).collect();
        write("seat", "", &[("key", (&key).into())]);
        key
    })
}

pub(crate) fn last_household() -> Option<String> {
    read("last", "")?.text("household")
}

pub(crate) fn set_last_household(name: &str) {
    write("last", "", &[("household", name.into())]);
}

pub(crate) fn load_sign(household: &str) -> Option<Consumption> {
    Consumption::from_keyword(&read("settings", household)?.text("sign")?)
}

pub(crate) fn save_sign(household: &str, sign: Option<Consumption>) {
    write("settings", household, &[("sign", sign.map(Consumption::keyword).into())]);
}

/// `None` if there are none, or they cannot be read whole.
pub(crate) fn load_scenes(household: &str) -> Option<Vec<Scene>> {
    scenes_in(&read("scenes", household)?)
}

pub(crate) enum FileError {
    Newer,
    Other,
}

pub(crate) fn scenes_from_file(text: &str) -> Result<Vec<Scene>, FileError> {
    let json = Json::parse(text).filter(|json| json.text("format").as_deref() == Some(FILE_FORMAT));
    let json = json.ok_or(FileError::Other)?;
    match json.number("version") {
        Some(VERSION) => scenes_in(&json).ok_or(FileError::Other),
        Some(version) if version > VERSION => Err(FileError::Newer),
        _ => Err(FileError::Other),
    }
}

pub(crate) fn scenes_to_file(scenes: &[Scene]) -> String {
    let fields = [
        ("format", FILE_FORMAT.into()),
        ("version", VERSION.into()),
        ("scenes", scenes_json(scenes)),
    ];
    Json::object(&fields).to_text().unwrap_or_default()
}

fn scenes_in(json: &Json) -> Option<Vec<Scene>> {
    let mut scenes = Vec::new();
    for scene in json.list("scenes")? {
        let mut elements = Vec::new();
        for device in scene.list("devices")? {
            elements.push(Element {
                name: device.text("name")?,
                amount: device
                    .number("amount")
                    .filter(|&amount| f64::from(amount as i32) == amount)?
                    as i32,
                // JSON has null for NaN and infinity.
                energy: device.number("energy").unwrap_or(f64::NAN) as f32,
                enabled: device.get("enabled").as_bool()?,
            });
        }
        scenes.push(Scene { name: scene.text("name")?, elements });
    }
    Some(scenes)
}

fn scenes_json(scenes: &[Scene]) -> JsValue {
    let device = |element: &Element| {
        let Element { name, amount, energy, enabled } = element;
        Json::object(&[
            ("name", name.into()),
            ("amount", (*amount).into()),
            ("energy", (*energy).into()),
            ("enabled", (*enabled).into()),
        ])
        .0
    };
    let scene = |scene: &Scene| {
        let devices: Array = scene.elements.iter().map(device).collect();
        Json::object(&[("name", (&scene.name).into()), ("devices", devices.into())]).0
    };
    scenes.iter().map(scene).collect::<Array>().into()
}

/// Returns whether they will outlast the page.
pub(crate) fn save_scenes(household: &str, scenes: &[Scene]) -> bool {
    let save = || {
        // What this version cannot read may be a newer version's, so it is set aside and not lost.
        if let Some(unreadable) =
            read_text("scenes", household).filter(|_| load_scenes(household).is_none())
        {
            storage()?.set_item(&key("unreadable-scenes", household), &unreadable).ok()?;
        }
        write("scenes", household, &[("scenes", scenes_json(scenes))])
    };
    save().is_some()
}

pub(crate) fn load_state(household: &str) -> Option<(Hello, Update<Vec<u8>>, Millis)> {
    let json = read("state", household)?;
    let mut hello =
        Hello::new(household, Role::Control, Source::from_keyword(&json.text("source")?)?);
    hello.unit = json.text("unit")?;
    hello.consumption = json.text("sign").and_then(|sign| Consumption::from_keyword(&sign));
    let letters = window().atob(&json.text("update")?).ok()?;
    let update = Update::parse(letters.chars().map(|letter| letter as u8).collect()).ok()?;
    Some((hello, update, json.number("time")? as Millis))
}

pub(crate) fn save_state(hello: &Hello, update: &[u8], known_at: Millis) {
    if update.len() > LARGEST_STATE {
        return forget_state(&hello.household);
    }
    let base64 = window().btoa(&update.iter().copied().map(char::from).collect::<String>());
    let fields = [
        ("time", (known_at as f64).into()),
        ("source", hello.source.keyword().into()),
        ("unit", (&hello.unit).into()),
        ("sign", hello.consumption.map(Consumption::keyword).into()),
        ("update", base64.ok().into()),
    ];
    write("state", &hello.household, &fields);
}

pub(crate) fn forget_state(household: &str) {
    let _ = storage().map(|storage| storage.remove_item(&key("state", household)));
}
