//! The user's language, and numbers and sorting by its rules.

use std::cmp::Ordering;

use wasm_bindgen::prelude::*;

use crate::model::listing::Collation;

#[wasm_bindgen(raw_module = "./locale.js")]
extern "C" {
    #[wasm_bindgen(js_name = isGerman)]
    pub(crate) fn is_german() -> bool;
    #[wasm_bindgen(js_name = formatNumber)]
    pub(crate) fn format_number(value: f64) -> String;
    /// Always with its sign, unless it is zero.
    #[wasm_bindgen(js_name = formatSigned)]
    pub(crate) fn format_signed(value: f64) -> String;
    /// With every digit, however large.
    #[wasm_bindgen(js_name = formatAmount)]
    pub(crate) fn format_amount(value: i32) -> String;
    /// Such as "3 minutes ago".
    #[wasm_bindgen(js_name = formatAge)]
    pub(crate) fn format_age(seconds: f64) -> String;
    #[wasm_bindgen(js_name = decimalMark)]
    pub(crate) fn decimal_mark() -> char;
    #[wasm_bindgen(js_name = compareText)]
    fn compare_text(first: &str, second: &str) -> i32;
    #[wasm_bindgen(js_name = foldText)]
    fn fold_text(text: &str) -> String;
}

pub(crate) struct BrowserCollation;

impl Collation for BrowserCollation {
    fn compare(&self, first: &str, second: &str) -> Ordering {
        compare_text(first, second).cmp(&0)
    }

    fn fold(&self, text: &str) -> String {
        fold_text(text)
    }
}
