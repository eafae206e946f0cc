//! One function for each line of `web/messages/*.txt`, in the user's language.

use std::cell::Cell;

include!(concat!(env!("OUT_DIR"), "/messages.rs"));

thread_local! {
    /// An index into `LANGUAGES`, whose first is English.
    static LANGUAGE: Cell<usize> = const { Cell::new(0) };
}

/// Takes the first of the user's languages that there is a catalogue for, and returns its tag.
pub fn choose_language(preferred: &[String]) -> &'static str {
    let known =
        |tag: &String| LANGUAGES.iter().position(|&known| tag.split('-').next() == Some(known));
    LANGUAGE.set(preferred.iter().find_map(known).unwrap_or(0));
    LANGUAGES[LANGUAGE.get()]
}

/// The bridge's own details are in English, and are shown only then.
pub fn is_english() -> bool {
    LANGUAGE.get() == 0
}

#[inline(never)]
fn fill(translations: &str, arguments: &[&str]) -> String {
    let mut text = String::new();
    for letter in translations.split('\n').nth(LANGUAGE.get()).unwrap_or_default().chars() {
        match arguments.get((letter as usize).wrapping_sub(1)) {
            Some(argument) => text.push_str(argument),
            None => text.push(letter),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_first_known_language_is_taken_and_arguments_stay_as_they_are() {
        assert_eq!(super::choose_language(&["fr".into(), "de-AT".into(), "en".into()]), "de");
        assert_eq!(super::not_changed("{reason}", "x"), "{reason} wurde nicht geändert: x.");
        assert_eq!(super::choose_language(&["dv".into()]), "en");
    }
}
