//! Giving the user a file, and taking one.

use wasm_bindgen::prelude::*;
use web_sys::{File, HtmlElement, HtmlInputElement};

use super::{callback, encoded};

#[wasm_bindgen(raw_module = "./locale.js")]
extern "C" {
    #[wasm_bindgen(js_name = readText)]
    fn read_text(file: &File, done: &js_sys::Function);
}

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

pub fn read_chosen(field: &HtmlInputElement, handler: Box<dyn Fn(String)>) {
    let Some(file) = field.files().and_then(|files| files.get(0)) else { return };
    // So that choosing the same file again counts as a change.
    field.set_value("");
    if file.size() > LARGEST {
        return handler(String::new());
    }
    read_text(
        &file,
        &callback(Box::new(move |text| handler(text.as_string().unwrap_or_default()))),
    );
}
