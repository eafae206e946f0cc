//! Giving the user a file, and taking one.

use wasm_bindgen::prelude::*;
use web_sys::{FileReader, HtmlElement, HtmlInputElement};

use super::{callback, encoded};

/// Anything larger is none of our files, and is read as empty.
const LARGEST: f64 = 8e6;

pub fn download_json(name: &str, json: &str) {
    let save = || {
        let link = leptos::prelude::document().create_element("a").ok()?;
        link.set_attribute("href", &["data:application/json,", &encoded(json)].concat()).ok()?;
        link.set_attribute("download", name).ok()?;
        link.unchecked_ref::<HtmlElement>().click();
        Some(())
    };
    save();
}

/// Reads the field's file as UTF-8, or as UTF-16 if it is marked so.
pub fn read_chosen(field: &HtmlInputElement, handler: Box<dyn Fn(String)>) {
    let (Some(file), Ok(reader)) =
        (field.files().and_then(|files| files.get(0)), FileReader::new())
    else {
        return;
    };
    // So that choosing the same file again counts as a change.
    field.set_value("");
    if file.size() > LARGEST || reader.read_as_text(&file).is_err() {
        return handler(String::new());
    }
    let finished = reader.clone();
    let text = move || finished.result().ok().and_then(|text| text.as_string()).unwrap_or_default();
    reader.set_onloadend(Some(&callback(Box::new(move |_| handler(text())))));
}
