//! Lists whose rows keep their elements, focus and drafts while the bridge's state is replaced.

use std::collections::HashMap;
use std::hash::Hash;

use holeg_protocol::pages::console::ConsoleState;
use holeg_ui::reactive::{flag, text};
use leptos::prelude::*;

use crate::state::Console;

/// One row for each key. The row's memo follows its item, and keeps the last when that has gone.
pub(super) fn rows<K, T, V>(
    each: impl Fn(&ConsoleState) -> Vec<(K, T)> + Send + Sync + 'static,
    row: impl Fn(Memo<T>) -> V + Clone + Send + 'static,
) -> AnyView
where
    K: Clone + Eq + Hash + Send + Sync + 'static,
    T: Clone + PartialEq + Send + Sync + 'static,
    V: IntoView + 'static,
{
    let state = Console::get().state;
    let list = Memo::new(move |_| each(&state.read()));
    let by_key = Memo::new(move |_| HashMap::<K, T>::from_iter(list.get()));
    let children = move |(key, first): (K, T)| {
        row(Memo::new(move |last| by_key.read().get(&key).or(last).unwrap_or(&first).clone()))
            .into_any()
    };
    view! { <For each=move || list.get() key=|(key, _)| key.clone() children /> }.into_any()
}

/// Keys each item by its name, and twins by their order.
pub(super) fn by_name<T: Clone>(
    items: &[T],
    name: impl Fn(&T) -> String,
) -> Vec<((String, usize), T)> {
    let mut twins = HashMap::<String, usize>::new();
    let keyed = |item: &T| {
        let count = twins.entry(name(item)).or_default();
        *count += 1;
        ((name(item), *count), item.clone())
    };
    items.iter().map(keyed).collect()
}

/// Text and flags that follow a row's item.
pub(super) trait Derive<T> {
    fn text(self, read: impl Fn(&T) -> String + Send + Sync + 'static) -> Memo<String>;
    fn flag(self, read: fn(&T) -> bool) -> Memo<bool>;
}

impl<T: Send + Sync + 'static> Derive<T> for Memo<T> {
    fn text(self, read: impl Fn(&T) -> String + Send + Sync + 'static) -> Memo<String> {
        text(move || read(&self.read()))
    }

    fn flag(self, read: fn(&T) -> bool) -> Memo<bool> {
        flag(move || read(&self.read()))
    }
}
